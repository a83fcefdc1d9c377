package main

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"rpi/internal/write/figure"
	"rpi/internal/write/result"
	"rpi/internal/write/store"
)

// A printout is what a command shows. It is laid out later, for a terminal or for a page.
type printout struct{ items []item }

// An item is a line, a table, or matrices side by side.
type item struct {
	figure.Block
	matrices []titled
}

func (r *printout) line(format string, args ...any) {
	r.items = append(r.items, item{Block: figure.Block{Text: fmt.Sprintf(format, args...)}})
}

func (r *printout) table(rows [][]string) {
	r.items = append(r.items, item{Block: figure.Block{Rows: rows}})
}

// matrices shows those that exist.
func (r *printout) matrices(all ...titled) {
	if all = slices.DeleteFunc(all, func(m titled) bool { return m.rows == nil }); len(all) > 0 {
		r.items = append(r.items, item{matrices: all})
	}
}

// String lays the printout out for a terminal.
func (r *printout) String() string {
	var text strings.Builder
	for _, it := range r.items {
		switch {
		case it.matrices != nil:
			align(&text, sideBySide(it.matrices))
		case it.Rows != nil:
			align(&text, it.Rows)
		default:
			text.WriteString(it.Text + "\n")
		}
	}
	return text.String()
}

// blocks lays it out for a page.
func (r *printout) blocks() (blocks []figure.Block) {
	const mostColumns = 8 // that a phone shows
	for _, it := range r.items {
		if it.matrices == nil {
			blocks = append(blocks, it.Block)
		}
		for _, m := range it.matrices {
			blocks = append(blocks, figure.Block{Text: m.title + ":"})
			for from, count := 0, len(m.rows[0]); from < count; from += mostColumns {
				blocks = append(blocks, figure.Block{Rows: m.cells(from, min(from+mostColumns, count))})
			}
		}
	}
	return blocks
}

// align prints the rows' cells. text/tabwriter would count the tilde of P̃ as a
// column.
func align(out *strings.Builder, rows [][]string) {
	var widths []int
	for _, row := range rows {
		for j, cell := range row {
			if j == len(widths) {
				widths = append(widths, 0)
			}
			widths[j] = max(widths[j], width(cell))
		}
	}
	for _, row := range rows {
		var text strings.Builder
		for j, cell := range row {
			if widths[j] > 0 {
				text.WriteString("  " + cell + strings.Repeat(" ", widths[j]-width(cell)))
			}
		}
		out.WriteString(strings.TrimRight(text.String(), " ") + "\n")
	}
}

func width(text string) int {
	count := 0
	for _, r := range text {
		if !unicode.Is(unicode.Mn, r) {
			count++
		}
	}
	return count
}

// A titled is a matrix with a heading.
type titled struct {
	title  string
	rows   result.Matrix
	digits int
}

func sideBySide(all []titled) [][]string {
	rows := make([][]string, 1+len(all[0].rows))
	for _, m := range all {
		rows[0] = append(rows[0], m.title+"  ")
		for i, line := range m.lines() {
			rows[1+i] = append(rows[1+i], line+"  ")
		}
	}
	return rows
}

// cells returns some columns below a heading of the states.
func (m titled) cells(from, to int) [][]string {
	rows := make([][]string, 1+len(m.rows))
	for j := from; j < to; j++ {
		rows[0] = append(rows[0], "x"+strconv.Itoa(j+1))
		for i, row := range m.rows {
			rows[1+i] = append(rows[1+i], strconv.FormatFloat(row[j], 'g', min(m.digits, 4), 64))
		}
	}
	return rows
}

func (m titled) lines() []string {
	lines := make([]string, len(m.rows))
	for j := range m.rows[0] {
		cells, widest := make([]string, len(m.rows)), 0
		for i, row := range m.rows {
			cells[i] = strconv.FormatFloat(row[j], 'g', m.digits, 64)
			widest = max(widest, len(cells[i]))
		}
		for i, cell := range cells {
			if lines[i] += fmt.Sprintf("%*s", widest, cell); j+1 < len(m.rows[0]) {
				lines[i] += "  "
			}
		}
	}
	return lines
}

// paths lists what was written, without the files that only rpi reads.
func (r *printout) paths(paths []string) {
	if len(paths) > 0 {
		r.line("")
	}
	for _, path := range paths {
		if !store.IsInternal(filepath.Base(path)) {
			r.line("wrote %s", path)
		}
	}
}

// short formats a measured value. One that does not exist is a dash.
func short[T ~float64](value T) string {
	switch v := float64(value); {
	case math.IsNaN(v):
		return "-"
	case math.IsInf(v, 1):
		return "inf"
	default:
		return strconv.FormatFloat(v, 'g', 3, 64)
	}
}

// withoutEmptyColumns drops the columns that have only dashes below the heading.
func withoutEmptyColumns(rows [][]string) [][]string {
	for j := len(rows[0]) - 1; j >= 0; j-- {
		if !slices.ContainsFunc(rows[1:], func(row []string) bool { return row[j] != "-" && row[j] != "" }) {
			for i := range rows {
				rows[i] = slices.Delete(rows[i], j, j+1)
			}
		}
	}
	return rows
}
