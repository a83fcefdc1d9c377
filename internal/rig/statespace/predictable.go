package statespace

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/kernel"
	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/parallel"
	"rpi/internal/rig/clean"
)

// The past of a signal is represented by its latest values, and by its exponential means.
const (
	innovationLags, inputLags = 6, 24
	inputLagsEarly            = 3 // how many of the inputs' lags come before their dead time
)

// meanRates are those of the exponential means. They reach back some hundreds of samples.
func meanRates() []float64 { return []float64{0.1, 0.04, 0.015, 0.005} }

// predictable returns by how much more than chance the whitened innovations can be predicted
// from their own past and that of the inputs. A better model could lower the deviance by about
// that much.
func (m *model) predictable() float64 {
	const ridge = 1e-9
	sensors, means := m.sensors(), len(meanRates())
	regressors := 1 + sensors*(innovationLags+means) + m.inputs()*(inputLags+means)
	size := regressors + sensors

	total := matrix.Zeros(size, size)
	for _, gram := range parallel.Map(m.tasks(), func(task clean.Span) *mat.Dense {
		gram := matrix.Zeros(size, size)
		w := m.newWalker()
		for i := task.From; i < task.To; i++ {
			series := matrix.FromRows(w.pastAndInnovations(i))
			kernel.GramAdd(size, m.spans[i].Rows(), matrix.Operand(series).T(), gram.RawMatrix().Data, size)
		}
		return gram
	}) {
		matrix.Accumulate(total, gram)
	}

	// The last columns of the Cholesky factor hold the innovations in an orthonormal basis, whose
	// first vectors span the regressors.
	factor, ok := matrix.Cholesky(matrix.Shift(matrix.Mirror(total), ridge*float64(clean.RowsIn(m.spans))))
	if !ok {
		return math.Inf(1)
	}
	explained := matrix.Block(factor, 0, regressors, regressors, sensors)
	return matrix.Inner(explained, explained) - float64(regressors*sensors)
}

// pastAndInnovations returns the regressors over a span, and then the whitened innovations.
func (w *walker) pastAndInnovations(span int) [][]float64 {
	s := w.spans[span]
	whitener, _ := clean.Whitener(w.v)
	innovations := matrix.Rows(matrix.Mul(whitener, w.innovations(s, w.starts[span])))

	series := matrix.NewColumns(s.Rows(), 1)
	floats.AddConst(1, series[0])
	for _, e := range innovations {
		series = append(series, pastOf(e, clean.Span{To: len(e)}, 1, innovationLags)...)
	}
	for j, delay := range w.delays(w.inputs()) {
		series = append(series, pastOf(w.U[j], s, max(1, delay-inputLagsEarly), inputLags)...)
	}
	return append(series, innovations...)
}

// pastOf returns a signal over a span at some successive lags, and then its exponential means.
// Before its start, the signal is 0.
func pastOf(signal []float64, s clean.Span, firstLag, lags int) [][]float64 {
	rates := meanRates()
	past := matrix.NewColumns(s.Rows(), lags+len(rates))
	for i, lagged := range past[:lags] {
		first := s.From - firstLag - i
		unknown := min(len(lagged), max(0, -first))
		copy(lagged[unknown:], signal[max(0, first):])
	}
	for i, mean := range past[lags:] {
		for k := 1; k < len(mean); k++ {
			mean[k] = mean[k-1] + rates[i]*(signal[s.From+k-1]-mean[k-1])
		}
	}
	return past
}
