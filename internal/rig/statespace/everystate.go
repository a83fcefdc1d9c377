package statespace

import (
	"context"
	"errors"
	"math"
	"slices"

	"rpi/internal/numeric/sampled"
	"rpi/internal/numeric/timeseries"
	"rpi/internal/rig/clean"
)

// PlausiblePlants returns the sampled plants that a log of every state allows, the likeliest
// first. It looks at no more of the log than a search does.
func PlausiblePlants(ctx context.Context, segments []timeseries.Segment) ([]sampled.Plant, error) {
	const maxSearchedStates = 8 // The work of a search grows as the fifth power of their number.
	states, inputs := len(segments[0].X), len(segments[0].U)
	log := joined(segments)
	if states > maxSearchedStates || inputs > clean.MostInputs {
		return bestAutoregression(log)
	}

	plants, err := searchedPlants(ctx, log)
	if errors.Is(err, clean.ErrTooFewRows) {
		return bestAutoregression(log)
	}
	return plants, err
}

// searchedPlants returns the best estimate for a log of every state, with its draws and rivals.
func searchedPlants(ctx context.Context, log timeseries.Segment) ([]sampled.Plant, error) {
	names := clean.Signals{Sensors: clean.Numbered("x", len(log.X)), Inputs: clean.Numbered("u", len(log.U))}
	logs, err := clean.Run(ctx, []timeseries.Segment{log}, names)
	if err != nil {
		return nil, err
	}
	f, err := Search(ctx, logs, Options{everyState: true})
	if err != nil {
		return nil, err
	}
	f.all = f.ranked[0].Model.spans
	for e := range f.Estimates(ctx) {
		return slices.Concat([]sampled.Plant{e.Plant}, e.Draws(), e.Rivals()), nil
	}
	return nil, clean.ErrUnusable
}

// joined returns the segments that have about the sample time of the longest as one log. A segment
// that follows a gap in the one before keeps its distance, and any other counts as a restart.
func joined(segments []timeseries.Segment) timeseries.Segment {
	const (
		maxRows       = 8 * clean.SearchRows
		rateTolerance = 0.25
	)
	longest := timeseries.Longest(segments)
	dt := clean.SampleTime(longest.T)
	log := timeseries.Segment{X: make([][]float64, len(longest.X)), U: make([][]float64, len(longest.U))}

	lastEnd := math.Inf(1) // on the last segment's own clock
	for _, s := range segments {
		s = s.Slice(0, min(s.Len(), maxRows-log.Len()))
		if s.Len() < 2 || math.Abs(clean.SampleTime(s.T)/dt-1) > rateTolerance {
			continue
		}

		begins := 0.0
		if log.Len() > 0 {
			gap := s.T[0] - lastEnd
			begins = log.T[log.Len()-1] + max(gap, 2*dt)
			follows := gap > clean.GapFactor*dt && !slices.Contains(s.Restarts, s.T[0])
			if !follows {
				log.Restarts = append(log.Restarts, begins)
			}
		}
		for _, t := range s.T {
			log.T = append(log.T, begins+(t-s.T[0]))
		}
		for i, x := range s.X {
			log.X[i] = append(log.X[i], x...)
		}
		for j, u := range s.U {
			log.U[j] = append(log.U[j], u...)
		}
		lastEnd = s.T[s.Len()-1]
	}
	return log
}
