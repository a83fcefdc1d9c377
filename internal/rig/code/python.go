package code

import (
	"fmt"
	"strings"

	"rpi/internal/rig/law"
)

// python is the dialect of Python. It holds vectors in lists, and uses nothing that
// MicroPython lacks.
type python struct{}

func (python) variable(v *law.Variable, index string) string {
	text := v.Name
	switch {
	case v.Role == law.State || v.Name == "status":
		text = "self." + text
	case v.Role == law.Constant:
		text = "_" + strings.ToUpper(text)
	}
	if index == "" {
		return text
	}
	return text + "[" + index + "]"
}

func (d python) call(e *law.Expression, p printer) (string, precedence) {
	args := e.Args
	switch e.Op {
	case law.OpPick:
		condition := p.operand(args[0], precOr)
		return p.operand(args[1], precOr) + " if " + condition + " else " + p.expression(args[2]), precConditional
	case law.OpGather:
		return d.variable(args[0].Variable, p.expression(args[1])), precAtom
	case law.OpProduct:
		return fmt.Sprintf("_dot(%s, %s)", p.row(args[0]), p.array(args[1])), precAtom
	case law.OpCount:
		return fmt.Sprintf("sum(%s)", p.array(args[0])), precAtom
	case law.OpCurve:
		return fmt.Sprintf("_curve(%s, %s, %s)", p.array(args[0]), p.array(args[1]), p.expression(args[2])), precAtom
	}
	return fmt.Sprintf("_%s(%s)", e.Op, p.arguments(args)), precAtom
}

func (python) operator(op law.Op) string {
	switch op {
	case "&&":
		return "and"
	case "||":
		return "or"
	}
	return string(op)
}

func (d python) assignment(s law.Statement, p printer) []string {
	v := s.Target
	target := d.variable(v, "")
	value := p.expression(s.Value)
	switch {
	case s.Pushes && s.Value.Size == 1:
		value = fmt.Sprintf("[%s] + %s[:-1]", value, target)
	case s.Pushes:
		value = fmt.Sprintf("%s + %s[:-%d]", p.array(s.Value), target, s.Value.Size)
	case v.Size > 1 && s.Value.Size == 1:
		value = fmt.Sprintf("[%s] * %d", value, v.Size)
	case v.Size > 1 && s.Value.Op == law.OpName:
		value = "list(" + p.array(s.Value) + ")"
	case v.Size > 1:
		value = fmt.Sprintf("[%s for i in range(%d)]", value, v.Size)
	case v.Name == "u": // The caller gets a list even for one input.
		value = "[" + value + "]"
	}
	return []string{target + " = " + value}
}

func (d python) state(v *law.Variable) string {
	zero := "0.0"
	if v.Integer {
		zero = "0"
	}
	if v.Size > 1 {
		zero = fmt.Sprintf("[%s] * %d", zero, v.Size)
	}
	return d.variable(v, "") + " = " + zero
}

func (d python) constant(v *law.Variable) string {
	format := func(value float64) string {
		text := number(value)
		readsAsFloat := strings.ContainsAny(text, ".e")
		if v.Integer || readsAsFloat {
			return text
		}
		return text + ".0"
	}
	return d.variable(v, "") + " = " + nestedList(v, format, "[", "]")
}

func (python) branch(condition string) (open, otherwise, end string) {
	return "if " + condition + ":", "else:", ""
}

func (python) comment(text string) string { return "# " + text }
