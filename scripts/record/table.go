package main

import (
	"fmt"
	"strings"
	"unicode/utf8"
)

// A table counts trials. Each row is a group of trials, and each column a property that a
// trial may have. It shows the number of logs first, and the totals last.
type table struct {
	columns []string
	rows    []string // in the order of their first trials
	counts  map[string][]int
}

const totalRow = "all"

func newTable(properties ...string) *table {
	columns := append([]string{"logs"}, properties...)
	return &table{columns: columns, counts: map[string][]int{totalRow: make([]int, len(columns))}}
}

// add counts a trial in a row. It takes a flag for each property, in the order of newTable.
func (t *table) add(row string, properties ...bool) {
	if t.counts[row] == nil {
		t.rows = append(t.rows, row)
		t.counts[row] = make([]int, len(t.columns))
	}
	for _, counts := range [][]int{t.counts[row], t.counts[totalRow]} {
		counts[0]++
		for i, holds := range properties {
			if holds {
				counts[1+i]++
			}
		}
	}
}

// String returns the table, with each count right-aligned under the name of its column.
func (t *table) String() string {
	var out strings.Builder
	out.WriteString(formatRow("", strings.Join(t.columns, "  ")))
	for _, row := range append(t.rows, totalRow) {
		cells := make([]string, len(t.columns))
		for i, count := range t.counts[row] {
			cells[i] = fmt.Sprintf("%*d", utf8.RuneCountInString(t.columns[i]), count)
		}
		out.WriteString(formatRow(row, strings.Join(cells, "  ")))
	}
	return out.String()
}

func formatRow(label, cells string) string { return fmt.Sprintf("  %-20s %s\n", label, cells) }

func printRow(label, cells string) { fmt.Print(formatRow(label, cells)) }
