package matrix

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/mat"
)

// Complex is a small complex matrix, by rows. gonum has no algebra for one.
type Complex [][]complex128

// NewComplex returns the r×c zero matrix.
func NewComplex(r, c int) Complex {
	entries, out := make([]complex128, r*c), make(Complex, r)
	for i := range out {
		out[i] = entries[i*c : (i+1)*c]
	}
	return out
}

// ToComplex returns a copy of A.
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

// Solve returns A⁻¹B by elimination with row exchanges, and destroys both. Zeros
// below the diagonal cost nothing. For a singular A the result is not finite.
func (a Complex) Solve(b Complex) Complex {
	size := func(z complex128) float64 { return math.Abs(real(z)) + math.Abs(imag(z)) }
	for j := range a {
		for i := j + 1; i < len(a); i++ {
			if a[i][j] == 0 {
				continue
			}
			if size(a[i][j]) > size(a[j][j]) {
				a[i], a[j], b[i], b[j] = a[j], a[i], b[j], b[i]
			}
			factor := -a[i][j] / a[j][j]
			cmplxs.AddScaled(a[i][j:], factor, a[j][j:])
			cmplxs.AddScaled(b[i], factor, b[j])
		}
	}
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

// Eigenvalues returns those of the square A, by the QR iteration with Wilkinson's
// shifts. Each step here is O(n³), which suits only a few rows.
func (a Complex) Eigenvalues() []complex128 {
	const mostSteps = 100
	a = slices.Clone(a)
	values, size := make([]complex128, len(a)), 0.0
	for i, row := range a {
		a[i], size = slices.Clone(row), math.Hypot(size, cmplxs.Norm(row, 2))
	}
	for last := len(a) - 1; last >= 0; last-- {
		for step := 0; step < mostSteps && cmplxs.Norm(a[last][:last], 2) > Eps*size; step++ {
			half, product := (a[last-1][last-1]-a[last][last])/2, a[last][last-1]*a[last-1][last]
			root := cmplx.Sqrt(half*half + product)
			if cmplx.Abs(half+root) < cmplx.Abs(half-root) {
				root = -root
			}
			shift := a[last][last] + half - root
			if step%10 == 9 { // out of a cycle
				shift += complex(cmplxs.Norm(a[last][:last], 2), 0)
			}
			a[:last+1].qrStep(shift)
		}
		values[last] = a[last][last]
	}
	return values
}

// qrStep replaces the square block at the left of A by QᴴAQ, where A − shift = QR.
func (a Complex) qrStep(shift complex128) {
	type rotation struct {
		i, j int
		c, s complex128
	}
	var rotations []rotation
	for i := range a {
		a[i][i] -= shift
	}
	for j := range a {
		for i := j + 1; i < len(a); i++ {
			length := complex(math.Hypot(cmplx.Abs(a[j][j]), cmplx.Abs(a[i][j])), 0)
			if length == 0 {
				continue
			}
			r := rotation{i, j, a[j][j] / length, a[i][j] / length}
			for l := range a {
				a[j][l], a[i][l] = cmplx.Conj(r.c)*a[j][l]+cmplx.Conj(r.s)*a[i][l], r.c*a[i][l]-r.s*a[j][l]
			}
			rotations = append(rotations, r)
		}
	}
	for _, r := range rotations {
		for _, row := range a {
			row[r.j], row[r.i] = row[r.j]*r.c+row[r.i]*r.s, row[r.i]*cmplx.Conj(r.c)-row[r.j]*cmplx.Conj(r.s)
		}
	}
	for i := range a {
		a[i][i] += shift
	}
}
