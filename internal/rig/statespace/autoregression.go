package statespace

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/parallel"
	"rpi/internal/numeric/sampled"
	"rpi/internal/numeric/timeseries"
	"rpi/internal/rig/clean"
)

// An autoregression is y = Θ·(past readings, past inputs), with the inputs after a dead time.
type autoregression struct {
	theta                  *mat.Dense
	lags, inputLags, delay int
}

// bestAutoregression serves where a log of every state is too large or too short for a search. It
// returns one plant: the least-squares model of a few lags that Schwarz's criterion prefers.
func bestAutoregression(log timeseries.Segment) ([]sampled.Plant, error) {
	const maxLags, rowsPerTerm = 3, 2
	r, err := standardRecord(log)
	if err != nil {
		return nil, err
	}
	filled := parallel.Map(r.Y, clean.Interpolated)
	delay := slices.Min(r.Survey(filled, clean.RegressionRows).Delays)
	delays := slices.Repeat([]int{delay}, len(r.U))
	readings := r.SensorTerms(0, 0)

	var best autoregression
	leastCost := math.Inf(1)
	for lags := 1; lags <= maxLags; lags++ {
		for _, inputLags := range []int{lags, lags + 1} { // A fraction of dead time takes one more.
			regressors := slices.Concat(r.SensorTerms(1, lags), r.InputTerms(delays, 1, inputLags))
			g := r.Regress(filled, slices.Concat(regressors, readings), clean.RegressionRows)
			if g.Rows < rowsPerTerm*len(regressors) {
				continue
			}
			theta, sums := clean.LeastSquares(g.Of(regressors), g.Of(readings))
			rows, parameters := float64(g.Rows), float64(len(readings)*len(regressors))
			cost := rows*clean.LogDet(clean.Covariance(sums, g.Rows-len(regressors))) + math.Log(rows)*parameters
			if cost < leastCost {
				best = autoregression{theta: theta, lags: lags, inputLags: inputLags, delay: delay}
				leastCost = cost
			}
		}
	}
	if best.theta == nil {
		return nil, clean.ErrTooFewRows
	}
	return []sampled.Plant{best.plant(r)}, nil
}

// standardRecord returns a log as a record in standard units, without any cleaning.
func standardRecord(log timeseries.Segment) (*clean.Record, error) {
	r, err := clean.NewRecord([]timeseries.Segment{log})
	if err != nil {
		return nil, err
	}
	var constantInput, constantState int
	r.UUnit, constantInput = clean.Standardize(r.U)
	r.YUnit, constantState = clean.Standardize(r.Y)
	if constantInput >= 0 || constantState >= 0 {
		return nil, clean.Unusable("a state or an input is constant")
	}
	return r, nil
}

// plant returns the autoregression in the record's own units. Its states are the readings from
// now back, and then the inputs before the newest.
func (ar autoregression) plant(r *clean.Record) sampled.Plant {
	n, m := len(r.Y), len(r.U)
	readings, olderInputs := n*ar.lags, m*(ar.inputLags-1)
	size := readings + olderInputs

	a := matrix.Zeros(size, size)
	b := matrix.Padded(matrix.Block(ar.theta, 0, readings, n, m), size, m)
	matrix.Place(a, 0, 0, matrix.Block(ar.theta, 0, 0, n, readings))
	for i := n; i < readings; i++ {
		a.Set(i, i-n, 1)
	}
	if olderInputs > 0 {
		matrix.Place(a, 0, readings, matrix.Block(ar.theta, 0, readings+m, n, olderInputs))
		matrix.Place(b, readings, 0, matrix.Identity(m))
	}
	for i := readings + m; i < size; i++ {
		a.Set(i, i-m, 1)
	}

	b = matrix.Rescale(nil, b, matrix.Reciprocals(r.UUnit.Scale))
	c := matrix.Padded(matrix.Diagonal(r.YUnit.Scale), n, size)
	plant := sampled.Discrete(a, b, c, r.Dt, ar.delay)
	plant.Units = r.UUnit.Scale
	return plant
}
