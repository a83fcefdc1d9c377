// Package formula computes numbers, matrices and transfer functions from text, as it is
// typed in MATLAB or NumPy. A formula only computes: it reads no file and runs nothing, and
// its size and its work are bounded.
//
// Where the two notations differ, MATLAB's holds, with two exceptions. Lists within a list
// are rows, and *, / and ** act on each entry of a NumPy array.
package formula

import (
	"errors"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/read/limit"
)

// A Value is a matrix of finite numbers.
type Value struct {
	*mat.Dense
	Flat bool // it was written as one list, which could mean a row or a column
	Lone bool // it was written as one number, not in a list

	notation notation
}

// A notation is the kind of object that a value was written as. It decides what *, / and **
// mean. A result takes the greatest notation among its operands.
type notation uint8

const (
	matlab notation = iota
	numpyArray
	numpyMatrix
)

// scalar returns the value of a lone number.
func scalar(v float64) Value {
	return Value{Dense: mat.NewDense(1, 1, []float64{v}), Flat: true, Lone: true}
}

func (v Value) rows() int    { return v.RawMatrix().Rows }
func (v Value) columns() int { return v.RawMatrix().Cols }

func (v Value) isScalar() bool { return v.rows() == 1 && v.columns() == 1 }
func (v Value) isVector() bool { return v.rows() == 1 || v.columns() == 1 }
func (v Value) isSquare() bool { return v.rows() == v.columns() }

// shape returns the dimensions for a message.
func (v Value) shape() string { return fmt.Sprintf("%d×%d", v.rows(), v.columns()) }

// ErrUnknownName is what a Scope's Lookup returns for a name that it lacks.
var ErrUnknownName = errors.New("unknown name")

// A Scope gives names their values, and bounds the work of all its formulas together.
type Scope struct {
	// Lookup returns the value of a name. It may compute formulas itself.
	Lookup func(name string) (Value, error)

	// Unknown returns a hint to append to the message about a name that nothing defines.
	Unknown func(name string) string

	work float64 // the multiplications charged so far
}

// Compute returns the value of a formula, or of rows of formulas without brackets around them.
func (s *Scope) Compute(text string) (_ Value, err error) {
	tokens, err := scan(text)
	if err != nil {
		return Value{}, err
	}
	defer recoverFailure(&err)
	p := &parser{Scope: s, tokens: tokens}
	return p.formula(), nil
}

// charge counts a result against the limits before it is allocated. The result has the given
// shape, and each of its entries takes the given number of multiplications. The arguments are
// floats so that an absurd size cannot overflow.
func (s *Scope) charge(rows, columns, multiplications float64) {
	// Each entry counts as this many multiplications more, so that memory is bounded too.
	const costOfEntry = 40

	check(limit.MatrixValues.Check(rows*columns, "numbers in one matrix"))
	s.work += rows * columns * (costOfEntry + multiplications)
	if s.work > float64(limit.FormulaWork) {
		fail("the formulas are past the limit of %d operations; compute the matrix elsewhere, and give it as a file",
			limit.FormulaWork)
	}
}

// zeros charges for a zero matrix, and returns it.
func (s *Scope) zeros(rows, columns int) *mat.Dense {
	s.charge(float64(rows), float64(columns), 0)
	return matrix.Zeros(rows, columns)
}

// A failure carries an error up through the parser's recursion as a panic, as in Go's own
// parsers. It never leaves the package: each entry point defers recoverFailure.
type failure struct{ error }

// fail abandons the formula with a formatted error.
func fail(format string, args ...any) { panic(failure{fmt.Errorf(format, args...)}) }

// check abandons the formula if err is not nil.
func check(err error) {
	if err != nil {
		panic(failure{err})
	}
}

// recoverFailure stores the error of a failure in *err. Any other panic goes on.
func recoverFailure(err *error) {
	switch r := recover().(type) {
	case nil:
	case failure:
		*err = r.error
	default:
		panic(r)
	}
}
