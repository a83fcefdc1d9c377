package statefit

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/parallel"
	"rpi/internal/numeric/timeseries"
)

const (
	// longestPiece keeps the cost of the transforms linear in the record's length.
	longestPiece = 1 << 16

	// shortestPiece is the fewest steps with a useful spectrum. Shorter segments
	// are joined, which is valid because each step's equation stands alone.
	shortestPiece = 256

	// mostValues bounds the memory of a fit, which is twice that many numbers.
	mostValues = 30_000_000
)

// A piece is a run of the equations
//
//	(xₖ₊₁ − xₖ)/h = A·x̄ₖ + B·ūₖ + c + w̄ₖ,
//
// which the plant obeys exactly when the bars are means over the step. The
// constant c takes up offsets and the operating point.
type piece struct {
	step   float64
	stride int         // the steps from one equation to the next; see thin.go
	rows   [][]float64 // series: the n slopes, then the regressors x̄, ū and 1
}

func (p piece) len() int { return len(p.rows[0]) }

// equations turns a record into pieces, in units in which every state and input
// has mean 0 and variance 1.
//
// With held inputs x̄ is the mean of the step's ends. For steps of one length h
// that is exact too, for the plant Ā = (2/h)·tanh(Ah/2); see unwarp.
type equations struct {
	n, m          int
	held          bool
	segments      []timeseries.Segment
	means, scales []float64
	step          float64    // the root mean square of all steps
	stride        int        // by how much the equations may be thinned
	uneven        bool       // held, and the steps differ
	curvature     *mat.Dense // A²/12, to correct for that; nil until A is known
}

func newEquations(record *timeseries.Record) (*equations, error) {
	n, m := record.Dims()
	e := &equations{n: n, m: m, held: record.Held, stride: 1, means: record.Means(), scales: make([]float64, n+m)}
	steps := 0
	for _, s := range record.Segments {
		if s.Len() < 2 {
			continue
		}
		even := s.Even()
		if !even && !e.held {
			s = s.Resampled()
		}
		e.segments = append(e.segments, s)
		e.uneven = e.held && (e.uneven || !even || math.Abs(s.MeanStep()/e.segments[0].MeanStep()-1) > 1e-6)
		for k := 1; k < s.Len(); k++ {
			e.step += (s.T[k] - s.T[k-1]) * (s.T[k] - s.T[k-1])
		}
		steps += s.Len() - 1
		for i, series := range s.Series() {
			mean, sum := e.means[i], 0.0
			for _, v := range series {
				sum += (v - mean) * (v - mean)
			}
			e.scales[i] += sum
		}
	}
	if needed := 4 * (n + m + 1); steps < needed {
		return nil, fmt.Errorf("%w: it has %d steps, and at least %d are needed", ErrUndetermined, steps, needed)
	}
	e.step = math.Sqrt(e.step / float64(steps))
	for i := range e.scales {
		if e.scales[i] = math.Sqrt(e.scales[i] / float64(steps)); e.scales[i] <= 1e-13*math.Abs(e.means[i]) {
			return nil, fmt.Errorf("%w: %s never changes", ErrUndetermined, e.name(i))
		}
	}
	return e, nil
}

func (e *equations) name(series int) string {
	if series < e.n {
		return fmt.Sprintf("state %d", series+1)
	}
	return fmt.Sprintf("input %d", series-e.n+1)
}

// regressors returns the number of unknowns in each state's equation.
func (e *equations) regressors() int { return e.n + e.m + 1 }

// forPieces returns f of each piece, where build makes those that are not joined. The cores
// take them one at a time, so that they are never all in memory.
// Of an enormous record it takes an even selection.
func forPieces[T any](e *equations, build func(timeseries.Segment) piece, f func(piece) T) []T {
	var long []timeseries.Segment
	joined, values := piece{step: e.step, stride: 1, rows: make([][]float64, e.n+e.regressors())}, 0
	for _, s := range e.segments {
		count := (s.Len() + longestPiece - 1) / longestPiece
		for i := range count {
			part := s.Slice(i*s.Len()/count, (i+1)*s.Len()/count)
			if part.Len()-e.stencilWidth(part)+1 >= shortestPiece {
				long, values = append(long, part), values+part.Len()*len(joined.rows)/e.stride
				continue
			}
			for r, series := range e.piece(part).rows {
				joined.rows[r] = append(joined.rows[r], series...)
			}
		}
	}
	kept := min(len(long), 1+len(long)*mostValues/max(1, values))
	results := make([]T, kept)
	parallel.For(kept, func(i int) { results[i] = f(build(long[i*len(long)/kept])) })
	if joined.len() > 0 {
		results = append(results, f(joined))
	}
	return results
}

