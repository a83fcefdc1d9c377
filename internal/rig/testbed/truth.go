package testbed

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A Truth is the true linear plant behind a log, with its noise and its cost:
//
//	ẋ(t) = Ax(t) + B(u + w)(t − Delay),   y = Cx + v.
//
// The sensors are read every Dt. The input u and the white load w are held in between.
type Truth struct {
	A, B, C   [][]float64
	Dt, Delay float64
	Noise     []float64 `json:"sensor_noise"` // the standard deviation of v for each sensor
	Load      float64   // the standard deviation of w for every input
	BestCost  float64   `json:"best_cost"` // the cost of the optimal controller, in a stored truth

	Q, R []float64 // the diagonals of the weights on the sensors and on the inputs
}

// A Linear is a discrete controller with the state z:
//
//	z⁺ = Az + By,   u = Cz + Dy.
type Linear struct{ A, B, C, D [][]float64 }

// Static returns the controller u = −Ky. It has one idle state, since gonum has no
// empty matrices.
func Static(k [][]float64) Linear {
	inputs, sensors := len(k), len(k[0])
	return Linear{
		A: rowsOf(zeros(1, 1)),
		B: rowsOf(zeros(1, sensors)),
		C: rowsOf(zeros(inputs, 1)),
		D: rowsOf(scaled(-1, dense(k))),
	}
}

// stepper returns a function that advances the system by one sample, starting from z = 0.
func (l Linear) stepper() func(y []float64) (u []float64) {
	z := make([]float64, len(l.A))
	apply := func(onZ, onY [][]float64, y []float64) []float64 {
		out := make([]float64, len(onZ))
		for i := range out {
			out[i] = floats.Dot(onZ[i], z) + floats.Dot(onY[i], y)
		}
		return out
	}
	return func(y []float64) []float64 {
		u := apply(l.C, l.D, y)
		z = apply(l.A, l.B, y)
		return u
	}
}

// plantStepper simulates x⁺ = Ax + Bu, y = Cx from rest. The function that it returns
// takes the inputs of one sample, and gives the outputs of the next.
func plantStepper(a, b, c *mat.Dense) func(u []float64) (y []float64) {
	return Linear{A: rowsOf(a), B: rowsOf(b), C: rowsOf(product(c, a)), D: rowsOf(product(c, b))}.stepper()
}

// Stepper simulates the plant from rest, without noise. The function that it returns
// takes the inputs of one sample, and gives the readings of the next.
func (t Truth) Stepper() func(u []float64) (y []float64) {
	return plantStepper(t.discretize())
}

// hold returns Φ and Γ such that x(time) = Φx(0) + Γu under a constant input and no dead
// time. They are the top blocks of exp([A B; 0 0]·time).
func (t Truth) hold(time float64) (phi, gamma mat.Matrix) {
	n, m := len(t.A), len(t.B[0])
	augmented := zeros(n+m, n+m)
	place(augmented, 0, 0, dense(t.A))
	place(augmented, 0, n, dense(t.B))
	var exp mat.Dense
	exp.Exp(scaled(time, augmented))
	return exp.Slice(0, n, 0, n), exp.Slice(0, n, n, n+m)
}

// discretize returns the exact sampled plant. If the dead time is d whole samples and a
// fraction, then two inputs act within each sample:
//
//	x[k+1] = Φx[k] + Γ₀u[k−d] + Γ₁u[k−d−1].
//
// The state of the result is (x[k], u[k−1], …, u[k−d−1]).
func (t Truth) discretize() (a, b, c *mat.Dense) {
	const roundoff = 1e-9 // A dead time of exactly d samples must not be rounded down to d − 1.

	n, m := len(t.A), len(t.B[0])
	d := int(t.Delay/t.Dt + roundoff)
	phi, gamma := t.hold(t.Dt)
	_, gamma0 := t.hold(float64(d+1)*t.Dt - t.Delay)
	gamma1 := sub(gamma, gamma0)

	// This matrix maps (x[k], u[k], u[k−1], …, u[k−d−1]) to the next state.
	size := n + m*(d+1)
	advance := zeros(size, size+m)
	place(advance, 0, 0, phi)
	place(advance, 0, n+m*d, gamma0)
	place(advance, 0, n+m*(d+1), gamma1)
	place(advance, n, n, identity(size-n))

	a = zeros(size, size)
	place(a, 0, 0, advance.Slice(0, size, 0, n))
	place(a, 0, n, advance.Slice(0, size, n+m, size+m))
	b = mat.DenseCopyOf(advance.Slice(0, size, n, n+m))
	c = zeros(len(t.C), size)
	place(c, 0, 0, dense(t.C))
	return a, b, c
}

