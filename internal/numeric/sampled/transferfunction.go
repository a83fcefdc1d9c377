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

// A TransferFunction is the transfer function e^{−Delay·s}·Num(s)/Den(s). The coefficients are in
// ascending powers of s.
type TransferFunction struct {
	Num, Den []float64
	Delay    float64
}

// TransferFunctionOf returns the transfer function c(sI − A)⁻¹b of one input and one sensor, in its
// lowest terms. A pole whose modulus is at most minRate counts as an integrator. The lowest
// nonzero coefficient of Den is 1, so without an integrator Num[0] is the steady-state gain.
func TransferFunctionOf(a, b, c *mat.Dense, minRate float64) TransferFunction {
	// Rounding moves the poles of a double integrator by about √ε·‖A‖.
	const integratorTolerance = 1e-7

	a, b, c = Minimal(a, b, c)
	if a == nil {
		return TransferFunction{Num: []float64{0}, Den: []float64{1}}
	}
	poles := matrix.Eigenvalues(a)
	num := numerator(a, b, c, Polynomial(poles))

	minRate = max(minRate, integratorTolerance*matrix.Norm(a))
	for i, pole := range poles {
		if cmplx.Abs(pole) <= minRate {
			poles[i] = 0
		}
	}
	den := Polynomial(poles)

	lowest := slices.IndexFunc(den, func(v float64) bool { return v != 0 })
	scale := 1 / den[lowest]
	floats.Scale(scale, num)
	floats.Scale(scale, den)
	return TransferFunction{Num: num, Den: den}
}

// numerator returns the numerator of c(sI − A)⁻¹b over den, the characteristic polynomial
// of A. The transfer function has a series about s = ∞, and another about s = 0 if A is regular:
//
//	Σ cAᵏb/sᵏ⁺¹  and  −Σ cA⁻ᵏ⁻¹b·sᵏ.
//
// Multiplying either by den gives the numerator. The first loses the digits of the low powers
// and the second those of the high ones, so each coefficient comes from the sum with the
// smaller terms.
func numerator(a, b, c *mat.Dense, den []float64) []float64 {
	// A coefficient this small, beside a bound on the terms of its sum, is rounding error.
	const tolerance = 1e-13

	n := len(den) - 1
	sums := make([]boundedSum, n)
	akb := b // Aᵏb
	for k := range n {
		for i := range n - k {
			sums[i].add(den[i+k+1], c, akb)
		}
		akb = matrix.Mul(a, akb)
	}
	for i, other := range numeratorAboutZero(a, b, c, den) {
		if other.bound < sums[i].bound/aboutZeroHandicap {
			sums[i] = other
		}
	}

	num := make([]float64, n)
	for i, sum := range sums {
		if math.Abs(sum.value) >= tolerance*sum.bound {
			num[i] = sum.value
		}
	}
	return Trimmed(num)
}

// aboutZeroHandicap allows for the digits that the series about 0 loses in solving with A.
const aboutZeroHandicap = 1e3

// numeratorAboutZero returns the coefficients from the series about s = 0, or nil if A is singular
// or nearly so.
func numeratorAboutZero(a, b, c *mat.Dense, den []float64) []boundedSum {
	const maxCondition = 1e10
	if !(mat.Cond(a, 1) < maxCondition) {
		return nil
	}
	n := len(den) - 1
	sums := make([]boundedSum, n)
	x := b
	for k := range n {
		x, _ = matrix.Solve(a, x) // A⁻ᵏ⁻¹b
		if x == nil {
			return nil
		}
		for i := k; i < n; i++ {
			sums[i].add(-den[i-k], c, x)
		}
	}
	return sums
}

// A boundedSum is a sum, with a bound on the sizes of its terms.
type boundedSum struct{ value, bound float64 }

// add adds factor·cx.
func (s *boundedSum) add(factor float64, c, x *mat.Dense) {
	s.value += factor * matrix.Mul(c, x).At(0, 0)
	s.bound += math.Abs(factor) * matrix.Norm(c) * matrix.Norm(x)
}

// Realized returns the transfer function in observable canonical form, in which the first
// state is the output. It leaves out the dead time. Num must be of lower degree than Den.
func (f TransferFunction) Realized() (a, b, c *mat.Dense) {
	n := len(f.Den) - 1
	a, b, c = matrix.Zeros(n, n), matrix.Zeros(n, 1), matrix.Zeros(1, n)
	c.Set(0, 0, 1)
	for i := range n {
		power := n - 1 - i
		a.Set(i, 0, -f.Den[power]/f.Den[n])
		if i+1 < n {
			a.Set(i, i+1, 1)
		}
		if power < len(f.Num) {
			b.Set(i, 0, f.Num[power]/f.Den[n])
		}
	}
	return a, b, c
}

// Minimal returns a minimal realization of the system (A, B, C), which has no states that
// are unreachable or unobservable. A system that is already minimal keeps its basis. If no
// state is left, all three results are nil.
func Minimal(a, b, c *mat.Dense) (ma, mb, mc *mat.Dense) {
	// The second pass works on the dual (Aᵀ, Cᵀ, Bᵀ), whose reachable states are the
	// observable ones, and then transposes it back.
	for range 2 {
		a, b, c = riccati.Reachable(a, b, c)
		if a == nil {
			return nil, nil, nil
		}
		a, b, c = matrix.T(a), matrix.T(c), matrix.T(b)
	}
	return a, b, c
}

// Polynomial returns the coefficients of Π(s − root), in ascending powers of s. Complex
// roots must come in conjugate pairs.
func Polynomial(roots []complex128) []float64 {
	product := []complex128{1}
	for _, root := range roots {
		product = slices.Insert(product, 0, 0) // This multiplies it by s.
		for i := range len(product) - 1 {
			product[i] -= root * product[i+1]
		}
	}
	return cmplxs.Real(make([]float64, len(product)), product)
}

// Trimmed returns a polynomial without the zero coefficients of its highest powers. It
// always keeps the constant term.
func Trimmed(p []float64) []float64 {
	for len(p) > 1 && p[len(p)-1] == 0 {
		p = p[:len(p)-1]
	}
	return p
}
