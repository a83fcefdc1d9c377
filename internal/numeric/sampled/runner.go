package sampled

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
)

// A Predictor runs a model sample by sample, in the plant's own units. Read comes first, as for a controller.
type Predictor interface {
	// Settle puts the state where constant readings and inputs would leave it.
	Settle(y, u []float64)
	// Read returns the sensors' values, which are valid until the next call.
	Read() []float64
	// Drive holds the inputs for a sample. Errors of the last reading correct the state, unless they are nil.
	Drive(u, errs []float64)
}

// A Runner is the Predictor of a linear plant.
type Runner struct {
	gain           *mat.Dense
	plant          Plant
	advance, sense [][]float64 // [A B L] and [C D Shift]
	y0, u0         []float64
	past           [][]float64 // a ring of each input's departures
	count          int
	now, next, y   []float64
}

// NewRunner starts a plant at rest at an operating point. The gain L may be nil.
func NewRunner(p Plant, l *mat.Dense, y0, u0 []float64) *Runner {
	n, m, sensors := p.Dims()
	l = cmp.Or(l, matrix.Zeros(n, sensors))
	return &Runner{
		plant: p, y0: y0, u0: u0, past: matrix.NewColumns(p.Lag()+1, m), now: make([]float64, n+m+max(m, sensors)), next: make([]float64, n), y: make([]float64, sensors),
		advance: matrix.Rows(matrix.Beside(p.A, p.B, l)), gain: l, sense: matrix.Rows(matrix.Beside(p.C, p.D, cmp.Or(p.Shift, matrix.Zeros(sensors, m)))),
	}
}

func (r *Runner) earlier(input, samples int) float64 {
	ring := r.past[input]
	return ring[(r.count+len(ring)-samples%len(ring))%len(ring)]
}

// Read returns the sensors' values.
func (r *Runner) Read() []float64 {
	n, m := len(r.next), len(r.u0)
	for j, delay := range r.plant.Delays {
		r.now[n+j], r.now[n+m+j] = r.earlier(j, delay), r.earlier(j, 1)
	}
	for i, row := range r.sense {
		r.y[i] = r.y0[i] + dot(row, r.now)
	}
	return r.y
}

// Drive holds the inputs for a sample.
func (r *Runner) Drive(u, errs []float64) {
	n, m := len(r.next), len(r.u0)
	for j, delay := range r.plant.Delays {
		r.past[j][r.count%len(r.past[j])] = u[j] - r.u0[j]
		r.now[n+j] = r.earlier(j, delay)
	}
	clear(r.now[n+m:])
	copy(r.now[n+m:], errs)
	for i, row := range r.advance {
		r.next[i] = dot(row, r.now)
	}
	copy(r.now, r.next)
	r.count++
}

func dot(row, x []float64) (sum float64) {
	for i, v := range row {
		sum += v * x[i]
	}
	return sum
}

// Settle solves x = Ax + Bu + L(y − Cx − Du), and leaves the state as it is if that has no solution.
func (r *Runner) Settle(y, u []float64) {
	n, p := len(r.next), r.plant
	for j, ring := range r.past {
		for k := range ring {
			ring[k] = u[j] - r.u0[j]
		}
	}
	before := slices.Clone(r.now[:n])
	clear(r.now)
	errs := floats.SubTo(make([]float64, len(y)), y, r.Read())
	r.Drive(u, errs)
	rest := matrix.Shift(matrix.Sub(matrix.Mul(r.gain, p.C), p.A), 1)
	if x, ok := matrix.Solve(rest, matrix.Column(r.next)); ok {
		before = mat.Col(nil, 0, x)
	}
	copy(r.now, before)
}
