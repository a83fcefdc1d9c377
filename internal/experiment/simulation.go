package experiment

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/timeseries"
	"rpi/internal/read/limit"
	"rpi/internal/read/spec"
	"rpi/internal/sim"
	"rpi/internal/write/result"
)

// Random returns the random numbers that a seed gives for one purpose. Purposes
// are independent, so that changing one part of a spec redraws nothing else.
// Stored specs depend on this derivation, and it must never change.
func Random(seed int64, purpose string) *rand.Rand {
	return rand.New(rand.NewChaCha8(sha256.Sum256(fmt.Appendf(nil, "%s %d", purpose, seed))))
}

// A Simulator is a spec's experiment, with its step chosen.
type Simulator struct {
	spec           *spec.Spec
	stepsPerWindow int
}

// NewSimulator chooses the step, and checks the simulation against the limits.
// The options say what will be kept of it.
func NewSimulator(s *spec.Spec, kept sim.Options) (*Simulator, error) {
	if err := limit.LearnedStates.Check(float64(max(s.States, s.Inputs)), "states or inputs to simulate"); err != nil {
		return nil, s.Errorf([]string{"plant"}, "%v", err)
	}
	if s.IsDiscrete() {
		return &Simulator{spec: s}, checkSteps(s)
	}
	rates, dt, windows := ratesOf(s, s.StateFeedback()), s.Sampling.Dt, float64(s.Sampling.Windows)
	steps := rates.StepsPerWindow(dt)
	needed := steps
	if given := s.Sampling.Step; given > 0 {
		steps = max(1, math.Ceil(dt/given-1e-6))
		if math.Abs(steps*given-dt) > 1e-6*dt {
			s.Warn("sampling.step %v does not divide sampling.dt; using %.6g", given, dt/steps)
		}
		if rates.TooCoarse(dt/steps) && !s.Sampling.Exact {
			s.Warn("sampling.step %v is too coarse to trust for a plant and signals as fast as %.4g rad/s; the default would be %.4g",
				given, max(rates.Frequency, rates.Mode), dt/needed)
		}
	}
	work := steps
	if s.Sampling.Exact {
		work = max(steps, rates.ExactCost(dt))
	}
	samples := 0.0
	if kept.Record || s.Disturbance.ProcessNoise > 0 || s.Disturbance.SensorNoise != nil {
		samples = steps * windows * float64(1+s.States+s.Inputs)
	}
	values := windows * float64(timeseries.WindowValues(s.States, s.Inputs))
	if kept.NoWindows {
		values = windows
	}
	err := errors.Join(
		limit.Steps.Check(work*windows, "steps"),
		limit.WindowValues.Check(values, "numbers in the data matrices"),
		limit.SimulatedValues.Check(samples, "sampled values"),
	)
	if err != nil {
		return nil, s.Errorf([]string{"sampling"}, "%v; lower sampling.windows or sampling.dt, or raise sampling.step", err)
	}
	if err := limit.Frequencies.Check(float64(s.Input.Count*s.Inputs), "frequencies"); err != nil {
		return nil, s.Errorf([]string{"input", "count"}, "%v", err)
	}
	return &Simulator{s, int(steps)}, nil
}

// ratesOf uses the ends of a range and not the frequencies drawn from it, so that
// every seed and every ξ gets the same step.
func ratesOf(s *spec.Spec, feedback *mat.Dense) sim.Rates {
	fastest := func(sines spec.Sines) float64 {
		return max(sim.Fastest(sines.Frequencies...), math.Abs(sines.Range[0]), math.Abs(sines.Range[1]))
	}
	rates := sim.Rates{Frequency: max(fastest(s.Input.Sines), fastest(s.Disturbance.Sines)), Mode: math.Inf(1)}
	if loop := matrix.Sub(s.Plant.A, matrix.Mul(s.Plant.B, feedback)); matrix.Finite(loop) {
		rates.Mode = matrix.SpectralRadius(loop)
	}
	return rates
}

