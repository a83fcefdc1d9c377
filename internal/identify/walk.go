package identify

import (
	"iter"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/kernel"
	"rpi/internal/matrix"
	"rpi/internal/parallel"
)

// blockRows is how many samples a walk yields at once.
const blockRows = 128

// A problem is the rows to fit.
type problem struct {
	*record
	spans []span
	extra []int // each input's delay beyond that of a structure
}

func (pr *problem) over(spans []span) *problem { return &problem{pr.record, spans, pr.extra} }

func (pr *problem) delays(form structure) []int {
	delays := slices.Clone(pr.extra)
	for j := range delays {
		delays[j] += form.delay()
	}
	return delays
}

// A block is consecutive samples of a walk. Each row is (x, v, 1, e).
type block struct {
	first   int // the record's row
	rows    *mat.Dense
	missing []uint
}

// A walker runs a model's predictor along spans. It serves one goroutine.
type walker struct {
	*problem
	m     *model
	fills map[uint]*mat.Dense
	steps map[[2]uint][]float64 // by the log and the missing sensors
}

func (pr *problem) walker(m *model) *walker {
	return &walker{pr, m, map[uint]*mat.Dense{}, map[[2]uint][]float64{}}
}

// fill returns the Π for which Πe is the expectation of e, given the sensors that
// are not missing. A missing reading then corrects nothing, and costs nothing.
func (w *walker) fill(missing uint) *mat.Dense {
	if known := w.fills[missing]; known != nil {
		return known
	}
	present, v := presence(missing, w.m.v)
	fill, ok := matrix.Solve(v, matrix.Rescale(present, w.m.v, nil))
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
func (w *walker) step(log int, missing uint, columns int) []float64 {
	key := [2]uint{uint(log), missing}
	if w.steps[key] == nil {
		m, p, one := w.m, w.m.sensors(), w.m.order+w.m.inputs
		prediction := matrix.Beside(matrix.Block(m.sense, 0, 0, p, one), matrix.Block(m.sense, 0, one+log, p, 1))
		e := matrix.Mul(w.fill(missing), matrix.Beside(matrix.Scale(-1, prediction), matrix.Identity(p)))
		next := matrix.Add(matrix.Padded(matrix.Block(m.advance, 0, 0, m.order, one+1), m.order, one+1+p), matrix.Mul(m.l(), e))
		w.steps[key] = matrix.Padded(matrix.T(matrix.Above(e, next)), one+1+p, columns).RawMatrix().Data
	}
	return w.steps[key]
}

// walk yields the predictor's course over a span. It reuses the block.
func (w *walker) walk(s span, start []float64) iter.Seq[block] {
	n, p, one := w.m.order, w.m.sensors(), w.m.order+w.m.inputs
	width, padded, log, delays := one+1+p, (p+n+7)&^7, w.logOf(s.from), w.delays(w.m.structure)
	return func(yield func(block) bool) {
		size, whole, out := min(blockRows, s.to-s.from), w.step(log, 0, padded), make([]float64, padded)
		entries, missing := make([]float64, (size+1)*width), make([]uint, size)
		copy(entries[size*width:], start)
		for first := s.from; first < s.to; first += size {
			count := min(size, s.to-first)
			copy(entries, entries[size*width:][:n])
			for k := range count {
				row, step, mask := entries[k*width:][:width], whole, uint(0)
				for j, u := range w.u {
					row[n+j] = u[max(0, first+k-delays[j])]
				}
				for i, y := range w.y {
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

// dot is for vectors so short that a call would cost more than the sum.
func dot(x, y []float64) (sum float64) {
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

// A misfit is a tally for each pattern of missing sensors.
type misfit map[uint]*tally

func (f misfit) of(missing uint, sensors int) *tally {
	if f[missing] == nil {
		f[missing] = &tally{sum: matrix.Zeros(sensors, sensors)}
	}
	return f[missing]
}

// misfit returns the errors of a model's predictions.
func (pr *problem) misfit(m *model) misfit {
	p, total := m.sensors(), misfit{}
	for _, part := range parallel.Map(pr.groups(), func(g span) misfit {
		w, f := pr.walker(m), misfit{}
		whole := f.of(0, p)
		for i := g.from; i < g.to; i++ {
			for b := range w.walk(pr.spans[i], m.starts[i]) {
				for k, missing := range b.missing {
					t := whole
					if missing != 0 {
						t = f.of(missing, p)
					}
					t.add(b.rows.RawRowView(k)[m.order+m.inputs+1:])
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
func (pr *problem) groups() []span {
	all, rows, enough := []span{{}}, 0, max(sharedSpan/3, rowsIn(pr.spans)/32)
	for i, s := range pr.spans {
		if rows >= enough {
			all, rows = append(all, span{i, i}), 0
		}
		all[len(all)-1].to, rows = i+1, rows+s.to-s.from
	}
	return all
}

// covariance returns V from the rows that have every reading or, if those are few,
// only its diagonal from all.
func (f misfit) covariance() *mat.Dense {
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
		return covariance(f[0].sum, f[0].rows)
	}
	floats.AddConst(1e-9, counts)
	return covariance(matrix.Diagonal(floats.DivTo(sums, sums, counts)), 1)
}

// loss returns −2 log likelihood under a covariance, up to a constant.
func (f misfit) loss(v *mat.Dense) (loss float64) {
	for _, missing := range slices.Sorted(maps.Keys(f)) {
		present, part := presence(missing, v)
		w, logDet := whitener(part)
		loss += float64(f[missing].rows)*logDet + matrix.Inner(matrix.Mul(w, matrix.Rescale(present, f[missing].sum, present)), w)
	}
	return loss
}

// errors returns those of the predictions over a span, a row for each sensor.
func (w *walker) errors(s span, start []float64) *mat.Dense {
	p := w.m.sensors()
	all := matrix.Zeros(p, s.to-s.from)
	for b := range w.walk(s, start) {
		matrix.Place(all, 0, b.first-s.from, matrix.T(matrix.Block(b.rows, 0, w.m.order+w.m.inputs+1, len(b.missing), p)))
	}
	return all
}
