package sampled

import (
	"cmp"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
)

// Samples divides a time into a whole number of samples and a fraction of one. A time
// within rounding error of a whole number has the fraction 0.
func Samples(time, dt float64) (whole int, fraction float64) {
	const tolerance = 1e-9 // It is relative, and lets 0.3 count as 3 samples of 0.1.
	count := time / dt
	nearest := math.Round(count)
	if math.Abs(count-nearest) <= tolerance*max(1, count) {
		return int(nearest), 0
	}
	return int(count), count - math.Floor(count)
}

// Hold returns the matrices of x(t) = Φx(0) + Γu, for the plant ẋ = Ax + Bu under an input
// that is held constant for the time t:
//
//	Φ = e^{At},  Γ = ∫₀ᵗ e^{Aτ}dτ·B.
//
// Both come from one matrix exponential, exp([A B; 0 0]·t) = [Φ Γ; 0 I], so A may be singular.
func Hold(a, b *mat.Dense, t float64) (phi, gamma *mat.Dense) {
	n, m := b.Dims()

	// States and inputs may be in very different units. To keep their digits, A is
	// balanced, and each column of Bt is scaled to unit length.
	d := matrix.Balance(a)
	inverse := matrix.Reciprocals(d)
	a = matrix.Rescale(inverse, a, d)
	b = matrix.Rescale(inverse, b, nil)
	lengths := make([]float64, m)
	for j := range lengths {
		lengths[j] = cmp.Or(t*matrix.Norm(column(b, j)), 1)
	}
	b = matrix.Rescale(nil, b, matrix.Reciprocals(lengths))

	var exponential mat.Dense
	exponential.Exp(matrix.Padded(matrix.Scale(t, matrix.Beside(a, b)), n+m, n+m))
	phi = matrix.Rescale(d, matrix.Block(&exponential, 0, 0, n, n), inverse)
	gamma = matrix.Rescale(d, matrix.Block(&exponential, 0, n, n, m), lengths)
	return phi, gamma
}

// Discretize samples the plant ẋ = Ax + Bu(t − delay), y = Cx exactly, under a zero-order
// hold. The result has no noise.
//
// If the delay is d whole samples and a fraction f, two inputs act within each sample. The
// older one acts for the time f·dt, and the newer one for the rest:
//
//	x⁺ = Φ(dt)x + Γ((1−f)dt)·u[k−d] + Φ((1−f)dt)Γ(f·dt)·u[k−d−1].
func Discretize(a, b, c *mat.Dense, dt, delay float64) Plant {
	whole, fraction := Samples(delay, dt)
	phi, _ := Hold(a, b, dt)
	phiRest, newer := Hold(a, b, (1-fraction)*dt)
	p := Discrete(phi, newer, c, dt, whole)

	if fraction > 0 {
		_, gammaStart := Hold(a, b, fraction*dt)
		older := matrix.Mul(phiRest, gammaStart)
		for j := range p.Delays {
			p.addOlderInput(j, older)
		}
	}
	return p
}

// addOlderInput makes input j act a second time, one sample later, through column j of the
// matrix older. It changes the plant's B, D and Delays in place.
//
// No new state is needed. If x⁺ = Ax + b₀v + b₁v⁻, where v⁻ is the previous v, then the
// state z = x − b₀v⁻ obeys
//
//	z⁺ = Az + (Ab₀ + b₁)v⁻,  y = Cz + Cb₀v⁻.
func (p *Plant) addOlderInput(j int, older *mat.Dense) {
	newer := mat.Col(nil, j, p.B)
	p.B.SetCol(j, matrix.Apply(p.A, newer))
	addToColumn(p.B, j, mat.Col(nil, j, older))
	addToColumn(p.D, j, matrix.Apply(p.C, newer))
	p.Delays[j]++
}

