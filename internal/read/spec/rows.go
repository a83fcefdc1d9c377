package spec

import (
	"strconv"
	"strings"

	"rpi/internal/read/textfile"
)

// The YAML library takes 4 µs for each number, which would be half of solving a large
// problem. So long rows of plain numbers are lifted out of the text, and a marker stands in
// for each.
const (
	rowMarker      = "rpi-lifted-row-"
	leastLiftedRow = 16
)

// liftRows returns the text with markers, on the same lines, and the rows' entries.
func liftRows(text string) (rest string, rows [][]string) {
	if strings.Contains(text, rowMarker) {
		return text, nil
	}
	var out strings.Builder
	for {
		end := strings.IndexByte(text, ']')
		if end < 0 {
			return out.String() + text, rows
		}
		start := strings.LastIndexByte(text[:end], '[') + 1
		inside := text[start:end]
		if entries := plainEntries(inside); start > 0 && entries != nil {
			inside, rows = rowMarker+strconv.Itoa(len(rows))+strings.Repeat("\n ", strings.Count(inside, "\n")), append(rows, entries)
		}
		out.WriteString(text[:start])
		out.WriteString(inside)
		out.WriteByte(']')
		text = text[end+1:]
	}
}

// plainEntries returns the numbers between commas, or nil unless that is all there is.
func plainEntries(list string) []string {
	if strings.Count(list, ",")+1 < leastLiftedRow {
		return nil
	}
	entries := strings.Split(list, ",")
	for i, entry := range entries {
		entries[i] = strings.Trim(entry, " \n")
		if _, length := textfile.Decimal(entries[i]); length == 0 || length < len(entries[i]) {
			return nil
		}
	}
	return entries
}

// restoreRow fills in a list that holds only a marker, and reports whether it was one.
func (c *converter) restoreRow(n *node, only string) bool {
	number, marked := strings.CutPrefix(only, rowMarker)
	i, err := strconv.Atoi(number)
	if !marked || err != nil || i < 0 || i >= len(c.rows) {
		return false
	}
	entries := make([]node, len(c.rows[i]))
	n.items = make([]*node, len(entries))
	for j, text := range c.rows[i] {
		entries[j], n.items[j] = node{place: n.place, kind: scalar, text: text}, &entries[j]
	}
	c.spend(n, len(entries))
	return true
}
