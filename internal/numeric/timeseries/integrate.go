package timeseries

import (
	"math"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/kernel"
	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/parallel"
)

// GaussLegendre returns the nodes and weights of the Gauss-Legendre rule on [0, length].
// It is exact for polynomials of degree below 2·count.
func GaussLegendre(count int, length float64) (nodes, weights []float64) {
	nodes, weights = make([]float64, count), make([]float64, count)
	quad.Legendre{}.FixedLocations(nodes, weights, 0, length)
	return nodes, weights
}

// Integrate returns the data matrices over the given windows.
//
// It applies Simpson's rule to each step between two samples, with an estimate of the
// signals at the step's midpoint. The result is of fourth order on uneven steps too.
func (r *Record) Integrate(windows []Window) *Windows {
	n, m := r.Dims()
	out := NewWindows(len(windows), n, m)
	newRule := r.midpointRules()

	parallel.Chunks(len(windows), windowsPerTask, func(from, to int) {
		q := newSimpson(r, newRule())
		start, end := make([]float64, n), make([]float64, n)
		for j := from; j < to; j++ {
			w := windows[j]
			q.integrate(out.Ixx.RawRowView(j), out.Ixu.RawRowView(j), w)
			for i, x := range r.Segments[w.segment].X {
				start[i], end[i] = x[w.from], x[w.to]
			}
			out.SetEnds(j, start, end)
		}
	})
	return out
}

const (
	batchSteps   = 64 // the steps that are summed in one matrix product
	nodesPerStep = 3
	batchNodes   = nodesPerStep * batchSteps
)

// A simpson integrates the products of signals by Simpson's rule. Over a step of length h,
//
//	∫ fg dt ≈ (h/6)·(f₀g₀ + 4·f½·g½ + f₁g₁).
//
// It multiplies the value of each signal at each node by the square root of that node's
// weight. Every integral is then the dot product of two rows of such values.
type simpson struct {
	record   *Record
	midpoint midpointRule

	left, middle, right []float64 // (x, u) at the nodes of one step
	weighted            []float64 // a row of batchNodes values for each signal
}

func newSimpson(r *Record, midpoint midpointRule) *simpson {
	n, m := r.Dims()
	nodes := matrix.NewColumns(n+m, nodesPerStep)
	return &simpson{
		record:   r,
		midpoint: midpoint,
		left:     nodes[0],
		middle:   nodes[1],
		right:    nodes[2],
		weighted: make([]float64, (n+m)*batchNodes),
	}
}

// integrate stores ∫ x⊗x dt and ∫ x⊗u dt over the window in xx and xu, which must be zero.
func (q *simpson) integrate(xx, xu []float64, w Window) {
	n, m := q.record.Dims()
	states, inputs := q.weighted, q.weighted[n*batchNodes:]
	for from := w.from; from < w.to; from += batchSteps {
		to := min(w.to, from+batchSteps)
		q.weigh(w.segment, from, to)
		nodes := nodesPerStep * (to - from)
		kernel.UpperDotsAdd(n, n, nodes, states, batchNodes, states, batchNodes, xx, n)
		kernel.DotsAdd(n, m, nodes, states, batchNodes, inputs, batchNodes, xu, m)
	}
	matrix.Mirror(mat.NewDense(n, n, xx))
}

// weigh fills q.weighted for the steps of a segment that start at the samples in [from, to).
func (q *simpson) weigh(segment, from, to int) {
	s := q.record.Segments[segment]
	series := s.Series()
	n := len(s.X)
	for k := from; k < to; k++ {
		for i, values := range series {
			q.left[i], q.right[i] = values[k], values[k+1]
		}
		if q.record.Held { // The next sample's input does not act within this step.
			copy(q.right[n:], q.left[n:])
		}
		q.midpoint(q.middle, segment, k, q.left, q.right)

		root := math.Sqrt((s.T[k+1] - s.T[k]) / 6)
		for i := range series {
			nodes := q.weighted[i*batchNodes+nodesPerStep*(k-from):]
			nodes[0], nodes[1], nodes[2] = root*q.left[i], 2*root*q.middle[i], root*q.right[i]
		}
	}
}
