package code

import (
	"cmp"
	"slices"
	"strings"
	"unicode"

	"rpi/internal/read/textfile"
	"rpi/internal/rig/law"
)

// A dialect is how a language spells the law.
type dialect interface {
	// entry returns a variable at an index, which is "" for one of a single entry and ":" for all.
	entry(v *law.Variable, index string) string
	// call returns a function of the law, a product or a gather.
	call(e *law.Expression, p printer) (text string, precedence int)
	operator(op string) string

	constant(v *law.Variable) string
	declaration(v *law.Variable) string // of a part of the state
	assignment(s law.Statement, p printer) []string
	branch(condition string) (open, otherwise, end string)
	comment(text string) string
}

// A printer writes the expressions of one statement.
type printer struct {
	dialect
	index string // of the entry at hand
}

// The precedences that the three languages share.
const (
	conditional = iota
	either
	both
	comparing
	adding
	multiplying
	atom
)

func precedenceOf(op string) int {
	switch op {
	case "||":
		return either
	case "&&":
		return both
	case "+", "-":
		return adding
	case "*", "/":
		return multiplying
	}
	return comparing
}

// at returns the index for something of a size.
func (p printer) at(size int) string {
	if size == 1 {
		return ""
	}
	return p.index
}

// text returns an expression, in parentheses if it binds less than it must.
func (p printer) text(e *law.Expression, least int) string {
	text, precedence := "", atom
	switch {
	case e.Op == "number":
		text = number(e.Value)
	case e.Op == "name":
		text = p.entry(e.Variable, p.at(e.Size))
	case e.Op == "negate":
		text, precedence = "-"+p.text(e.Args[0], multiplying), adding
	case unicode.IsLetter(rune(e.Op[0])):
		text, precedence = p.call(e, p)
	default:
		precedence = precedenceOf(e.Op)
		left := precedence
		if precedence <= comparing && e.Args[0].Op != e.Op { // compilers ask for parentheses around && within ||
			left = max(comparing, precedence+1)
		}
		text = p.text(e.Args[0], left) + " " + p.operator(e.Op) + " " + p.text(e.Args[1], max(comparing, precedence+1))
	}
	if precedence < least {
		return "(" + text + ")"
	}
	return text
}

func (p printer) list(args []*law.Expression) string {
	texts := make([]string, len(args))
	for i, arg := range args {
		texts[i] = p.text(arg, conditional)
	}
	return strings.Join(texts, ", ")
}

// whole returns a named vector itself, and not an entry.
func (p printer) whole(e *law.Expression) string { return p.entry(e.Variable, ":") }

// block returns some statements, indented by that many levels.
func block(d dialect, statements []law.Statement, depth int) string {
	var lines []string
	margin, p := strings.Repeat("    ", depth), printer{d, "i"}
	for i, s := range statements {
		if s.Comment != "" && i > 0 {
			lines = append(lines, "")
		}
		if s.Comment != "" {
			lines = append(lines, margin+d.comment(s.Comment))
		}
		if s.Condition == nil {
			for _, line := range d.assignment(s, p) {
				lines = append(lines, margin+line)
			}
			continue
		}
		open, otherwise, end := d.branch(p.text(s.Condition, conditional))
		if lines = append(lines, margin+open, block(d, s.Then, depth+1)); s.Else != nil {
			lines = append(lines, margin+otherwise, block(d, s.Else, depth+1))
		}
		if end != "" {
			lines = append(lines, margin+end)
		}
	}
	return strings.Join(lines, "\n")
}

func number(v float64) string {
	if v == 0 { // of either sign
		return "0"
	}
	return textfile.Format(v)
}

// wrapped joins the entries of a constant, a few to a line.
func wrapped(entries []string, lineBreak string) string {
	const width = 80
	text, length := "", 0
	for i, entry := range entries {
		if i > 0 && length+len(entry) > width {
			text, length = text+","+lineBreak, 0
		} else if i > 0 {
			text += ", "
		}
		text, length = text+entry, length+len(entry)+2
	}
	return text
}

// rows returns a constant's entries as text: a row for each of a matrix, and one for a vector.
func rows(v *law.Variable, spell func(float64) string) (all [][]string) {
	for row := range slices.Chunk(v.Values, cmp.Or(v.Columns, v.Size)) {
		all = append(all, make([]string, len(row)))
		for j, value := range row {
			all[len(all)-1][j] = spell(value)
		}
	}
	return all
}

// nested writes a constant as C and Python do: a number, a list, or a list of lists.
func nested(v *law.Variable, spell func(float64) string, open, end string) string {
	all := rows(v, spell)
	switch {
	case len(v.Values) == 1:
		return all[0][0]
	case len(all) == 1:
		return open + wrapped(all[0], "\n    ") + end
	}
	text := open
	for _, row := range all {
		text += "\n    " + open + wrapped(row, "\n     ") + end + ","
	}
	return text + "\n" + end
}

// row returns the index of a matrix's row in C and Python, where one of a single row is a vector.
func (p printer) row(m *law.Expression) string {
	if m.Size == 1 {
		return p.whole(m)
	}
	return p.whole(m) + "[" + p.index + "]"
}
