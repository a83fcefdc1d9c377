package statefit

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/timeseries"
	"rpi/internal/sim"
	"rpi/internal/testkit"
)

// plant returns [A B] of a mass on a spring behind a lagging actuator.
func plant() *mat.Dense {
	return matrix.FromRows([][]float64{
		{0, 1, 0, 0},
		{-4, -0.5, 2, 0},
		{0, 0, -3, 3},
	})
}

// clock returns sample times whose steps vary at random by up to the share jitter.
func clock(rng *rand.Rand, count int, step, jitter float64) []float64 {
	t := make([]float64, count)
	for k := 1; k < count; k++ {
		t[k] = t[k-1] + step*(1+jitter*(2*rng.Float64()-1))
	}
	return t
}

// newSegment returns zeros for some states and one input, at the given times.
func newSegment(t []float64, states int) timeseries.Segment {
	return timeseries.Segment{T: t, X: matrix.NewColumns(len(t), states), U: matrix.NewColumns(len(t), 1)}
}

// heldSegment steps the plant exactly, under a new random input at every sample.
func heldSegment(rng *rand.Rand, t []float64) timeseries.Segment {
	s := newSegment(t, 3)
	generator := matrix.Padded(plant(), 4, 4) // ż = [A B; 0 0]·z, for z = (x, u)
	z := matrix.Gaussian(rng, 4, 1)
	for k := range t {
		z.Set(3, 0, rng.NormFloat64())
		for i, series := range s.Series() {
			series[k] = z.At(i, 0)
		}

		step := t[min(k+1, len(t)-1)] - t[k]
		var transition mat.Dense
		transition.Exp(matrix.Scale(step, generator))
		z = matrix.Mul(&transition, z)
	}
	return s
}

// smoothSegment is the plant's steady response to twelve sines.
func smoothSegment(rng *rand.Rand, t []float64) timeseries.Segment {
	s := newSegment(t, 3)
	series := s.Series()
	for range 12 {
		omega := 0.3 + 12*rng.Float64()
		p := complex(0, omega)
		force := 3 / (p + 3)
		position := 2 * force / (p*p + 0.5*p + 4)
		for i, gain := range []complex128{position, p * position, force, 1} {
			for k, time := range t {
				sin, cos := math.Sincos(omega * time)
				series[i][k] += imag(gain * complex(cos, sin))
			}
		}
	}
	return s
}

// flaws are what is added to a segment: white noise of the given standard deviations, and a
// different multiple of the offset on each series.
type flaws struct{ stateNoise, inputNoise, offset float64 }

func (f flaws) addTo(rng *rand.Rand, s timeseries.Segment) timeseries.Segment {
	for i, series := range s.Series() {
		noise := f.stateNoise
		if i >= len(s.X) {
			noise = f.inputNoise
		}
		for k := range series {
			series[k] += f.offset*float64(i+1) + noise*rng.NormFloat64()
		}
	}
	return s
}

func smoothRecord(segments ...timeseries.Segment) *timeseries.Record {
	return &timeseries.Record{Segments: segments}
}

func heldRecord(segments ...timeseries.Segment) *timeseries.Record {
	return &timeseries.Record{Segments: segments, Held: true}
}

// spread returns the root mean square of ‖·‖_F over a model's deviations.
func spread(m *Model) float64 {
	const draws = 400

	rng := rand.New(rand.NewPCG(1, 1))
	total := 0.0
	for range draws {
		total = math.Hypot(total, matrix.Norm(m.Deviation(rng.NormFloat64)))
	}
	return total / math.Sqrt(draws)
}

func TestRecordsGiveThePlantAndHowTheyWereHeld(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	even := clock(rng, 3000, 0.02, 0)
	uneven := clock(rng, 3000, 0.02, 0.7)
	var short []timeseries.Segment
	for range 6 {
		short = append(short, heldSegment(rng, even[:60]))
	}
	flawed := func(f flaws) *timeseries.Record { return smoothRecord(f.addTo(rng, smoothSegment(rng, even))) }

	for _, c := range []struct {
		name      string
		tolerance float64
		record    *timeseries.Record
	}{
		{"smooth", 1e-10, smoothRecord(smoothSegment(rng, even))},
		{"smooth and uneven", 1e-4, smoothRecord(smoothSegment(rng, uneven))},
		{"far from the origin", 1e-9, flawed(flaws{offset: 100})},
		{"noisy states", 0.02, flawed(flaws{stateNoise: 0.01})},
		{"a little noise on the input", 0.01, flawed(flaws{inputNoise: 0.03})},
		{"much noise on the input", 0.1, flawed(flaws{inputNoise: 0.3})},
		{"held", 1e-10, heldRecord(heldSegment(rng, even))},
		{"held and coarse", 1e-10, heldRecord(heldSegment(rng, clock(rng, 500, 0.5, 0)))},
		{"held and uneven", 1e-5, heldRecord(heldSegment(rng, uneven))},
		{"held and noisy", 0.2, heldRecord(flaws{stateNoise: 0.01}.addTo(rng, heldSegment(rng, even)))},
		{"several short logs", 1e-10, heldRecord(short...)},
		{"two rates", 1e-4, heldRecord(heldSegment(rng, even), heldSegment(rng, clock(rng, 500, 0.08, 0)))},
	} {
		model, err := FromRecord(c.record)
		if err != nil {
			t.Fatalf("%s: %v", c.name, err)
		}
		off := matrix.Distance(model.AB, plant())
		if off > c.tolerance {
			t.Errorf("%s: [A B] is off by %g", c.name, off)
		}
		if model.Rough() || model.Undersampled {
			t.Errorf("%s: rough %t, undersampled %t", c.name, model.Rough(), model.Undersampled)
		}
		if _, held := CompareHold(c.record); held != c.record.Held {
			t.Errorf("%s: taken for held: %t", c.name, held)
		}
	}
}

