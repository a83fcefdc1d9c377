package formula

import "slices"

// rows reads what stands between square brackets, and joins it into a matrix.
//
// As in MATLAB, commas or spaces separate the entries of a row, and semicolons or line breaks
// separate the rows. But if every entry is a list and there is no semicolon, as in
// [[1, 2], [3, 4]], then each list is a row, as in NumPy.
func (p *parser) rows() Value {
	rows, onlyLists := p.entries()
	if len(rows) == 0 {
		fail("there are no numbers in it")
	}
	if onlyLists {
		return p.above(slices.Concat(rows...))
	}

	joined := make([]Value, len(rows))
	for i, row := range rows {
		joined[i] = p.beside(row)
	}
	if len(joined) == 1 {
		return joined[0]
	}
	return p.above(joined)
}

// entries reads rows of entries up to a closing bracket or the end. It also reports whether
// all the entries are lists, with no semicolon among them.
func (p *parser) entries() (rows [][]Value, onlyLists bool) {
	var row []Value
	onlyLists = true
	afterEntry := false // no separator has come since the last entry
	for !p.atEnd() && !p.peek().is("]") {
		t := p.peek()
		switch {
		case t.is(";", "\n"):
			// A line that ends in a comma is continued on the next.
			continued := t.is("\n") && p.tokenAt(-1).is(",")
			if row != nil && !continued {
				rows = append(rows, row)
				row = nil
			}
			onlyLists = onlyLists && !t.is(";")
			afterEntry = false
			p.next()
		case afterEntry && t.is(","):
			afterEntry = false
			p.next()
		case afterEntry && !t.afterSpace && !t.is("["):
			fail("did not expect %s", t)
		default:
			start := p.pos
			row = append(row, p.sum())
			onlyLists = onlyLists && isList(p.tokens[start:p.pos])
			afterEntry = true
		}
	}
	if row != nil {
		rows = append(rows, row)
	}
	return rows, onlyLists
}

// isList reports whether the tokens of an entry are one pair of brackets, with no semicolon
// directly inside them.
func isList(tokens []token) bool {
	depth := 0
	for i, t := range tokens {
		switch {
		case t.is("["):
			depth++
		case depth == 0:
			return false
		case t.is(";") && depth == 1:
			return false
		case t.is("]"):
			depth--
			if depth == 0 {
				return i == len(tokens)-1
			}
		}
	}
	return true
}
