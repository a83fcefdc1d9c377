package formula

import (
	"math"

	"rpi/internal/numeric/matrix"
)

// operate applies a binary operator.
func (s *Scope) operate(operator string, a, b Value) Value {
	var v Value
	if f := entrywiseOperation(operator, a, b); f != nil {
		v = s.entrywise(operator, a, b, f)
	} else {
		v = s.matrixOperation(operator, a, b)
	}
	v.notation = max(a.notation, b.notation)
	requireFinite(v, operator)
	return v
}

// entrywiseOperation returns what an operator does to each pair of entries of a and b. It
// returns nil if the operator acts on them as matrices.
func entrywiseOperation(operator string, a, b Value) func(x, y float64) float64 {
	kind := max(a.notation, b.notation)
	bothScalar := a.isScalar() && b.isScalar()
	switch operator {
	case "+":
		return add
	case "-":
		return subtract
	case ".*":
		return multiply
	case "./":
		return divide
	case ".^":
		return raise
	case "*":
		if kind == numpyArray || a.isScalar() || b.isScalar() {
			return multiply
		}
	case "/":
		if kind != matlab || b.isScalar() {
			return divide
		}
	case `\`:
		if a.isScalar() {
			return func(x, y float64) float64 { return divide(y, x) }
		}
	case "^":
		if bothScalar {
			return raise
		}
	case "**":
		if kind != numpyMatrix || bothScalar {
			return raise
		}
	}
	return nil
}

// matrixOperation applies an operator of linear algebra.
func (s *Scope) matrixOperation(operator string, a, b Value) Value {
	switch operator {
	case "*", "@":
		return s.matrixProduct(operator, a, b)
	case "/": // A·B⁻¹ = (B⁻ᵀ·Aᵀ)ᵀ
		return s.transpose(s.solve(s.transpose(b), s.transpose(a)))
	case `\`:
		return s.solve(a, b)
	default: // ^ and **
		return s.matrixPower(a, b)
	}
}

func requireFinite(v Value, operation string) {
	if !matrix.Finite(v.Dense) {
		fail("the result of %s is not a finite real number", operation)
	}
}

func failShapes(operator string, a, b Value) {
	fail("the shapes do not fit in %s %s %s", a.shape(), operator, b.shape())
}

// entrywise applies f to each pair of entries of a and b. It broadcasts, as MATLAB and NumPy
// both do: a single row or column is repeated to fit the other operand.
func (s *Scope) entrywise(operator string, a, b Value, f func(x, y float64) float64) Value {
	aRows, aColumns := a.Dims()
	bRows, bColumns := b.Dims()
	compatible := func(i, j int) bool { return i == j || i == 1 || j == 1 }
	if !compatible(aRows, bRows) || !compatible(aColumns, bColumns) {
		failShapes(operator, a, b)
	}

	out := s.zeros(max(aRows, bRows), max(aColumns, bColumns))
	for i, row := range matrix.Rows(out) {
		for j := range row {
			row[j] = f(a.At(i%aRows, j%aColumns), b.At(i%bRows, j%bColumns))
		}
	}
	return Value{Dense: out, Flat: a.Flat && b.Flat, Lone: a.Lone && b.Lone}
}

// matrixProduct returns AB. As in NumPy, a flat list on the right of @ is taken as a column,
// and the result is flat again.
func (s *Scope) matrixProduct(operator string, a, b Value) Value {
	if operator == "@" && b.Flat {
		column := s.matrixProduct(operator, a, Value{Dense: matrix.T(b.Dense)})
		return Value{Dense: matrix.T(column.Dense), Flat: true, Lone: a.Flat}
	}
	if a.columns() != b.rows() {
		failShapes(operator, a, b)
	}
	s.charge(float64(a.rows()), float64(b.columns()), float64(a.columns()))
	return Value{Dense: matrix.Mul(a.Dense, b.Dense)}
}

// solve returns A⁻¹B.
func (s *Scope) solve(a, b Value) Value {
	const (
		// The factorization, the solution and its check are charged as this many products.
		products = 4

		// Rounding can leave a singular matrix with a tiny pivot in place of zero. The
		// solution then has a residual comparable to B, which this bound catches.
		maxRelativeResidual = 1e-3
	)
	order := b.rows()
	if !a.isSquare() || a.rows() != order {
		fail("the shapes do not fit: a division needs a square matrix of order %d, not a %s one", order, a.shape())
	}
	s.charge(float64(order), float64(max(order, b.columns())), products*float64(order))

	solution, ok := matrix.Solve(a.Dense, b.Dense)
	if !ok {
		fail("division by a singular matrix")
	}
	residual := matrix.Distance(matrix.Mul(a.Dense, solution), b.Dense)
	if residual > maxRelativeResidual*matrix.Norm(b.Dense) {
		fail("division by a singular matrix")
	}
	return Value{Dense: solution}
}

// matrixPower raises a square matrix to a whole power, by repeated squaring.
func (s *Scope) matrixPower(a, exponent Value) Value {
	power := exponent.At(0, 0)
	if !a.isSquare() || !exponent.isScalar() || !isWhole(power) {
		fail("%s ^ %s needs a square matrix and a whole number; .^ raises each entry", a.shape(), exponent.shape())
	}
	identity := Value{Dense: matrix.Shift(s.zeros(a.Dims()), 1)}
	if power < 0 {
		a = s.solve(a, identity)
		power = -power
	}

	result := identity
	for ; power > 0; power = math.Floor(power / 2) {
		if math.Mod(power, 2) == 1 {
			result = s.matrixProduct("^", result, a)
		}
		if power > 1 {
			a = s.matrixProduct("^", a, a)
		}
	}
	return result
}

// transpose returns Vᵀ. As in NumPy, a flat array is its own transpose.
func (s *Scope) transpose(v Value) Value {
	flatArray := v.Flat && v.notation == numpyArray
	if flatArray || v.isScalar() {
		return v
	}
	s.charge(float64(v.rows()), float64(v.columns()), 0)
	return Value{Dense: matrix.T(v.Dense), notation: v.notation}
}

// beside joins blocks from left to right.
func (s *Scope) beside(blocks []Value) Value {
	rows := blocks[0].rows()
	columns := 0
	flat := true
	for _, block := range blocks {
		if block.rows() != rows {
			fail("the shapes do not fit: a %s block stands beside a %s one", block.shape(), blocks[0].shape())
		}
		columns += block.columns()
		flat = flat && block.Flat
	}

	out := s.zeros(rows, columns)
	left := 0
	for _, block := range blocks {
		matrix.Place(out, 0, left, block.Dense)
		left += block.columns()
	}
	return Value{Dense: out, Flat: flat}
}

// above joins blocks from top to bottom.
func (s *Scope) above(blocks []Value) Value {
	columns := blocks[0].columns()
	rows := 0
	for _, block := range blocks {
		if block.columns() != columns {
			fail("the shapes do not fit: row %d has %d numbers, but row 1 has %d", rows+1, block.columns(), columns)
		}
		rows += block.rows()
	}

	out := s.zeros(rows, columns)
	top := 0
	for _, block := range blocks {
		matrix.Place(out, top, 0, block.Dense)
		top += block.rows()
	}
	return Value{Dense: out}
}
