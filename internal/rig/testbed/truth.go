package testbed

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A Truth is a continuous plant with its sensors, noise and cost. It is scored in
// plain gonum, and shares no code with the design.
type Truth struct {
	A, B, C   [][]float64
	Dt, Delay float64
	Noise     []float64 `json:"sensor_noise"`
	Load      float64   // white, on each input, ahead of the dead time
	BestCost  float64   `json:"best_cost"`

	Q, R []float64 // diagonals
}

// A Linear is z⁺ = Az + By, u = Cz + Dy.
type Linear struct{ A, B, C, D [][]float64 }

func dense(rows [][]float64) *mat.Dense {
	return mat.NewDense(len(rows), len(rows[0]), slices.Concat(rows...))
}

func rowsOf(a mat.Matrix) (rows [][]float64) {
	count, _ := a.Dims()
	for i := range count {
		rows = append(rows, mat.Row(nil, i, a))
	}
	return rows
}

func product(factors ...mat.Matrix) *mat.Dense {
	var out mat.Dense
	out.Product(factors...)
	return &out
}

func sum(a mat.Matrix, sign float64, b mat.Matrix) *mat.Dense {
	var out mat.Dense
	out.Scale(sign, b)
	out.Add(a, &out)
	return &out
}

func inverse(a mat.Matrix) *mat.Dense {
	var out mat.Dense
	_ = out.Inverse(a) // a warning of poor condition is no failure; a wrong result shows in the cost
	return &out
}

func diagonal(d []float64) *mat.Dense {
	return mat.DenseCopyOf(mat.NewDiagDense(len(d), slices.Clone(d)))
}

func identity(n int) *mat.Dense { return diagonal(slices.Repeat([]float64{1}, n)) }

func place(into *mat.Dense, i, j int, block mat.Matrix) {
	rows, columns := block.Dims()
	into.Slice(i, i+rows, j, j+columns).(*mat.Dense).Copy(block)
}

// sampled returns the plant with the past inputs as states, and the covariances of
// its load and of its sensors' noise.
func (t Truth) sampled() (a, b, c, w, v *mat.Dense) {
	n, m := len(t.A), len(t.B[0])
	hold := func(time float64) (transition, push mat.Matrix) {
		exponent := mat.NewDense(n+m, n+m, nil)
		place(exponent, 0, 0, dense(t.A))
		place(exponent, 0, n, dense(t.B))
		exponent.Scale(time, exponent)
		var flow mat.Dense
		flow.Exp(exponent)
		return flow.Slice(0, n, 0, n), flow.Slice(0, n, n, n+m)
	}
	whole := int(t.Delay/t.Dt + 1e-9)
	size := n + m*(whole+1)
	transition, push := hold(t.Dt)
	_, newer := hold(float64(whole+1)*t.Dt - t.Delay)
	all := mat.NewDense(size, size+m, nil) // on (x, u, the inputs before it)
	place(all, 0, 0, transition)
	place(all, 0, n+m*whole, newer)
	place(all, 0, n+m*whole+m, sum(push, -1, newer))
	place(all, n, n, identity(size-n))
	a, b, c = mat.NewDense(size, size, nil), mat.DenseCopyOf(all.Slice(0, size, n, n+m)), mat.NewDense(len(t.C), size, nil)
	place(a, 0, 0, all.Slice(0, size, 0, n))
	place(a, 0, n, all.Slice(0, size, n+m, size+m))
	place(c, 0, 0, dense(t.C))
	w = product(b, b.T())
	w.Scale(t.Load*t.Load, w)
	return a, b, c, w, product(diagonal(t.Noise), diagonal(t.Noise))
}

// riccati doubles the horizon of P ← AᵀP(I + GP)⁻¹A + H until it is endless.
func riccati(a, g, h mat.Matrix) mat.Matrix {
	n, _ := a.Dims()
	for range 40 {
		w := inverse(sum(identity(n), 1, product(g, h)))
		if a, g, h = product(a, w, a), sum(g, 1, product(a, w, g, a.T())), sum(h, 1, product(a.T(), h, w, a)); mat.Norm(a, 2) < 1e-12 {
			break
		}
	}
	return h
}

