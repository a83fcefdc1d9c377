package spec

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"rpi/internal/numeric/matrix"
	"rpi/internal/read/formula"
	"rpi/internal/read/textfile"
)

// This file turns nodes into numbers. The difficulty is that YAML has already split a
// matrix by its own rules. To YAML, MATLAB's [1, 2; 3, 4] is a list of the three texts "1",
// "2; 3" and "4", and the formula [hypot(3, 4), 1] is a list of "hypot(3", "4)" and "1".
// Such a list must be joined again before it can be read.

// nodeGrid reads the numbers or the formulas in a scalar or a list.
func (c *calculator) nodeGrid(n *node) (*grid, error) {
	if n.kind == scalar {
		return c.textGrid(n.text)
	}

	holdsNoNumber := func(item *node) bool { return item.kind != scalar && item.kind != list }
	if len(n.items) == 0 || slices.ContainsFunc(n.items, holdsNoNumber) {
		return nil, errors.New("expected numbers, but found an empty list, an empty entry or a section")
	}

	if g := plainRow(n); g != nil {
		return g, nil
	}
	if !n.hasRowItems() || n.inline && n.isSplitFormula() {
		return c.textGrid(n.asTyped())
	}
	return c.stackRows(n.items)
}

// plainRow is the fast path for the usual list of plain numbers. It returns nil for any
// other list.
func plainRow(n *node) *grid {
	row := make([]float64, len(n.items))
	for i, item := range n.items {
		value, err := textfile.Number(item.text)
		if err != nil || hasLeadingZero(item.text) {
			return nil
		}
		row[i] = value
	}
	return &grid{rows: [][]float64{row}, flat: true}
}

// hasRowItems reports whether some item of a list may be a whole row. Such an item is a
// list, or a text of several words that YAML has kept together because it has quotes or a
// line of its own.
func (n *node) hasRowItems() bool {
	return slices.ContainsFunc(n.items, func(item *node) bool {
		if item.kind != scalar {
			return true
		}
		keptTogether := item.quoted || !n.inline
		return keptTogether && strings.ContainsAny(strings.TrimSpace(item.text), " ,;\t[")
	})
}

// stackRows reads a list whose items are rows. If each item turns out to be one number, as
// the formula "1 / m" is, the result is a flat list and not a column.
func (c *calculator) stackRows(items []*node) (*grid, error) {
	g := &grid{flat: true}
	for i, item := range items {
		row, err := c.rowGrid(item)
		if err != nil {
			return nil, fmt.Errorf("row %d: %w", i+1, err)
		}
		g.rows = append(g.rows, row.rows...)

		hasBrackets := item.kind != scalar || strings.Contains(item.text, "[")
		rows, columns := row.dims()
		if hasBrackets || rows != 1 || columns != 1 {
			g.flat = false
		}
	}

	if g.flat {
		g.rows = [][]float64{g.vector()}
	}
	return g, nil
}

// rowGrid reads one item of a list of rows. Plain numbers must make a single row, but a
// formula may be a row of blocks, and so give several.
func (c *calculator) rowGrid(item *node) (*grid, error) {
	if item.kind == scalar && !isNumbers(item.text) {
		return c.textGrid("[" + item.text + "]")
	}

	row, err := c.nodeGrid(item)
	if err != nil {
		return nil, err
	}
	if !row.flat && isNumbers(item.asTyped()) {
		return nil, errors.New("a row must be one list of numbers")
	}
	return row, nil
}

// blockMatrix matches brackets within brackets, as in [[1; 2], [3; 4]].
var blockMatrix = regexp.MustCompile(`\[[^\]]*\[`)

// textGrid reads a text as plain numbers if it can, and otherwise as a formula. The parser
// of plain numbers comes first because it is faster, allows rows of different lengths, and
// recognizes decimal commas.
func (c *calculator) textGrid(text string) (*grid, error) {
	g, err := parseGrid(text)
	if err == nil {
		return g, nil
	}
	if isNumbers(text) && !blockMatrix.MatchString(text) {
		return nil, err
	}

	v, err := c.Compute(text)
	if err != nil {
		return nil, err
	}
	return &grid{rows: matrix.Rows(v.Dense), flat: v.Flat, lone: v.Lone}, nil
}

// textNumber reads one number, or a formula that gives one.
func (c *calculator) textNumber(text string) (float64, error) {
	value, err := textfile.Number(text)
	if err == nil || isNumbers(text) {
		return value, err
	}

	v, err := c.Compute(text)
	if err != nil {
		return 0, err
	}
	rows, columns := v.Dims()
	if rows*columns > 1 {
		return 0, fmt.Errorf("%s is %d×%d, and not one number", textfile.Quote(text), rows, columns)
	}
	return v.At(0, 0), nil
}

// isNumbers reports whether every word of a text is meant as a number, so that the text is
// not a formula.
func isNumbers(text string) bool {
	isSeparator := func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(",;[]", r) }
	for word := range strings.FieldsFuncSeq(text, isSeparator) {
		if !isMeantAsNumber(word) {
			return false
		}
	}
	return true
}

// isMeantAsNumber reports whether a word is a number, finite or not. Of the words that
// could also name a parameter, only nan and inf count.
func isMeantAsNumber(word string) bool {
	_, err := textfile.Number(word)
	if err != nil && !errors.Is(err, textfile.ErrNotFinite) {
		return false
	}
	return !formula.IsName(word) || strings.EqualFold(word, "nan") || strings.EqualFold(word, "inf")
}

// isSplitFormula reports whether a list in brackets is one formula that YAML has split at
// its commas. In a list of scalars, any unquoted item that is not numbers shows this. In a
// list that holds lists, the items are taken for rows unless a semicolon or a function call
// shows otherwise.
func (n *node) isSplitFormula() bool {
	isList := func(item *node) bool { return item.kind == list }
	hasSemicolon := func(item *node) bool { return strings.Contains(item.text, ";") }
	nested := slices.ContainsFunc(n.items, isList)

	return slices.ContainsFunc(n.items, func(item *node) bool {
		switch {
		case item.kind == list:
			return slices.ContainsFunc(item.items, hasSemicolon)
		case item.kind != scalar || item.quoted:
			return false
		case nested:
			return strings.ContainsAny(item.text, ";(")
		}
		return !isNumbers(item.text)
	})
}

// asTyped joins a list again into the text that the user typed. A formula in quotes gets
// parentheses, so that it stays one entry.
func (n *node) asTyped() string {
	if n.kind != list {
		return n.text
	}
	entries := textsOf(n.items, func(item *node) string {
		if item.quoted && !isNumbers(item.text) {
			return "(" + item.text + ")"
		}
		return item.asTyped()
	})
	return "[" + strings.Join(entries, ",") + "]"
}
