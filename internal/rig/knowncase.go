package rig

import (
	"cmp"
	"math"
	"slices"

	"rpi/internal/numeric/sampled"
	"rpi/internal/read/spec"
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
		Noise:  spec.ForEach(s.Spec.Disturbance.SensorNoise, len(s.sensors)),
		Quanta: make([]float64, len(s.sensors)),
	}.Narrowed(c)

	unlimited := verdict.NewTrial(c.Unlimited(), known).Run(model)
	for i, moved := range unlimited.Extremes {
		if slices.Contains(s.track, i) {
			continue
		}
		if s.track == nil { // A regulator is released from its range, so that must not grow.
			ends := known.Range.Outputs[i]
			moved = [2]float64{max(moved[0], ends[0]), min(moved[1], ends[1])}
		}
		noise := math.Sqrt(plant.V.At(i, i))
		known.Range.Outputs[i] = union(moved, [2]float64{-noise, noise})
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

// knownOutputRanges returns the steady states of a stable plant under inputs in their ranges, and ±1
// for any other plant. A range is wider if its sensor's noise calls for that.
func knownOutputRanges(p sampled.Plant, inputs [][2]float64) [][2]float64 {
	const deviations = 100 // So much noise cannot fail a trial.
	_, _, sensors := p.Dims()
	ranges := slices.Repeat([][2]float64{{-1, 1}}, sensors)
	if p.Decays() {
		for i, gains := range p.Frequency()(0) {
			ranges[i] = [2]float64{}
			for j, gain := range gains {
				atLow, atHigh := real(gain)*inputs[j][0], real(gain)*inputs[j][1]
				ranges[i][0] += min(atLow, atHigh)
				ranges[i][1] += max(atLow, atHigh)
			}
		}
	}
	for i, ends := range ranges {
		room := deviations * math.Sqrt(p.V.At(i, i))
		if ends[1]-ends[0] < 2*room {
			ranges[i] = union(ends, [2]float64{-room, room})
		}
	}
	return ranges
}

// union returns the least range that holds two others.
func union(a, b [2]float64) [2]float64 { return [2]float64{min(a[0], b[0]), max(a[1], b[1])} }
