package matrix

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/mat"
)

// Complex is a small complex matrix, stored by rows. gonum has no products or solvers for
// complex matrices.
type Complex [][]complex128

// NewComplex returns the r×c zero matrix.
func NewComplex(r, c int) Complex {
	entries := make([]complex128, r*c)
	out := make(Complex, r)
	for i := range out {
		out[i] = entries[i*c : (i+1)*c]
	}
	return out
}

// ToComplex returns the real A as a complex matrix.
func ToComplex(a *mat.Dense) Complex {
	out := NewComplex(a.Dims())
	for i, row := range out {
		for j, v := range a.RawRowView(i) {
			row[j] = complex(v, 0)
		}
	}
	return out
}

// Mul returns AB.
func (a Complex) Mul(b Complex) Complex {
	out := NewComplex(len(a), len(b[0]))
	for i, row := range a {
		for l, weight := range row {
			cmplxs.AddScaled(out[i], weight, b[l])
		}
	}
	return out
}

// Solve returns A⁻¹B by Gaussian elimination with row exchanges, and destroys both A and
// B. Zeros below the diagonal cost nothing, so a Hessenberg A takes O(n²) operations. For
// a singular A the result is not finite.
func (a Complex) Solve(b Complex) Complex {
	for j := range a {
		for i := j + 1; i < len(a); i++ {
			if a[i][j] == 0 {
				continue
			}
			if abs1(a[i][j]) > abs1(a[j][j]) {
				a[i], a[j] = a[j], a[i]
				b[i], b[j] = b[j], b[i]
			}
			factor := -a[i][j] / a[j][j]
			cmplxs.AddScaled(a[i][j:], factor, a[j][j:])
			cmplxs.AddScaled(b[i], factor, b[j])
		}
	}

	// A is now upper triangular, so substitute backwards.
	for i := len(a) - 1; i >= 0; i-- {
		for c := range b[i] {
			sum := b[i][c]
			for j := i + 1; j < len(a); j++ {
				sum -= a[i][j] * b[j][c]
			}
			b[i][c] = sum / a[i][i]
		}
	}
	return b
}

// abs1 returns |Re z| + |Im z|, which is cheaper than |z| and serves to choose a pivot.
func abs1(z complex128) float64 { return math.Abs(real(z)) + math.Abs(imag(z)) }

// Eigenvalues returns the eigenvalues of the square A, by the shifted QR iteration.
//
// The steps drive the last row to zero, apart from its diagonal entry, which is then an
// eigenvalue. The iteration goes on without that row and its column. A is not reduced to
// Hessenberg form, so each step takes O(n³) operations. That suits only a few rows.
func (a Complex) Eigenvalues() []complex128 {
	const (
		maxSteps = 100 // for each eigenvalue

		// Wilkinson's shift can cycle, so every tenth step perturbs it, as LAPACK does.
		exceptionalPeriod = 10
	)
	work := make(Complex, len(a))
	norm := 0.0
	for i, row := range a {
		work[i] = slices.Clone(row)
		norm = math.Hypot(norm, cmplxs.Norm(row, 2))
	}

	values := make([]complex128, len(a))
	for last := len(a) - 1; last >= 0; last-- {
		active := work[:last+1]
		offDiagonal := cmplxs.Norm(active[last][:last], 2)
		for step := 1; step <= maxSteps && offDiagonal > Eps*norm; step++ {
			shift := active.wilkinsonShift()
			if step%exceptionalPeriod == 0 {
				shift += complex(offDiagonal, 0)
			}
			active.qrStep(shift)
			offDiagonal = cmplxs.Norm(active[last][:last], 2)
		}
		values[last] = active[last][last]
	}
	return values
}

// wilkinsonShift takes the 2×2 block that ends on the diagonal in A's last row, and
// returns the eigenvalue of that block which is nearer to its last entry.
func (a Complex) wilkinsonShift() complex128 {
	last := len(a) - 1
	halfGap := (a[last-1][last-1] - a[last][last]) / 2
	coupling := a[last][last-1] * a[last-1][last]
	root := cmplx.Sqrt(halfGap*halfGap + coupling)
	if cmplx.Abs(halfGap+root) < cmplx.Abs(halfGap-root) {
		root = -root
	}
	return a[last][last] + halfGap - root
}

// qrStep replaces the square block at the left of A by QᴴAQ = RQ + shift·I, where
// A − shift·I = QR. Q is a product of Givens rotations.
func (a Complex) qrStep(shift complex128) {
	type rotation struct {
		i, j int // It zeroes entry (i, j) against the diagonal entry (j, j).
		c, s complex128
	}
	for i := range a {
		a[i][i] -= shift
	}

	// Rotate the rows, to get R.
	var rotations []rotation
	for j := range a {
		for i := j + 1; i < len(a); i++ {
			length := complex(math.Hypot(cmplx.Abs(a[j][j]), cmplx.Abs(a[i][j])), 0)
			if length == 0 {
				continue
			}
			c, s := a[j][j]/length, a[i][j]/length
			for l := range a {
				x, y := a[j][l], a[i][l]
				a[j][l] = cmplx.Conj(c)*x + cmplx.Conj(s)*y
				a[i][l] = c*y - s*x
			}
			rotations = append(rotations, rotation{i, j, c, s})
		}
	}

	// Rotate the columns, to get RQ.
	for _, r := range rotations {
		for _, row := range a {
			x, y := row[r.j], row[r.i]
			row[r.j] = x*r.c + y*r.s
			row[r.i] = y*cmplx.Conj(r.c) - x*cmplx.Conj(r.s)
		}
	}

	for i := range a {
		a[i][i] += shift
	}
}
