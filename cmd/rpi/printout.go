package main

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"rpi/internal/write/figure"
	"rpi/internal/write/result"
)

// A printout is the summary that a command shows. It collects lines, tables and matrices,
// which are laid out later for a terminal or for the report page.
type printout struct{ items []printItem }

// A printItem is a row of matrices if it has any, and otherwise a line or a table.
type printItem struct {
	figure.Block
	matrices []titledMatrix
}

// columnGap separates the columns of a table, and indents it.
const columnGap = "  "

// line adds a formatted line.
func (p *printout) line(format string, args ...any) {
	p.items = append(p.items, printItem{Block: figure.Block{Text: fmt.Sprintf(format, args...)}})
}

// bullets adds a line for each item of a list.
func (p *printout) bullets(items []string) {
	for _, item := range items {
		p.line("  - %s", item)
	}
}

// table adds a table whose first row is its heading.
func (p *printout) table(rows [][]string) {
	p.items = append(p.items, printItem{Block: figure.Block{Rows: rows}})
}

// matrices adds matrices of one height side by side. It leaves out those that are nil.
func (p *printout) matrices(all ...titledMatrix) {
	all = slices.DeleteFunc(all, func(m titledMatrix) bool { return m.rows == nil })
	if len(all) > 0 {
		p.items = append(p.items, printItem{matrices: all})
	}
}

// String lays the printout out for a terminal. A nil printout is empty.
func (p *printout) String() string {
	if p == nil {
		return ""
	}
	var text strings.Builder
	for _, item := range p.items {
		switch {
		case item.matrices != nil:
			writeTable(&text, sideBySide(item.matrices))
		case item.Rows != nil:
			writeTable(&text, item.Rows)
		default:
			text.WriteString(item.Text + "\n")
		}
	}
	return text.String()
}

// blocks lays the printout out for the report page.
func (p *printout) blocks() []figure.Block {
	var blocks []figure.Block
	for _, item := range p.items {
		if item.matrices == nil {
			blocks = append(blocks, item.Block)
		}
		for _, m := range item.matrices {
			blocks = append(blocks, m.blocks()...)
		}
	}
	return blocks
}

// writeTable writes rows with their cells aligned on the left. It does not use
// text/tabwriter, which would count the combining tilde of P̃ as a column.
func writeTable(out *strings.Builder, rows [][]string) {
	var widths []int
	for _, row := range rows {
		for j, cell := range row {
			if j == len(widths) {
				widths = append(widths, 0)
			}
			widths[j] = max(widths[j], displayWidth(cell))
		}
	}

	for _, row := range rows {
		var line strings.Builder
		for j, cell := range row {
			if widths[j] > 0 {
				padding := strings.Repeat(" ", widths[j]-displayWidth(cell))
				line.WriteString(columnGap + cell + padding)
			}
		}
		out.WriteString(strings.TrimRight(line.String(), " ") + "\n")
	}
}

// displayWidth returns the number of runes in text that are not combining marks.
func displayWidth(text string) int {
	count := 0
	for _, r := range text {
		if !unicode.Is(unicode.Mn, r) {
			count++
		}
	}
	return count
}

// A titledMatrix is a matrix with its heading, and the significant digits to show.
type titledMatrix struct {
	title  string
	rows   result.Matrix
	digits int
}

// sideBySide returns a table with a column for each matrix. The gap between two matrices
// is twice that between the columns of one.
func sideBySide(matrices []titledMatrix) [][]string {
	rows := make([][]string, 1+len(matrices[0].rows))
	for _, m := range matrices {
		rows[0] = append(rows[0], m.title+columnGap)
		for i, line := range m.lines() {
			rows[1+i] = append(rows[1+i], line+columnGap)
		}
	}
	return rows
}

// lines returns the rows of the matrix with its columns aligned on the right.
func (m titledMatrix) lines() []string {
	cells := make([][]string, len(m.rows))
	widths := make([]int, len(m.rows[0]))
	for i, row := range m.rows {
		for j, value := range row {
			cell := strconv.FormatFloat(value, 'g', m.digits, 64)
			cells[i] = append(cells[i], cell)
			widths[j] = max(widths[j], len(cell))
		}
	}

	lines := make([]string, len(cells))
	for i, row := range cells {
		for j, cell := range row {
			row[j] = fmt.Sprintf("%*s", widths[j], cell)
		}
		lines[i] = strings.Join(row, columnGap)
	}
	return lines
}

// blocks returns the title and then the matrix, with the states as the headings of its
// columns. A wide matrix is cut into several tables.
func (m titledMatrix) blocks() []figure.Block {
	// A table of this size still fits the screen of a phone.
	const (
		maxColumns = 8
		maxDigits  = 4
	)

	blocks := []figure.Block{{Text: m.title + ":"}}
	columns := len(m.rows[0])
	for first := 0; first < columns; first += maxColumns {
		rows := make([][]string, 1+len(m.rows))
		for j := first; j < min(first+maxColumns, columns); j++ {
			rows[0] = append(rows[0], "x"+strconv.Itoa(j+1))
			for i, row := range m.rows {
				rows[1+i] = append(rows[1+i], strconv.FormatFloat(row[j], 'g', min(m.digits, maxDigits), 64))
			}
		}
		blocks = append(blocks, figure.Block{Rows: rows})
	}
	return blocks
}

// noValue is the cell of a value that does not exist.
const noValue = "-"

// numberCell formats a measured value to three digits.
func numberCell[T ~float64](value T) string {
	x := float64(value)
	switch {
	case math.IsNaN(x):
		return noValue
	case math.IsInf(x, 1):
		return "inf"
	}
	return strconv.FormatFloat(x, 'g', 3, 64)
}

// countCell formats a count of failures. Zero has no value, so that withoutEmptyColumns
// drops the column of a failure that never happened.
func countCell(count int) string {
	if count == 0 {
		return noValue
	}
	return strconv.Itoa(count)
}

// choiceCell returns the word for an answer, which is nil if it is not known.
func choiceCell(answer *bool, yes, no, unknown string) string {
	switch {
	case answer == nil:
		return unknown
	case *answer:
		return yes
	}
	return no
}

// withoutEmptyColumns deletes, in place, the columns that have no value below the heading.
func withoutEmptyColumns(rows [][]string) [][]string {
	for j := len(rows[0]) - 1; j >= 0; j-- {
		hasValue := func(row []string) bool { return row[j] != noValue && row[j] != "" }
		if slices.ContainsFunc(rows[1:], hasValue) {
			continue
		}
		for i := range rows {
			rows[i] = slices.Delete(rows[i], j, j+1)
		}
	}
	return rows
}
