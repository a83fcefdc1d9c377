package code

import (
	"fmt"

	"rpi/internal/rig/law"
)

// matlab is the dialect of MATLAB and Octave. It computes on whole column vectors, and so
// ignores the index of the loop that the other languages need.
type matlab struct{}

func (matlab) variable(v *law.Variable, _ string) string {
	if v.Role == law.State {
		return "state." + v.Name
	}
	return v.Name
}

func (matlab) call(e *law.Expression, p printer) (string, precedence) {
	args := e.Args
	switch e.Op {
	case law.OpGather:
		return fmt.Sprintf("%s(%s)", p.array(args[0]), p.array(args[1])), precAtom
	case law.OpProduct:
		vector := p.array(args[1])
		columns := args[0].Variable.Columns
		if columns < args[1].Size {
			vector += fmt.Sprintf("(1:%d)", columns)
		}
		return p.array(args[0]) + " * " + vector, precProduct
	case law.OpCurve:
		return fmt.Sprintf("interp1(%s, 'linear', 'extrap')", p.arguments(args)), precAtom
	case law.OpClip:
		return fmt.Sprintf("min(max(%s), %s)", p.arguments(args[:2]), p.expression(args[2])), precAtom
	case law.OpCount:
		return fmt.Sprintf("sum(%s)", p.arguments(args)), precAtom
	case law.OpFinite:
		return fmt.Sprintf("isfinite(%s)", p.arguments(args)), precAtom
	}
	return fmt.Sprintf("%s(%s)", e.Op, p.arguments(args)), precAtom
}

// operator returns the elementwise form of an operator.
func (matlab) operator(op law.Op) string {
	switch op {
	case "&&":
		return "&"
	case "||":
		return "|"
	case "!=":
		return "~="
	case "*", "/":
		return "." + string(op)
	}
	return string(op)
}

func (d matlab) assignment(s law.Statement, p printer) []string {
	target := d.variable(s.Target, "")
	value := p.expression(s.Value)
	if s.Pushes {
		value = fmt.Sprintf("[%s; %s(1:end - %d)]", value, target, s.Value.Size)
	}
	// Filling a variable in place keeps its type and size, as code generation requires.
	if !s.Declares && s.Target.Role != law.Argument {
		target += "(:)"
	}
	return []string{target + " = " + value + ";"}
}

func (matlab) state(v *law.Variable) string {
	return fmt.Sprintf("state.%s = zeros(%d, 1);", v.Name, v.Size)
}

func (matlab) constant(v *law.Variable) string {
	rows := formatRows(v, func(value float64) string {
		if v.Indices {
			value++ // MATLAB counts from 1.
		}
		return number(value)
	})
	switch {
	case len(v.Values) == 1:
		return v.Name + " = " + rows[0][0] + ";"
	case v.Columns == 0:
		return v.Name + " = [" + joinWrapped(rows[0], " ...\n    ") + "]';"
	}

	text := v.Name + " = ["
	for _, row := range rows {
		text += "\n    " + joinWrapped(row, " ...\n      ") + ";"
	}
	return text + "\n];"
}

func (matlab) branch(condition string) (open, otherwise, end string) {
	return "if " + condition, "else", "end"
}

func (matlab) comment(text string) string { return "% " + text }
