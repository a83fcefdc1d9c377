package code

import (
	"cmp"
	"fmt"
	"strings"

	"rpi/internal/rig/law"
)

// python uses lists and comprehensions, and nothing that MicroPython lacks.
type python struct{}

func (python) entry(v *law.Variable, index string) string {
	text := v.Name
	switch {
	case v.Role == law.State || text == "status":
		text = "self." + text
	case v.Role == law.Constant:
		text = "_" + strings.ToUpper(text)
	case v.Role == law.Argument && !v.Whole:
		index = cmp.Or(index, "0")
	}
	if index == "" || index == ":" {
		return text
	}
	return text + "[" + index + "]"
}

func (d python) call(e *law.Expression, p printer) (string, int) {
	args := e.Args
	switch e.Op {
	case "pick":
		return p.text(args[1], either) + " if " + p.text(args[0], either) + " else " + p.text(args[2], conditional), conditional
	case "gather":
		return d.entry(args[0].Variable, p.text(args[1], conditional)), atom
	case "product":
		return "_dot(" + p.row(args[0]) + ", " + p.whole(args[1]) + ")", atom
	case "count":
		return "sum(" + p.whole(args[0]) + ")", atom
	case "curve":
		return "_curve(" + p.whole(args[0]) + ", " + p.whole(args[1]) + ", " + p.list(args[2:]) + ")", atom
	}
	return "_" + e.Op + "(" + p.list(args) + ")", atom
}

func (python) operator(op string) string {
	return cmp.Or(map[string]string{"&&": "and", "||": "or"}[op], op)
}

func (d python) assignment(s law.Statement, p printer) []string {
	v, target, value := s.Target, d.entry(s.Target, ":"), p.text(s.Value, conditional)
	switch {
	case s.Pushes && s.Value.Size == 1:
		value = fmt.Sprintf("[%s] + %s[:-1]", value, target)
	case s.Pushes:
		value = fmt.Sprintf("%s + %s[:-%d]", p.whole(s.Value), target, s.Value.Size)
	case v.Size > 1 && s.Value.Size == 1:
		value = fmt.Sprintf("[%s] * %d", value, v.Size)
	case v.Size > 1 && s.Value.Op == "name":
		value = "list(" + p.whole(s.Value) + ")"
	case v.Size > 1:
		value = fmt.Sprintf("[%s for i in range(%d)]", value, v.Size)
	case v.Name == "u":
		value = "[" + value + "]"
	}
	return []string{target + " = " + value}
}

func (d python) declaration(v *law.Variable) string {
	zero := "0.0"
	if v.Whole {
		zero = "0"
	}
	if v.Size > 1 {
		zero = fmt.Sprintf("[%s] * %d", zero, v.Size)
	}
	return d.entry(v, ":") + " = " + zero
}

func (d python) constant(v *law.Variable) string {
	spell := func(value float64) string {
		if text := number(value); v.Whole || strings.ContainsAny(text, ".e") {
			return text
		}
		return number(value) + ".0"
	}
	return d.entry(v, ":") + " = " + nested(v, spell, "[", "]")
}

func (python) branch(condition string) (open, otherwise, end string) {
	return "if " + condition + ":", "else:", ""
}

func (python) comment(text string) string { return "# " + text }
