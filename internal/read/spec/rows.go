package spec

import (
	"strconv"
	"strings"

	"rpi/internal/read/textfile"
)

// The YAML library takes 4 µs for each number, which would be half the time of solving a
// large problem. So each long row of plain numbers is lifted out of the text before the
// library sees it. A numbered marker takes its place,
//
//	A: [[1, 2, …], [3, 4, …]]  →  A: [[rpi-lifted-row-0], [rpi-lifted-row-1]]
//
// and the converter puts the row back.
const (
	rowMarker = "rpi-lifted-row-"

	// minLiftedRow is the length of the shortest row that is lifted. A shorter one would
	// save little time.
	minLiftedRow = 16
)

// liftRows returns the text with markers in place of its long rows, and the entries of
// those rows. Everything else stays on the line that it was on.
func liftRows(text string) (marked string, rows [][]string) {
	if strings.Contains(text, rowMarker) {
		return text, nil // The user's own text would be mistaken for a marker.
	}

	var out strings.Builder
	for {
		// Find the next innermost pair of brackets.
		end := strings.IndexByte(text, ']')
		if end < 0 {
			return out.String() + text, rows
		}
		open := strings.LastIndexByte(text[:end], '[')
		inside := text[open+1 : end]

		entries := plainEntries(inside)
		if open >= 0 && entries != nil {
			lineBreaks := strings.Repeat("\n ", strings.Count(inside, "\n"))
			inside = rowMarker + strconv.Itoa(len(rows)) + lineBreaks
			rows = append(rows, entries)
		}

		out.WriteString(text[:open+1])
		out.WriteString(inside)
		out.WriteByte(']')
		text = text[end+1:]
	}
}

// plainEntries splits a row at its commas. It returns nil unless the row is long enough
// to lift and every entry is a plain decimal number.
func plainEntries(row string) []string {
	if strings.Count(row, ",")+1 < minLiftedRow {
		return nil
	}
	entries := strings.Split(row, ",")
	for i, entry := range entries {
		entry = strings.Trim(entry, " \n")
		_, length := textfile.Decimal(entry)
		if length == 0 || length < len(entry) {
			return nil
		}
		entries[i] = entry
	}
	return entries
}

// liftedRow returns the row that a text is the marker of, or false if it is no marker.
func liftedRow(rows [][]string, text string) ([]string, bool) {
	number, isMarker := strings.CutPrefix(text, rowMarker)
	if !isMarker {
		return nil, false
	}
	i, err := strconv.Atoi(number)
	if err != nil || i < 0 || i >= len(rows) {
		return nil, false
	}
	return rows[i], true
}

// scalarNodes returns a node for each text. The nodes share one allocation.
func scalarNodes(texts []string, at place) []*node {
	nodes := make([]node, len(texts))
	items := make([]*node, len(texts))
	for i, text := range texts {
		nodes[i] = node{place: at, kind: scalar, text: text}
		items[i] = &nodes[i]
	}
	return items
}
