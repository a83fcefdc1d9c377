package statespace

import (
	"maps"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/parallel"
	"rpi/internal/rig/clean"
)

// A tally is Σeeᵀ over some rows.
type tally struct {
	sum  *mat.Dense
	rows int
}

// add adds a row to the upper triangle of the sum.
func (t *tally) add(e []float64) {
	t.rows++
	sum := t.sum.RawMatrix().Data
	for i, left := range e {
		for j := i; j < len(e); j++ {
			sum[i*len(e)+j] += left * e[j]
		}
	}
}

// errorSums holds a tally for each set of missing sensors, and always one for the empty set.
type errorSums map[sensorSet]*tally

// of returns the tally for a set, and makes it if it is new.
func (s errorSums) of(missing sensorSet, sensors int) *tally {
	if s[missing] == nil {
		s[missing] = &tally{sum: matrix.Zeros(sensors, sensors)}
	}
	return s[missing]
}

// sets returns the sets in a fixed order, so that sums round the same way on every run.
func (s errorSums) sets() []sensorSet { return slices.Sorted(maps.Keys(s)) }

// errorSums tallies the model's innovations over all its spans.
func (m *model) errorSums() errorSums {
	total := errorSums{}
	for _, part := range parallel.Map(m.tasks(), m.tallyTask) {
		for missing, t := range part {
			sum := total.of(missing, m.sensors())
			matrix.Accumulate(sum.sum, matrix.Mirror(t.sum))
			sum.rows += t.rows
		}
	}
	return total
}

func (m *model) tallyTask(task clean.Span) errorSums {
	w := m.newWalker()
	sums := errorSums{}
	complete := sums.of(0, m.sensors())
	for i := task.From; i < task.To; i++ {
		for c := range w.walk(m.spans[i], m.starts[i]) {
			for k, missing := range c.missing {
				t := complete
				if missing != 0 {
					t = sums.of(missing, m.sensors())
				}
				t.add(c.rows.RawRowView(k)[m.one()+1:])
			}
		}
	}
	return sums
}

// readings returns how many are not missing.
func (s errorSums) readings() float64 {
	count := 0.0
	for missing, t := range s {
		present, _ := presence(missing, t.sum)
		count += floats.Sum(present) * float64(t.rows)
	}
	return count
}

// covariance returns V from the rows that have every reading. If those are few, it returns only
// the diagonal of V, from all rows.
func (s errorSums) covariance() *mat.Dense {
	const minCompleteShare = 0.25
	sensors, _ := s[0].sum.Dims()
	squares, counts := make([]float64, sensors), make([]float64, sensors)
	rows := 0
	for _, missing := range s.sets() {
		t := s[missing]
		present, _ := presence(missing, t.sum)
		for i := range present {
			squares[i] += present[i] * t.sum.At(i, i)
			counts[i] += present[i] * float64(t.rows)
		}
		rows += t.rows
	}
	if float64(s[0].rows) > minCompleteShare*float64(rows) {
		return clean.Covariance(s[0].sum, s[0].rows)
	}

	for i, count := range counts {
		squares[i] /= max(1, count)
	}
	return clean.Covariance(matrix.Diagonal(squares), 1)
}

// deviance returns Σ(log det V + eᵀV⁻¹e) over the readings that are not missing. That is −2 times
// their log likelihood, up to a constant.
func (s errorSums) deviance(v *mat.Dense) float64 {
	deviance := 0.0
	for _, missing := range s.sets() {
		present, part := presence(missing, v)
		w, logDet := clean.Whitener(part)
		sum := matrix.Rescale(present, s[missing].sum, present)
		deviance += float64(s[missing].rows)*logDet + matrix.Inner(matrix.Mul(w, sum), w)
	}
	return deviance
}
