package identify

import (
	"context"
	"errors"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/data"
	"rpi/internal/matrix"
	"rpi/internal/parallel"
	"rpi/internal/sampled"
)

// Candidates returns the sampled plants that a log of every state leaves plausible,
// the likeliest first. It looks at no more of the log than a search does.
func Candidates(ctx context.Context, segments []data.Segment) ([]sampled.Plant, error) {
	const mostSearched = 8 // states; the search grows as the fifth power of their number
	n, m := len(segments[0].X), len(segments[0].U)
	logs := joined(segments)
	if n > mostSearched || m > MostInputs {
		return autoregressions(logs)
	}
	fit, err := Run(ctx, logs, Options{Sensors: Numbered("x", n), Inputs: Numbered("u", m), everyState: true})
	if errors.Is(err, errTooFewRows) {
		return autoregressions(logs)
	} else if err != nil {
		return nil, err
	}
	fit.all = fit.search.problem
	for e := range fit.Estimates(ctx) {
		return slices.Concat([]sampled.Plant{e.Plant}, e.Plausible(), e.Rivals()), nil
	}
	return nil, ErrUnusable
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
func joined(segments []data.Segment) []data.Segment {
	const mostRows = 8 * searchRows
	longest := data.Longest(segments)
	dt, all, now := sampleTime(longest.T), data.Segment{X: make([][]float64, len(longest.X)), U: make([][]float64, len(longest.U))}, 0.0
	for i, s := range segments {
		if s = s.Slice(0, min(s.Len(), mostRows-all.Len())); s.Len() < 2 || math.Abs(sampleTime(s.T)/dt-1) > 0.25 {
			continue
		}
		if gap := (longestBridge + 2) * dt; all.Len() > 0 {
			if before := segments[i-1]; s.T[0] > before.T[before.Len()-1]+gapFactor*dt {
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
	return []data.Segment{all}
}

// autoregressions serves where a search does not: it returns the plain least-squares
// models with one to three past states, after the dead time that the log shows. Lags
// that add nothing are left out.
func autoregressions(logs []data.Segment) ([]sampled.Plant, error) {
	r, err := newRecord(logs)
	if err != nil {
		return nil, err
	}
	var constantInput, constantState int
	r.uUnit, constantInput = standardize(r.u)
	if r.yUnit, constantState = standardize(r.y); max(constantInput, constantState) >= 0 {
		return nil, unusable("a signal never changes")
	}
	n, m, filled := len(r.y), len(r.u), parallel.Map(r.y, interpolated)
	delays := slices.Repeat([]int{slices.Min(r.survey(filled, regressionRows).delays)}, m)
	var best sampled.Plant
	least := math.Inf(1)
	for past := 1; past <= 3; past++ {
		for taps := past; taps <= past+1; taps++ {
			regressors, now := slices.Concat(r.sensorTerms(1, past), r.inputTerms(delays, 1, taps)), r.sensorTerms(0, 0)
			g := r.regress(filled, slices.Concat(regressors, now), regressionRows)
			if g.rows < 2*len(regressors) {
				continue
			}
			theta, sum := leastSquares(g.of(regressors), g.of(now))
			if score := float64(g.rows)*logDet(covariance(sum, g.rows-len(regressors))) + math.Log(float64(g.rows))*float64(n*len(regressors)); score < least {
				best, least = r.realize(theta, past, taps, delays[0]), score
			}
		}
	}
	if math.IsInf(least, 1) {
		return nil, errTooFewRows
	}
	return []sampled.Plant{best}, nil
}

// realize returns y = Θ·(past readings, past inputs) as a plant, whose states are the
// readings from now back and the inputs before the newest.
func (r *record) realize(theta *mat.Dense, past, taps, delay int) sampled.Plant {
	n, m := len(r.y), len(r.u)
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
	plant := sampled.Discrete(a, matrix.Rescale(nil, b, matrix.Reciprocals(r.uUnit.scale)), matrix.Padded(matrix.Diagonal(r.yUnit.scale), n, size), r.dt, delay)
	plant.Units = r.uUnit.scale
	return plant
}
