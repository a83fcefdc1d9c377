// Package formula computes numbers and matrices from text, as it is typed in
// MATLAB or NumPy. A formula only computes: it reads no file and runs nothing,
// and its size and its work are bounded.
//
// Where the two notations differ, MATLAB's holds, except that lists within a
// list are rows, and that * and ** act on each entry of a NumPy array.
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
	Flat bool // one list, which could mean a row or a column
	Lone bool // one number, not in a list

	origin origin
}

// An origin is the notation that made a value, and so decides what * means.
type origin uint8

const (
	matlab origin = iota
	numpyArray
	numpyMatrix
)

func number(v float64) Value {
	return Value{Dense: mat.NewDense(1, 1, []float64{v}), Flat: true, Lone: true}
}

func (v Value) isScalar() bool {
	rows, columns := v.Dims()
	return rows == 1 && columns == 1
}

func (v Value) shape() string {
	rows, columns := v.Dims()
	return fmt.Sprintf("%d×%d", rows, columns)
}

// ErrUnknownName is what a Scope's Lookup returns for a name that it lacks.
var ErrUnknownName = errors.New("unknown name")

// A Scope gives names their values, and bounds the work of all its formulas
// together.
type Scope struct {
	// Lookup returns the value of a name. It may compute formulas itself.
	Lookup func(name string) (Value, error)

	// Unknown ends the message about a name that nothing defines.
	Unknown func(name string) string

	work float64
}

// Compute returns the value of a formula, or of rows of them without brackets.
func (s *Scope) Compute(text string) (Value, error) {
	tokens, err := scan(text)
	if err != nil {
		return Value{}, err
	}
	return (&parser{Scope: s, tokens: tokens}).whole()
}

// A failure carries an error up through the parser's recursion.
type failure struct{ error }

func fail(format string, args ...any) { panic(failure{fmt.Errorf(format, args...)}) }

func check(err error) {
	if err != nil {
		panic(failure{err})
	}
}

// spend accounts for a result of the given shape, before it is allocated, and for
// the multiplications that each of its entries takes.
func (s *Scope) spend(rows, columns, products float64) {
	const costOfEntry = 40 // in multiplications, so that memory is bounded too
	check(limit.MatrixValues.Check(rows*columns, "numbers in one matrix"))
	if s.work += rows * columns * (costOfEntry + products); s.work > float64(limit.FormulaWork) {
		fail("the formulas are past the limit of %d operations; compute the matrix elsewhere, and give it as a file", limit.FormulaWork)
	}
}

func (s *Scope) zeros(rows, columns int) *mat.Dense {
	s.spend(float64(rows), float64(columns), 0)
	return matrix.Zeros(rows, columns)
}

// caught turns a failure into an error, when it is deferred.
func caught(err *error) {
	if r := recover(); r != nil {
		f, ours := r.(failure)
		if !ours {
			panic(r)
		}
		*err = f.error
	}
}