// Slowed returns the plant for a controller that reads the sensors at every r-th sample,
// and holds its inputs in between.
//
// One slow step is r steps of the plant, and whatever enters in step i reaches the end
// through A^(r−1−i). A delay that is not a multiple of r leaves a fraction of a slow
// sample, which is treated as in Discretize.
func (p Plant) Slowed(r int) Plant {
	n, m, _ := p.Dims()
	out := p
	out.Dt = float64(r) * p.Dt
	out.W = matrix.Zeros(n, n)

	newer, older := matrix.Zeros(n, m), matrix.Zeros(n, m)
	toEnd := matrix.Identity(n) // A^(r−1−i)
	for i := r - 1; i >= 0; i-- {
		effect := matrix.Mul(toEnd, p.B)
		for j, delay := range p.Delays {
			acting := newer
			if i < delay%r {
				acting = older
			}
			addToColumn(acting, j, mat.Col(nil, j, effect))
		}
		out.W = matrix.Add(out.W, matrix.Propagate(toEnd, p.W))
		if i == 0 { // Only the noise of the first step is correlated with that of the reading.
			out.S = matrix.Mul(toEnd, p.S)
		}
		toEnd = matrix.Mul(toEnd, p.A)
	}

	out.A = toEnd
	out.B = newer
	out.D = matrix.Clone(p.D)
	out.Delays = make([]int, m)
	for j, delay := range p.Delays {
		out.Delays[j] = delay / r
		if delay%r > 0 {
			out.addOlderInput(j, older)
		}
	}
	return out
}

// Continuous undoes Discretize. It returns the A, B and C, in real modal form, of a
// continuous plant whose samples are those of p. The dead time of input j is taken to be
// Delays[j] − acted[j] samples. All three are nil if p.A has no basis of eigenvectors.
//
// Each mode z⁺ = λz + βv becomes ż = sz + bv, where
//
//	s = log(λ)/Dt,  b = β·s/(λ − 1)·exp(−s·acted·Dt).
//
// A negative real pole has no continuous counterpart, so s is taken from its modulus.
func (p Plant) Continuous(acted []float64) (a, b, c *mat.Dense) {
	// Within this distance of λ = 1, log(λ)/(λ − 1) is replaced by its limit, which is 1.
	const integratorTolerance = 1e-9

	basis, poles := matrix.ModalBasis(p.A)
	if basis == nil {
		return nil, nil, nil
	}
	modalB, _ := matrix.Solve(basis, p.B) // A basis is invertible.
	dt := complex(p.Dt, 0)

	a = matrix.Zeros(p.A.Dims())
	b = matrix.Zeros(p.B.Dims())
	for i, pole := range poles {
		// The two states of a complex pair are the parts of one complex z. Both are filled
		// in at the pair's first pole.
		if imag(pole) < 0 {
			continue
		}
		order := 1
		if imag(pole) > 0 {
			order = 2
		}

		exponent := logOfPole(pole)
		holdFactor := complex(1, 0)
		if cmplx.Abs(pole-1) > integratorTolerance {
			holdFactor = exponent / (pole - 1)
		}
		matrix.Place(a, i, i, realForm(exponent/dt, order))
		for j, fraction := range acted {
			factor := holdFactor * cmplx.Exp(-exponent*complex(fraction, 0)) / dt
			beta := matrix.Block(modalB, i, j, order, 1)
			matrix.Place(b, i, j, matrix.Mul(realForm(factor, order), beta))
		}
	}
	return a, b, matrix.Mul(p.C, basis)
}

// logOfPole returns the logarithm of a pole in the upper half-plane, or of the modulus of a
// real pole.
func logOfPole(pole complex128) complex128 {
	const minModulus = 1e-6 // It keeps a pole at 0 from becoming infinitely fast.
	decay := math.Log(max(cmplx.Abs(pole), minModulus))
	if imag(pole) == 0 {
		return complex(decay, 0)
	}
	return complex(decay, cmplx.Phase(pole))
}

// realForm returns the real matrix that multiplies by z. Of order 2, it acts on the real
// and imaginary parts of a number. Of order 1, it is the real part of z.
func realForm(z complex128, order int) *mat.Dense {
	whole := matrix.FromRows([][]float64{
		{real(z), -imag(z)},
		{imag(z), real(z)},
	})
	return matrix.Block(whole, 0, 0, order, order)
}
