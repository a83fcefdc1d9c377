package timeseries

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/kernel"
	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/parallel"
)

// GaussLegendre returns the nodes and weights of that rule on [0, length].
func GaussLegendre(count int, length float64) (nodes, weights []float64) {
	nodes, weights = make([]float64, count), make([]float64, count)
	quad.Legendre{}.FixedLocations(nodes, weights, 0, length)
	return nodes, weights
}

// Integrate returns the data matrices over the given windows. It applies
// Simpson's rule to every step, so it is of fourth order on uneven steps too.
func (r *Record) Integrate(windows []Window) *Windows {
	n, m := r.Dims()
	out := NewWindows(len(windows), n, m)
	newRule := r.midpoints()
	parallel.Chunks(len(windows), 256, func(first, end int) {
		q := newSimpson(n, m, r.Held, newRule())
		start, stop := make([]float64, n), make([]float64, n)
		for j := first; j < end; j++ {
			w := windows[j]
			s := r.Segments[w.segment]
			for from := w.from; from < w.to; from += simpsonSteps {
				q.add(out.Ixx.RawRowView(j), out.Ixu.RawRowView(j), s, Window{w.segment, from, min(w.to, from+simpsonSteps)})
			}
			for a, x := range s.X {
				start[a], stop[a] = x[w.from], x[w.to]
			}
			matrix.Mirror(mat.NewDense(n, n, out.Ixx.RawRowView(j)))
			out.SetEnds(j, start, stop)
		}
	})
	return out
}

// simpsonSteps is how many steps make one matrix product.
const simpsonSteps = 64

// A simpson holds (x, u) at the three nodes of each step, times the root of their weight.
type simpson struct {
	n, m                int
	held                bool
	midpoint            midpointRule
	left, middle, right []float64
	nodes               []float64 // a row for each signal
}

func newSimpson(n, m int, held bool, midpoint midpointRule) *simpson {
	vectors := matrix.NewColumns(n+m, 3)
	return &simpson{n, m, held, midpoint, vectors[0], vectors[1], vectors[2], make([]float64, (n+m)*3*simpsonSteps)}
}

// add fills only the upper triangle of xx.
func (q *simpson) add(xx, xu []float64, s Segment, w Window) {
	const stride = 3 * simpsonSteps
	series := s.Series()
	for k := w.from; k < w.to; k++ {
		for c := range series {
			q.left[c], q.right[c] = series[c][k], series[c][k+1]
		}
		if q.held {
			copy(q.right[q.n:], q.left[q.n:])
		}
		q.midpoint(q.middle, w.segment, k, q.left, q.right)
		root := math.Sqrt((s.T[k+1] - s.T[k]) / 6)
		for c := range series {
			at := q.nodes[c*stride+3*(k-w.from):]
			at[0], at[1], at[2] = root*q.left[c], 2*root*q.middle[c], root*q.right[c]
		}
	}
	kernel.UpperDotsAdd(q.n, q.n, 3*(w.to-w.from), q.nodes, stride, q.nodes, stride, xx, q.n)
	kernel.DotsAdd(q.n, q.m, 3*(w.to-w.from), q.nodes, stride, q.nodes[q.n*stride:], stride, xu, q.m)
}

// A midpointRule sets dst to (x, u) halfway through step k of a segment, given
// their values at its two ends.
type midpointRule func(dst []float64, segment, k int, left, right []float64)

// midpoints returns the maker of the record's rule, which each goroutine needs for itself.
func (r *Record) midpoints() func() midpointRule {
	if r.Held {
		a := r.roughDynamics()
		return func() midpointRule { return r.heldMidpoints(a) }
	}
	even := make([]bool, len(r.Segments))
	series := make([][][]float64, len(r.Segments))
	for i, s := range r.Segments {
		even[i], series[i] = s.Even(), s.Series()
	}
	return func() midpointRule { return r.smoothMidpoints(even, series) }
}

func (r *Record) smoothMidpoints(even []bool, series [][][]float64) midpointRule {
	var st stencil
	wasCentred := false
	return func(dst []float64, segment, k int, _, _ []float64) {
		t := r.Segments[segment].T
		centred := even[segment] && k >= StencilWidth/2-1 && k+StencilWidth/2 < len(t)
		if centred && wasCentred {
			st.first = k + 1 - StencilWidth/2 // the same weights serve
		} else {
			st.set(t, k, t[k]+(t[k+1]-t[k])/2)
		}
		wasCentred = centred
		for c := range dst {
			dst[c] = st.apply(series[segment][c])
		}
	}
}

// heldMidpoints cannot interpolate across samples, where ẋ jumps with u. But
// within a step ẍ = Aẋ, so the midpoint is (x₀+x₁)/2 − (h/8)·A(x₁−x₀) + O(h⁴),
// and a second-order fit of A from the record is enough to keep that order.
func (r *Record) heldMidpoints(a *mat.Dense) midpointRule {
	n, _ := r.Dims()
	change := make([]float64, n)
	return func(dst []float64, segment, k int, left, right []float64) {
		t := r.Segments[segment].T
		copy(dst, left)
		floats.SubTo(change, right[:n], left[:n])
		for i := range n {
			dst[i] += change[i]/2 - (t[k+1]-t[k])/8*floats.Dot(a.RawRowView(i), change)
		}
	}
}

// roughDynamics fits A in (x₁−x₀)/h = A(x₀+x₁)/2 + Bu₀ over the first steps of
// the record. It returns zero if they do not determine A.
func (r *Record) roughDynamics() *mat.Dense {
	const mostSteps = 20_000
	n, m := r.Dims()
	columns := make(matrix.Columns, n+m+n)
	for _, s := range r.Segments {
		for k := 0; k < s.Len()-1 && len(columns[0]) < mostSteps; k++ {
			for i, x := range s.X {
				columns[i] = append(columns[i], (x[k]+x[k+1])/2)
				columns[n+m+i] = append(columns[n+m+i], (x[k+1]-x[k])/(s.T[k+1]-s.T[k]))
			}
			for i, u := range s.U {
				columns[n+i] = append(columns[n+i], u[k])
			}
		}
	}
	columns.Triangularize(n + m)
	a := matrix.Zeros(n, n)
	for i, slope := range columns[n+m:] {
		if !columns.BackSubstitute(n+m, slope, rankTolerance) {
			return matrix.Zeros(n, n)
		}
		a.SetRow(i, slope[:n])
	}
	return a
}
