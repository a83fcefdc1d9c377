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

// Random returns the random numbers that a seed gives for one purpose. The streams of
// different purposes are independent, so that changing one part of a spec redraws
// nothing else. Stored specs depend on this derivation, and it must never change.
func Random(seed int64, purpose string) *rand.Rand {
	key := sha256.Sum256(fmt.Appendf(nil, "%s %d", purpose, seed))
	return rand.New(rand.NewChaCha8(key))
}

// A Simulator is the experiment that a spec describes, with its integration step chosen.
type Simulator struct {
	spec           *spec.Spec
	stepsPerWindow int // 0 for a discrete plant
}

// NewSimulator chooses the integration step, and checks that the simulation is within
// the limits. The options say what will be kept of it, and so how much memory it needs.
func NewSimulator(s *spec.Spec, kept sim.Options) (*Simulator, error) {
	size := float64(max(s.States, s.Inputs))
	if err := limit.LearnedStates.Check(size, "states or inputs to simulate"); err != nil {
		return nil, s.Errorf([]string{"plant"}, "%v", err)
	}
	// The spec has checked the count for one input. The limit also holds for their total.
	if err := limit.Frequencies.Check(float64(s.Input.Count*s.Inputs), "frequencies"); err != nil {
		return nil, s.Errorf([]string{"input", "count"}, "%v", err)
	}

	if s.IsDiscrete() {
		if err := checkGrowth(s); err != nil {
			return nil, err
		}
		return &Simulator{spec: s}, nil
	}

	rates := ratesOf(s, s.StateFeedback())
	steps := chooseSteps(s, rates)
	if err := checkWork(s, rates, steps, kept); err != nil {
		return nil, err
	}
	return &Simulator{spec: s, stepsPerWindow: int(steps)}, nil
}

// ratesOf returns the fastest signal and the fastest mode of the experiment under the
// given feedback. It uses the ends of a range and not the frequencies drawn from it, so
// that every seed and every ξ gets the same step.
func ratesOf(s *spec.Spec, feedback *mat.Dense) sim.Rates {
	fastest := func(sines spec.Sines) float64 {
		return max(sim.Fastest(sines.Frequencies...), math.Abs(sines.Range[0]), math.Abs(sines.Range[1]))
	}
	rates := sim.Rates{
		Frequency: max(fastest(s.Input.Sines), fastest(s.Disturbance.Sines)),
		Mode:      math.Inf(1),
	}
	loop := closedLoop(s.Plant, feedback)
	if matrix.Finite(loop) {
		rates.Mode = matrix.SpectralRadius(loop)
	}
	return rates
}

// closedLoop returns A − BK.
func closedLoop(p *spec.Plant, k *mat.Dense) *mat.Dense {
	return matrix.Sub(p.A, matrix.Mul(p.B, k))
}

// chooseSteps returns the number of integration steps in a window. It follows
// sampling.step if the spec sets that, and warns if that step had to be changed or is
// too long. The count is a float, since it has not yet been checked against any limit.
func chooseSteps(s *spec.Spec, rates sim.Rates) float64 {
	// A step that divides the window to within this tolerance is taken as exact, since
	// decimal fractions such as 0.1 and 0.001 are rounded in binary.
	const tolerance = 1e-6

	dt, given := s.Sampling.Dt, s.Sampling.Step
	byDefault := rates.StepsPerWindow(dt)
	if given <= 0 {
		return byDefault
	}

	steps := max(1, math.Ceil(dt/given-tolerance))
	if math.Abs(steps*given-dt) > tolerance*dt {
		s.Warn("sampling.step %v does not divide sampling.dt; using %.6g", given, dt/steps)
	}
	if rates.TooCoarse(dt/steps) && !s.Sampling.Exact {
		s.Warn("sampling.step %v is too coarse to trust for a plant and signals as fast as %.4g rad/s; "+
			"the default would be %.4g", given, max(rates.Frequency, rates.Mode), dt/byDefault)
	}
	return steps
}

// checkWork returns an error if a continuous simulation with that many steps in a
// window would take too long or need too much memory.
func checkWork(s *spec.Spec, rates sim.Rates, steps float64, kept sim.Options) error {
	windows := float64(s.Sampling.Windows)

	workPerWindow := steps
	if s.Sampling.Exact {
		workPerWindow = max(steps, rates.ExactCost(s.Sampling.Dt))
	}

	windowValues := windows
	if !kept.NoWindows {
		windowValues *= float64(timeseries.WindowValues(s.States, s.Inputs))
	}

	// Under noise the windows are integrated from the samples, which must then be kept.
	noisy := s.Disturbance.ProcessNoise > 0 || s.Disturbance.SensorNoise != nil
	sampledValues := 0.0
	if kept.Record || noisy {
		sampledValues = steps * windows * float64(1+s.States+s.Inputs)
	}

	err := errors.Join(
		limit.Steps.Check(workPerWindow*windows, "steps"),
		limit.WindowValues.Check(windowValues, "numbers in the data matrices"),
		limit.SimulatedValues.Check(sampledValues, "sampled values"),
	)
	if err != nil {
		return s.Errorf([]string{"sampling"}, "%v; lower sampling.windows or sampling.dt, or raise sampling.step", err)
	}
	return nil
}

