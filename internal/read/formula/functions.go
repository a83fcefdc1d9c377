package formula

import (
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
	name      string // without any module prefix
	arguments []Value
	numpy     bool // the name had a module prefix, such as np.
}

// A function computes the value of a call.
type function func(call) Value

// functions holds all but the elementaryFunctions, under their names in MATLAB and in Python.
var functions = map[string]function{
	"atan2":   binary(math.Atan2),
	"arctan2": binary(math.Atan2),
	"hypot":   binary(math.Hypot),
	"power":   binary(raise),
	"pow":     binary(raise),

	"zeros":      func(c call) Value { return c.filled(0) },
	"ones":       func(c call) Value { return c.filled(1) },
	"eye":        call.eye,
	"identity":   call.eye,
	"diag":       call.diag,
	"blkdiag":    call.blockDiagonal,
	"block_diag": call.blockDiagonal,
	"kron":       call.kronecker,

	"inv":       func(c call) Value { return c.matrixPower(c.onlyArgument(), scalar(-1)) },
	"expm":      call.exponential,
	"transpose": func(c call) Value { return c.transpose(c.onlyArgument()) },

	"array":    call.asArray,
	"asarray":  call.asArray,
	"block":    call.asArray,
	"matrix":   call.asMatrix,
	"mat":      call.asMatrix,
	"asmatrix": call.asMatrix,
	"bmat":     call.asMatrix,
}

// findFunction returns the function of a name, or nil.
func findFunction(name string) function {
	matlabName := strings.Replace(name, "arc", "a", 1) // NumPy's arcsin is asin.
	if f, ok := elementaryFunctions[matlabName]; ok {
		return unary(f)
	}
	return functions[name]
}

// unary returns the function that applies f to each entry of its argument.
func unary(f func(x float64) float64) function {
	return func(c call) Value {
		return c.entrywise(c.name, c.onlyArgument(), scalar(0), func(x, _ float64) float64 { return f(x) })
	}
}

// binary returns the function that applies f to each pair of entries of its two arguments.
func binary(f func(x, y float64) float64) function {
	return func(c call) Value {
		c.requireArguments(2, 2)
		return c.entrywise(c.name, c.arguments[0], c.arguments[1], f)
	}
}

// evaluate returns the value of the call, in the notation that its name and arguments imply.
func (c call) evaluate(f function) Value {
	v := f(c)
	requireFinite(v, c.name)
	for _, argument := range c.arguments {
		v.notation = max(v.notation, argument.notation)
	}
	if c.numpy && !v.Lone {
		v.notation = max(v.notation, numpyArray)
	}
	return v
}

func (c call) requireArguments(fewest, most int) {
	count := len(c.arguments)
	if count < fewest || count > most {
		fail("%s cannot take %d arguments", c.name, count)
	}
}

func (c call) onlyArgument() Value {
	c.requireArguments(1, 1)
	return c.arguments[0]
}

// asArray is np.array.
func (c call) asArray() Value {
	v := c.onlyArgument()
	v.notation = numpyArray
	return v
}

// asMatrix is np.matrix.
func (c call) asMatrix() Value {
	v := c.onlyArgument()
	v.notation = numpyMatrix
	v.Lone = false
	return v
}

// zerosOfSize returns zeros in the shape that the arguments give. A single size gives a square
// matrix if square is set, and otherwise a flat list.
func (c call) zerosOfSize(square bool) Value {
	c.requireArguments(1, 2)
	sizes := c.beside(c.arguments).RawMatrix().Data
	invalid := func(size float64) bool { return size < 1 || !isWhole(size) }
	if len(sizes) > 2 || slices.ContainsFunc(sizes, invalid) {
		fail("%s needs one or two sizes, each a whole number from 1 up", c.name)
	}

	rows, columns := sizes[0], sizes[len(sizes)-1]
	flat := len(sizes) == 1 && !square
	if flat {
		rows = 1
	}
	c.charge(rows, columns, 0)
	return Value{Dense: matrix.Zeros(int(rows), int(columns)), Flat: flat}
}

// filled is zeros or ones. MATLAB's ones(3) is square, and NumPy's is a flat list.
func (c call) filled(entry float64) Value {
	v := c.zerosOfSize(!c.numpy)
	floats.AddConst(entry, v.RawMatrix().Data)
	return v
}

func (c call) eye() Value {
	v := c.zerosOfSize(true)
	for i := range min(v.Dims()) {
		v.Set(i, i, 1)
	}
	return v
}

// diag puts a vector on a diagonal of a matrix, or takes the main diagonal of a matrix.
func (c call) diag() Value {
	c.requireArguments(1, 2)
	v := c.arguments[0]
	if len(c.arguments) == 1 {
		if v.isVector() {
			return c.onDiagonal(v, 0)
		}
		return c.diagonalOf(v)
	}

	offset := c.arguments[1]
	if !v.isVector() || !offset.isScalar() || !isWhole(offset.At(0, 0)) {
		fail("diag takes a vector in brackets, as in diag([1, 2]), and an optional whole number as offset")
	}
	return c.onDiagonal(v, offset.At(0, 0))
}

// onDiagonal returns the square matrix that has a vector k places above its main diagonal.
func (c call) onDiagonal(vector Value, k float64) Value {
	rows, columns := vector.Dims()
	length := rows * columns
	order := float64(length) + math.Abs(k)
	c.charge(order, order, 0)

	out := matrix.Zeros(int(order), int(order))
	firstRow, firstColumn := max(0, -int(k)), max(0, int(k))
	for i := range length {
		out.Set(firstRow+i, firstColumn+i, vector.At(i%rows, i%columns))
	}
	return Value{Dense: out}
}

// diagonalOf returns the main diagonal of a matrix: a column in MATLAB, and flat in NumPy.
func (c call) diagonalOf(a Value) Value {
	length := min(a.Dims())
	diagonal := c.zeros(1, length)
	for i := range length {
		diagonal.Set(0, i, a.At(i, i))
	}
	if c.numpy {
		return Value{Dense: diagonal, Flat: true}
	}
	return Value{Dense: matrix.T(diagonal)}
}

func (c call) blockDiagonal() Value {
	c.requireArguments(1, math.MaxInt)
	var rows, columns int
	for _, block := range c.arguments {
		rows += block.rows()
		columns += block.columns()
	}

	out := c.zeros(rows, columns)
	var top, left int
	for _, block := range c.arguments {
		matrix.Place(out, top, left, block.Dense)
		top += block.rows()
		left += block.columns()
	}
	return Value{Dense: out}
}

func (c call) kronecker() Value {
	c.requireArguments(2, 2)
	a, b := c.arguments[0], c.arguments[1]
	out := c.zeros(a.rows()*b.rows(), a.columns()*b.columns())
	out.Kronecker(a.Dense, b.Dense)
	return Value{Dense: out}
}

// exponential is the matrix exponential.
func (c call) exponential() Value {
	// Scaling and squaring takes about log₂‖A‖ squarings, which is 40 at the largest norm.
	// With the Padé approximant, that comes to about 50 matrix products.
	const (
		maxNorm     = 1e12
		maxProducts = 50
	)
	a := c.onlyArgument()
	norm := matrix.Norm(a.Dense)
	if !a.isSquare() || norm > maxNorm {
		fail("expm needs a square matrix of moderate numbers, and this is %s with the norm %.3g", a.shape(), norm)
	}
	order := float64(a.rows())
	c.charge(order, order, maxProducts*order)

	var out mat.Dense
	out.Exp(a.Dense)
	return Value{Dense: &out, Flat: a.Flat, Lone: a.Lone}
}
