package matrix

import (
	"math"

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

// Eigenvalues returns those of the square A, or nil if it is not finite. The real
// form [Re −Im; Im Re] has them beside their conjugates, so A is first shifted up
// until they all lie above the real axis.
func (a Complex) Eigenvalues() []complex128 {
	n := len(a)
	if n == 1 {
		return []complex128{a[0][0]}
	}
	re, im := Zeros(n, n), Zeros(n, n)
	for i, row := range a {
		for j, z := range row {
			re.Set(i, j, real(z))
			im.Set(i, j, imag(z))
		}
	}
	shift := 2 * math.Hypot(Norm(re), Norm(im))
	im = Shift(im, shift)
	var values []complex128
	for _, z := range Eigenvalues(Blocks(re, Scale(-1, im), im, re)) {
		if imag(z) > 0 {
			values = append(values, z-complex(0, shift))
		}
	}
	return values
}
