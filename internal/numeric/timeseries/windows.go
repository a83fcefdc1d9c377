package timeseries

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
)

// ErrHuge reports data matrices that are not Finite.
var ErrHuge = errors.New("the trajectory overflows: products of its values are too large for floating point; " +
	"scale the states and inputs down, or use smaller signals")

// windowsPerTask is how many windows a core takes at a time.
const windowsPerTask = 256

// Windows holds the paper's data matrices δ_xx, I_xx and I_xu. Each has one row for each
// window of time [tⱼ, tⱼ₊₁].
type Windows struct {
	States, Inputs int

	DeltaXX *mat.Dense // svec(xxᵀ) at tⱼ₊₁, minus the same at tⱼ
	Ixx     *mat.Dense // ∫ x⊗x dt
	Ixu     *mat.Dense // ∫ x⊗u dt
}

// NewWindows returns count windows of zeros for n states and m inputs.
func NewWindows(count, n, m int) *Windows {
	return &Windows{
		States:  n,
		Inputs:  m,
		DeltaXX: matrix.Zeros(count, matrix.SvecLen(n)),
		Ixx:     matrix.Zeros(count, n*n),
		Ixu:     matrix.Zeros(count, n*m),
	}
}

// WindowValues returns how many numbers one window holds, for n states and m inputs.
func WindowValues(n, m int) int { return matrix.SvecLen(n) + n*n + n*m }

// Len returns M, the number of windows.
func (w *Windows) Len() int { return w.Ixx.RawMatrix().Rows }

// SetEnds sets row j of δ_xx from the states at the start and at the end of the window.
func (w *Windows) SetEnds(j int, start, end []float64) {
	n := len(start)
	rest := w.DeltaXX.RawRowView(j)
	for a := range n {
		// The rest of the svec starts with row a of xxᵀ, from the diagonal on.
		rest[0] = end[a]*end[a] - start[a]*start[a]
		for b := a + 1; b < n; b++ {
			rest[b-a] = math.Sqrt2 * (end[a]*end[b] - start[a]*start[b])
		}
		rest = rest[n-a:]
	}
}

// Finite reports whether the matrices are free of NaN and infinity.
func (w *Windows) Finite() bool {
	return matrix.Finite(w.DeltaXX) && matrix.Finite(w.Ixx) && matrix.Finite(w.Ixu)
}

// RequiredRank returns n₀ = n(n+1)/2 + nm, the rank that [I_xx I_xu] must have. It is the
// number of unknowns in P and K together.
func RequiredRank(n, m int) int { return matrix.SvecLen(n) + n*m }
