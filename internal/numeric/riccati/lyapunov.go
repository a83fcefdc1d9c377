package riccati

import (
	"math"

	"gonum.org/v1/gonum/lapack/gonum"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/kernel"
	"rpi/internal/numeric/matrix"
)

// Lyapunov solves
//
//	AᵀX + XA + C = 0
//
// for a Hurwitz A and any number of symmetric C, by the method of Bartels and
// Stewart: A is balanced and brought to Schur form once, and each solve is a
// substitution in O(n³). X loses digits as an eigenvalue of A nears the
// imaginary axis, about log₁₀(‖A‖/|Re λ|) of them.
type Lyapunov struct {
	form     *schur
	tt       *mat.Dense // Tᵀ
	in, back *mat.Dense // S and S⁻¹ in A = STS⁻¹
}

// NewLyapunov factors A. It returns ErrNotStabilizing unless every eigenvalue
// lies to the left of the imaginary axis by more than rounding error.
func NewLyapunov(a *mat.Dense) (*Lyapunov, error) {
	if !matrix.Finite(a) {
		return nil, ErrNotStabilizing
	}
	d := matrix.Balance(a)
	inverse := matrix.Reciprocals(d)
	form, ok := newSchur(matrix.Rescale(inverse, a, d))
	if !ok || form.abscissa() >= -2*matrix.Eps*matrix.Norm(form.t) {
		return nil, ErrNotStabilizing
	}
	return &Lyapunov{
		form: form, tt: matrix.T(form.t),
		in: matrix.Rescale(d, form.z, nil), back: matrix.Rescale(nil, matrix.T(form.z), inverse),
	}, nil
}

// Solve returns X for the symmetric C.
func (l *Lyapunov) Solve(c *mat.Dense) *mat.Dense {
	y := matrix.Congruence(l.in, c)
	for i := 0; i < l.form.n; i += l.form.blockSize(i) {
		for j := i; j < l.form.n; j += l.form.blockSize(j) {
			l.solveBlock(y, i, j)
		}
	}
	return matrix.Symmetrize(matrix.Congruence(l.back, y))
}

// solveBlock replaces block (i, j) of C in y, and its mirror image, by that of
// the solution of TᵀY + YT + C = 0. The blocks before it are already solved.
func (l *Lyapunov) solveBlock(y *mat.Dense, i, j int) {
	n, rows, columns := l.form.n, l.form.blockSize(i), l.form.blockSize(j)
	var right, block [4]float64
	for r := range rows {
		for c := range columns {
			right[2*r+c] = -y.At(i+r, j+c) -
				kernel.Dot(l.tt.RawRowView(i + r)[:i], y.RawRowView(j+c)) -
				kernel.Dot(l.tt.RawRowView(j + c)[:j], y.RawRowView(i+r))
		}
	}
	scale, _, _ := gonum.Implementation{}.Dlasy2(false, false, 1, rows, columns,
		l.tt.RawMatrix().Data[i*n+i:], n, l.form.t.RawMatrix().Data[j*n+j:], n, right[:], 2, block[:], 2)
	if i == j && rows == 2 {
		block[1] = (block[1] + block[2]) / 2
		block[2] = block[1]
	}
	for r := range rows {
		for c := range columns {
			y.Set(i+r, j+c, block[2*r+c]/scale)
			y.Set(j+c, i+r, block[2*r+c]/scale)
		}
	}
}

// InverseNorm returns ‖L⁻¹‖, the norm that ‖·‖_F induces on the inverse of
// L(X) = AᵀX + XA, by power iteration on L⁻ᵀL⁻¹. That map keeps matrices
// positive, so its leading eigenvector is found from I.
func InverseNorm(a *mat.Dense) (float64, error) {
	forward, err := NewSolver(a)
	if err != nil {
		return 0, err
	}
	adjoint, err := NewSolver(matrix.T(a))
	if err != nil {
		return 0, err
	}
	x, norm := matrix.Identity(a.RawMatrix().Rows), 0.0
	for range 1000 {
		image := forward.Solve(matrix.Scale(1/matrix.Norm(x), x))
		previous := norm
		if norm = matrix.Norm(image); math.Abs(norm-previous) <= 1e-10*norm {
			break
		}
		x = adjoint.Solve(image)
	}
	return norm, nil
}
