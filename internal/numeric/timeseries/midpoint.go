package timeseries

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
)

// A midpointRule sets dst to (x, u) halfway through step k of a segment. It is given their
// values at the two ends of the step. It is not safe for concurrent use.
type midpointRule func(dst []float64, segment, k int, left, right []float64)

// midpointRules returns a function that makes the record's midpointRule, so that each
// goroutine can have its own. What the rules share is computed once.
func (r *Record) midpointRules() func() midpointRule {
	if r.Held {
		a := r.roughDynamics()
		return func() midpointRule { return r.heldMidpoints(a) }
	}

	even := make([]bool, len(r.Segments))
	series := make([][][]float64, len(r.Segments))
	for i, s := range r.Segments {
		even[i] = s.Even()
		series[i] = s.Series()
	}
	return func() midpointRule { return r.smoothMidpoints(even, series) }
}

// smoothMidpoints returns the rule for smooth inputs, which interpolates each series by a
// polynomial through the nearby samples. It is given each segment's series, and whether
// they are evenly spaced.
func (r *Record) smoothMidpoints(even []bool, series [][][]float64) midpointRule {
	const half = StencilWidth / 2
	var st stencil
	wasCentred := false
	return func(dst []float64, segment, k int, _, _ []float64) {
		// On an even grid, every stencil that is centred on its step has the same weights.
		t := r.Segments[segment].T
		centred := even[segment] && k+1 >= half && k+half < len(t)
		if centred && wasCentred {
			st.first = k + 1 - half
		} else {
			st.set(t, k, t[k]+(t[k+1]-t[k])/2)
		}
		wasCentred = centred

		for i := range dst {
			dst[i] = st.apply(series[segment][i])
		}
	}
}

// heldMidpoints returns the rule for held inputs. It cannot interpolate across samples,
// because ẋ jumps there with u. But within a step of length h, ẍ = Aẋ, and so
//
//	x½ = (x₀ + x₁)/2 − (h/8)·A(x₁ − x₀) + O(h⁴).
//
// An estimate of A with an error of O(h²) is enough to keep that order.
func (r *Record) heldMidpoints(a *mat.Dense) midpointRule {
	n, _ := r.Dims()
	change := make([]float64, n)
	return func(dst []float64, segment, k int, left, right []float64) {
		t := r.Segments[segment].T
		h := t[k+1] - t[k]
		floats.SubTo(change, right[:n], left[:n])
		copy(dst, left)
		for i := range n {
			dst[i] += change[i]/2 - h/8*floats.Dot(a.RawRowView(i), change)
		}
	}
}

// roughDynamics estimates A by a least-squares fit of the trapezoidal rule
//
//	(x₁ − x₀)/h = A(x₀ + x₁)/2 + Bu₀
//
// over the first steps of the record. It returns zero if they do not determine A.
func (r *Record) roughDynamics() *mat.Dense {
	const maxSteps = 20_000 // This bounds the cost, and a rough fit needs no more.

	n, m := r.Dims()
	system := make(matrix.Columns, n+m+n)
	means, inputs, slopes := system[:n], system[n:n+m], system[n+m:]
	for _, s := range r.Segments {
		for k := 0; k < s.Len()-1 && len(system[0]) < maxSteps; k++ {
			h := s.T[k+1] - s.T[k]
			for i, x := range s.X {
				means[i] = append(means[i], (x[k]+x[k+1])/2)
				slopes[i] = append(slopes[i], (x[k+1]-x[k])/h)
			}
			for j, u := range s.U {
				inputs[j] = append(inputs[j], u[k])
			}
		}
	}

	system.Triangularize(n + m)
	a := matrix.Zeros(n, n)
	for i, slope := range slopes {
		if !system.BackSubstitute(n+m, slope, rankTolerance) {
			return matrix.Zeros(n, n)
		}
		a.SetRow(i, slope[:n])
	}
	return a
}
