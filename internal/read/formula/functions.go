package formula

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
)

// A call is a function's name with its arguments.
type call struct {
	*Scope
	name      string
	arguments []Value
	numpy     bool // the name came with a prefix such as np.
}

func (s *Scope) apply(f func(call) Value, c call) Value {
	v := finite(f(c), c.name)
	for _, argument := range c.arguments {
		v.origin = max(v.origin, argument.origin)
	}
	if c.numpy && !v.Lone {
		v.origin = max(v.origin, numpyArray)
	}
	return v
}

// function returns the function of a name, or nil.
func function(name string) func(call) Value {
	if f := ofNumber(name); f != nil {
		return func(c call) Value {
			return c.entrywise(name, c.only(), number(0), func(x, _ float64) float64 { return f(x) })
		}
	}
	switch name {
	case "atan2", "arctan2":
		return ofPair(math.Atan2)
	case "hypot":
		return ofPair(math.Hypot)
	case "power", "pow":
		return ofPair(raise)
	case "zeros":
		return func(c call) Value { return c.filled(0) }
	case "ones":
		return func(c call) Value { return c.filled(1) }
	case "eye", "identity":
		return call.eye
	case "diag":
		return call.diag
	case "blkdiag", "block_diag":
		return call.blockDiagonal
	case "kron":
		return call.kronecker
	case "inv":
		return func(c call) Value { return c.matrixPower(c.only(), number(-1)) }
	case "expm":
		return call.exponential
	case "transpose":
		return func(c call) Value { return c.transpose(c.only()) }
	case "array", "asarray", "block":
		return func(c call) Value { return Value{c.only().Dense, c.only().Flat, c.only().Lone, numpyArray} }
	case "matrix", "mat", "asmatrix", "bmat":
		return func(c call) Value { return Value{c.only().Dense, c.only().Flat, false, numpyMatrix} }
	}
	return nil
}

func ofNumber(name string) func(float64) float64 {
	const degree = math.Pi / 180
	switch strings.Replace(name, "arc", "a", 1) {
	case "sqrt":
		return math.Sqrt
	case "abs":
		return math.Abs
	case "sign":
		return func(x float64) float64 { return float64(cmp.Compare(x, 0)) }
	case "exp":
		return math.Exp
	case "log":
		return math.Log
	case "log2":
		return math.Log2
	case "log10":
		return math.Log10
	case "sin":
		return math.Sin
	case "cos":
		return math.Cos
	case "tan":
		return math.Tan
	case "sec":
		return func(x float64) float64 { return divide(1, math.Cos(x)) }
	case "csc":
		return func(x float64) float64 { return divide(1, math.Sin(x)) }
	case "cot":
		return func(x float64) float64 { return divide(1, math.Tan(x)) }
	case "asin":
		return math.Asin
	case "acos":
		return math.Acos
	case "atan":
		return math.Atan
	case "sinh":
		return math.Sinh
	case "cosh":
		return math.Cosh
	case "tanh":
		return math.Tanh
	case "sind":
		return sinOfDegrees
	case "cosd":
		return func(x float64) float64 { return sinOfDegrees(x + 90) }
	case "tand":
		return func(x float64) float64 { return divide(sinOfDegrees(x), sinOfDegrees(x+90)) }
	case "deg2rad", "radians":
		return func(x float64) float64 { return x * degree }
	case "rad2deg", "degrees":
		return func(x float64) float64 { return x / degree }
	}
	return nil
}

// sinOfDegrees is exactly 0 at whole half turns, as MATLAB's is.
func sinOfDegrees(x float64) float64 {
	if math.Mod(x, 180) == 0 {
		return 0
	}
	return math.Sin(x * math.Pi / 180)
}

func ofPair(f func(x, y float64) float64) func(call) Value {
	return func(c call) Value {
		c.takes(2, 2)
		return c.entrywise(c.name, c.arguments[0], c.arguments[1], f)
	}
}