// Setup returns the simulation for a seed.
func (sm *Simulator) Setup(seed int64) *sim.Setup {
	s, d := sm.spec, sm.spec.Disturbance
	setup := &sim.Setup{
		A: s.Plant.A, B: s.Plant.B, X0: s.Plant.X0, Feedback: s.StateFeedback(),
		Amplitude: s.Input.Amplitude, Input: frequencies(s.Input.Sines, s.Inputs, seed, "input"),
		Disturbance: frequencies(d.Sines, 1, seed, "disturbance"),
		Offset:      d.Offset.Entries, ProcessNoise: d.ProcessNoise, NoiseSeed: Random(seed, "noise").Uint64(),
		Windows: s.Sampling.Windows, Dt: s.Sampling.Dt, StepsPerWindow: sm.stepsPerWindow, Exact: s.Sampling.Exact,
	}
	if s.IsDiscrete() {
		setup.Dt, setup.InputNoise = s.Plant.Dt, s.Input.Noise
	}
	if d.SensorNoise != nil {
		setup.SensorNoise = spec.ForEach(d.SensorNoise, s.States)
	}
	if d.Offset.Norm > 0 {
		direction := matrix.Gaussian(Random(seed, "offset"), 1, s.States)
		setup.Offset = matrix.Scale(d.Offset.Norm/matrix.Norm(direction), direction).RawRowView(0)
	}
	return setup
}

// setupUnder is Setup with the gain K in the loop.
func (sm *Simulator) setupUnder(k *mat.Dense, seed int64) (*sim.Setup, error) {
	const mostRefinement = 100 // a gain that runs away must not take the run's time with it
	s, setup := sm.spec, sm.Setup(seed)
	steps := ratesOf(s, k).StepsPerWindow(setup.Dt)
	if steps > mostRefinement*max(float64(setup.StepsPerWindow), ratesOf(s, setup.Feedback).StepsPerWindow(setup.Dt)) {
		return nil, errors.New("the gain makes the loop too fast to simulate")
	}
	if setup.Feedback = k; s.Sampling.Step == 0 {
		setup.StepsPerWindow = max(int(steps), setup.StepsPerWindow)
	}
	return setup, nil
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
			list[j] = sines.Range[0] + float64((sines.Range[1]-sines.Range[0])*rng.Float64())
		}
	}
	return lists
}

// A Simulation is the outcome of `rpi simulate`.
type Simulation struct {
	Data       *result.Data
	Trajectory *timeseries.Segment // if it was asked for
	RankErr    error               // why the data is of no use to a learner, if it is not
}

// Simulate collects the data for the spec's own seed and ξ.
func (sm *Simulator) Simulate(ctx context.Context, trajectory bool, progress func(float64)) (*Simulation, error) {
	s := sm.spec
	setup, xi := sm.Setup(s.Seed), s.Disturbance.Xi
	response, err := sim.Run(ctx, setup, sim.Options{Xi: []float64{xi}, Record: trajectory, Progress: progress})
	if err != nil {
		return nil, sm.locate(err)
	}
	integrate, record := response.At(xi)
	windows := integrate()
	if !windows.Finite() {
		return nil, sm.locate(timeseries.ErrHuge)
	}
	compressed := windows.Compress()
	out := &Simulation{RankErr: compressed.CheckRank(), Data: &result.Data{
		Format: result.Format, N: s.States, M: s.Inputs, Rank: compressed.Rank(), RequiredRank: timeseries.RequiredRank(s.States, s.Inputs),
		Xi: result.Number(xi), Seed: s.Seed, Dt: setup.Dt, Step: setup.Step(), Plant: plantDigest(s.Plant),
		DeltaXX: matrix.Rows(windows.DeltaXX), Ixx: matrix.Rows(windows.Ixx), Ixu: matrix.Rows(windows.Ixu),
	}}
	if trajectory {
		out.Trajectory = &record.Segments[0]
	}
	return out, nil
}

// locate points an overflow to the spec's feedback.
func (sm *Simulator) locate(err error) error {
	if errors.Is(err, sim.ErrOverflow) || errors.Is(err, timeseries.ErrHuge) {
		return sm.spec.Errorf([]string{"input", "feedback"}, "%w", err)
	}
	return err
}

func plantDigest(p *spec.Plant) string {
	return result.Digest(fmt.Sprint(matrix.Rows(p.A), matrix.Rows(p.B)))
}