// The actuator's mode decays as e^{−3t}: to 5 % in a step of 1, and to 0.25 % in a step of 2.
func TestAModeThatDiesOutWithinAStepIsReported(t *testing.T) {
	for step, want := range map[float64]bool{1: false, 2: true} {
		rng := rand.New(rand.NewPCG(6, 6))
		model := testkit.Must(FromRecord(heldRecord(heldSegment(rng, clock(rng, 300, step, 0)))))
		if model.Undersampled != want {
			t.Errorf("with a step of %v, undersampled is %t", step, model.Undersampled)
		}
	}
}

func TestDeviationsAreAsLargeAsTheErrors(t *testing.T) {
	const seeds, noise = 21, 0.003

	a, b := Split(plant())
	for name, addNoise := range map[string]func(*sim.Setup){
		"sensor noise":  func(s *sim.Setup) { s.SensorNoise = []float64{noise, noise, noise} },
		"process noise": func(s *sim.Setup) { s.ProcessNoise = noise },
	} {
		ratios := map[string][]float64{} // of the error to the deviations
		for seed := range uint64(seeds) {
			setup := &sim.Setup{
				A:              a,
				B:              b,
				X0:             make([]float64, 3),
				Feedback:       matrix.Zeros(1, 3),
				Amplitude:      1,
				Input:          [][]float64{{0.4, 1, 1.7, 2.5, 4, 7}},
				NoiseSeed:      seed,
				Windows:        150,
				Dt:             0.4,
				StepsPerWindow: 20,
			}
			addNoise(setup)
			windows, record := testkit.Must(sim.Run(t.Context(), setup, sim.Options{Xi: []float64{0}})).At(0)

			for source, m := range map[string]*Model{
				"record":  testkit.Must(FromRecord(record)),
				"windows": testkit.Must(FromWindows(windows())),
			} {
				ratios[source] = append(ratios[source], matrix.Distance(m.AB, plant())/spread(m))
			}
		}

		for source, all := range ratios {
			slices.Sort(all)
			median, largest := all[seeds/2], all[seeds-1]
			if median < 0.2 || median > 1.5 || largest > 4 {
				t.Errorf("%s, from the %s: the error is %.2g deviations at the median, and %.2g at most",
					name, source, median, largest)
			}
		}
	}
}

// The plant is ẋ = u − x − x³, integrated by Euler's method under random steps.
func TestANonlinearPlantIsCalledRough(t *testing.T) {
	const step, substeps, samplesPerInput = 0.02, 100, 25

	rng := rand.New(rand.NewPCG(2, 2))
	s := newSegment(clock(rng, 4000, step, 0), 1)
	var x, u float64
	for k := range s.T {
		if k%samplesPerInput == 0 {
			u = 3 * rng.NormFloat64()
		}
		s.X[0][k] = x
		s.U[0][k] = u
		for range substeps {
			x += step / substeps * (u - x - x*x*x)
		}
	}

	model := testkit.Must(FromRecord(heldRecord(s)))
	if !model.Rough() {
		t.Errorf("the nonlinear share is only %.2g, with a misfit of %.2g", model.Nonlinear, model.misfit)
	}
}

func TestUndeterminedRecordsAreRefused(t *testing.T) {
	for reason, spoil := range map[string]func(s *timeseries.Segment){
		"it has 9 steps":               func(s *timeseries.Segment) { *s = s.Slice(0, 10) },
		"input 1 never changes":        func(s *timeseries.Segment) { s.U[0] = slices.Repeat([]float64{0.1}, s.Len()) },
		"input 1 is a linear function": func(s *timeseries.Segment) { s.U[0] = s.X[1] },
	} {
		rng := rand.New(rand.NewPCG(3, 3))
		s := smoothSegment(rng, clock(rng, 500, 0.02, 0))
		spoil(&s)
		_, err := FromRecord(smoothRecord(s))
		if !errors.Is(err, ErrUndetermined) || !strings.Contains(err.Error(), reason) {
			t.Errorf("got %v, want %q", err, reason)
		}
	}
}
