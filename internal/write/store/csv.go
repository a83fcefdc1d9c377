package store

import (
	"math"
	"strconv"
	"strings"

	"rpi/internal/read/textfile"
	"rpi/internal/write/result"
)

// A row is CSV text under construction, which may already hold complete rows. As with
// append, each method returns the extended text. Every cell is followed by a comma, and
// end turns the last comma into a line break.
type row []byte

// end finishes the current row, which must have at least one cell.
func (r row) end() row {
	r[len(r)-1] = '\n'
	return r
}

// number appends the shortest text that reads back as the same number. NaN stands for a
// value that does not exist, and gives an empty cell.
func (r row) number(v float64) row {
	switch {
	case math.IsInf(v, 1):
		r = append(r, "inf"...)
	case !math.IsNaN(v):
		r = strconv.AppendFloat(r, v, 'g', -1, 64)
	}
	return append(r, ',')
}

// numbers appends a cell for each of the values, as number does.
func (r row) numbers(values ...result.Number) row {
	for _, v := range values {
		r = r.number(float64(v))
	}
	return r
}

// integer appends a whole number.
func (r row) integer(v int64) row { return append(strconv.AppendInt(r, v, 10), ',') }

// count is integer for an int.
func (r row) count(v int) row { return r.integer(int64(v)) }

// boolean appends true or false, or an empty cell for nil.
func (r row) boolean(v *bool) row {
	if v != nil {
		r = strconv.AppendBool(r, *v)
	}
	return append(r, ',')
}

// text appends a cell for each of the texts, in quotes where it needs them. A text that a
// spreadsheet would run as a formula gets a leading apostrophe, which prevents that.
func (r row) text(texts ...string) row {
	for _, text := range texts {
		if needsApostrophe(text) {
			text = "'" + text
		}
		// Spreadsheets in some locales split cells at semicolons or tabs.
		if strings.ContainsAny(text, ",\";\t\r\n") {
			text = `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
		}
		r = append(r, text...)
		r = append(r, ',')
	}
	return r
}

// needsApostrophe reports whether a text starts as a formula does, and is not just a
// signed number. A text that starts with an apostrophe needs another, so that plainText
// can always remove one.
func needsApostrophe(text string) bool {
	trimmed := strings.TrimLeft(text, " ")
	if trimmed == "" || !strings.ContainsRune("=+-@'\t\r", rune(trimmed[0])) {
		return false
	}
	_, err := textfile.Number(text)
	return err != nil
}

// plainText returns the text that was written as the given cell, once it is unquoted.
func plainText(cell string) string { return strings.TrimPrefix(cell, "'") }

// parseNumber returns the number that was written as the given cell.
func parseNumber(cell string) (float64, error) {
	if cell == "" {
		return math.NaN(), nil
	}
	// The quick parser reads most cells, and strconv the rest, such as "inf".
	if value, length := textfile.Decimal(cell); length == len(cell) {
		return value, nil
	}
	return strconv.ParseFloat(cell, 64)
}
