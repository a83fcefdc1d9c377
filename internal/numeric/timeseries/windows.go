// Package timeseries holds what a learner may see of a plant: sampled trajectories,
// and the integrals over windows of time that the paper's method works on.
package timeseries

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
)

// ErrHuge marks windows that are not Finite.
var ErrHuge = errors.New("the trajectory overflows: the products of its values are past the range of numbers; use smaller units or signals")

// Windows holds the paper's data matrices, with one row for each window
// [tⱼ, tⱼ₊₁].
type Windows struct {
	States, Inputs int

	DeltaXX *mat.Dense // svec(xxᵀ) at tⱼ₊₁, minus the same at tⱼ
	Ixx     *mat.Dense // ∫ x⊗x dt
	Ixu     *mat.Dense // ∫ x⊗u dt
}

// NewWindows returns count windows of zeros for n states and m inputs.
func NewWindows(count, n, m int) *Windows {
	return &Windows{
		States: n, Inputs: m,
		DeltaXX: matrix.Zeros(count, matrix.SvecLen(n)),
		Ixx:     matrix.Zeros(count, n*n),
		Ixu:     matrix.Zeros(count, n*m),
	}
}

// WindowValues returns how many numbers one window holds.
func WindowValues(n, m int) int { return matrix.SvecLen(n) + n*n + n*m }

// Len returns M, the number of windows.
func (w *Windows) Len() int { return w.Ixx.RawMatrix().Rows }

// SetEnds sets row j of δ_xx from the states at the window's ends.
func (w *Windows) SetEnds(j int, start, end []float64) {
	row := w.DeltaXX.RawRowView(j)
	for a := range start {
		row[0] = end[a]*end[a] - start[a]*start[a]
		for b := a + 1; b < len(start); b++ {
			row[b-a] = math.Sqrt2 * (end[a]*end[b] - start[a]*start[b])
		}
		row = row[len(start)-a:]
	}
}

// Finite reports whether every entry is a number.
func (w *Windows) Finite() bool {
	return matrix.Finite(w.DeltaXX) && matrix.Finite(w.Ixx) && matrix.Finite(w.Ixu)
}

// RequiredRank returns n₀ = n(n+1)/2 + nm, the rank that [I_xx I_xu] must have.
func RequiredRank(n, m int) int { return matrix.SvecLen(n) + n*m }
