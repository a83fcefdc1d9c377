package rig

import (
	"cmp"
	"math"
	"slices"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/sampled"
	"rpi/internal/rig/verdict"
	"rpi/internal/write/result"
)

// knownCase returns what a controller for the spec's plant is judged on. Its trial starts from plant.x0.
//
// No log gives a range, so the spec must. The inputs span their limits, and the setpoints what those
// can hold. The range of any other sensor is what it does in the trial without limits.
func (s *Study) knownCase(model verdict.Member, c verdict.Controller) *verdict.Case {
	plant, y0, u0 := model.Plant, model.Y0, model.U0
	model.New = func() sampled.Predictor {
		runner := sampled.NewRunner(plant, nil, y0, u0)
		runner.SetState(s.Spec.Plant.X0)
		return runner
	}

	inputs := knownInputRanges(c.Law.Limits, c.Load)
	known := verdict.Case{
		Model:  model,
		Range:  result.Range{Outputs: knownOutputRanges(plant, inputs), Inputs: inputs},
		Quanta: make([]float64, len(s.sensors)),
	}.Narrowed(c)

	unlimited := verdict.NewTrial(c.Unlimited(), known).Run(model.New())
	for i, extremes := range unlimited.Extremes {
		if !slices.Contains(s.track, i) {
			noise := math.Sqrt(plant.V.At(i, i))
			known.Range.Outputs[i] = union(extremes, [2]float64{-noise, noise})
		}
	}
	return known
}

// knownInputRanges returns the limits of each input. An open end lies as far beyond the operating
// point as the design's load.
func knownInputRanges(limits result.Ends, load []float64) [][2]float64 {
	ranges := make([][2]float64, len(load))
	for j, size := range load {
		size = cmp.Or(size, 1)
		low, high := limits.Of(j)
		if math.IsInf(low, -1) {
			low = min(0, high) - size
		}
		if math.IsInf(high, 1) {
			high = max(0, low) + size
		}
		ranges[j] = [2]float64{low, high}
	}
	return ranges
}

// knownOutputRanges returns ±1 for each sensor, or more if its noise calls for that. If the plant is
// stable, each range also takes in all the steady states under inputs in their ranges.
func knownOutputRanges(p sampled.Plant, inputs [][2]float64) [][2]float64 {
	const (
		deviations     = 100  // So much noise cannot fail a trial.
		decayPerSample = 1e-7 // Rounding can move an integrator's pole this far from 1.
	)
	var ranges [][2]float64
	for _, variance := range matrix.DiagonalOf(p.V) {
		size := max(1, deviations*math.Sqrt(variance))
		ranges = append(ranges, [2]float64{-size, size})
	}
	if matrix.SpectralRadius(p.A) > 1-decayPerSample {
		return ranges
	}

	for i, gains := range p.Frequency()(0) {
		var steady [2]float64
		for j, gain := range gains {
			atLow, atHigh := real(gain)*inputs[j][0], real(gain)*inputs[j][1]
			steady[0] += min(atLow, atHigh)
			steady[1] += max(atLow, atHigh)
		}
		ranges[i] = union(ranges[i], steady)
	}
	return ranges
}

// union returns the least range that holds two others.
func union(a, b [2]float64) [2]float64 { return [2]float64{min(a[0], b[0]), max(a[1], b[1])} }
