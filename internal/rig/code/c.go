package code

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"rpi/internal/rig/law"
)

// c is C99 and C++. Its constants are read through macros, since AVR keeps them in flash.
type c struct{ name string }

func (d c) entry(v *law.Variable, index string) string {
	text := v.Name
	switch v.Role {
	case law.State:
		text = "c->" + text
	case law.Constant:
		text = d.name + "_" + text
	case law.Bit:
		return strings.ToUpper(d.name) + "_" + text
	case law.Argument:
		if !v.Whole {
			index = cmp.Or(index, "0")
		}
	}
	if index == ":" {
		return text
	} else if index != "" {
		text += "[" + index + "]"
	}
	if v.Role == law.Constant && v.Whole {
		return "RPI_PLACE(" + text + ")"
	} else if v.Role == law.Constant {
		return "RPI_ROM(" + text + ")"
	}
	return text
}

func (d c) call(e *law.Expression, p printer) (string, int) {
	args := e.Args
	switch e.Op {
	case "pick":
		return p.text(args[0], either) + " ? " + p.text(args[1], either) + " : " + p.text(args[2], conditional), conditional
	case "gather":
		return d.entry(args[0].Variable, p.text(args[1], conditional)), atom
	case "product":
		return fmt.Sprintf("%s_dot(%s, %s, %d)", d.name, p.row(args[0]), p.whole(args[1]), args[0].Variable.Columns), atom
	case "count":
		return fmt.Sprintf("%s_count(%s, %d)", d.name, p.whole(args[0]), args[0].Size), atom
	case "curve":
		return fmt.Sprintf("%s_curve(%s, %s, %d, %s)", d.name, p.whole(args[0]), p.whole(args[1]), args[0].Size, p.list(args[2:])), atom
	case "finite":
		return fmt.Sprintf("%s_finite(&%s)", d.name, p.list(args)), atom
	}
	return fmt.Sprintf("%s_%s(%s)", d.name, e.Op, p.list(args)), atom
}

func (c) operator(op string) string { return op }

func (d c) assignment(s law.Statement, p printer) (lines []string) {
	v, front := s.Target, s.Target.Size
	if s.Pushes {
		front = s.Value.Size
		lines = append(lines, fmt.Sprintf("for (int i = %d; i >= %d; i--) c->%s[i] = c->%[3]s[i - %[2]d];", v.Size-1, front, v.Name))
	}
	index := "i"
	if front == 1 && v.Size > 1 {
		index = "0"
	}
	text := d.entry(v, printer{d, index}.at(v.Size)) + " = " + p.text(s.Value, conditional) + ";"
	switch {
	case s.Declares && v.Size == 1:
		text = d.typeOf(v) + " " + text
	case s.Declares:
		lines = append(lines, d.declaration(v)+";")
	}
	if front > 1 {
		text = fmt.Sprintf("for (int i = 0; i < %d; i++) %s", front, text)
	}
	return append(lines, text)
}

func (d c) typeOf(v *law.Variable) string {
	if v.Whole {
		return "int"
	}
	return d.name + "_real"
}

func (d c) declaration(v *law.Variable) string {
	text := d.typeOf(v) + " " + strings.TrimPrefix(d.entry(v, ":"), "c->")
	for _, size := range []int{v.Size, v.Columns} {
		if size > 1 {
			text += fmt.Sprintf("[%d]", size)
		}
	}
	return text
}

func (d c) constant(v *law.Variable) string {
	spell := func(value float64) string {
		if value == math.Trunc(value) && math.Abs(value) < 1<<15 {
			return number(value)
		}
		return "RPI_R(" + number(value) + ")"
	}
	return "static const " + d.declaration(v) + " RPI_FLASH = " + nested(v, spell, "{", "}") + ";"
}

func (c) branch(condition string) (open, otherwise, end string) {
	return "if (" + condition + ") {", "} else {", "}"
}

func (c) comment(text string) string { return "/* " + text + " */" }