// Setup returns the simulation for a seed, with everything random in it drawn.
func (sm *Simulator) Setup(seed int64) *sim.Setup {
	s := sm.spec
	d := &s.Disturbance
	setup := &sim.Setup{
		A:        s.Plant.A,
		B:        s.Plant.B,
		X0:       s.Plant.X0,
		Feedback: s.StateFeedback(),

		Amplitude: s.Input.Amplitude,
		Input:     frequencies(s.Input.Sines, s.Inputs, seed, "input"),

		Disturbance:  frequencies(d.Sines, 1, seed, "disturbance"),
		Offset:       d.Offset.Entries,
		ProcessNoise: d.ProcessNoise,
		NoiseSeed:    Random(seed, "noise").Uint64(),

		Windows:        s.Sampling.Windows,
		Dt:             s.Sampling.Dt,
		StepsPerWindow: sm.stepsPerWindow,
		Exact:          s.Sampling.Exact,
	}
	if s.IsDiscrete() {
		setup.Dt = s.Plant.Dt
		setup.InputNoise = s.Input.Noise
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

// setupWithFeedback is Setup with the gain K in the loop, in place of the spec's own
// feedback. Unless the spec sets the step, the step is shortened to suit the new loop.
func (sm *Simulator) setupWithFeedback(k *mat.Dense, seed int64) (*sim.Setup, error) {
	// A diverging gain makes the loop ever faster. It is refused once it needs this many
	// times the usual number of steps, so that it cannot stall the run.
	const maxRefinement = 100

	s := sm.spec
	setup := sm.Setup(seed)
	needed := ratesOf(s, k).StepsPerWindow(setup.Dt)
	usual := max(float64(setup.StepsPerWindow), ratesOf(s, setup.Feedback).StepsPerWindow(setup.Dt))
	if needed > maxRefinement*usual {
		return nil, errors.New("the gain makes the loop too fast to simulate")
	}

	setup.Feedback = k
	if s.Sampling.Step == 0 {
		setup.StepsPerWindow = max(int(needed), setup.StepsPerWindow)
	}
	return setup, nil
}

// frequencies returns a list of frequencies for each of the signals. Unless the spec
// lists them, they are drawn uniformly from its range.
func frequencies(sines spec.Sines, signals int, seed int64, purpose string) [][]float64 {
	if sines.Frequencies != nil {
		return sines.Frequencies
	}
	low, high := sines.Range[0], sines.Range[1]
	lists := matrix.NewColumns(sines.Count, signals)
	for i, list := range lists {
		rng := Random(seed, fmt.Sprintf("%s %d", purpose, i+1))
		for j := range list {
			// The conversion forbids a fused multiply-add, so that every processor
			// draws the same frequencies.
			list[j] = low + float64((high-low)*rng.Float64())
		}
	}
	return lists
}

// A Simulation is the outcome of `rpi simulate`.
type Simulation struct {
	Data       *result.Data
	Trajectory *timeseries.Segment // nil unless it was asked for
	RankErr    error               // why the data fails the rank condition, or nil
}

// Simulate collects the data for the spec's own seed and ξ.
func (sm *Simulator) Simulate(ctx context.Context, withTrajectory bool, progress func(float64)) (*Simulation, error) {
	s := sm.spec
	xi := s.Disturbance.Xi
	setup := sm.Setup(s.Seed)
	response, err := sim.Run(ctx, setup, sim.Options{Xi: []float64{xi}, Record: withTrajectory, Progress: progress})
	if err != nil {
		return nil, locateOverflow(s, err)
	}

	integrate, record := response.At(xi)
	windows := integrate()
	if !windows.Finite() {
		return nil, locateOverflow(s, timeseries.ErrHuge)
	}
	compressed := windows.Compress()

	simulation := &Simulation{RankErr: compressed.CheckRank()}
	simulation.Data = &result.Data{
		Format:       result.Format,
		N:            s.States,
		M:            s.Inputs,
		Rank:         compressed.Rank(),
		RequiredRank: timeseries.RequiredRank(s.States, s.Inputs),
		Xi:           result.Number(xi),
		Seed:         s.Seed,
		Dt:           setup.Dt,
		Step:         setup.Step(),
		Plant:        plantDigest(s.Plant),
		DeltaXX:      matrix.Rows(windows.DeltaXX),
		Ixx:          matrix.Rows(windows.Ixx),
		Ixu:          matrix.Rows(windows.Ixu),
	}
	if withTrajectory {
		simulation.Trajectory = &record.Segments[0]
	}
	return simulation, nil
}

// locateOverflow attributes an overflow to the key input.feedback, which is where the
// user can prevent it. It returns any other error unchanged.
func locateOverflow(s *spec.Spec, err error) error {
	if errors.Is(err, sim.ErrOverflow) || errors.Is(err, timeseries.ErrHuge) {
		return s.Errorf([]string{"input", "feedback"}, "%w", err)
	}
	return err
}

// plantDigest identifies a plant's A and B. It is stored in data.json, and so must
// never change.
func plantDigest(p *spec.Plant) string {
	return result.Digest(fmt.Sprint(matrix.Rows(p.A), matrix.Rows(p.B)))
}
