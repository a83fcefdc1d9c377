package statespace

import (
	"iter"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/kernel"
	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/parallel"
	"rpi/internal/rig/clean"
)

// blockRows is how many samples a walk yields at once.
const blockRows = 128

// A Problem is the rows to fit.
type Problem struct {
	*clean.Record
	Spans []clean.Span
	Extra []int // each input's delay beyond that of a structure
}

// Over returns the same problem on other rows.
func (pr *Problem) Over(spans []clean.Span) *Problem { return &Problem{pr.Record, spans, pr.Extra} }

// Delays returns each input's delay under a structure, in samples.
func (pr *Problem) Delays(form Structure) []int {
	delays := slices.Clone(pr.Extra)
	for j := range delays {
		delays[j] += form.Delay()
	}
	return delays
}

// A block is consecutive samples of a walk. Each row is (x, v, 1, e).
type block struct {
	first   int // the record's row
	rows    *mat.Dense
	missing []uint
}

// A Walker runs a model's predictor along spans. It serves one goroutine.
type Walker struct {
	*Problem
	m     *Model
	fills map[uint]*mat.Dense
	steps map[[2]uint][]float64 // by the log and the missing sensors
}

// Walker returns one for a model's predictor.
func (pr *Problem) Walker(m *Model) *Walker {
	return &Walker{pr, m, map[uint]*mat.Dense{}, map[[2]uint][]float64{}}
}

// fill returns the Π for which Πe is the expectation of e, given the sensors that
// are not missing. A missing reading then corrects nothing, and costs nothing.
func (w *Walker) fill(missing uint) *mat.Dense {
	if known := w.fills[missing]; known != nil {
		return known
	}
	present, v := presence(missing, w.m.V)
	fill, ok := matrix.Solve(v, matrix.Rescale(present, w.m.V, nil))
	if !ok {
		fill = matrix.Diagonal(present)
	}
	w.fills[missing] = matrix.T(fill)
	return w.fills[missing]
}

// presence returns 1 for each sensor that is not missing, and V with I in the place
// of the others.
func presence(missing uint, v *mat.Dense) (present []float64, part *mat.Dense) {
	present, absent := make([]float64, v.RawMatrix().Rows), make([]float64, v.RawMatrix().Rows)
	for i := range present {
		absent[i] = float64(missing >> i & 1)
		present[i] = 1 - absent[i]
	}
	return present, matrix.Add(matrix.Rescale(present, v, present), matrix.Diagonal(absent))
}

// step returns the map from (x, v, 1, y) to (e, x⁺), transposed and padded to the given
// number of columns for the kernel.
func (w *Walker) step(log int, missing uint, columns int) []float64 {
	key := [2]uint{uint(log), missing}
	if w.steps[key] == nil {
		m, p, one := w.m, w.m.Sensors(), w.m.Order+w.m.Inputs
		prediction := matrix.Beside(matrix.Block(m.Sense, 0, 0, p, one), matrix.Block(m.Sense, 0, one+log, p, 1))
		e := matrix.Mul(w.fill(missing), matrix.Beside(matrix.Scale(-1, prediction), matrix.Identity(p)))
		next := matrix.Add(matrix.Padded(matrix.Block(m.Advance, 0, 0, m.Order, one+1), m.Order, one+1+p), matrix.Mul(m.L(), e))
		w.steps[key] = matrix.Padded(matrix.T(matrix.Above(e, next)), one+1+p, columns).RawMatrix().Data
	}
	return w.steps[key]
}

// walk yields the predictor's course over a span. It reuses the block.
func (w *Walker) walk(s clean.Span, start []float64) iter.Seq[block] {
	n, p, one := w.m.Order, w.m.Sensors(), w.m.Order+w.m.Inputs
	width, padded, log, delays := one+1+p, (p+n+7)&^7, w.LogOf(s.From), w.Delays(w.m.Structure)
	return func(yield func(block) bool) {
		size, whole, out := min(blockRows, s.To-s.From), w.step(log, 0, padded), make([]float64, padded)
		entries, missing := make([]float64, (size+1)*width), make([]uint, size)
		copy(entries[size*width:], start)
		for first := s.From; first < s.To; first += size {
			count := min(size, s.To-first)
			copy(entries, entries[size*width:][:n])
			for k := range count {
				row, step, mask := entries[k*width:][:width], whole, uint(0)
				for j, u := range w.U {
					row[n+j] = u[max(0, first+k-delays[j])]
				}
				for i, y := range w.Y {
					if row[one+1+i] = y[first+k]; math.IsNaN(y[first+k]) {
						row[one+1+i], mask = 0, mask|1<<i
					}
				}
				if row[one], missing[k] = 1, mask; mask != 0 {
					step = w.step(log, mask, padded)
				}
				kernel.Mul(1, padded, width, row, width, step, padded, out, padded)
				copy(entries[k*width+one+1:], out[:p+n]) // e takes the place of y, and x⁺ starts the next row
			}
			if !yield(block{first, mat.NewDense(count, width, entries[:count*width]), missing[:count]}) {
				return
			}
		}
	}
}

