package code

import (
	"fmt"
	"math"
	"strings"

	"rpi/internal/rig/law"
)

// c99 is the dialect of C99, written so that it is also valid C++.
//
// The state is a struct behind the pointer c. Constants are read through the macros
// RPI_ROM and RPI_PLACE, since an AVR keeps them in flash, outside its address space.
type c99 struct {
	prefix string // the controller's name, which starts every global name
}

// identifier returns the name under which v is declared.
func (d c99) identifier(v *law.Variable) string {
	switch v.Role {
	case law.Constant:
		return d.prefix + "_" + v.Name
	case law.StatusBit:
		return strings.ToUpper(d.prefix) + "_" + v.Name
	}
	return v.Name
}

func (d c99) variable(v *law.Variable, index string) string {
	text := d.identifier(v)
	if v.Role == law.State {
		text = "c->" + text
	}
	if index != "" {
		text += "[" + index + "]"
	}

	wholeArray := index == "" && len(v.Values) > 1 // A helper function reads its entries.
	switch {
	case v.Role != law.Constant || wholeArray:
		return text
	case v.Integer:
		return "RPI_PLACE(" + text + ")"
	}
	return "RPI_ROM(" + text + ")"
}

func (d c99) call(e *law.Expression, p printer) (string, precedence) {
	args := e.Args
	switch e.Op {
	case law.OpPick:
		condition := p.operand(args[0], precOr)
		return condition + " ? " + p.operand(args[1], precOr) + " : " + p.expression(args[2]), precConditional
	case law.OpGather:
		return d.variable(args[0].Variable, p.expression(args[1])), precAtom
	case law.OpProduct:
		columns := args[0].Variable.Columns
		return fmt.Sprintf("%s_dot(%s, %s, %d)", d.prefix, p.row(args[0]), p.array(args[1]), columns), precAtom
	case law.OpCount:
		return fmt.Sprintf("%s_count(%s, %d)", d.prefix, p.array(args[0]), args[0].Size), precAtom
	case law.OpCurve:
		xs, ys := p.array(args[0]), p.array(args[1])
		return fmt.Sprintf("%s_curve(%s, %s, %d, %s)", d.prefix, xs, ys, args[0].Size, p.expression(args[2])), precAtom
	case law.OpFinite:
		return fmt.Sprintf("%s_finite(&%s)", d.prefix, p.expression(args[0])), precAtom
	}
	return fmt.Sprintf("%s_%s(%s)", d.prefix, e.Op, p.arguments(args)), precAtom
}

func (c99) operator(op law.Op) string { return string(op) }

func (d c99) assignment(s law.Statement, p printer) []string {
	v := s.Target
	value := p.expression(s.Value)
	switch {
	case s.Pushes:
		width := s.Value.Size
		shift := fmt.Sprintf("for (int i = %d; i >= %d; i--) %s = %s;",
			v.Size-1, width, d.variable(v, "i"), d.variable(v, fmt.Sprintf("i - %d", width)))
		return []string{shift, d.fill(v, width, value)}
	case s.Declares && v.Size == 1:
		return []string{d.declaration(v) + " = " + value + ";"}
	case s.Declares:
		return []string{d.declaration(v) + ";", d.fill(v, v.Size, value)}
	case v.Size == 1:
		return []string{d.variable(v, loopIndex(v)) + " = " + value + ";"}
	}
	return []string{d.fill(v, v.Size, value)}
}

// fill returns the statement that assigns a value to the first count entries of the array v.
func (d c99) fill(v *law.Variable, count int, value string) string {
	if count == 1 {
		return d.variable(v, "0") + " = " + value + ";"
	}
	return fmt.Sprintf("for (int i = 0; i < %d; i++) %s = %s;", count, d.variable(v, "i"), value)
}

// declaration returns the type, the name and the dimensions of v.
func (d c99) declaration(v *law.Variable) string {
	text := d.prefix + "_real"
	if v.Integer {
		text = "int"
	}
	text += " " + d.identifier(v)
	for _, size := range []int{v.Size, v.Columns} {
		if size > 1 {
			text += fmt.Sprintf("[%d]", size)
		}
	}
	return text
}

func (d c99) state(v *law.Variable) string { return d.declaration(v) + ";" }

func (d c99) constant(v *law.Variable) string {
	// A small integer converts exactly to any type. Every other number is cast by RPI_R,
	// so that no compiler warns of a narrowing to float.
	format := func(value float64) string {
		if value == math.Trunc(value) && math.Abs(value) <= math.MaxInt16 {
			return number(value)
		}
		return "RPI_R(" + number(value) + ")"
	}
	return "static const " + d.declaration(v) + " RPI_FLASH = " + nestedList(v, format, "{", "}") + ";"
}

func (c99) branch(condition string) (open, otherwise, end string) {
	return "if (" + condition + ") {", "} else {", "}"
}

func (c99) comment(text string) string { return "/* " + text + " */" }
