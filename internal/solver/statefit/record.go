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

const (
	// sampleSize is about how many equations the first fit and the test of linearity use,
	// so that their cost does not grow with the record.
	sampleSize = 20_000

	// dependentAngle is how nearly a regressor may lie in the span of the others, in those
	// two fits.
	dependentAngle = 1e-11
)

// FromRecord estimates the plant from its samples, with weights that reject whatever
// disturbance the residuals show.
//
// Each step between two samples gives a linear equation in A and B; see equations. Ordinary
// least squares on a sample of those gives a first estimate, which a weightedFit refines. The
// fit fails with ErrUndetermined if the record is too short, or excites the plant too little.
func FromRecord(record *timeseries.Record) (*Model, error) {
	return fromRecord(record, decimateIfLarge)
}

// A decimation says whether a fit may drop equations from an oversampled record.
type decimation bool

const (
	decimateIfLarge decimation = true
	neverDecimate   decimation = false // for fits that are to be compared bin for bin
)

func fromRecord(record *timeseries.Record, decimate decimation) (*Model, error) {
	e, err := newEquations(record)
	if err != nil {
		return nil, err
	}
	sample := e.sample(sampleSize)
	start, err := e.leastSquares(sample)
	if err != nil {
		return nil, err
	}
	if decimate {
		e.chooseStride(matrix.Block(start, 0, 0, e.n, e.n))
	}

	var (
		model     *Model
		ok        bool
		nonlinear float64
	)
	parallel.Do(
		func() { model, ok = newWeightedFit(e, start).run() },
		func() { nonlinear = e.nonlinearShare(sample) },
	)
	if ok && e.uneven {
		// The correction for uneven steps needs A, so it takes a second fit.
		a, _ := Split(e.unwarp(model.AB))
		e.curvature = matrix.Scale(1.0/12, matrix.Mul(a, a))
		model, ok = newWeightedFit(e, start).run()
	}
	if !ok {
		return nil, fmt.Errorf("%w: the inputs excite too few frequencies", ErrUndetermined)
	}

	model.Nonlinear = nonlinear
	if e.held {
		model.Undersampled = e.undersampled(model.AB)
		model.transform(e.unwarp)
	}
	model.transform(e.inUserUnits)
	return model, nil
}

// leastSquares returns the unweighted fit [A B c] to a sample of the equations.
func (e *equations) leastSquares(sample matrix.Columns) (*mat.Dense, error) {
	count := e.regressors()
	slopes, regressors := sample[:e.n], sample[e.n:]
	system := slices.Concat(regressors, slopes).Clone()
	system.Triangularize(count)

	// Find the first regressor that depends on those before it. If that is the constant,
	// which comes last, the last input is named in its place.
	for j := range count {
		zeros := make([]float64, len(system[0]))
		if !system.BackSubstitute(j+1, zeros, dependentAngle) {
			return nil, fmt.Errorf("%w: %s is a linear function of the other states and inputs; "+
				"give every input an exploration signal of its own", ErrUndetermined, e.name(min(j, e.n+e.m-1)))
		}
	}

	theta := matrix.Zeros(e.n, count)
	for i, solution := range system[count:] {
		system.BackSubstitute(count, solution, 0)
		theta.SetRow(i, solution[:count])
	}
	return theta, nil
}

// CompareHold fits the start of a record twice: once with its inputs read as smooth, and once
// as held between samples. It reports which reading is clearly the more likely. Both results
// are false if the two are close, or if no linear model fits.
func CompareHold(record *timeseries.Record) (smooth, held bool) {
	const (
		// The log-likelihood per bin must win by fixedMargin + chanceMargin/√samples.
		fixedMargin  = 0.2
		chanceMargin = 10

		// With a state unmeasured, both readings fit badly and either may win. Only a fit
		// with less than this misfit may call the inputs smooth, since that spares a gain
		// its trial at the log's rate.
		maxSmoothMisfit = 0.3
	)
	longest := timeseries.Longest(record.Segments)
	start := longest.Slice(0, min(longest.Len(), sampleSize/2))
	fit := func(held bool) (*Model, error) {
		return fromRecord(&timeseries.Record{Segments: []timeseries.Segment{start}, Held: held}, neverDecimate)
	}

	var asSmooth, asHeld *Model
	var smoothErr, heldErr error
	parallel.Do(
		func() { asSmooth, smoothErr = fit(false) },
		func() { asHeld, heldErr = fit(true) },
	)
	if smoothErr != nil || heldErr != nil {
		return false, false
	}
	if asSmooth.Rough() && asHeld.Rough() {
		return false, false
	}

	// The likelihood can also be won in equations that no input enters, so the worst
	// equation must agree.
	margin := fixedMargin + chanceMargin/math.Sqrt(float64(start.Len()))
	beats := func(a, b *Model) bool {
		return a.logPower < b.logPower-margin && a.misfit < b.misfit
	}
	smooth = beats(asSmooth, asHeld) && asSmooth.misfit < maxSmoothMisfit
	held = beats(asHeld, asSmooth)
	return smooth, held
}