// covariances returns those of the process noise and of the sensors' noise, for the
// sampled plant with the input matrix b.
func (t Truth) covariances(b *mat.Dense) (w, v *mat.Dense) {
	w = scaled(t.Load*t.Load, product(b, b.T()))
	v = product(diagonal(t.Noise), diagonal(t.Noise))
	return w, v
}

// negligible is the norm at which a power of a stable matrix counts as zero.
const negligible = 1e-12

// riccati returns the stabilizing solution of P = AᵀP(I + GP)⁻¹A + H, by the
// structure-preserving doubling algorithm. With W = (I + GH)⁻¹, each step
//
//	A ← AWA,   G ← G + AWGAᵀ,   H ← H + AᵀHWA
//
// doubles the horizon for which H is the optimal cost, so H tends to P as A tends to 0.
func riccati(a, g, h mat.Matrix) mat.Matrix {
	const maxDoublings = 40

	n, _ := a.Dims()
	for range maxDoublings {
		w := inverse(add(identity(n), product(g, h)))
		g = add(g, product(a, w, g, a.T()))
		h = add(h, product(a.T(), h, w, a))
		a = product(a, w, a)
		if mat.Norm(a, 2) < negligible {
			break
		}
	}
	return h
}

// Best returns the optimal controller for the plant. It is the LQG controller that uses
// the current sample. With the regulator's gain K and the Kalman filter's gain M, it is
//
//	x̂ = z + M(y − Cz),   u = Kx̂,   z⁺ = (A + BK)x̂.
func (t Truth) Best() Linear {
	a, b, c := t.discretize()
	w, v := t.covariances(b)
	q, r := diagonal(t.Q), diagonal(t.R)

	p := riccati(a, product(b, inverse(r), b.T()), product(c.T(), q, c))
	k := scaled(-1, product(inverse(add(r, product(b.T(), p, b))), b.T(), p, a))

	s := riccati(a.T(), product(c.T(), inverse(v), c), w)
	m := product(s, c.T(), inverse(add(v, product(c, s, c.T()))))

	n, _ := a.Dims()
	closedLoop := add(a, product(b, k))
	fromZ := sub(identity(n), product(m, c))
	return Linear{
		A: rowsOf(product(closedLoop, fromZ)),
		B: rowsOf(product(closedLoop, m)),
		C: rowsOf(product(k, fromZ)),
		D: rowsOf(product(k, m)),
	}
}

// Cost returns the stationary mean of yᵀQy + uᵀRu under a controller, where y is free of
// the sensors' noise. It is +∞ if the loop is unstable.
func (t Truth) Cost(controller Linear) float64 {
	a, b, c := t.discretize()
	w, v := t.covariances(b)
	ka, kb, kc, kd := dense(controller.A), dense(controller.B), dense(controller.C), dense(controller.D)
	n, _ := a.Dims()
	size := n + len(controller.A)

	// The loop has the state ξ = (x, z), and its input is u = toInputs·ξ + kd·v.
	toInputs := zeros(len(t.R), size)
	place(toInputs, 0, 0, product(kd, c))
	place(toInputs, 0, n, kc)

	// It evolves as ξ⁺ = loop·ξ + fromNoise·v, and the load adds to x.
	loop := zeros(size, size)
	place(loop, 0, 0, product(b, toInputs))
	place(loop, 0, 0, add(a, loop.Slice(0, n, 0, n)))
	place(loop, n, 0, product(kb, c))
	place(loop, n, n, ka)
	fromNoise := zeros(size, len(t.C))
	place(fromNoise, 0, 0, product(b, kd))
	place(fromNoise, n, 0, kb)
	load := zeros(size, size)
	place(load, 0, 0, w)

	covariance, stable := lyapunov(loop, add(load, product(fromNoise, v, fromNoise.T())))
	if !stable {
		return math.Inf(1)
	}
	ofY := product(c, covariance.Slice(0, n, 0, n), c.T())
	ofU := add(product(toInputs, covariance, toInputs.T()), product(kd, v, kd.T()))
	return mat.Trace(product(diagonal(t.Q), ofY)) + mat.Trace(product(diagonal(t.R), ofU))
}

// lyapunov solves X = AXAᵀ + W by Smith's doubling: each step X ← X + AXAᵀ, A ← A²
// doubles the number of terms of the series ΣAᵏW(Aᵀ)ᵏ. It reports A as unstable if its
// powers do not vanish.
func lyapunov(a, w *mat.Dense) (x *mat.Dense, stable bool) {
	const maxDoublings = 45

	x = w
	for range maxDoublings {
		if mat.Norm(a, 2) < negligible {
			break
		}
		x = add(x, product(a, x, a.T()))
		a = product(a, a)
	}
	return x, mat.Norm(a, 2) < negligible
}

// Excess returns how much a controller's cost exceeds the optimal one, relative to that.
func (t Truth) Excess(controller Linear) float64 {
	return t.Cost(controller)/t.Cost(t.Best()) - 1
}