func (c call) takes(least, most int) {
	if count := len(c.arguments); count < least || count > most {
		fail("%s cannot take %d arguments", c.name, count)
	}
}

func (c call) only() Value {
	c.takes(1, 1)
	return c.arguments[0]
}

// sized returns zeros in the shape that the arguments give. One size is a square,
// or else a flat list.
func (c call) sized(square bool) Value {
	c.takes(1, 2)
	sizes := c.beside(c.arguments).RawMatrix().Data
	if len(sizes) > 2 || slices.ContainsFunc(sizes, func(v float64) bool { return v < 1 || v != math.Trunc(v) }) {
		fail("%s needs one or two sizes, each a whole number from 1 up", c.name)
	}
	rows, columns, flat := sizes[0], sizes[len(sizes)-1], len(sizes) == 1 && !square
	if flat {
		rows = 1
	}
	c.spend(rows, columns, 0)
	return Value{Dense: matrix.Zeros(int(rows), int(columns)), Flat: flat}
}

func (c call) filled(with float64) Value {
	v := c.sized(!c.numpy)
	floats.AddConst(with, v.RawMatrix().Data)
	return v
}

func (c call) eye() Value {
	v := c.sized(true)
	for i := range min(v.Dims()) {
		v.Set(i, i, 1)
	}
	return v
}

// diag puts a vector on the k-th diagonal, or takes a matrix's main one.
func (c call) diag() Value {
	c.takes(1, 2)
	v, k := c.arguments[0], 0.0
	rows, columns := v.Dims()
	if len(c.arguments) == 2 {
		if k = c.arguments[1].At(0, 0); !c.arguments[1].isScalar() || k != math.Trunc(k) || min(rows, columns) > 1 {
			fail("diag takes a vector in brackets, as in diag([1, 2]), and perhaps a whole offset")
		}
	}
	if min(rows, columns) > 1 {
		entries := c.zeros(1, min(rows, columns))
		for i := range min(rows, columns) {
			entries.Set(0, i, v.At(i, i))
		}
		if c.numpy {
			return Value{Dense: entries, Flat: true}
		}
		return Value{Dense: matrix.T(entries)}
	}
	order := float64(rows*columns) + math.Abs(k)
	c.spend(order, order, 0)
	out := matrix.Zeros(int(order), int(order))
	for i := range rows * columns {
		out.Set(i+max(0, -int(k)), i+max(0, int(k)), v.At(i%rows, i%columns))
	}
	return Value{Dense: out}
}

func (c call) blockDiagonal() Value {
	c.takes(1, math.MaxInt)
	var rows, columns int
	for _, block := range c.arguments {
		rows, columns = rows+block.RawMatrix().Rows, columns+block.RawMatrix().Cols
	}
	out, i, j := c.zeros(rows, columns), 0, 0
	for _, block := range c.arguments {
		matrix.Place(out, i, j, block.Dense)
		i, j = i+block.RawMatrix().Rows, j+block.RawMatrix().Cols
	}
	return Value{Dense: out}
}

func (c call) kronecker() Value {
	c.takes(2, 2)
	a, b := c.arguments[0].RawMatrix(), c.arguments[1].RawMatrix()
	out := c.zeros(a.Rows*b.Rows, a.Cols*b.Cols)
	out.Kronecker(c.arguments[0].Dense, c.arguments[1].Dense)
	return Value{Dense: out}
}

func (c call) exponential() Value {
	a := c.only()
	rows, columns := a.Dims()
	if rows != columns || matrix.Norm(a.Dense) > 1e12 {
		fail("expm needs a square matrix of moderate numbers, and this is %s with the norm %.3g", a.shape(), matrix.Norm(a.Dense))
	}
	c.spend(float64(rows), float64(rows), 50*float64(rows))
	var out mat.Dense
	out.Exp(a.Dense)
	return Value{Dense: &out, Flat: a.Flat, Lone: a.Lone}
}
