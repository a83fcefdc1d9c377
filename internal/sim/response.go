package sim

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/kernel"
	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/timeseries"
)

// A Response is a finished simulation. The state is linear in ξ, so the data matrices are
// quadratic in it. Both can be had for each ξ of the run's Options without integrating again.
type Response struct {
	setup *Setup
	sys   *system

	// Below, y is z followed by the exploration's sums of sines.
	ends    [][]float64 // z at the start of each window, and at the end of the last
	grams   [][]float64 // ∫ z·yᵀ dt over each window, row by row; only the upper triangle is valid
	samples [][]float64 // a series for each entry of y
}

// At returns the data for a disturbance of size ξ. The windows are computed when their
// function is called. The record is nil unless the Options asked for it or the setup is noisy.
//
// A run for a single ξ gives its samples away without copying them, so At may be called on
// it only once.
func (r *Response) At(xi float64) (windows func() *timeseries.Windows, record *timeseries.Record) {
	if r.samples != nil {
		record = r.record(xi)
	}
	windows = func() *timeseries.Windows {
		if r.setup.Noisy() {
			return record.Integrate(record.Cut(r.setup.Dt))
		}
		return r.windows(xi)
	}
	return windows, record
}

// windows returns the data matrices from the integrator's own integrals.
func (r *Response) windows(xi float64) *timeseries.Windows {
	s := r.setup
	n, m := s.B.Dims()
	toX, toXX, toXE := r.sparseMaps(xi)

	out := timeseries.NewWindows(s.Windows, n, m)
	ends := matrix.Zeros(len(r.ends), n)
	toX.addTo(ends, r.ends)
	toXX.addTo(out.Ixx, r.grams)
	toXE.addTo(out.Ixu, r.grams)
	if matrix.Norm(s.Feedback) > 0 {
		subtractFeedback(out, s.Feedback)
	}
	for j := range s.Windows {
		out.SetEnds(j, ends.RawRowView(j), ends.RawRowView(j+1))
	}
	return out
}

// subtractFeedback turns the integrals of x·eᵀ in Ixu into those of x·uᵀ = x·eᵀ − x·xᵀFᵀ.
func subtractFeedback(w *timeseries.Windows, feedback *mat.Dense) {
	m, n := feedback.Dims()
	windows, _ := w.Ixx.Dims()
	for j := range windows {
		xx, xu := w.Ixx.RawRowView(j), w.Ixu.RawRowView(j)
		for a := range n {
			for l := range m {
				xu[a*m+l] -= kernel.Dot(feedback.RawRowView(l), xx[a*n:][:n])
			}
		}
	}
}

// sparseMaps returns the linear maps from z to x, and from a Gram matrix to the integrals
// of x·xᵀ and x·eᵀ. When z has two parts, they are
//
//	x    = x⁰ + ξ·x¹
//	x·xᵀ = x⁰x⁰ᵀ + ξ·(x⁰x¹ᵀ + x¹x⁰ᵀ) + ξ²·x¹x¹ᵀ
//	x·eᵀ = x⁰eᵀ + ξ·x¹eᵀ.
func (r *Response) sparseMaps(xi float64) (toX, toXX, toXE sparseMap) {
	n, m := r.setup.B.Dims()
	size := r.sys.size()
	partWeights := [2]float64{1, xi}

	toX = make(sparseMap, 0, size)
	toXX = make(sparseMap, 0, size*size)
	toXE = make(sparseMap, 0, size*m)
	for row := range size {
		// This entry of z is state a of one of the parts.
		a := row % n
		weight := partWeights[row/n]
		gramRow := row * (size + m)

		toX.add(row, a, weight)
		toXX.add(gramRow+row, a*n+a, weight*weight)
		for column := row + 1; column < size; column++ {
			// An entry above the diagonal also stands for its mirror image.
			b := column % n
			product := weight * partWeights[column/n]
			toXX.add(gramRow+column, a*n+b, product)
			toXX.add(gramRow+column, b*n+a, product)
		}
		for l := range m {
			toXE.add(gramRow+size+l, a*m+l, weight*r.setup.Amplitude)
		}
	}
	return toX, toXX, toXE
}

// record returns the samples of x and u.
func (r *Response) record(xi float64) *timeseries.Record {
	s := r.setup
	n, _ := s.B.Dims()
	segment := timeseries.Segment{
		T: make([]float64, len(r.samples[0])),
		X: r.samples[:n],
		U: r.samples[r.sys.size():],
	}
	sampleTimes(segment.T, 0, float64(s.StepsPerWindow)/s.Dt)

	if r.sys.parts == 1 {
		// No other ξ will be asked for, so the samples can be given away.
		r.samples = nil
	} else {
		segment.X = matrix.Columns(segment.X).Clone()
		segment.U = matrix.Columns(segment.U).Clone()
		for a, x := range segment.X {
			kernel.AddScaled(x, xi, r.samples[n+a])
		}
	}

	// So far the inputs hold the bare sums of sines. This makes them u = e − Fx.
	for l, u := range segment.U {
		floats.Scale(s.Amplitude, u)
		for a, gain := range s.Feedback.RawRowView(l) {
			if gain != 0 {
				floats.AddScaled(u, -gain, segment.X[a])
			}
		}
	}
	s.addSensorNoise(segment.X)
	return &timeseries.Record{Segments: []timeseries.Segment{segment}}
}

// A sparseMap is a linear map between vectors, as a list of its nonzero coefficients.
type sparseMap []coefficient

// A coefficient stands for dst[to] += weight·src[from].
type coefficient struct {
	from, to int
	weight   float64
}

func (m *sparseMap) add(from, to int, weight float64) {
	*m = append(*m, coefficient{from, to, weight})
}

// addTo applies the map to each row of src, and adds the result to that row of dst. The
// inner loop runs down a batch of rows, so that no addition waits for the one before.
func (m sparseMap) addTo(dst *mat.Dense, src [][]float64) {
	const rowsInCache = 32
	out := dst.RawMatrix()
	for first := 0; first < len(src); first += rowsInCache {
		batch := src[first:min(len(src), first+rowsInCache)]
		for _, c := range m {
			at := first*out.Stride + c.to
			for _, row := range batch {
				out.Data[at] += c.weight * row[c.from]
				at += out.Stride
			}
		}
	}
}
