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

	// maxValues bounds the memory of a fit, which is twice that many numbers.
	maxValues = 30_000_000
)

// equations turns a record into one linear equation for each step between samples,
//
//	(xₖ₊₁ − xₖ)/h = A·x̄ₖ + B·ūₖ + c + w̄ₖ.
//
// The plant obeys it exactly when the bars are means over the step, so no derivative of the
// data is needed. The constant c absorbs offsets and the operating point, and w is the
// disturbance. The left side is called the slope. Every state and input is first scaled to
// mean 0 and variance 1.
//
// For smooth inputs the means come from interpolating polynomials. For held inputs, see
// held.go.
type equations struct {
	n, m          int
	held          bool
	segments      []timeseries.Segment
	means, scales []float64 // of the states, and then of the inputs
	step          float64   // the root mean square of all steps
	stride        int       // the factor by which the equations may be decimated

	uneven    bool       // the inputs are held, and the steps differ in length
	curvature *mat.Dense // A²/12, which corrects for uneven steps; nil until A is known
}

// A piece is a run of consecutive equations, which is transformed to frequency as a whole.
type piece struct {
	step   float64     // the time between samples
	stride int         // the samples from one equation to the next; see decimate.go
	rows   [][]float64 // one series for each of the n slopes, and then for x̄, ū and 1
}

func (p piece) len() int { return len(p.rows[0]) }

func newEquations(record *timeseries.Record) (*equations, error) {
	const stepsPerUnknown = 4 // the fewest that are accepted

	n, m := record.Dims()
	e := &equations{n: n, m: m, held: record.Held, stride: 1, means: record.Means()}
	for _, s := range record.Segments {
		if s.Len() >= 2 {
			e.addSegment(s)
		}
	}

	steps := 0
	sumOfSquares := 0.0
	for _, s := range e.segments {
		steps += s.Len() - 1
		for k := 1; k < s.Len(); k++ {
			h := s.T[k] - s.T[k-1]
			sumOfSquares += h * h
		}
	}
	needed := stepsPerUnknown * e.regressors()
	if steps < needed {
		return nil, fmt.Errorf("%w: it has %d steps, and at least %d are needed", ErrUndetermined, steps, needed)
	}
	e.step = math.Sqrt(sumOfSquares / float64(steps))

	if err := e.setScales(steps); err != nil {
		return nil, err
	}
	return e, nil
}

// addSegment takes in a segment. Smooth signals on an uneven clock are interpolated onto an
// even one. Held inputs cannot be, so their equations are corrected later instead.
func (e *equations) addSegment(s timeseries.Segment) {
	const stepTolerance = 1e-6 // relative, as in Segment.Even

	even := s.Even()
	if !even && !e.held {
		s = s.Resampled()
	}
	e.segments = append(e.segments, s)

	otherRate := math.Abs(s.MeanStep()/e.segments[0].MeanStep()-1) > stepTolerance
	if e.held && (!even || otherRate) {
		e.uneven = true
	}
}

// setScales finds the standard deviation of each state and input. It fails if one is constant.
func (e *equations) setScales(steps int) error {
	const rounding = 1e-13 // A spread below this share of the mean is no more than rounding.

	e.scales = make([]float64, e.n+e.m)
	for _, s := range e.segments {
		for i, series := range s.Series() {
			mean := e.means[i]
			sum := 0.0
			for _, v := range series {
				sum += (v - mean) * (v - mean)
			}
			e.scales[i] += sum
		}
	}

	for i, sumOfSquares := range e.scales {
		e.scales[i] = math.Sqrt(sumOfSquares / float64(steps))
		if e.scales[i] <= rounding*math.Abs(e.means[i]) {
			return fmt.Errorf("%w: %s never changes", ErrUndetermined, e.name(i))
		}
	}
	return nil
}

// inUserUnits undoes the scaling of [A B].
func (e *equations) inUserUnits(ab *mat.Dense) *mat.Dense {
	return matrix.Rescale(e.scales[:e.n], ab, matrix.Reciprocals(e.scales))
}

// name returns what a message calls a state or an input, by its index among both.
func (e *equations) name(series int) string {
	if series < e.n {
		return fmt.Sprintf("state %d", series+1)
	}
	return fmt.Sprintf("input %d", series-e.n+1)
}

// regressors returns the number of unknowns in each state's equation.
func (e *equations) regressors() int { return e.n + e.m + 1 }

// rows returns the number of rows in a piece.
func (e *equations) rows() int { return e.n + e.regressors() }

