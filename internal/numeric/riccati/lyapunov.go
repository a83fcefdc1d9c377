package riccati

import (
	"math"

	"gonum.org/v1/gonum/lapack/gonum"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/kernel"
	"rpi/internal/numeric/matrix"
)

// A Solver solves the Lyapunov equation AᵀX + XA + C = 0 for one A and any symmetric C.
type Solver interface {
	Solve(c *mat.Dense) *mat.Dense
}

// NewSolver returns the fastest Solver that suits A. It returns ErrNotStabilizing if A is
// not Hurwitz.
func NewSolver(a *mat.Dense) (Solver, error) {
	if s := newCayley(a); s != nil {
		return s, nil
	}
	return NewLyapunov(a)
}

// Lyapunov solves
//
//	AᵀX + XA + C = 0
//
// for one Hurwitz A and any number of symmetric C, by the method of Bartels and Stewart.
// A is balanced and brought to real Schur form once, as A = STS⁻¹. With Y = SᵀXS, the
// equation becomes
//
//	TᵀY + YT + SᵀCS = 0,
//
// which substitution solves block by block in O(n³) operations. X loses digits as an
// eigenvalue λ of A nears the imaginary axis, about log₁₀(‖A‖/|Re λ|) of them.
type Lyapunov struct {
	form        *schur
	tt          *mat.Dense // Tᵀ
	s, sInverse *mat.Dense
}

// NewLyapunov factors A. It returns ErrNotStabilizing unless every eigenvalue lies to the
// left of the imaginary axis by more than rounding error.
func NewLyapunov(a *mat.Dense) (*Lyapunov, error) {
	if !matrix.Finite(a) {
		return nil, ErrNotStabilizing
	}
	d := matrix.Balance(a)
	inverse := matrix.Reciprocals(d)
	form, ok := newSchur(matrix.Rescale(inverse, a, d))
	if !ok {
		return nil, ErrNotStabilizing
	}
	rounding := 2 * matrix.Eps * matrix.Norm(form.t)
	if form.abscissa() >= -rounding {
		return nil, ErrNotStabilizing
	}

	return &Lyapunov{
		form:     form,
		tt:       matrix.T(form.t),
		s:        matrix.Rescale(d, form.z, nil),
		sInverse: matrix.Rescale(nil, matrix.T(form.z), inverse),
	}, nil
}

// margin returns the distance from A's rightmost eigenvalue to the imaginary axis.
func (l *Lyapunov) margin() float64 { return -l.form.abscissa() }

// Solve returns X for the symmetric C.
func (l *Lyapunov) Solve(c *mat.Dense) *mat.Dense {
	y := matrix.Congruence(l.s, c)
	for i := 0; i < l.form.n; i += l.form.blockSize(i) {
		for j := i; j < l.form.n; j += l.form.blockSize(j) {
			l.solveBlock(y, i, j)
		}
	}
	return matrix.Symmetrize(matrix.Congruence(l.sInverse, y))
}

// solveBlock takes one step of the substitution for TᵀY + YT + C = 0, in a matrix y that
// holds Y where that is already known and C elsewhere. It solves the Sylvester equation
//
//	TᵢᵢᵀYᵢⱼ + YᵢⱼTⱼⱼ = −Cᵢⱼ − Σ_{k<i} TₖᵢᵀYₖⱼ − Σ_{k<j} YᵢₖTₖⱼ
//
// for the block that starts at (i, j), and stores that block and its transpose.
func (l *Lyapunov) solveBlock(y *mat.Dense, i, j int) {
	const stride = 2 // A block is at most 2×2.
	n := l.form.n
	rows, columns := l.form.blockSize(i), l.form.blockSize(j)

	var right [stride * stride]float64
	for r := range rows {
		for c := range columns {
			// Y is symmetric, so its rows serve as its columns.
			fromAbove := kernel.Dot(l.tt.RawRowView(i + r)[:i], y.RawRowView(j+c))
			fromLeft := kernel.Dot(l.tt.RawRowView(j + c)[:j], y.RawRowView(i+r))
			right[stride*r+c] = -y.At(i+r, j+c) - fromAbove - fromLeft
		}
	}

	// LAPACK may scale the solution down, to avoid overflow.
	var block [stride * stride]float64
	leftFactor := l.tt.RawMatrix().Data[i*n+i:]
	rightFactor := l.form.t.RawMatrix().Data[j*n+j:]
	scale, _, _ := gonum.Implementation{}.Dlasy2(false, false, 1, rows, columns,
		leftFactor, n, rightFactor, n, right[:], stride, block[:], stride)
	if i == j && rows == 2 { // A block on the diagonal must be exactly symmetric.
		mean := (block[1] + block[stride]) / 2
		block[1], block[stride] = mean, mean
	}

	for r := range rows {
		for c := range columns {
			entry := block[stride*r+c] / scale
			y.Set(i+r, j+c, entry)
			y.Set(j+c, i+r, entry)
		}
	}
}

// InverseNorm returns ‖L⁻¹‖ for the Lyapunov operator L(X) = AᵀX + XA, in the norm that the
// Frobenius norm induces. It returns ErrNotStabilizing if A is not Hurwitz.
//
// It runs the power iteration on L⁻ᵀL⁻¹. That map keeps matrices positive semidefinite, so
// its leading eigenvector is semidefinite too, and the start X = I cannot miss it.
func InverseNorm(a *mat.Dense) (float64, error) {
	const (
		maxSteps  = 1000
		tolerance = 1e-10 // on the relative change of the estimate
	)
	forward, err := NewSolver(a)
	if err != nil {
		return 0, err
	}
	adjoint, err := NewSolver(matrix.T(a))
	if err != nil {
		return 0, err
	}

	n, _ := a.Dims()
	x := matrix.Identity(n)
	norm := 0.0
	for range maxSteps {
		image := forward.Solve(matrix.Scale(1/matrix.Norm(x), x))
		previous := norm
		norm = matrix.Norm(image)
		if math.Abs(norm-previous) <= tolerance*norm {
			break
		}
		x = adjoint.Solve(image)
	}
	return norm, nil
}
