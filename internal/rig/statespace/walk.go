package statespace

import (
	"iter"
	"math"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/kernel"
	"rpi/internal/numeric/matrix"
	"rpi/internal/rig/clean"
)

// chunkRows is how many samples a walk yields at once. So many stay in the processor's cache.
const chunkRows = 128

// A sensorSet has bit i set for sensor i.
type sensorSet uint

// A chunk is consecutive samples of a walk. Each of its rows is (x, v, 1, e).
type chunk struct {
	first   int // the record's row
	rows    *mat.Dense
	missing []sensorSet // for each row
}

// A walker runs a model's predictor along spans. It serves one goroutine.
type walker struct {
	*model
	fills map[sensorSet]*mat.Dense
	steps map[stepKey][]float64
}

type stepKey struct {
	log     int
	missing sensorSet
}

func (m *model) newWalker() *walker {
	return &walker{model: m, fills: map[sensorSet]*mat.Dense{}, steps: map[stepKey][]float64{}}
}

// wholeTiles rounds a number of columns up to what the kernel multiplies fastest.
func wholeTiles(columns int) int {
	const tile = 8
	return (columns + tile - 1) / tile * tile
}

// presence returns 1 for each sensor that is not missing and 0 for the others. It also returns V
// with the rows and columns of those others replaced by the identity's.
func presence(missing sensorSet, v *mat.Dense) (present []float64, part *mat.Dense) {
	sensors, _ := v.Dims()
	present = make([]float64, sensors)
	absent := make([]float64, sensors)
	for i := range present {
		absent[i] = float64(missing >> i & 1)
		present[i] = 1 - absent[i]
	}
	return present, matrix.Add(matrix.Rescale(present, v, present), matrix.Diagonal(absent))
}

// fill returns the Π for which Πe is the expectation of e, given the sensors that are not
// missing. A missing reading then adds no information, and no error.
func (w *walker) fill(missing sensorSet) *mat.Dense {
	if w.fills[missing] == nil {
		present, part := presence(missing, w.v)
		transposed, ok := matrix.Solve(part, matrix.Rescale(present, w.v, nil))
		if !ok {
			transposed = matrix.Diagonal(present)
		}
		w.fills[missing] = matrix.T(transposed)
	}
	return w.fills[missing]
}

// step returns the map from (x, v, 1, y) to (e, x⁺), transposed and padded for the kernel.
func (w *walker) step(key stepKey) []float64 {
	if w.steps[key] != nil {
		return w.steps[key]
	}
	n, sensors, one := w.order, w.sensors(), w.one()
	width := one + 1 + sensors
	offset := matrix.Block(w.output, 0, one+key.log, sensors, 1)
	prediction := matrix.Beside(matrix.Block(w.output, 0, 0, sensors, one), offset)
	e := matrix.Mul(w.fill(key.missing), matrix.Beside(matrix.Scale(-1, prediction), matrix.Identity(sensors)))
	uncorrected := matrix.Padded(matrix.Block(w.update, 0, 0, n, one+1), n, width)
	next := matrix.Add(uncorrected, matrix.Mul(w.l(), e))

	w.steps[key] = matrix.Padded(matrix.T(matrix.Above(e, next)), width, wholeTiles(sensors+n)).RawMatrix().Data
	return w.steps[key]
}

// walk yields the predictor's course over a span, from an initial state. Each chunk is valid
// only until the next.
func (w *walker) walk(s clean.Span, start []float64) iter.Seq[chunk] {
	n, sensors, one := w.order, w.sensors(), w.one()
	width, padded := one+1+sensors, wholeTiles(sensors+n)
	delays := w.delays(w.inputs())
	log := w.LogOf(s.From)

	return func(yield func(chunk) bool) {
		size := min(chunkRows, s.Rows())
		rows := make([]float64, (size+1)*width) // The last row only passes x on to the next chunk.
		missing := make([]sensorSet, size)
		result := make([]float64, padded)
		usualStep := w.step(stepKey{log: log})
		copy(rows[size*width:], start)

		for first := s.From; first < s.To; first += size {
			count := min(size, s.To-first)
			copy(rows, rows[size*width:][:n])
			for k := range count {
				row := rows[k*width:][:width]
				missing[k] = w.load(row[n:], first+k, delays)
				step := usualStep
				if missing[k] != 0 {
					step = w.step(stepKey{log, missing[k]})
				}
				kernel.Mul(1, padded, width, row, width, step, padded, result, padded)

				// Now e takes the place of y, and x⁺ begins the next row.
				copy(rows[k*width+one+1:], result[:sensors+n])
			}
			if !yield(chunk{first, mat.NewDense(count, width, rows[:count*width]), missing[:count]}) {
				return
			}
		}
	}
}

// load writes (v, 1, y) for a row of the record into dst, with 0 for each missing reading.
func (w *walker) load(dst []float64, row int, delays []int) (missing sensorSet) {
	for j, u := range w.U {
		dst[j] = u[max(0, row-delays[j])]
	}
	dst[len(delays)] = 1
	readings := dst[len(delays)+1:]
	for i, y := range w.Y {
		readings[i] = y[row]
		if math.IsNaN(y[row]) {
			readings[i] = 0
			missing |= 1 << i
		}
	}
	return missing
}

// innovations returns the errors of the predictions over a span, with a row for each sensor.
func (w *walker) innovations(s clean.Span, start []float64) *mat.Dense {
	all := matrix.Zeros(w.sensors(), s.Rows())
	for c := range w.walk(s, start) {
		e := matrix.Block(c.rows, 0, w.one()+1, len(c.missing), w.sensors())
		matrix.Place(all, 0, c.first-s.From, matrix.T(e))
	}
	return all
}

// tasks divides the spans among the cores. Each task is a range of their indices.
func (p *problem) tasks() []clean.Span {
	const minRows, maxTasks = clean.SharedSpan / 3, 32
	enough := max(minRows, clean.RowsIn(p.spans)/maxTasks)
	tasks := []clean.Span{{}}
	rows := 0
	for i, s := range p.spans {
		if rows >= enough {
			tasks = append(tasks, clean.Span{From: i})
			rows = 0
		}
		tasks[len(tasks)-1].To = i + 1
		rows += s.Rows()
	}
	return tasks
}
