package sim

import (
	"gonum.org/v1/gonum/floats"

	"rpi/internal/data"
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

// At returns the data for a disturbance of size ξ. The record is nil unless it
// was asked for or the setup is noisy.
func (r *Response) At(xi float64) (*data.Windows, *data.Record) {
	// x = Σ weights[p]·(part p of z)
	weights := []float64{1, xi}[:r.sys.size()/len(r.setup.X0)]
	var record *data.Record
	if r.samples != nil {
		record = r.record(weights)
	}
	if r.setup.Noisy() {
		return record.Integrate(record.Cut(r.setup.Dt)), record
	}
	return r.windows(weights), record
}

func (r *Response) windows(weights []float64) *data.Windows {
	s := r.setup
	n, m := s.B.Dims()
	size := r.sys.size()
	out := data.NewWindows(s.Windows, n, m)
	start, end := make([]float64, n), make([]float64, n)
	for j, gram := range r.grams {
		xx, xu := out.Ixx.RawRowView(j), out.Ixu.RawRowView(j)
		clear(start)
		clear(end)
		for row := range size {
			a, weight, products := row%n, weights[row/n], gram[row*(size+m):]
			start[a] += weight * r.ends[j][row]
			end[a] += weight * r.ends[j+1][row]
			xx[a*n+a] += weight * weight * products[row]
			for column := row + 1; column < size; column++ {
				b, term := column%n, weight*weights[column/n]*products[column]
				xx[a*n+b] += term
				xx[b*n+a] += term
			}
			for l := range m {
				xu[a*m+l] += weight * s.Amplitude * products[size+l]
			}
		}
		for a := range n {
			for l := range m {
				xu[a*m+l] -= floats.Dot(s.Feedback.RawRowView(l), xx[a*n:][:n])
			}
		}
		out.SetEnds(j, start, end)
	}
	return out
}

func (r *Response) record(weights []float64) *data.Record {
	s := r.setup
	n, m := s.B.Dims()
	count := len(r.samples[0])
	segment := data.Segment{T: make([]float64, count), X: matrix.NewColumns(count, n), U: matrix.NewColumns(count, m)}
	perSecond := float64(s.StepsPerWindow) / s.Dt // dividing gives 0.0015 where 3·0.0005 would not
	for k := range segment.T {
		segment.T[k] = float64(k) / perSecond
	}
	for row, series := range r.samples[:r.sys.size()] {
		floats.AddScaled(segment.X[row%n], weights[row/n], series)
	}
	for l, u := range segment.U {
		floats.ScaleTo(u, s.Amplitude, r.samples[r.sys.size()+l])
		for a, x := range segment.X {
			floats.AddScaled(u, -s.Feedback.At(l, a), x)
		}
	}
	s.addSensorNoise(segment.X)
	return &data.Record{Segments: []data.Segment{segment}}
}
