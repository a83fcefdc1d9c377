package code

import (
	"cmp"
	"fmt"

	"rpi/internal/rig/law"
)

// matlab works on whole columns. It fills the state in place, which keeps its types and sizes.
type matlab struct{}

func (matlab) entry(v *law.Variable, _ string) string {
	if v.Role == law.State {
		return "state." + v.Name
	}
	return v.Name
}

func (matlab) call(e *law.Expression, p printer) (string, int) {
	args := e.Args
	switch e.Op {
	case "gather":
		return p.whole(args[0]) + "(" + p.whole(args[1]) + ")", atom
	case "product":
		vector := p.whole(args[1])
		if columns := args[0].Variable.Columns; columns < args[1].Size {
			vector += fmt.Sprintf("(1:%d)", columns)
		}
		return p.whole(args[0]) + " * " + vector, multiplying
	case "curve":
		return "interp1(" + p.list(args) + ", 'linear', 'extrap')", atom
	case "clip":
		return "min(max(" + p.list(args[:2]) + "), " + p.list(args[2:]) + ")", atom
	}
	return cmp.Or(map[string]string{"count": "sum", "finite": "isfinite"}[e.Op], e.Op) + "(" + p.list(args) + ")", atom
}

func (matlab) operator(op string) string {
	return cmp.Or(map[string]string{"&&": "&", "||": "|", "!=": "~=", "*": ".*", "/": "./"}[op], op)
}

func (d matlab) assignment(s law.Statement, p printer) []string {
	target, value := d.entry(s.Target, ""), p.text(s.Value, conditional)
	if s.Pushes {
		value = fmt.Sprintf("[%s; %s(1:end - %d)]", value, target, s.Value.Size)
	}
	if !s.Declares && s.Target.Role != law.Argument {
		target += "(:)"
	}
	return []string{target + " = " + value + ";"}
}

func (matlab) declaration(v *law.Variable) string {
	return fmt.Sprintf("state.%s = zeros(%d, 1);", v.Name, v.Size)
}

func (matlab) constant(v *law.Variable) string {
	all := rows(v, func(value float64) string {
		if v.Places {
			value++
		}
		return number(value)
	})
	switch {
	case len(v.Values) == 1:
		return v.Name + " = " + all[0][0] + ";"
	case v.Columns == 0:
		return v.Name + " = [" + wrapped(all[0], " ...\n    ") + "]';"
	}
	text := v.Name + " = ["
	for _, row := range all {
		text += "\n    " + wrapped(row, " ...\n      ") + ";"
	}
	return text + "\n];"
}

func (matlab) branch(condition string) (open, otherwise, end string) {
	return "if " + condition, "else", "end"
}

func (matlab) comment(text string) string { return "% " + text }
