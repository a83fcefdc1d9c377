package xlsx

import (
	"errors"
	"html"
	"iter"
	"strconv"
	"strings"
)

// A Row holds the stored values of a row's cells, as text. Its slices are reused for the
// next row.
type Row struct {
	Number int // the row's number in the sheet, from 1
	Cells  []string

	Times      []int // the indices of the cells that are shown as a date or a duration
	Uncomputed []int // the indices of the cells that have a formula but no value
}

// maxColumns is the format's own limit: the last column is XFD.
const maxColumns = 1 << 14

// The values of a cell's attribute t that need special treatment.
const (
	typeSharedString  = "s"   // the value is an index into the shared strings
	typeFormulaString = "str" // the value is the text that a formula gave
)

// A cell collects what the tags of a <c> element say.
type cell struct {
	column     int // from 0
	style      int
	cellType   string
	value      string
	hasValue   bool // a value was stored, though it may be empty
	hasFormula bool
}

// Rows yields the rows that the sheet stores, and stops after the first error. In the sheet's
// XML, a row looks like this:
//
//	<row r="3">
//		<c r="A3" s="1"><v>45000.5</v></c>
//		<c r="B3" t="s"><v>0</v></c>
//		<c r="C3"><f>2*A3</f><v>90001</v></c>
//		<c r="D3" t="inlineStr"><is><t>text</t></is></c>
//	</row>
func (s Sheet) Rows() iter.Seq2[Row, error] {
	return func(yield func(Row, error) bool) {
		var row Row
		file, err := s.open()
		if err != nil {
			yield(row, damaged(err))
			return
		}
		defer file.Close()

		var c cell
		for t, err := range tags(file) {
			if err != nil {
				yield(row, damaged(err))
				return
			}
			switch t.name {
			case "row":
				row.reset(t.intAttribute("r", row.Number+1))
			case "c":
				c = cell{
					column:   columnIndex(t.attribute("r"), len(row.Cells)),
					style:    t.intAttribute("s", 0),
					cellType: t.attribute("t"),
				}
			case "f":
				c.hasFormula = true
			case "v", "t":
				c.value += t.text
				c.hasValue = true
			case "/c":
				if err := s.addCell(&row, c); err != nil {
					yield(row, damaged(err))
					return
				}
			case "/row":
				if !yield(row, nil) {
					return
				}
			}
		}
	}
}

// reset empties the row, and keeps its memory.
func (r *Row) reset(number int) {
	*r = Row{Number: number, Cells: r.Cells[:0], Times: r.Times[:0], Uncomputed: r.Uncomputed[:0]}
}

// addCell appends a finished cell to the row, after empty ones for any columns left out.
func (s Sheet) addCell(row *Row, c cell) error {
	if c.column < len(row.Cells) || c.column >= maxColumns {
		return errors.New("its cells are out of order")
	}
	text, err := s.text(c)
	if err != nil {
		return err
	}
	for len(row.Cells) < c.column {
		row.Cells = append(row.Cells, "")
	}
	row.Cells = append(row.Cells, strings.TrimSpace(text))

	computedEmptyText := c.cellType == typeFormulaString && c.hasValue
	if c.hasFormula && text == "" && !computedEmptyText {
		row.Uncomputed = append(row.Uncomputed, c.column)
	}
	knownStyle := c.style >= 0 && c.style < len(s.isTimeStyle)
	if knownStyle && s.isTimeStyle[c.style] {
		row.Times = append(row.Times, c.column)
	}
	return nil
}

// text returns a cell's value, with a shared string looked up and XML's escapes undone.
func (s Sheet) text(c cell) (string, error) {
	if c.cellType != typeSharedString {
		return html.UnescapeString(c.value), nil
	}
	i, err := strconv.Atoi(c.value)
	if err != nil || i < 0 || i >= len(s.sharedStrings) {
		return "", errors.New("a cell refers to a shared string that does not exist")
	}
	return s.sharedStrings[i], nil
}

// columnIndex returns the column, from 0, of a cell reference such as AB7. It returns the
// fallback if the reference has no letters.
func columnIndex(reference string, fallback int) int {
	const letterBits = 0x1F // These bits are 1 for A and a, and 26 for Z and z.

	number := 0
	for _, letter := range []byte(reference) {
		if letter < 'A' || number > maxColumns {
			break
		}
		number = 26*number + int(letter&letterBits)
	}
	if number == 0 {
		return fallback
	}
	return number - 1
}
