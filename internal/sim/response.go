package sim

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/kernel"
	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/timeseries"
)

// A Response is a finished simulation. The state is linear in ξ, so the data
// matrices are quadratic in it, and both can be had for each ξ of the run's
// Options without integrating again.
type Response struct {
	setup *Setup
	sys   *system

	ends    [][]float64 // z at each tⱼ
	grams   [][]float64 // ∫ z·(z, sines)ᵀ dt over each window, upper triangle
	samples [][]float64 // a series for each entry of (z, sines)
}

// weights returns those of x = Σ weights[p]·(part p of z).
func (r *Response) weights(xi float64) []float64 { return []float64{1, xi}[:r.sys.parts] }

// At returns the data for a disturbance of size ξ. The record is nil unless it was asked
// for or the setup is noisy. The windows are put together when they are asked for. A run for
// one ξ hands over its samples, and so answers only once.
func (r *Response) At(xi float64) (windows func() *timeseries.Windows, record *timeseries.Record) {
	if r.samples != nil {
		record = r.record(r.weights(xi))
	}
	if r.setup.Noisy() {
		return func() *timeseries.Windows { return record.Integrate(record.Cut(r.setup.Dt)) }, record
	}
	return func() *timeseries.Windows { return r.windows(r.weights(xi)) }, record
}

// A share is one entry of a gram or of z, on its way into the data.
type share struct {
	from, to int
	weight   float64
}

// addShares adds the shares of each row of src to that row of dst. Share by share, no sum
// waits for the one before.
func addShares(dst *mat.Dense, src [][]float64, shares []share) {
	const rowsInCache = 32
	to := dst.RawMatrix()
	for first := 0; first < len(src); first += rowsInCache {
		rows := src[first:min(len(src), first+rowsInCache)]
		for _, s := range shares {
			at := first*to.Stride + s.to
			for _, row := range rows {
				to.Data[at] += s.weight * row[s.from]
				at += to.Stride
			}
		}
	}
}

// shares returns how x, I_xx and I_xu are made from the parts of z.
func (r *Response) shares(weights []float64) (x, xx, xu []share) {
	n, m := r.setup.B.Dims()
	size := r.sys.size()
	x, xx, xu = make([]share, 0, size), make([]share, 0, size*size), make([]share, 0, size*m)
	for row := range size {
		a, weight, first := row%n, weights[row/n], row*(size+m)
		x, xx = append(x, share{row, a, weight}), append(xx, share{first + row, a*n + a, weight * weight})
		for column := row + 1; column < size; column++ {
			b, both := column%n, weight*weights[column/n]
			xx = append(xx, share{first + column, a*n + b, both}, share{first + column, b*n + a, both})
		}
		for l := range m {
			xu = append(xu, share{first + size + l, a*m + l, weight * r.setup.Amplitude})
		}
	}
	return x, xx, xu
}

func (r *Response) windows(weights []float64) *timeseries.Windows {
	s := r.setup
	n, m := s.B.Dims()
	out, fed := timeseries.NewWindows(s.Windows, n, m), matrix.Norm(s.Feedback) > 0
	ofX, ofXX, ofXU := r.shares(weights)
	ends := matrix.Zeros(len(r.ends), n)
	addShares(ends, r.ends, ofX)
	addShares(out.Ixx, r.grams, ofXX)
	addShares(out.Ixu, r.grams, ofXU)
	for j := range r.grams {
		xx, xu := out.Ixx.RawRowView(j), out.Ixu.RawRowView(j)
		for a := 0; fed && a < n; a++ {
			for l := range m {
				xu[a*m+l] -= kernel.Dot(s.Feedback.RawRowView(l), xx[a*n:][:n])
			}
		}
		out.SetEnds(j, ends.RawRowView(j), ends.RawRowView(j+1))
	}
	return out
}

func (r *Response) record(weights []float64) *timeseries.Record {
	s := r.setup
	n, _ := s.B.Dims()
	count, size := len(r.samples[0]), r.sys.size()
	segment := timeseries.Segment{T: make([]float64, count), X: r.samples[:n], U: r.samples[size:]}
	if r.sys.parts == 1 { // there is no other ξ, so the samples can be given away
		r.samples = nil
	} else {
		segment.X, segment.U = matrix.Columns(segment.X).Clone(), matrix.Columns(segment.U).Clone()
		for a, x := range segment.X {
			kernel.AddScaled(x, weights[1], r.samples[n+a])
		}
	}
	perSecond := float64(s.StepsPerWindow) / s.Dt // dividing gives 0.0015 where 3·0.0005 would not
	for k := range segment.T {
		segment.T[k] = float64(k) / perSecond
	}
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
