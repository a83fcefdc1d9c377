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

// A Source returns the data for one size ξ of the disturbance.
type Source func(xi float64) *method.Data

// Gather gets the data for studies that share one log or one simulation. The state is
// linear in ξ, so a single simulation serves all of xis. If no study needs data, the
// source returns nil.
func Gather(ctx context.Context, studies []*Study, seed int64, xis []float64, progress func(float64)) (Source, error) {
	if studies[0].Recording != nil {
		data := studies[0].recordedData()
		return func(float64) *method.Data { return data }, nil
	}

	first := slices.IndexFunc(studies, func(s *Study) bool { return s.simulator != nil })
	if first < 0 {
		return func(float64) *method.Data { return nil }, nil
	}
	simulator := studies[first].simulator
	setup := simulator.Setup(seed)

	if simulator.spec.IsDiscrete() {
		rows := simulator.spec.Sampling.Rows
		return func(xi float64) *method.Data { return method.NewDiscreteData(setup.Steps(ctx, rows, xi)) }, nil
	}

	response, err := sim.Run(ctx, setup, sim.Options{
		Xi:        xis,
		Record:    slices.ContainsFunc(studies, (*Study).usesSamples),
		NoWindows: !slices.ContainsFunc(studies, (*Study).usesWindows),
		Progress:  progress,
	})
	if err != nil {
		return nil, locateOverflow(simulator.spec, err)
	}
	return func(xi float64) *method.Data { return simulatedData(response, xi, setup.Noisy()) }, nil
}

// recordedData returns the study's recording as the methods take it.
func (s *Study) recordedData() *method.Data {
	r := s.Recording
	if s.Spec.IsDiscrete() {
		return method.NewDiscreteData(r.Record.Steps())
	}
	windowsFromSamples := r.Record != nil
	return method.NewData(r.Windows, r.Record, windowsFromSamples)
}

// simulatedData returns a simulation at one ξ as the methods take it. The windows of a
// noisy simulation are integrated from its samples, as those of a log are.
func simulatedData(response *sim.Response, xi float64, noisy bool) *method.Data {
	integrate, record := response.At(xi)
	windows := func() (*timeseries.Windows, error) { return integrate(), nil }
	return method.NewData(windows, record, noisy)
}

// laboratory returns the function with which the on-policy method runs an experiment
// under each of its gains. Every experiment starts from x₀, but its sines continue from
// where those of the last one ended, and its noise is new.
func (s *Study) laboratory(ctx context.Context, draw Draw) method.Laboratory {
	return func(index int, k *mat.Dense) (*method.Evidence, error) {
		if !s.Plant.Stabilizes(k) {
			return nil, riccati.ErrNotStabilizing
		}
		setup, err := s.simulator.setupWithFeedback(k, draw.Seed)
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