// samples returns the number of samples in all the segments.
func (e *equations) samples() int {
	total := 0
	for _, s := range e.segments {
		total += s.Len()
	}
	return total
}

// stencilWidth returns how many samples give the mean over one step. A stencil loses the steps
// at the ends of a segment, so a short segment gets a narrower one.
func (e *equations) stencilWidth(s timeseries.Segment) int {
	const linear, cubic = 2, 4
	switch {
	case e.held || s.Len() < 2*cubic:
		return linear
	case s.Len() < 4*timeseries.StencilWidth:
		return cubic
	default:
		return timeseries.StencilWidth
	}
}

// piece returns the equation of each step of a segment that has a full stencil around it.
func (e *equations) piece(s timeseries.Segment) piece {
	width := e.stencilWidth(s)
	first := width/2 - 1
	count := s.Len() - width + 1
	p := piece{step: s.MeanStep(), stride: 1, rows: make([][]float64, e.rows())}
	slopes, regressors := p.rows[:e.n], p.rows[e.n:]

	scaled := make([]float64, s.Len())
	for i, series := range s.Series() {
		mean := e.means[i]
		inverse := 1 / e.scales[i]
		for k, v := range series {
			scaled[k] = (v - mean) * inverse
		}

		isState := i < e.n
		if isState {
			slopes[i] = make([]float64, count)
			floats.SubTo(slopes[i], scaled[first+1:][:count], scaled[first:][:count])
			floats.Scale(1/p.step, slopes[i])
		}
		regressors[i] = timeseries.StepMeans(scaled, width)
		if e.held && !isState {
			copy(regressors[i], scaled)
		}
	}

	constant := make([]float64, count)
	floats.AddConst(1, constant)
	regressors[e.n+e.m] = constant

	if e.uneven {
		e.correctUnevenSteps(p, s.T)
	}
	return p
}

// partition cuts the record into parts of at most longestPiece samples. It returns the parts
// that are long enough to be a piece each, and one piece that joins the equations of the rest.
func (e *equations) partition() (long []timeseries.Segment, joined piece) {
	joined = piece{step: e.step, stride: 1, rows: make([][]float64, e.rows())}
	for _, s := range e.segments {
		parts := ceilDiv(s.Len(), longestPiece)
		for i := range parts {
			part := s.Slice(i*s.Len()/parts, (i+1)*s.Len()/parts)
			steps := part.Len() - e.stencilWidth(part) + 1
			if steps >= shortestPiece {
				long = append(long, part)
				continue
			}
			for r, series := range e.piece(part).rows {
				joined.rows[r] = append(joined.rows[r], series...)
			}
		}
	}
	return long, joined
}

// mapPieces returns f of each piece, where build makes the piece of a long part. Each piece is
// built only when a core is ready for it, so that they are never all in memory. If they would
// hold more than maxValues numbers, an evenly spaced selection is taken.
func mapPieces[T any](e *equations, build func(timeseries.Segment) piece, f func(piece) T) []T {
	long, joined := e.partition()
	values := 0
	for _, part := range long {
		values += part.Len() * e.rows() / e.stride
	}
	kept := min(len(long), 1+len(long)*maxValues/max(1, values))

	results := make([]T, kept)
	parallel.For(kept, func(i int) {
		results[i] = f(build(long[i*len(long)/kept]))
	})
	if joined.len() > 0 {
		results = append(results, f(joined))
	}
	return results
}

// sample returns about count of the equations, evenly spread, laid out as the rows of a piece.
func (e *equations) sample(count int) matrix.Columns {
	stride := 1 + e.samples()/count

	// On an even clock, a filter with one tap computes only the equations that are kept.
	build := e.piece
	if stride > 1 && !e.uneven {
		build = func(s timeseries.Segment) piece { return e.filtered(s, []float64{1}, stride) }
	}
	pick := func(p piece) matrix.Columns {
		remaining := stride / p.stride
		picked := matrix.NewColumns(ceilDiv(p.len(), remaining), len(p.rows))
		for r, series := range p.rows {
			for k := range picked[r] {
				picked[r][k] = series[k*remaining]
			}
		}
		return picked
	}

	rows := make(matrix.Columns, e.rows())
	for _, picked := range mapPieces(e, build, pick) {
		for r := range rows {
			rows[r] = append(rows[r], picked[r]...)
		}
	}
	return rows
}

// ceilDiv returns a/b, rounded up.
func ceilDiv(a, b int) int { return (a + b - 1) / b }