// Dot is for vectors so short that a call would cost more than the sum.
func Dot(x, y []float64) (sum float64) {
	y = y[:len(x)]
	for i, v := range x {
		sum += v * y[i]
	}
	return sum
}

// A tally is Σeeᵀ over some rows.
type tally struct {
	sum  *mat.Dense
	rows int
}

// A Misfit is a tally for each pattern of missing sensors.
type Misfit map[uint]*tally

func (f Misfit) of(missing uint, sensors int) *tally {
	if f[missing] == nil {
		f[missing] = &tally{sum: matrix.Zeros(sensors, sensors)}
	}
	return f[missing]
}

// Misfit returns the errors of a model's predictions.
func (pr *Problem) Misfit(m *Model) Misfit {
	p, total := m.Sensors(), Misfit{}
	for _, part := range parallel.Map(pr.groups(), func(g clean.Span) Misfit {
		w, f := pr.Walker(m), Misfit{}
		whole := f.of(0, p)
		for i := g.From; i < g.To; i++ {
			for b := range w.walk(pr.Spans[i], m.Starts[i]) {
				for k, missing := range b.missing {
					t := whole
					if missing != 0 {
						t = f.of(missing, p)
					}
					t.add(b.rows.RawRowView(k)[m.Order+m.Inputs+1:])
				}
			}
		}
		return f
	}) {
		for missing, t := range part {
			sum := total.of(missing, p)
			sum.sum.Add(sum.sum, matrix.Mirror(t.sum))
			sum.rows += t.rows
		}
	}
	return total
}

func (t *tally) add(e []float64) {
	t.rows++
	sum := t.sum.RawMatrix().Data
	for i, left := range e {
		for j := i; j < len(e); j++ {
			sum[i*len(e)+j] += left * e[j]
		}
	}
}

// groups divides the spans, by their indices, into tasks for the cores.
func (pr *Problem) groups() []clean.Span {
	all, rows, enough := []clean.Span{{}}, 0, max(clean.SharedSpan/3, clean.RowsIn(pr.Spans)/32)
	for i, s := range pr.Spans {
		if rows >= enough {
			all, rows = append(all, clean.Span{From: i, To: i}), 0
		}
		all[len(all)-1].To, rows = i+1, rows+s.To-s.From
	}
	return all
}

// covariance returns V from the rows that have every reading or, if those are few,
// only its diagonal from all.
func (f Misfit) covariance() *mat.Dense {
	p, rows := f[0].sum.RawMatrix().Rows, 0
	sums, counts := make([]float64, p), make([]float64, p)
	for _, missing := range slices.Sorted(maps.Keys(f)) {
		t := f[missing]
		present, _ := presence(missing, t.sum)
		for i := range present {
			sums[i], counts[i] = sums[i]+present[i]*t.sum.At(i, i), counts[i]+present[i]*float64(t.rows)
		}
		rows += t.rows
	}
	if 4*f[0].rows > rows {
		return clean.Covariance(f[0].sum, f[0].rows)
	}
	floats.AddConst(1e-9, counts)
	return clean.Covariance(matrix.Diagonal(floats.DivTo(sums, sums, counts)), 1)
}

// Loss returns −2 log likelihood under a covariance, up to a constant.
func (f Misfit) Loss(v *mat.Dense) (loss float64) {
	for _, missing := range slices.Sorted(maps.Keys(f)) {
		present, part := presence(missing, v)
		w, logDet := clean.Whitener(part)
		loss += float64(f[missing].rows)*logDet + matrix.Inner(matrix.Mul(w, matrix.Rescale(present, f[missing].sum, present)), w)
	}
	return loss
}

// Errors returns those of the predictions over a span, a row for each sensor.
func (w *Walker) Errors(s clean.Span, start []float64) *mat.Dense {
	p := w.m.Sensors()
	all := matrix.Zeros(p, s.To-s.From)
	for b := range w.walk(s, start) {
		matrix.Place(all, 0, b.first-s.From, matrix.T(matrix.Block(b.rows, 0, w.m.Order+w.m.Inputs+1, len(b.missing), p)))
	}
	return all
}

// Spread returns a long problem thinned evenly, and the model with the initial
// states that remain.
func (pr *Problem) Spread(m *Model) (*Problem, *Model) {
	stride, thinned := 1+clean.RowsIn(pr.Spans)/(4*clean.SearchRows), m.Clone()
	var spans []clean.Span
	thinned.Starts = nil
	for i := 0; i < len(pr.Spans); i += stride {
		spans, thinned.Starts = append(spans, pr.Spans[i]), append(thinned.Starts, m.Starts[i])
	}
	return pr.Over(spans), thinned
}
