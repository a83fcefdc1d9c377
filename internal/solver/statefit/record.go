package statefit

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/parallel"
	"rpi/internal/numeric/timeseries"
)

// sampleSize is how many equations the first fit and the test of linearity use.
const sampleSize = 20_000

// FromRecord estimates the plant from its samples, with weights that reject
// whatever disturbance the residuals show.
func FromRecord(record *timeseries.Record) (*Model, error) { return fromRecord(record, true) }

// fromRecord must not thin fits that are to be compared bin for bin.
func fromRecord(record *timeseries.Record, thin bool) (*Model, error) {
	e, err := newEquations(record)
	if err != nil {
		return nil, err
	}
	sample := e.sample(sampleSize)
	start, err := e.leastSquares(sample)
	if err != nil {
		return nil, err
	}
	if thin {
		e.chooseStride(matrix.Block(start, 0, 0, e.n, e.n))
	}
	var model *Model
	var ok bool
	var nonlinear float64
	parallel.Do(func() { model, ok = newWeightedFit(e, start).run() }, func() { nonlinear = e.nonlinearShare(sample) })
	if ok && e.uneven {
		a, _ := Split(e.unwarp(model.AB))
		e.curvature = matrix.Scale(1.0/12, matrix.Mul(a, a))
		model, ok = newWeightedFit(e, start).run()
	}
	if !ok {
		return nil, fmt.Errorf("%w: the inputs excite too few frequencies", ErrUndetermined)
	}
	model.Nonlinear = nonlinear
	if e.held {
		a, _ := Split(model.AB)
		model.Undersampled = slices.ContainsFunc(matrix.Eigenvalues(a), func(mode complex128) bool {
			return math.Abs(real(mode))*e.step/2 > 0.98
		})
		model.mapped(e.unwarp)
	}
	model.mapped(e.inUserUnits)
	return model, nil
}

// leastSquares returns the unweighted fit [A B c] to a sample of the equations.
func (e *equations) leastSquares(sample matrix.Columns) (*mat.Dense, error) {
	count := e.regressors()
	system := slices.Concat(sample[e.n:], sample[:e.n]).Clone()
	system.Triangularize(count)
	for j := 1; j <= count; j++ {
		if !system.BackSubstitute(j, make([]float64, len(system[0])), 1e-11) {
			return nil, fmt.Errorf("%w: %s is a linear function of the other states and inputs; give every input an exploration signal of its own",
				ErrUndetermined, e.name(min(j, count-1)-1))
		}
	}
	theta := matrix.Zeros(e.n, count)
	for i, slope := range system[count:] {
		system.BackSubstitute(count, slope, 0)
		theta.SetRow(i, slope[:count])
	}
	return theta, nil
}

// CompareHold fits the start of a record with its inputs read as smooth and as
// held, and reports which reading is clearly the more likely. Neither is, where
// no linear model fits.
func CompareHold(record *timeseries.Record) (smooth, held bool) {
	longest := timeseries.Longest(record.Segments)
	start := longest.Slice(0, min(longest.Len(), sampleSize/2))
	var asSmooth, asHeld *Model
	var err, heldErr error
	parallel.Do(
		func() { asSmooth, err = fromRecord(&timeseries.Record{Segments: []timeseries.Segment{start}}, false) },
		func() {
			asHeld, heldErr = fromRecord(&timeseries.Record{Segments: []timeseries.Segment{start}, Held: true}, false)
		},
	)
	if err != nil || heldErr != nil || asSmooth.Rough() && asHeld.Rough() {
		return false, false
	}
	// The likelihood must win by more than chance moves it. It can also be won in
	// equations that no input enters, so the worst equation must agree.
	margin := 0.2 + 10/math.Sqrt(float64(start.Len()))
	beats := func(a, b *Model) bool { return a.level < b.level-margin && a.misfit < b.misfit }
	// With a state unseen both readings fit badly, and either may win. Only a good fit may
	// call the inputs smooth, since that spares a gain its trial at the log's rate.
	const mostMisfit = 0.3
	return beats(asSmooth, asHeld) && asSmooth.misfit < mostMisfit, beats(asHeld, asSmooth)
}
