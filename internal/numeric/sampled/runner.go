package sampled

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/kernel"
	"rpi/internal/numeric/matrix"
)

// A Predictor runs a model sample by sample, in the plant's own units. Within a sample,
// Read comes before Drive, as a controller reads the sensors before it sets the inputs.
type Predictor interface {
	// Settle sets the state to where constant readings y and inputs u would leave it.
	Settle(y, u []float64)

	// Read returns the predicted readings. The slice is valid until the next call.
	Read() []float64

	// Drive holds the inputs u for one sample. The innovations are the last true readings
	// minus the predicted ones, and correct the state. If they are nil, the model runs from
	// its inputs alone.
	Drive(u, innovations []float64)
}

// A Runner is the Predictor of a linear plant. With x and the inputs measured from an
// operating point (y₀, u₀), it computes
//
//	y  = y₀ + Cx + Dv + Fu⁻,
//	x⁺ = Ax + Bv + Le,
//
// where v holds the delayed inputs, u⁻ the previous inputs and e the innovations. F is the
// plant's direct feedthrough. Read and Drive allocate nothing.
type Runner struct {
	plant  Plant
	gain   *mat.Dense // L
	y0, u0 []float64

	output [][]float64 // the rows of [C D F]
	update [][]float64 // the rows of [A B L]

	past   [][]float64 // a ring buffer of u − u₀ for each input
	sample int         // the number of samples so far

	// stacked is the vector that those rows multiply: (x, v, u⁻) in Read, and (x, v, e) in
	// Drive. Only x lasts from one call to the next.
	stacked []float64

	next, y []float64 // room for x⁺ and y
}

// NewRunner returns a Runner that is at rest at the operating point (y0, u0). A nil gain
// stands for L = 0.
func NewRunner(p Plant, gain *mat.Dense, y0, u0 []float64) *Runner {
	n, m, sensors := p.Dims()
	if gain == nil {
		gain = matrix.Zeros(n, sensors)
	}
	feedthrough := p.Feedthrough
	if feedthrough == nil {
		feedthrough = matrix.Zeros(sensors, m)
	}
	return &Runner{
		plant:   p,
		gain:    gain,
		y0:      y0,
		u0:      u0,
		output:  matrix.Rows(matrix.Beside(p.C, p.D, feedthrough)),
		update:  matrix.Rows(matrix.Beside(p.A, p.B, gain)),
		past:    matrix.NewColumns(p.Lag()+1, m),
		stacked: make([]float64, n+m+max(m, sensors)),
		next:    make([]float64, n),
		y:       make([]float64, sensors),
	}
}

// Read returns the predicted readings. The slice is valid until the next call.
func (r *Runner) Read() []float64 {
	n, m := len(r.next), len(r.u0)
	for j, delay := range r.plant.Delays {
		r.stacked[n+j] = r.pastInput(j, delay)
		r.stacked[n+m+j] = r.pastInput(j, 1)
	}
	for i, row := range r.output {
		r.y[i] = r.y0[i] + kernel.ShortDot(row, r.stacked)
	}
	return r.y
}

// Drive holds the inputs for one sample, and corrects the state by the innovations, which
// may be nil.
func (r *Runner) Drive(u, innovations []float64) {
	n, m := len(r.next), len(r.u0)
	for j, delay := range r.plant.Delays {
		ring := r.past[j]
		ring[r.sample%len(ring)] = u[j] - r.u0[j]
		r.stacked[n+j] = r.pastInput(j, delay)
	}
	clear(r.stacked[n+m:])
	copy(r.stacked[n+m:], innovations)

	for i, row := range r.update {
		r.next[i] = kernel.ShortDot(row, r.stacked)
	}
	copy(r.stacked, r.next)
	r.sample++
}

// Settle fills the delay line with u, and sets the state to the equilibrium of the
// predictor under constant y and u. If there is no single equilibrium, x stays as it is.
//
// Without a gain, the inputs alone may not say where the plant rests, as when it integrates. The
// state is then the one that comes nearest both to rest and to the readings, by least squares.
func (r *Runner) Settle(y, u []float64) {
	for j, ring := range r.past {
		for k := range ring {
			ring[k] = u[j] - r.u0[j]
		}
	}
	state := r.stacked[:len(r.next)]
	before := slices.Clone(state)

	// The predictor is x⁺ = (A − LC)x + f, and one step from x = 0 gives the constant f.
	clear(r.stacked)
	innovations := floats.SubTo(make([]float64, len(y)), y, r.Read())
	r.Drive(u, innovations)
	f := matrix.Column(r.next)

	// The equilibrium solves (I − A + LC)x = f.
	left := matrix.Shift(matrix.Sub(matrix.Mul(r.gain, r.plant.C), r.plant.A), 1)
	var x *mat.Dense
	var ok bool
	if matrix.Norm(r.gain) > 0 {
		x, ok = matrix.Solve(left, f)
	} else {
		x, ok = nearestRest(left, f, r.plant.C, innovations)
	}
	if !ok {
		copy(state, before)
		return
	}
	mat.Col(state, 0, x)
}

// nearestRest solves Mx = f and Cx = y together by least squares. Each row of C is scaled to unit
// length, so that the sensors' units do not matter.
func nearestRest(m, f, c *mat.Dense, y []float64) (*mat.Dense, bool) {
	perLength := make([]float64, len(y))
	for i, row := range matrix.Rows(c) {
		perLength[i] = 1 / cmp.Or(matrix.Length(row), 1)
	}
	var x mat.Dense
	err := x.Solve(
		matrix.Above(m, matrix.Rescale(perLength, c, nil)),
		matrix.Above(f, matrix.Rescale(perLength, matrix.Column(y), nil)))
	return &x, err == nil
}

// State returns a copy of x.
func (r *Runner) State() []float64 { return slices.Clone(r.stacked[:len(r.next)]) }

// SetState sets x.
func (r *Runner) SetState(x []float64) { copy(r.stacked[:len(r.next)], x) }

// pastInput returns u − u₀ for input j, as it was that many samples ago.
func (r *Runner) pastInput(j, samples int) float64 {
	ring := r.past[j]
	return ring[(r.sample+len(ring)-samples%len(ring))%len(ring)]
}
