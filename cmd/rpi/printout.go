package main

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"rpi/internal/page"
	"rpi/internal/result"
	"rpi/internal/store"
)

// A printout is the text that a command prints, and the same in blocks for a page.
type printout struct {
	strings.Builder
	blocks []page.Block
}

func (r *printout) line(format string, args ...any) {
	text := fmt.Sprintf(format, args...)
	r.WriteString(text + "\n")
	r.blocks = append(r.blocks, page.Block{Text: text})
}

func (r *printout) table(rows [][]string) {
	r.align(rows)
	r.blocks = append(r.blocks, page.Block{Rows: rows})
}

// align prints the rows' cells. text/tabwriter would count the tilde of P̃ as a
// column.
func (r *printout) align(rows [][]string) {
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
		r.WriteString(strings.TrimRight(text.String(), " ") + "\n")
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

// matrices prints the matrices that exist, side by side.
func (r *printout) matrices(all ...titled) {
	all = slices.DeleteFunc(all, func(m titled) bool { return m.rows == nil })
	if len(all) == 0 {
		return
	}
	rows := make([][]string, 1+len(all[0].rows))
	for _, m := range all {
		rows[0] = append(rows[0], m.title+"  ")
		for i, line := range m.lines() {
			rows[1+i] = append(rows[1+i], line+"  ")
		}
	}
	r.align(rows)
	const mostColumns = 8 // that a phone shows
	for _, m := range all {
		r.blocks = append(r.blocks, page.Block{Text: m.title + ":"})
		for from, count := 0, len(m.rows[0]); from < count; from += mostColumns {
			r.blocks = append(r.blocks, page.Block{Rows: m.cells(from, min(from+mostColumns, count))})
		}
	}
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
