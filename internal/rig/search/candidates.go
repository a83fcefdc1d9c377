package search

import (
	"context"
	"errors"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/parallel"
	"rpi/internal/numeric/sampled"
	"rpi/internal/numeric/timeseries"
	"rpi/internal/rig/clean"
)

// Candidates returns the sampled plants that a log of every state leaves plausible,
// the likeliest first. It looks at no more of the log than a search does.
func Candidates(ctx context.Context, segments []timeseries.Segment) ([]sampled.Plant, error) {
	const mostSearched = 8 // states; the search grows as the fifth power of their number
	n, m := len(segments[0].X), len(segments[0].U)
	logs := joined(segments)
	if n > mostSearched || m > clean.MostInputs {
		return autoregressions(logs)
	}
	var fit *Fit
	cleaned, err := clean.Run(ctx, logs, clean.Signals{Sensors: Numbered("x", n), Inputs: Numbered("u", m)})
	if err == nil {
		fit, err = Run(ctx, cleaned, Options{everyState: true})
	}
	if errors.Is(err, clean.ErrTooFewRows) {
		return autoregressions(logs)
	} else if err != nil {
		return nil, err
	}
	fit.All = fit.Search.Problem
	for e := range fit.Estimates(ctx) {
		return slices.Concat([]sampled.Plant{e.Plant}, e.Plausible(), e.Rivals()), nil
	}
	return nil, clean.ErrUnusable
}

// Numbered returns the names letter1, letter2, ….
func Numbered(letter string, count int) []string {
	names := make([]string, count)
	for i := range names {
		names[i] = letter + strconv.Itoa(i+1)
	}
	return names
}

// joined returns the segments that have the rate of the longest as one log, with gaps
// between them.
func joined(segments []timeseries.Segment) []timeseries.Segment {
	const mostRows = 8 * clean.SearchRows
	longest := timeseries.Longest(segments)
	dt, all, now := clean.SampleTime(longest.T), timeseries.Segment{X: make([][]float64, len(longest.X)), U: make([][]float64, len(longest.U))}, 0.0
	for i, s := range segments {
		if s = s.Slice(0, min(s.Len(), mostRows-all.Len())); s.Len() < 2 || math.Abs(clean.SampleTime(s.T)/dt-1) > 0.25 {
			continue
		}
		if gap := (clean.LongestBridge + 2) * dt; all.Len() > 0 {
			if before := segments[i-1]; s.T[0] > before.T[before.Len()-1]+clean.GapFactor*dt {
				gap = min(gap, s.T[0]-before.T[before.Len()-1])
			}
			now = all.T[all.Len()-1] + gap
		}
		for _, t := range s.T {
			all.T = append(all.T, now+(t-s.T[0]))
		}
		for j, x := range s.X {
			all.X[j] = append(all.X[j], x...)
		}
		for j, u := range s.U {
			all.U[j] = append(all.U[j], u...)
		}
	}
	return []timeseries.Segment{all}
}

// autoregressions serves where a search does not: it returns the plain least-squares
// models with one to three past states, after the dead time that the log shows. Lags
// that add nothing are left out.
func autoregressions(logs []timeseries.Segment) ([]sampled.Plant, error) {
	r, err := clean.NewRecord(logs)
	if err != nil {
		return nil, err
	}
	var constantInput, constantState int
	r.UUnit, constantInput = clean.Standardize(r.U)
	if r.YUnit, constantState = clean.Standardize(r.Y); max(constantInput, constantState) >= 0 {
		return nil, clean.Unusable("a state or an input is constant")
	}
	n, m, filled := len(r.Y), len(r.U), parallel.Map(r.Y, clean.Interpolated)
	delays := slices.Repeat([]int{slices.Min(r.Survey(filled, clean.RegressionRows).Delays)}, m)
	var best sampled.Plant
	least := math.Inf(1)
	for past := 1; past <= 3; past++ {
		for taps := past; taps <= past+1; taps++ {
			regressors, now := slices.Concat(r.SensorTerms(1, past), r.InputTerms(delays, 1, taps)), r.SensorTerms(0, 0)
			g := r.Regress(filled, slices.Concat(regressors, now), clean.RegressionRows)
			if g.Rows < 2*len(regressors) {
				continue
			}
			theta, sum := clean.LeastSquares(g.Of(regressors), g.Of(now))
			if score := float64(g.Rows)*clean.LogDet(clean.Covariance(sum, g.Rows-len(regressors))) + math.Log(float64(g.Rows))*float64(n*len(regressors)); score < least {
				best, least = realize(r, theta, past, taps, delays[0]), score
			}
		}
	}
	if math.IsInf(least, 1) {
		return nil, clean.ErrTooFewRows
	}
	return []sampled.Plant{best}, nil
}

// realize returns y = Θ·(past readings, past inputs) as a plant, whose states are the
// readings from now back and the inputs before the newest.
func realize(r *clean.Record, theta *mat.Dense, past, taps, delay int) sampled.Plant {
	n, m := len(r.Y), len(r.U)
	size := n*past + m*(taps-1)
	a, b := matrix.Zeros(size, size), matrix.Padded(matrix.Block(theta, 0, n*past, n, m), size, m)
	matrix.Place(a, 0, 0, matrix.Block(theta, 0, 0, n, n*past))
	for i := n; i < n*past; i++ {
		a.Set(i, i-n, 1)
	}
	if taps > 1 {
		matrix.Place(a, 0, n*past, matrix.Block(theta, 0, n*past+m, n, m*(taps-1)))
		matrix.Place(b, n*past, 0, matrix.Identity(m))
	}
	for i := n*past + m; i < size; i++ {
		a.Set(i, i-m, 1)
	}
	plant := sampled.Discrete(a, matrix.Rescale(nil, b, matrix.Reciprocals(r.UUnit.Scale)), matrix.Padded(matrix.Diagonal(r.YUnit.Scale), n, size), r.Dt, delay)
	plant.Units = r.UUnit.Scale
	return plant
}