// Best returns the LQG controller that uses the current sample.
func (t Truth) Best() Linear {
	a, b, c, w, v := t.sampled()
	n, _ := a.Dims()
	p := riccati(a, product(b, inverse(diagonal(t.R)), b.T()), product(c.T(), diagonal(t.Q), c))
	s := riccati(a.T(), product(c.T(), inverse(v), c), w)
	k := product(inverse(sum(diagonal(t.R), 1, product(b.T(), p, b))), b.T(), p, a)
	k.Scale(-1, k)
	update := product(s, c.T(), inverse(sum(v, 1, product(c, s, c.T()))))
	loop, keep := sum(a, 1, product(b, k)), sum(identity(n), -1, product(update, c))
	return Linear{rowsOf(product(loop, keep)), rowsOf(product(loop, update)), rowsOf(product(k, keep)), rowsOf(product(k, update))}
}

// Cost returns the stationary mean of yᵀQy + uᵀRu, with y free of the sensors' noise.
// It is +∞ for a loop that is unstable.
func (t Truth) Cost(controller Linear) float64 {
	a, b, c, w, v := t.sampled()
	n, own, m := a.RawMatrix().Rows, len(controller.A), len(t.R)
	direct := dense(controller.D)
	inputs, entry, loop, x := mat.NewDense(m, n+own, nil), mat.NewDense(n+own, len(t.C), nil), mat.NewDense(n+own, n+own, nil), mat.NewDense(n+own, n+own, nil)
	place(inputs, 0, 0, product(direct, c))
	place(inputs, 0, n, dense(controller.C))
	place(entry, 0, 0, product(b, direct))
	place(entry, n, 0, dense(controller.B))
	place(loop, 0, 0, product(b, inputs))
	place(loop, 0, 0, sum(a, 1, loop.Slice(0, n, 0, n)))
	place(loop, n, 0, product(dense(controller.B), c))
	place(loop, n, n, dense(controller.A))
	place(x, 0, 0, w)
	x = sum(x, 1, product(entry, v, entry.T()))
	for doublings := 0; !(mat.Norm(loop, 2) < 1e-12); doublings++ {
		if doublings == 45 {
			return math.Inf(1)
		}
		x, loop = sum(x, 1, product(loop, x, loop.T())), product(loop, loop)
	}
	outputs, effort := product(c, x.Slice(0, n, 0, n), c.T()), sum(product(inputs, x, inputs.T()), 1, product(direct, v, direct.T()))
	return mat.Trace(product(diagonal(t.Q), outputs)) + mat.Trace(product(diagonal(t.R), effort))
}

// Excess returns a controller's cost over the best, less 1.
func (t Truth) Excess(controller Linear) float64 { return t.Cost(controller)/t.Cost(t.Best()) - 1 }

// Static returns u = −Ky.
func Static(k [][]float64) Linear {
	direct := dense(k)
	direct.Scale(-1, direct)
	return Linear{[][]float64{{0}}, rowsOf(mat.NewDense(1, len(k[0]), nil)), rowsOf(mat.NewDense(len(k), 1, nil)), rowsOf(direct)}
}

// run returns the controller as a function from readings to inputs.
func (c Linear) run() func(y []float64) []float64 {
	z := make([]float64, len(c.A))
	apply := func(onState, onReadings [][]float64, y []float64) []float64 {
		out := make([]float64, len(onState))
		for i := range out {
			out[i] = floats.Dot(onState[i], z) + floats.Dot(onReadings[i], y)
		}
		return out
	}
	return func(y []float64) (u []float64) {
		u, z = apply(c.C, c.D, y), apply(c.A, c.B, y)
		return u
	}
}

// Stepper returns the plant from rest, as a function from one sample's inputs to the
// next sample's sensors, free of noise.
func (t Truth) Stepper() func(u []float64) (y []float64) {
	a, b, c, _, _ := t.sampled()
	return Linear{rowsOf(a), rowsOf(b), rowsOf(product(c, a)), rowsOf(product(c, b))}.run()
}
