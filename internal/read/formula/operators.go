package formula

import (
	"math"

	"rpi/internal/numeric/matrix"
)

// operate applies a binary operator.
func (s *Scope) operate(operator string, a, b Value) (v Value) {
	from := max(a.origin, b.origin)
	eachEntry := from == numpyArray
	switch {
	case operator == "+":
		v = s.entrywise(operator, a, b, func(x, y float64) float64 { return x + y })
	case operator == "-":
		v = s.entrywise(operator, a, b, func(x, y float64) float64 { return x - y })
	case operator == ".*", operator == "*" && (eachEntry || a.isScalar() || b.isScalar()):
		v = s.entrywise(operator, a, b, func(x, y float64) float64 { return x * y })
	case operator == "./", operator == "/" && (from != matlab || b.isScalar()):
		v = s.entrywise(operator, a, b, divide)
	case operator == ".^", operator == "**" && from != numpyMatrix, (operator == "^" || operator == "**") && a.isScalar() && b.isScalar():
		v = s.entrywise(operator, a, b, raise)
	case operator == "*" || operator == "@":
		v = s.multiply(operator, a, b)
	case operator == "/":
		v = s.transpose(s.solve(s.transpose(b), s.transpose(a)))
	case operator == `\` && a.isScalar():
		v = s.entrywise(operator, b, a, divide)
	case operator == `\`:
		v = s.solve(a, b)
	default:
		v = s.matrixPower(a, b)
	}
	v.origin = from
	return finite(v, operator)
}

func finite(v Value, operation string) Value {
	if !matrix.Finite(v.Dense) {
		fail("the result of %s is not a finite real number", operation)
	}
	return v
}

func divide(x, y float64) float64 {
	if y == 0 {
		fail("division by zero")
	}
	return x / y
}

func raise(x, y float64) float64 {
	if x == 0 && y < 0 {
		fail("division by zero, in 0^%v", y)
	}
	return math.Pow(x, y)
}

// entrywise repeats a single row or column to fit, as MATLAB and NumPy both do.
func (s *Scope) entrywise(operator string, a, b Value, f func(x, y float64) float64) Value {
	x, y := a.RawMatrix(), b.RawMatrix()
	fit := func(i, j int) bool { return i == j || i == 1 || j == 1 }
	if !fit(x.Rows, y.Rows) || !fit(x.Cols, y.Cols) {
		fail("the shapes do not fit in %s %s %s", a.shape(), operator, b.shape())
	}
	out := s.zeros(max(x.Rows, y.Rows), max(x.Cols, y.Cols))
	for i, row := range matrix.Rows(out) {
		for j := range row {
			row[j] = f(a.At(i%x.Rows, j%x.Cols), b.At(i%y.Rows, j%y.Cols))
		}
	}
	return Value{Dense: out, Flat: a.Flat && b.Flat, Lone: a.Lone && b.Lone}
}

// multiply takes a flat list on the right of @ as a column, as NumPy does.
func (s *Scope) multiply(operator string, a, b Value) Value {
	if operator == "@" && b.Flat {
		product := s.multiply(operator, a, Value{Dense: matrix.T(b.Dense)})
		return Value{Dense: matrix.T(product.Dense), Flat: true, Lone: a.Flat}
	}
	x, y := a.RawMatrix(), b.RawMatrix()
	if x.Cols != y.Rows {
		fail("the shapes do not fit in %s %s %s", a.shape(), operator, b.shape())
	}
	s.spend(float64(x.Rows), float64(y.Cols), float64(x.Cols))
	return Value{Dense: matrix.Mul(a.Dense, b.Dense)}
}

// solve returns A⁻¹B.
func (s *Scope) solve(a, b Value) Value {
	x, y := a.RawMatrix(), b.RawMatrix()
	if x.Rows != x.Cols || x.Rows != y.Rows {
		fail("the shapes do not fit: a division needs a square matrix of order %d, not a %s one", y.Rows, a.shape())
	}
	s.spend(float64(x.Rows), float64(max(x.Rows, y.Cols)), 4*float64(x.Rows))
	solution, ok := matrix.Solve(a.Dense, b.Dense)
	// A pivot of rounding error makes the solution rest on cancellation alone.
	if !ok || matrix.Distance(matrix.Mul(a.Dense, solution), b.Dense) > 1e-3*matrix.Norm(b.Dense) {
		fail("division by a singular matrix")
	}
	return Value{Dense: solution}
}

func (s *Scope) matrixPower(a, exponent Value) Value {
	rows, columns := a.Dims()
	power := exponent.At(0, 0)
	if rows != columns || !exponent.isScalar() || power != math.Trunc(power) {
		fail("%s ^ %s needs a square matrix and a whole number; .^ raises each entry", a.shape(), exponent.shape())
	}
	result := Value{Dense: matrix.Shift(s.zeros(rows, rows), 1)}
	if power < 0 {
		a, power = s.solve(a, result), -power
	}
	for ; power > 0; power = math.Floor(power / 2) {
		if math.Mod(power, 2) == 1 {
			result = s.multiply("^", result, a)
		}
		if power > 1 {
			a = s.multiply("^", a, a)
		}
	}
	return result
}

// transpose leaves one of NumPy's flat arrays as it is.
func (s *Scope) transpose(v Value) Value {
	if v.isScalar() || v.Flat && v.origin == numpyArray {
		return v
	}
	rows, columns := v.Dims()
	s.spend(float64(rows), float64(columns), 0)
	return Value{Dense: matrix.T(v.Dense), origin: v.origin}
}

// beside joins blocks from left to right.
func (s *Scope) beside(blocks []Value) Value {
	rows, columns, flat := blocks[0].RawMatrix().Rows, 0, true
	for _, b := range blocks {
		if b.RawMatrix().Rows != rows {
			fail("the shapes do not fit: a %s block stands beside a %s one", b.shape(), blocks[0].shape())
		}
		columns, flat = columns+b.RawMatrix().Cols, flat && b.Flat
	}
	out, at := s.zeros(rows, columns), 0
	for _, b := range blocks {
		matrix.Place(out, 0, at, b.Dense)
		at += b.RawMatrix().Cols
	}
	return Value{Dense: out, Flat: flat}
}

// above joins blocks from top to bottom.
func (s *Scope) above(blocks []Value) Value {
	rows, columns := 0, blocks[0].RawMatrix().Cols
	for _, b := range blocks {
		if got := b.RawMatrix().Cols; got != columns {
			fail("the shapes do not fit: row %d has %d numbers, but row 1 has %d", rows+1, got, columns)
		}
		rows += b.RawMatrix().Rows
	}
	out, at := s.zeros(rows, columns), 0
	for _, b := range blocks {
		matrix.Place(out, at, 0, b.Dense)
		at += b.RawMatrix().Rows
	}
	return Value{Dense: out}
}
