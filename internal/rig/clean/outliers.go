package clean

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/numeric/parallel"
)

// Outliers are removed in two passes. The first needs no model, and removes the gross ones
// that would ruin any fit. The second judges each reading by an autoregression, and also
// restores readings that were removed in error.

const (
	// minOutlier is the smallest error that is worth removing, relative to the signal.
	minOutlier = 0.003

	// tailShare is the share of the readings at either end that lies outside their bulk.
	tailShare = 0.005
)

// removeGrossOutliers removes the readings of a sensor that lie far from all the others,
// or far from the median of their neighbours as in a Hampel filter.
func (r *Record) removeGrossOutliers(sensor int) {
	const (
		radius        = 3   // of the running median, in rows
		usualQuantile = 0.9 // a usual step between readings is no smaller than this share of them
		jumpSteps     = 2   // a jump is larger than this many usual steps
		outlierSteps  = 8   // an outlier is further than this many steps from the median
	)

	y := r.Y[sensor]
	steps := make([]float64, len(y))
	for k := 1; k < len(y); k++ {
		steps[k] = math.Abs(y[k] - y[k-1])
	}
	bulkLow, bulkHigh := quantile(y, tailShare), quantile(y, 1-tailShare)
	low, high := connectedRange(y, bulkLow, bulkHigh)
	usualStep := max(quantile(steps, usualQuantile), smallestStep(y), minOutlier*(bulkHigh-bulkLow))

	isJump := func(step float64) bool { return step > jumpSteps*usualStep || math.IsNaN(step) }
	isSpike := func(k int) bool {
		// Only a row near a jump or a missing reading can be far from the median. Testing
		// that first spares most rows the sorting.
		if !slices.ContainsFunc(around(steps, k, 1), isJump) {
			return false
		}
		localStep := median(around(steps, k, 2*radius))
		return math.Abs(y[k]-median(around(y, k, radius))) > outlierSteps*max(usualStep, localStep)
	}

	var outliers []Reading
	for k, v := range y {
		if v < low || v > high || isSpike(k) {
			outliers = append(outliers, Reading{Row: k, Value: v})
		}
	}
	for _, outlier := range outliers {
		y[outlier.Row] = math.NaN()
	}
	r.Cleaning.Outliers[sensor] = outliers
}

// connectedRange widens a range to take in the values that lie within some widths of it,
// until no more do. That leaves out isolated values, but keeps a rare transient however
// large it is, since a transient decays through the values between.
func connectedRange(y []float64, low, high float64) (float64, float64) {
	const reachWidths = 10
	resolution := smallestStep(y)
	for grown := true; grown; {
		width := high - low
		reach := reachWidths * max(width, resolution)
		floor, ceiling := low-reach, high+reach
		for _, v := range y {
			if v >= floor && v <= ceiling {
				low, high = min(low, v), max(high, v)
			}
		}
		grown = high-low > width
	}
	return low, high
}

// removeOutliers fits a smoother and removes the outliers that it finds, until it finds no
// more. It returns the readings with every missing one filled in, and their survey.
func (r *Record) removeOutliers(ctx context.Context) (filled [][]float64, survey Survey) {
	const (
		maxRounds       = 6
		roughSurveyRows = RegressionRows / 6 // for a survey that serves only the smoother
	)

	filled = parallel.Map(r.Y, Interpolated)
	incomplete := slices.ContainsFunc(r.Y, floats.HasNaN)
	rows := RegressionRows
	if incomplete {
		rows = roughSurveyRows
	}
	survey = r.Survey(filled, rows)

	for round := range maxRounds {
		s := r.newSmoother(filled, survey)
		s.fill(0, r.Len())
		removed := s.revise()

		// The first fit had only straight lines where readings are missing.
		fittedToLines := incomplete && round == 0
		again := removed || fittedToLines
		if !again || ctx.Err() != nil {
			break
		}
		incomplete = true
	}

	if incomplete {
		survey = r.Survey(filled, RegressionRows)
	}
	return filled, survey
}
