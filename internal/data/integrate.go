package data

import (
	"math"
	"sort"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"rpi/internal/matrix"
)

// GaussLegendre returns the nodes and weights of that rule on [0, length].
func GaussLegendre(count int, length float64) (nodes, weights []float64) {
	nodes, weights = make([]float64, count), make([]float64, count)
	quad.Legendre{}.FixedLocations(nodes, weights, 0, length)
	return nodes, weights
}

// Cut divides the record into windows of about dt, each ending at the sample
// nearest to its due time. What is left at the end of a segment is dropped.
func (r *Record) Cut(dt float64) []Window {
	var windows []Window
	for i, s := range r.Segments {
		for from, due := 0, s.T[0]+dt; from < s.Len()-1 && due <= s.T[s.Len()-1]+s.MeanStep()/2; due += dt {
			to := min(s.Len()-1, from+1+sort.SearchFloat64s(s.T[from+1:], due))
			if to > from+1 && due-s.T[to-1] < s.T[to]-due {
				to--
			}
			windows, from = append(windows, Window{i, from, to}), to
		}
	}
	return windows
}

// A Window is a span of samples in one segment of a record, ends included.
type Window struct{ segment, from, to int }

// SuggestDt returns a window length for the record: twice the time in which
// the slowest state changes by its own spread, so that δ_xx stands clear of
// noise, but short enough to give ten windows for each unknown.
func (r *Record) SuggestDt() float64 {
	n, m := r.Dims()
	longest, duration := r.Segments[0], 0.0
	for _, s := range r.Segments {
		if duration += s.Duration(); s.Len() > longest.Len() {
			longest = s
		}
	}
	// For x with spread σ, half of the variance is new after the lag sought.
	lag := 1
	for _, x := range longest.X {
		variance := stat.Variance(x, nil)
		for lag < len(x)/4 && math.Pow(floats.Distance(x[lag:], x[:len(x)-lag], 2), 2) < variance*float64(len(x)-lag) {
			lag *= 2
		}
	}
	const mostWindows = 5000
	dt := min(2*float64(lag)*longest.MeanStep(), longest.Duration()/2, duration/float64(10*RequiredRank(n, m)))
	return max(dt, duration/mostWindows, longest.MeanStep())
}

// Integrate returns the data matrices over the given windows. It applies
// Simpson's rule to every step, so it is of fourth order on uneven steps too.
func (r *Record) Integrate(windows []Window) *Windows {
	n, m := r.Dims()
	out := NewWindows(len(windows), n, m)
	midpoint := r.midpoints()
	start, left, middle, right := make([]float64, n), make([]float64, n+m), make([]float64, n+m), make([]float64, n+m)
	for j, w := range windows {
		s := r.Segments[w.segment]
		series, xx, xu := s.Series(), out.Ixx.RawRowView(j), out.Ixu.RawRowView(j)
		for k := w.from; k < w.to; k++ {
			for c := range series {
				left[c], right[c] = series[c][k], series[c][k+1]
			}
			if r.Held {
				copy(right[n:], left[n:])
			}
			midpoint(middle, w.segment, k, left, right)
			sixth := (s.T[k+1] - s.T[k]) / 6
			for a := range n {
				l, c, r := sixth*left[a], 4*sixth*middle[a], sixth*right[a]
				for b := range n {
					xx[a*n+b] += l*left[b] + c*middle[b] + r*right[b]
				}
				for b := range m {
					xu[a*m+b] += l*left[n+b] + c*middle[n+b] + r*right[n+b]
				}
			}
		}
		for a := range start {
			start[a] = s.X[a][w.from]
		}
		out.SetEnds(j, start, right[:n])
	}
	return out
}

// A midpointRule sets dst to (x, u) halfway through step k of a segment, given
// their values at its two ends.
type midpointRule func(dst []float64, segment, k int, left, right []float64)

func (r *Record) midpoints() midpointRule {
	if r.Held {
		return r.heldMidpoints()
	}
	even := make([]bool, len(r.Segments))
	series := make([][][]float64, len(r.Segments))
	for i, s := range r.Segments {
		even[i], series[i] = s.Even(), s.Series()
	}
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
func (r *Record) heldMidpoints() midpointRule {
	n, _ := r.Dims()
	a := r.roughDynamics()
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
