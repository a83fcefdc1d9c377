package code

import (
	"cmp"
	"slices"
	"strings"

	"rpi/internal/read/textfile"
	"rpi/internal/rig/law"
)

// number returns the shortest text that reads back as v, except that −0 becomes 0.
func number(v float64) string {
	if v == 0 {
		return "0"
	}
	return textfile.Format(v)
}

// formatRows formats the entries of a constant, row by row. A vector is one row.
func formatRows(v *law.Variable, format func(float64) string) [][]string {
	var rows [][]string
	for values := range slices.Chunk(v.Values, cmp.Or(v.Columns, v.Size)) {
		row := make([]string, len(values))
		for j, value := range values {
			row[j] = format(value)
		}
		rows = append(rows, row)
	}
	return rows
}

// joinWrapped joins entries with commas, and inserts lineBreak where a line is full.
func joinWrapped(entries []string, lineBreak string) string {
	const width = 80 // of the entries on a line, not counting what precedes them

	var text strings.Builder
	used := 0
	for i, entry := range entries {
		switch {
		case i == 0:
		case used+len(entry) > width:
			text.WriteString("," + lineBreak)
			used = 0
		default:
			text.WriteString(", ")
		}
		text.WriteString(entry)
		used += len(entry) + len(", ")
	}
	return text.String()
}

// nestedList writes a constant as C and Python do: as a number, a list, or a list of
// rows. Each list stands between the brackets open and end.
func nestedList(v *law.Variable, format func(float64) string, open, end string) string {
	rows := formatRows(v, format)
	switch {
	case len(v.Values) == 1:
		return rows[0][0]
	case len(rows) == 1:
		return open + joinWrapped(rows[0], "\n    ") + end
	}

	text := open
	for _, row := range rows {
		text += "\n    " + open + joinWrapped(row, "\n     ") + end + ","
	}
	return text + "\n" + end
}
