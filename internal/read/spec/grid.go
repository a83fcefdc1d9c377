package spec

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/read/formula"
	"rpi/internal/read/textfile"
)

// A grid holds numbers as they were written, before their shape is known to fit. It has at
// least one row, and its rows may differ in length.
//
// The notation is kept because it changes the meaning. As a weight on two states, 3 is 3·I
// and [3, 4] is a diagonal, while [[3, 4]] is a 1×2 matrix and so an error.
type grid struct {
	rows [][]float64
	flat bool // it is one list, which could mean a row, a column or a diagonal
	lone bool // it is one number, outside any list

	dense *mat.Dense // the rows as a matrix, once a formula has needed them
}

// dims returns the number of rows, and the length of the first.
func (g *grid) dims() (rows, columns int) {
	return len(g.rows), len(g.rows[0])
}

// first returns the first entry, which is the value of a lone number.
func (g *grid) first() float64 {
	return g.rows[0][0]
}

// vector returns the entries of a single row or a single column, and otherwise nil.
func (g *grid) vector() []float64 {
	if len(g.rows) == 1 {
		return g.rows[0]
	}
	entries := make([]float64, len(g.rows))
	for i, row := range g.rows {
		if len(row) != 1 {
			return nil
		}
		entries[i] = row[0]
	}
	return entries
}

// scaledIdentity returns the multiple of I that a lone number stands for.
func (g *grid) scaledIdentity(order int) *mat.Dense {
	return matrix.Scale(g.first(), matrix.Identity(order))
}

// asMatrix returns the r×c matrix that the grid stands for, or nil if it cannot stand for
// one. A flat list may be a column. A lone number is that multiple of I, so it needs a
// square matrix unless it is 0.
func (g *grid) asMatrix(r, c int) *mat.Dense {
	rows, columns := g.dims()
	switch {
	case g.lone && g.first() == 0:
		return matrix.Zeros(r, c)
	case g.lone && r == c:
		return g.scaledIdentity(r)
	case rows == r && columns == c:
		return matrix.FromRows(g.rows)
	case g.flat && c == 1 && columns == r:
		return mat.NewDense(r, 1, g.rows[0])
	}
	return nil
}

// value returns the grid for use in a formula.
func (g *grid) value() formula.Value {
	if g.dense == nil {
		g.dense = matrix.FromRows(g.rows)
	}
	return formula.Value{Dense: g.dense, Flat: g.flat, Lone: g.lone}
}

// shape describes the grid for a message.
func (g *grid) shape() string {
	rows, columns := g.dims()
	if g.flat && columns > 1 {
		return fmt.Sprintf("a flat list of %d numbers", columns)
	}
	return fmt.Sprintf("%d×%d", rows, columns)
}

// yaml returns the grid as a value that reads back the same.
func (g *grid) yaml() string {
	switch {
	case g.lone:
		return textfile.Format(g.first())
	case g.flat:
		return numberList(g.rows[0])
	}
	return rowsText(g.rows)
}