func (e *equations) stencilWidth(s timeseries.Segment) int {
	switch {
	case e.held || s.Len() < 8:
		return 2
	case s.Len() < 4*timeseries.StencilWidth:
		return 4
	}
	return timeseries.StencilWidth
}

func (e *equations) piece(s timeseries.Segment) piece {
	width := e.stencilWidth(s)
	first, count := width/2-1, s.Len()-width+1
	p := piece{step: s.MeanStep(), stride: 1, rows: make([][]float64, e.n+e.regressors())}
	scaled := make([]float64, s.Len())
	for i, series := range s.Series() {
		mean, inverse := e.means[i], 1/e.scales[i]
		for k, v := range series {
			scaled[k] = (v - mean) * inverse
		}
		p.rows[e.n+i] = timeseries.StepMeans(scaled, width)
		if i < e.n {
			p.rows[i] = floats.SubTo(make([]float64, count), scaled[first+1:][:count], scaled[first:][:count])
			floats.Scale(1/p.step, p.rows[i])
		} else if e.held {
			copy(p.rows[e.n+i], scaled)
		}
	}
	p.rows[len(p.rows)-1] = make([]float64, count)
	floats.AddConst(1, p.rows[len(p.rows)-1])
	if e.uneven {
		e.evenOut(p, s.T)
	}
	return p
}

// evenOut gives each slope its own step hₖ, and then multiplies it by
// I + (hₖ² − h²)·A²/12, which makes it that of a step of the common length h up
// to O(h⁴).
func (e *equations) evenOut(p piece, t []float64) {
	slope := make([]float64, e.n)
	for k := range p.len() {
		step := t[k+1] - t[k]
		for i := range slope {
			slope[i] = p.rows[i][k] * p.step / step
		}
		for i := range slope {
			p.rows[i][k] = slope[i]
			if e.curvature != nil {
				p.rows[i][k] += (step*step - e.step*e.step) * floats.Dot(e.curvature.RawRowView(i), slope)
			}
		}
	}
}

// unwarp returns [A B] from the [Ā B̄] that fits held inputs. It multiplies by
// atanh(M)/M = ∫₀¹ (I − t²M²)⁻¹ dt for M = Āh/2, which needs no inverse of Ā.
func (e *equations) unwarp(ab *mat.Dense) *mat.Dense {
	a, _ := Split(ab)
	square, out := matrix.Scale(e.step*e.step/4, matrix.Mul(a, a)), matrix.Zeros(ab.Dims())
	nodes, weights := timeseries.GaussLegendre(40, 1)
	for q, t := range nodes {
		if term, ok := matrix.Solve(matrix.Shift(matrix.Scale(-t*t, square), 1), ab); ok {
			out = matrix.Combine(1, out, weights[q], term)
		}
	}
	return out
}

// inUserUnits undoes the scaling of [A B].
func (e *equations) inUserUnits(ab *mat.Dense) *mat.Dense {
	return matrix.Rescale(e.scales[:e.n], ab, matrix.Reciprocals(e.scales))
}

// sample returns about count of the equations, evenly spread, laid out as the
// rows of a piece.
func (e *equations) sample(count int) matrix.Columns {
	total := 0
	for _, s := range e.segments {
		total += s.Len()
	}
	stride, rows := 1+total/count, make(matrix.Columns, e.n+e.regressors())
	build := e.piece
	if stride > 1 && !e.uneven {
		build = func(s timeseries.Segment) piece { return e.filtered(s, []float64{1}, stride) }
	}
	for _, part := range forPieces(e, build, func(p piece) matrix.Columns {
		stride := stride / p.stride
		picked := matrix.NewColumns((p.len()+stride-1)/stride, len(p.rows))
		for r, series := range p.rows {
			for k := range picked[r] {
				picked[r][k] = series[k*stride]
			}
		}
		return picked
	}) {
		for r := range rows {
			rows[r] = append(rows[r], part[r]...)
		}
	}
	return rows
}
