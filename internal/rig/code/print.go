package code

import (
	"strings"

	"rpi/internal/rig/law"
)

// A dialect spells the parts of a law.Program in which the languages differ.
//
// C and Python compute a vector entry by entry, in a loop over the index i. MATLAB
// computes it as a whole.
type dialect interface {
	// variable returns the code for the entry of v at an index. If the index is "", it
	// returns the code for v itself.
	variable(v *law.Variable, index string) string
	// call returns the code for a function, a product or a gather, and how tightly it binds.
	call(e *law.Expression, p printer) (string, precedence)
	// operator translates one of Go's binary operators.
	operator(op law.Op) string

	// constant returns the definition of a constant, which may span lines.
	constant(v *law.Variable) string
	// state returns the declaration of a variable of the state.
	state(v *law.Variable) string
	// assignment returns the lines of a statement that is not a branch.
	assignment(s law.Statement, p printer) []string
	// branch returns the lines that open, divide and end a branch. The last may be "".
	branch(condition string) (open, otherwise, end string)
	// comment returns a comment of one line.
	comment(text string) string
}

// A precedence says how tightly an expression binds. The order is the same in all three
// languages.
type precedence int

const (
	precConditional precedence = iota
	precOr
	precAnd
	precComparison
	precSum
	precProduct
	precAtom
)

// binaryPrecedence returns the precedence of a binary operator. It returns false for any
// other operation.
func binaryPrecedence(op law.Op) (precedence, bool) {
	switch op {
	case "||":
		return precOr, true
	case "&&":
		return precAnd, true
	case "<", "<=", ">", ">=", "==", "!=":
		return precComparison, true
	case "+", "-":
		return precSum, true
	case "*", "/":
		return precProduct, true
	}
	return 0, false
}

// A printer writes statements and expressions in a dialect.
type printer struct{ dialect }

// block returns the lines of a sequence of statements. A comment starts a new paragraph.
func (p printer) block(statements []law.Statement) []string {
	var lines []string
	for i, s := range statements {
		if len(s.Comment) > 0 && i > 0 {
			lines = append(lines, "")
		}
		for _, text := range s.Comment {
			lines = append(lines, p.comment(text))
		}
		lines = append(lines, p.statement(s)...)
	}
	return lines
}

func (p printer) statement(s law.Statement) []string {
	if s.Condition == nil {
		return p.assignment(s, p)
	}

	open, otherwise, end := p.branch(p.expression(s.Condition))
	lines := []string{open}
	lines = append(lines, indented(p.block(s.Then), 1)...)
	if s.Else != nil {
		lines = append(lines, otherwise)
		lines = append(lines, indented(p.block(s.Else), 1)...)
	}
	if end != "" {
		lines = append(lines, end)
	}
	return lines
}

// indented returns a copy of the lines, with those that are not blank indented by depth levels.
func indented(lines []string, depth int) []string {
	margin := strings.Repeat("    ", depth)
	out := make([]string, len(lines))
	for i, line := range lines {
		if line != "" {
			out[i] = margin + line
		}
	}
	return out
}

// expression returns the code for e, without parentheses around it.
func (p printer) expression(e *law.Expression) string { return p.operand(e, precConditional) }

// operand returns the code for e, in parentheses if it binds less tightly than required.
func (p printer) operand(e *law.Expression, required precedence) string {
	text, binds := p.spell(e)
	if binds < required {
		return "(" + text + ")"
	}
	return text
}

// spell returns the code for e, and how tightly it binds.
func (p printer) spell(e *law.Expression) (string, precedence) {
	switch e.Op {
	case law.OpNumber:
		return number(e.Value), precAtom
	case law.OpName:
		return p.variable(e.Variable, loopIndex(e.Variable)), precAtom
	case law.OpNegate:
		return "-" + p.operand(e.Args[0], precProduct), precSum
	}
	binds, isBinary := binaryPrecedence(e.Op)
	if !isBinary {
		return p.call(e, p)
	}

	// Operators associate to the left, so the right operand must bind more tightly. Since
	// compilers warn of && within ||, mixed logical operators always get parentheses.
	right := max(precComparison, binds+1)
	left := binds
	if binds <= precComparison && e.Args[0].Op != e.Op {
		left = right
	}
	return p.operand(e.Args[0], left) + " " + p.operator(e.Op) + " " + p.operand(e.Args[1], right), binds
}

// loopIndex returns the index of the entry of v that a statement works on. A variable of
// one entry is a scalar and takes no index, except that y, r and u are always arrays.
func loopIndex(v *law.Variable) string {
	switch {
	case v.Size > 1:
		return "i"
	case v.Role == law.Argument && !v.Integer:
		return "0"
	}
	return ""
}

// arguments returns the code for a list of arguments.
func (p printer) arguments(args []*law.Expression) string {
	texts := make([]string, len(args))
	for i, arg := range args {
		texts[i] = p.expression(arg)
	}
	return strings.Join(texts, ", ")
}

// array returns the code for the whole of the variable that e names.
func (p printer) array(e *law.Expression) string { return p.variable(e.Variable, "") }

// row returns the code for row i of the matrix that e names, in C or Python. A matrix of
// a single row is stored as a vector.
func (p printer) row(e *law.Expression) string {
	if e.Size == 1 {
		return p.array(e)
	}
	return p.array(e) + "[i]"
}
