package sim

import (
	"gonum.org/v1/gonum/floats"

	"rpi/internal/data"
	"rpi/internal/kernel"
	"rpi/internal/matrix"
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
func (r *Response) At(xi float64) (windows func() *data.Windows, record *data.Record) {
	if r.samples != nil {
		record = r.record(r.weights(xi))
	}
	if r.setup.Noisy() {
		return func() *data.Windows { return record.Integrate(record.Cut(r.setup.Dt)) }, record
	}
	return func() *data.Windows { return r.windows(r.weights(xi)) }, record
}

func (r *Response) windows(weights []float64) *data.Windows {
	s := r.setup
	n, m := s.B.Dims()
	size, fed := r.sys.size(), matrix.Norm(s.Feedback) > 0
	out := data.NewWindows(s.Windows, n, m)
	start, end := make([]float64, n), make([]float64, n)
	stateOf, weightOf := make([]int, size), make([]float64, size)
	for row := range size {
		stateOf[row], weightOf[row] = row%n, weights[row/n]
	}
	for j, gram := range r.grams {
		xx, xu := out.Ixx.RawRowView(j), out.Ixu.RawRowView(j)
		clear(start)
		clear(end)
		for row, a := range stateOf {
			weight, products := weightOf[row], gram[row*(size+m):]
			start[a] += weight * r.ends[j][row]
			end[a] += weight * r.ends[j+1][row]
			xx[a*n+a] += weight * weight * products[row]
			for column := row + 1; column < size; column++ {
				b, term := stateOf[column], weight*weightOf[column]*products[column]
				xx[a*n+b] += term
				xx[b*n+a] += term
			}
			for l := range m {
				xu[a*m+l] += weight * s.Amplitude * products[size+l]
			}
		}
		for a := 0; fed && a < n; a++ {
			for l := range m {
				xu[a*m+l] -= kernel.Dot(s.Feedback.RawRowView(l), xx[a*n:][:n])
			}
		}
		out.SetEnds(j, start, end)
	}
	return out
}

func (r *Response) record(weights []float64) *data.Record {
	s := r.setup
	n, _ := s.B.Dims()
	count, size := len(r.samples[0]), r.sys.size()
	segment := data.Segment{T: make([]float64, count), X: r.samples[:n], U: r.samples[size:]}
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
	return &data.Record{Segments: []data.Segment{segment}}
}
