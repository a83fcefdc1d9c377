package lqg

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/numeric/matrix"
	"rpi/internal/write/result"
)

// Law returns the design as it runs, about an operating point. The limits hold the
// least and the most of each input, or are nil.
func (d *Design) Law(y0, u0 []float64, limits [][2]float64) *result.Law {
	p := d.Plant
	n, m, _ := p.Dims()
	size := d.system.A.RawMatrix().Rows
	gain := matrix.Block(d.F, 0, 0, m, size)
	law := &result.Law{
		Y0: y0, U0: u0, Delays: p.Delays,
		Change: matrix.Rows(matrix.Shift(p.A, -1)), B: matrix.Rows(p.B), C: matrix.Rows(p.C), D: matrix.Rows(p.D),
		L: matrix.Rows(matrix.Block(d.L, 0, 0, n, len(y0))), K: matrix.Rows(matrix.Block(gain, 0, 0, m, n)),
	}
	if size > n {
		perUnit := slices.Repeat(matrix.Reciprocals(p.Units), p.Lag())
		law.KPast = matrix.Rows(matrix.Rescale(nil, matrix.Mul(gain, matrix.Block(d.system.A, 0, n, size, size-n)), perUnit))
	}
	for _, sensor := range d.Track {
		law.Track = append(law.Track, sensor+1)
	}
	if d.Track != nil {
		law.KSum, law.KSetpoint, law.Unwind = matrix.Rows(matrix.Block(d.F, 0, size, m, len(d.Track))), matrix.Rows(d.feedforward()), matrix.Rows(d.unwinding())
	}
	for _, ends := range limits {
		law.Limits = append(law.Limits, [2]result.Number{result.Number(ends[0]), result.Number(ends[1])})
	}
	return law
}

// A Controller runs a law. The exported code does the same, line for line.
type Controller struct {
	*result.Law
	x, sums []float64
	past    []float64 // u − u0 of this sample, of the one before, and so on
}

// NewController returns one that is at rest at the operating point.
func NewController(law *result.Law) *Controller {
	return &Controller{law, make([]float64, len(law.B)), make([]float64, len(law.Track)), make([]float64, (slices.Max(law.Delays)+1)*len(law.U0))}
}

// Step returns the inputs for the readings y and the setpoints r, which may be nil
// for the operating point. A value that is not finite is skipped.
func (c *Controller) Step(y, r []float64) []float64 {
	m := len(c.U0)
	copy(c.past[m:], c.past)
	surprise, setpoints := make([]float64, len(y)), make([]float64, len(c.Track))
	for i, v := range y {
		if finite(v) {
			surprise[i] = v - c.Y0[i] - floats.Dot(c.C[i], c.x) - floats.Dot(c.D[i], c.delayed())
		}
	}
	for i, sensor := range c.Track {
		if r != nil && finite(r[i]) {
			setpoints[i] = r[i] - c.Y0[sensor-1]
		}
		if finite(y[sensor-1]) {
			c.sums[i] += y[sensor-1] - c.Y0[sensor-1] - setpoints[i]
		}
	}
	change := make([]float64, len(c.x))
	addProduct(change, 1, c.Change, c.x)
	addProduct(change, 1, c.L, surprise)
	floats.Add(c.x, change)

	wanted := make([]float64, m)
	addProduct(wanted, -1, c.K, c.x)
	addProduct(wanted, -1, c.KPast, c.past[m:])
	addProduct(wanted, -1, c.KSum, c.sums)
	addProduct(wanted, 1, c.KSetpoint, setpoints)
	u := c.limit(wanted)
	addProduct(c.x, 1, c.B, c.delayed())
	return u
}

// limit returns the inputs, and notes them as the plant will get them. The sums
// unwind only if too few inputs are left free to hold the setpoints.
func (c *Controller) limit(wanted []float64) []float64 {
	u, cut, free := make([]float64, len(wanted)), make([]float64, len(wanted)), len(wanted)
	for j, v := range wanted {
		low, high := c.Bounds(j)
		if u[j], c.past[j] = c.U0[j]+v, v; u[j] < low || u[j] > high {
			u[j] = min(max(u[j], low), high)
			c.past[j] = u[j] - c.U0[j]
			cut[j], free = v-c.past[j], free-1
		}
	}
	if free < len(c.Track) {
		addProduct(c.sums, 1, c.Unwind, cut)
	}
	return u
}

// delayed returns the inputs that reach the plant at this sample.
func (c *Controller) delayed() []float64 {
	v := make([]float64, len(c.Delays))
	for j, delay := range c.Delays {
		v[j] = c.past[delay*len(v)+j]
	}
	return v
}

func addProduct(y []float64, sign float64, a result.Matrix, x []float64) {
	for i, row := range a {
		y[i] += sign * floats.Dot(row, x)
	}
}

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }
