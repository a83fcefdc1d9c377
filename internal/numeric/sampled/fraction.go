package sampled

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/riccati"
)

// A Fraction is the transfer function e^{−Delay·s}·Num(s)/Den(s), in rising powers of s.
type Fraction struct {
	Num, Den []float64
	Delay    float64
}

// FractionOf returns c(sI − A)⁻¹b in its lowest terms. A pole slower than still counts as an
// integrator. The lowest coefficient of Den that is not 0 is 1.
func FractionOf(a, b, c *mat.Dense, still float64) Fraction {
	a, b, c = Minimal(a, b, c)
	if a == nil {
		return Fraction{Num: []float64{0}, Den: []float64{1}}
	}
	// With the Markov parameters hₖ = cAᵏb, the product Den(s)·Σ hₖ/sᵏ⁺¹ has no negative powers.
	poles := matrix.Eigenvalues(a)
	den, n := Polynomial(poles), len(poles)
	num, sizes := make([]float64, n), make([]float64, n)
	for k, pushed := 0, b; k < n; k, pushed = k+1, matrix.Mul(a, pushed) {
		for i := range n - k {
			num[i] += den[i+k+1] * matrix.Mul(c, pushed).At(0, 0)
			sizes[i] += math.Abs(den[i+k+1]) * matrix.Norm(c) * matrix.Norm(pushed)
		}
	}
	for i := range n {
		if math.Abs(num[i]) < 1e-13*sizes[i] { // rounding
			num[i] = 0
		}
		if cmplx.Abs(poles[i]) <= max(still, 1e-7*matrix.Norm(a)) {
			poles[i] = 0
		}
	}
	f := Fraction{Num: Trimmed(num), Den: Polynomial(poles)}
	lowest := f.Den[slices.IndexFunc(f.Den, func(v float64) bool { return v != 0 })]
	floats.Scale(1/lowest, f.Num)
	floats.Scale(1/lowest, f.Den)
	return f
}

// Trimmed drops the highest powers of a polynomial while they are 0.
func Trimmed(p []float64) []float64 {
	for len(p) > 1 && p[len(p)-1] == 0 {
		p = p[:len(p)-1]
	}
	return p
}

// Realized returns a fraction whose Num is of lower degree, without its dead time. The first
// state is the output.
func (f Fraction) Realized() (a, b, c *mat.Dense) {
	n := len(f.Den) - 1
	a, b, c = matrix.Zeros(n, n), matrix.Zeros(n, 1), matrix.Block(matrix.Identity(n), 0, 0, 1, n)
	for i := range n {
		if a.Set(i, 0, -f.Den[n-1-i]/f.Den[n]); i+1 < n {
			a.Set(i, i+1, 1)
		}
		if n-1-i < len(f.Num) {
			b.Set(i, 0, f.Num[n-1-i]/f.Den[n])
		}
	}
	return a, b, c
}

// Minimal returns a system without the states that no input reaches or no sensor sees. One that has
// none of those keeps its basis. A is nil if nothing is left.
func Minimal(a, b, c *mat.Dense) (_, _, _ *mat.Dense) {
	for range 2 {
		if a, b, c = riccati.Reachable(a, b, c); a == nil {
			return nil, nil, nil
		}
		a, b, c = matrix.T(a), matrix.T(c), matrix.T(b)
	}
	return a, b, c
}

// Continuous returns an A, B and C whose samples are the plant's, if its inputs had acted for a share of a sample by the
// time that Delays give. It returns nil if A has no basis of eigenvectors. A negative pole counts by its size.
func (p Plant) Continuous(acted []float64) (a, b, c *mat.Dense) {
	basis, values := matrix.ModalBasis(p.A)
	if basis == nil {
		return nil, nil, nil
	}
	push, _ := matrix.Solve(basis, p.B) // it is a basis
	a, b = matrix.Zeros(len(values), len(values)), matrix.Clone(push)
	for i, pole := range values {
		rate, perStep := complex(math.Log(max(cmplx.Abs(pole), 1e-6)), math.Abs(imag(cmplx.Log(pole)))*math.Ceil(min(1, math.Abs(imag(pole))))), complex(1, 0)
		if cmplx.Abs(pole-1) > 1e-9 {
			perStep = rate / (pole - 1)
		}
		if imag(pole) < 0 {
			continue
		}
		// A pair's two coordinates are those of one complex number, which turns by the pole.
		size := 1 + int(math.Ceil(min(1, imag(pole))))
		matrix.Place(a, i, i, matrix.Block(turning(rate/complex(p.Dt, 0)), 0, 0, size, size))
		for j, share := range acted {
			factor := turning(perStep * cmplx.Exp(-rate*complex(share, 0)) / complex(p.Dt, 0))
			matrix.Place(b, i, j, matrix.Mul(matrix.Block(factor, 0, 0, size, size), matrix.Block(push, i, j, size, 1)))
		}
	}
	return a, b, matrix.Mul(p.C, basis)
}

func turning(z complex128) *mat.Dense {
	return matrix.FromRows([][]float64{{real(z), -imag(z)}, {imag(z), real(z)}})
}

// Polynomial returns the coefficients of Π(s − root), in rising powers. Complex roots come in pairs.
func Polynomial(roots []complex128) []float64 {
	product := []complex128{1}
	for _, root := range roots {
		product = append([]complex128{0}, product...)
		for i := range len(product) - 1 {
			product[i] -= root * product[i+1]
		}
	}
	return cmplxs.Real(make([]float64, len(product)), product)
}
