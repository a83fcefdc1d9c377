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

// nodeGrid reads numbers in any of the ways that YAML can hold them.
func (c *calculator) nodeGrid(n *node) (*grid, error) {
	if n.kind == scalar {
		return c.textGrid(n.text)
	}
	if len(n.items) == 0 || slices.ContainsFunc(n.items, func(item *node) bool { return item.kind != scalar && item.kind != list }) {
		return nil, errors.New("expected numbers, and found an empty list or an entry that is not one")
	}
	if g := plainRow(n); g != nil {
		return g, nil
	}
	// YAML splits MATLAB's [1, 2; 3, 4] at the commas, so put it together again.
	isWord := func(item *node) bool {
		return item.kind == scalar && (n.inline && !item.quoted || !strings.ContainsAny(strings.TrimSpace(item.text), " ,;\t["))
	}
	if !slices.ContainsFunc(n.items, func(item *node) bool { return !isWord(item) }) || n.inline && n.isFormula() {
		return c.textGrid(n.typed())
	}
	g := &grid{flat: true}
	for i, item := range n.items {
		row, err := c.rowGrid(item)
		if err != nil {
			return nil, fmt.Errorf("row %d: %w", i+1, err)
		}
		g.rows = append(g.rows, row.rows...)
		g.flat = g.flat && item.kind == scalar && !strings.Contains(item.text, "[") && len(row.rows) == 1 && len(row.rows[0]) == 1
	}
	if g.flat { // formulas with spaces in them, one to an item
		g.rows = [][]float64{g.vector()}
	}
	return g, nil
}

// rowGrid reads an item of a list of rows. Only a row of blocks gives several.
func (c *calculator) rowGrid(item *node) (row *grid, err error) {
	if item.kind == scalar && !isNumbers(item.text) {
		return c.textGrid("[" + item.text + "]")
	}
	if row, err = c.nodeGrid(item); err == nil && !row.flat && isNumbers(item.typed()) {
		err = errors.New("a row must be one list of numbers")
	}
	return row, err
}

// plainRow spares the usual list of plain numbers the text parser's time.
func plainRow(n *node) *grid {
	row := make([]float64, len(n.items))
	for i, item := range n.items {
		var err error
		if row[i], err = textfile.Number(item.text); err != nil || isPadded(item.text) {
			return nil
		}
	}
	return &grid{rows: [][]float64{row}, flat: true}
}

// textGrid reads plain numbers if it can. That is faster, takes rows of different
// lengths, and knows what decimal commas look like.
func (c *calculator) textGrid(text string) (*grid, error) {
	g, err := parseGrid(text)
	if err == nil || isNumbers(text) && !blocks.MatchString(text) {
		return g, err
	}
	v, err := c.Compute(text)
	if err != nil {
		return nil, err
	}
	return &grid{rows: matrix.Rows(v.Dense), flat: v.Flat, lone: v.Lone}, nil
}

// blocks matches brackets within brackets.
var blocks = regexp.MustCompile(`\[[^\]]*\[`)

// isNumbers reports whether every word of a text is meant as a number.
func isNumbers(text string) bool {
	for word := range strings.FieldsFuncSeq(text, func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(",;[]", r) }) {
		if _, err := textfile.Number(word); err != nil && !errors.Is(err, textfile.ErrNotFinite) || formula.IsName(word) && !strings.EqualFold(word, "nan") && !strings.EqualFold(word, "inf") {
			return false
		}
	}
	return true
}

// isFormula reports whether a list in brackets is one formula that YAML has taken
// apart. Beside other lists, only a semicolon or a call shows that they are not rows.
func (n *node) isFormula() bool {
	nested := slices.ContainsFunc(n.items, func(item *node) bool { return item.kind == list })
	return slices.ContainsFunc(n.items, func(item *node) bool {
		switch {
		case item.kind == list:
			return slices.ContainsFunc(item.items, func(entry *node) bool { return strings.Contains(entry.text, ";") })
		case item.kind != scalar || item.quoted:
			return false
		case nested:
			return strings.ContainsAny(item.text, ";(")
		}
		return !isNumbers(item.text)
	})
}

// typed returns a list as it was typed. An entry in quotes stays one entry.
func (n *node) typed() string {
	if n.kind != list {
		return n.text
	}
	words := make([]string, len(n.items))
	for i, item := range n.items {
		if words[i] = item.typed(); item.quoted && !isNumbers(item.text) {
			words[i] = "(" + words[i] + ")"
		}
	}
	return "[" + strings.Join(words, ",") + "]"
}

// scalar reads one number, or a formula that gives one.
func (c *calculator) scalar(text string) (float64, error) {
	value, err := textfile.Number(text)
	if err == nil || isNumbers(text) {
		return value, err
	}
	v, err := c.Compute(text)
	if err != nil {
		return 0, err
	}
	if rows, columns := v.Dims(); rows*columns > 1 {
		return 0, fmt.Errorf("%s is %d×%d, and not one number", textfile.Quote(text), rows, columns)
	}
	return v.At(0, 0), nil
}

func (g *grid) value() formula.Value {
	if g.dense == nil {
		g.dense = matrix.FromRows(g.rows)
	}
	return formula.Value{Dense: g.dense, Flat: g.flat, Lone: g.lone}
}

func (g *grid) yaml() string {
	switch {
	case g.lone:
		return textfile.Format(g.rows[0][0])
	case g.flat:
		return numberList(g.rows[0])
	}
	return rowsText(g.rows)
}
