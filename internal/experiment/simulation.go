package experiment

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/data"
	"rpi/internal/limit"
	"rpi/internal/matrix"
	"rpi/internal/result"
	"rpi/internal/sim"
	"rpi/internal/spec"
	"rpi/internal/store"
)

// Random returns the random numbers that a seed gives for one purpose. Purposes
// are independent, so that changing one part of a spec redraws nothing else.
// Stored specs depend on this derivation, and it must never change.
func Random(seed int64, purpose string) *rand.Rand {
	return rand.New(rand.NewChaCha8(sha256.Sum256(fmt.Appendf(nil, "%s %d", purpose, seed))))
}

// PlanSimulation chooses the step, and checks the simulation against the limits.
func (s *Study) PlanSimulation(record bool) error {
	if err := limit.LearnedStates.Check(float64(max(s.States, s.Inputs)), "states or inputs to simulate"); err != nil {
		return s.Errorf([]string{"plant"}, "%v", err)
	}
	rates, dt, windows := s.rates(s.Input.Feedback), s.Sampling.Dt, float64(s.Sampling.Windows)
	steps := rates.StepsPerWindow(dt)
	needed := steps
	if given := s.Sampling.Step; given > 0 {
		steps = max(1, math.Ceil(dt/given-1e-6))
		if math.Abs(steps*given-dt) > 1e-6*dt {
			s.warn("sampling.step %v does not divide sampling.dt; using %.6g", given, dt/steps)
		}
		if rates.TooCoarse(dt/steps) && !s.Sampling.Exact {
			s.warn("sampling.step %v is too coarse to trust for a plant and signals as fast as %.4g rad/s; the default would be %.4g",
				given, max(rates.Frequency, rates.Mode), dt/needed)
		}
	}
	work := steps
	if s.Sampling.Exact {
		work = max(steps, rates.ExactCost(dt))
	}
	samples := 0.0
	if record || s.Disturbance.ProcessNoise > 0 || s.Disturbance.SensorNoise > 0 {
		samples = steps * windows * float64(1+s.States+s.Inputs)
	}
	err := errors.Join(
		limit.Steps.Check(work*windows, "steps"),
		limit.WindowValues.Check(windows*float64(data.WindowValues(s.States, s.Inputs)), "numbers in the data matrices"),
		limit.SampleValues.Check(samples, "sampled values"),
	)
	if err != nil {
		return s.Errorf([]string{"sampling"}, "%v; lower sampling.windows or sampling.dt, or raise sampling.step", err)
	}
	if err := limit.Frequencies.Check(float64(s.Input.Count*s.Inputs), "frequencies"); err != nil {
		return s.Errorf([]string{"input", "count"}, "%v", err)
	}
	s.stepsPerWindow = int(steps)
	return nil
}

// rates uses the ends of a range and not the frequencies drawn from it, so that
// every seed and every ξ gets the same step.
func (s *Study) rates(feedback *mat.Dense) sim.Rates {
	fastest := func(sines spec.Sines) float64 {
		return max(sim.Fastest(sines.Frequencies...), math.Abs(sines.Low), math.Abs(sines.High))
	}
	rates := sim.Rates{Frequency: max(fastest(s.Input.Sines), fastest(s.Disturbance.Sines)), Mode: math.Inf(1)}
	if loop := s.Plant.ClosedLoop(feedback); matrix.Finite(loop) {
		rates.Mode = matrix.SpectralRadius(loop)
	}
	return rates
}

// Setup returns the simulation for a seed. PlanSimulation must have passed.
func (s *Study) Setup(seed int64) *sim.Setup {
	d := s.Disturbance
	setup := &sim.Setup{
		A: s.Plant.A, B: s.Plant.B, X0: s.Spec.Plant.X0, Feedback: s.Input.Feedback,
		Amplitude: s.Input.Amplitude, Input: frequencies(s.Input.Sines, s.Inputs, seed, "input"),
		Disturbance: frequencies(d.Sines, 1, seed, "disturbance"),
		Offset:      d.Offset, ProcessNoise: d.ProcessNoise, SensorNoise: d.SensorNoise, NoiseSeed: Random(seed, "noise").Uint64(),
		Windows: s.Sampling.Windows, Dt: s.Sampling.Dt, StepsPerWindow: s.stepsPerWindow, Exact: s.Sampling.Exact,
	}
	if d.OffsetNorm > 0 {
		direction := matrix.Gaussian(Random(seed, "offset"), 1, s.States)
		setup.Offset = matrix.Scale(d.OffsetNorm/matrix.Norm(direction), direction).RawRowView(0)
	}
	return setup
}

func frequencies(sines spec.Sines, signals int, seed int64, purpose string) [][]float64 {
	if sines.Frequencies != nil {
		return sines.Frequencies
	}
	lists := matrix.NewColumns(sines.Count, signals)
	for i, list := range lists {
		rng := Random(seed, fmt.Sprintf("%s %d", purpose, i+1))
		for j := range list {
			// The conversion forbids a fused multiply-add, which not every processor has.
			list[j] = sines.Low + float64((sines.High-sines.Low)*rng.Float64())
		}
	}
	return lists
}

// A Simulation is the outcome of `rpi simulate`.
type Simulation struct {
	Data       *store.Data
	Trajectory *data.Segment // if it was asked for
	RankErr    error         // why the data is of no use to a learner, if it is not
}

// Simulate collects the data for the spec's own seed and ξ.
func (s *Study) Simulate(ctx context.Context, trajectory bool, progress func(float64)) (*Simulation, error) {
	setup, xi := s.Setup(s.Seed), s.Disturbance.Xi
	response, err := sim.Run(ctx, setup, sim.Options{Xi: []float64{xi}, Record: trajectory, Progress: progress})
	if err != nil {
		return nil, s.locate(err)
	}
	windows, record := response.At(xi)
	if !windows.Finite() {
		return nil, s.locate(errHugeData)
	}
	compressed := windows.Compress()
	out := &Simulation{RankErr: compressed.CheckRank(), Data: &store.Data{
		Format: result.Format, N: s.States, M: s.Inputs, Rank: compressed.Rank(), RequiredRank: data.RequiredRank(s.States, s.Inputs),
		Xi: result.Number(xi), Seed: s.Seed, Dt: setup.Dt, Step: setup.Step(), Plant: s.plantDigest(),
		DeltaXX: matrix.Rows(windows.DeltaXX), Ixx: matrix.Rows(windows.Ixx), Ixu: matrix.Rows(windows.Ixu),
	}}
	if trajectory {
		out.Trajectory = &record.Segments[0]
	}
	return out, nil
}

var errHugeData = fmt.Errorf("%w: the products of its values are past the range of numbers; use smaller units or signals", sim.ErrOverflow)

// locate points an overflow to the spec's feedback.
func (s *Study) locate(err error) error {
	if errors.Is(err, sim.ErrOverflow) {
		return s.Errorf([]string{"input", "feedback"}, "%w", err)
	}
	return err
}

func (s *Study) plantDigest() string {
	return digest(fmt.Sprint(matrix.Rows(s.Plant.A), matrix.Rows(s.Plant.B)))
}

func digest(text string) string { return fmt.Sprintf("%x", sha256.Sum256([]byte(text)))[:24] }
