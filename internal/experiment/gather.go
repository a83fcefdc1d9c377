package experiment

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/riccati"
	"rpi/internal/numeric/timeseries"
	"rpi/internal/sim"
	"rpi/internal/solver/method"
)

// Gather gets the data for studies that share it, and returns it for each ξ. That
// is nil if none of them needs data.
func Gather(ctx context.Context, studies []*Study, seed int64, xis []float64, progress func(float64)) (func(xi float64) *method.Data, error) {
	if r := studies[0].Recording; r != nil {
		recorded := method.NewData(r.Windows, r.Record, r.Record != nil)
		if studies[0].Spec.IsDiscrete() {
			recorded = method.NewDiscreteData(r.Record.Steps())
		}
		return func(float64) *method.Data { return recorded }, nil
	}
	first := slices.IndexFunc(studies, func(s *Study) bool { return s.simulator != nil })
	if first < 0 {
		return func(float64) *method.Data { return nil }, nil
	}
	simulator := studies[first].simulator
	setup := simulator.Setup(seed)
	if s := simulator.spec; s.IsDiscrete() {
		return func(xi float64) *method.Data { return method.NewDiscreteData(setup.Steps(ctx, s.Sampling.Rows, xi)) }, nil
	}
	record := slices.ContainsFunc(studies, (*Study).usesSamples)
	windows := slices.ContainsFunc(studies, (*Study).usesWindows)
	response, err := sim.Run(ctx, setup, sim.Options{Xi: xis, Record: record, NoWindows: !windows, Progress: progress})
	if err != nil {
		return nil, simulator.locate(err)
	}
	return func(xi float64) *method.Data { return simulatedData(response, xi, setup.Noisy()) }, nil
}

func (s *Study) usesSamples() bool {
	return s.method.Needs == method.Samples || s.learner != nil && s.learner.Samples
}

func (s *Study) usesWindows() bool {
	return s.method.Needs == method.Windows || s.method.Needs == method.Experiments
}

func simulatedData(response *sim.Response, xi float64, noisy bool) *method.Data {
	windows, record := response.At(xi)
	return method.NewData(func() (*timeseries.Windows, error) { return windows(), nil }, record, noisy)
}

// laboratory starts each experiment from x0, with the signals and the noise going
// on from where the last one ended.
func (s *Study) laboratory(ctx context.Context, draw Draw) method.Laboratory {
	return func(index int, k *mat.Dense) (*method.Evidence, error) {
		if !s.Plant.Stabilizes(k) {
			return nil, riccati.ErrNotStabilizing
		}
		setup, err := s.simulator.setupUnder(k, draw.Seed)
		if err != nil {
			return nil, err
		}
		for range index {
			setup.Start += setup.Dt * float64(setup.Windows)
			setup.NoiseSeed++
		}
		response, err := sim.Run(ctx, setup, sim.Options{Xi: []float64{draw.Xi}})
		if err != nil {
			return nil, err
		}
		return simulatedData(response, draw.Xi, setup.Noisy()).For(method.Experiments), nil
	}
}
