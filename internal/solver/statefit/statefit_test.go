package statefit

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/timeseries"
	"rpi/internal/sim"
)

// plant is [A B] of a mass on a spring behind a lagging actuator.
func plant() *mat.Dense {
	return matrix.FromRows([][]float64{{0, 1, 0, 0}, {-4, -0.5, 2, 0}, {0, 0, -3, 3}})
}

func clock(rng *rand.Rand, count int, step, jitter float64) []float64 {
	t := make([]float64, count)
	for k := 1; k < count; k++ {
		t[k] = t[k-1] + step*(1+jitter*(2*rng.Float64()-1))
	}
	return t
}

// heldSegment steps the plant exactly, under a new random input at every sample.
func heldSegment(rng *rand.Rand, t []float64) timeseries.Segment {
	s := timeseries.Segment{T: t, X: matrix.NewColumns(len(t), 3), U: matrix.NewColumns(len(t), 1)}
	generator, z := matrix.Zeros(4, 4), matrix.Gaussian(rng, 4, 1)
	matrix.Place(generator, 0, 0, plant())
	for k := range t {
		z.Set(3, 0, rng.NormFloat64())
		for i, series := range s.Series() {
			series[k] = z.At(i, 0)
		}
		var flow mat.Dense
		flow.Exp(matrix.Scale(t[min(k+1, len(t)-1)]-t[k], generator))
		z = matrix.Mul(&flow, z)
	}
	return s
}

// smoothSegment is the steady response to twelve sines.
func smoothSegment(rng *rand.Rand, t []float64) timeseries.Segment {
	s := timeseries.Segment{T: t, X: matrix.NewColumns(len(t), 3), U: matrix.NewColumns(len(t), 1)}
	for range 12 {
		p := complex(0, 0.3+12*rng.Float64())
		force := 3 / (p + 3)
		position := 2 * force / (p*p + 0.5*p + 4)
		for i, gain := range []complex128{position, p * position, force, 1} {
			for k, at := range t {
				sin, cos := math.Sincos(imag(p) * at)
				s.Series()[i][k] += imag(gain * complex(cos, sin))
			}
		}
	}
	return s
}

func perturbed(rng *rand.Rand, s timeseries.Segment, state, input, offset float64) timeseries.Segment {
	for i, series := range s.Series() {
		for k := range series {
			series[k] += offset*float64(i+1) + []float64{state, state, state, input}[i]*rng.NormFloat64()
		}
	}
	return s
}

func spread(m *Model) float64 {
	const draws = 400
	rng, total := rand.New(rand.NewPCG(1, 1)), 0.0
	for range draws {
		total = math.Hypot(total, matrix.Norm(m.Deviation(rng.NormFloat64)))
	}
	return total / math.Sqrt(draws)
}

func TestRecordsGiveThePlantAndHowTheyWereHeld(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	even, uneven := clock(rng, 3000, 0.02, 0), clock(rng, 3000, 0.02, 0.7)
	var short []timeseries.Segment
	for range 6 {
		short = append(short, heldSegment(rng, even[:60]))
	}
	for _, c := range []struct {
		name      string
		held      bool
		tolerance float64
		segments  []timeseries.Segment
	}{
		{"smooth", false, 1e-10, []timeseries.Segment{smoothSegment(rng, even)}},
		{"smooth and uneven", false, 1e-4, []timeseries.Segment{smoothSegment(rng, uneven)}},
		{"far from the origin", false, 1e-9, []timeseries.Segment{perturbed(rng, smoothSegment(rng, even), 0, 0, 100)}},
		{"noisy states", false, 0.02, []timeseries.Segment{perturbed(rng, smoothSegment(rng, even), 0.01, 0, 0)}},
		{"a little noise on the input", false, 0.01, []timeseries.Segment{perturbed(rng, smoothSegment(rng, even), 0, 0.03, 0)}},
		{"much noise on the input", false, 0.1, []timeseries.Segment{perturbed(rng, smoothSegment(rng, even), 0, 0.3, 0)}},
		{"held", true, 1e-10, []timeseries.Segment{heldSegment(rng, even)}},
		{"held and coarse", true, 1e-10, []timeseries.Segment{heldSegment(rng, clock(rng, 500, 0.5, 0))}},
		{"held and uneven", true, 1e-5, []timeseries.Segment{heldSegment(rng, uneven)}},
		{"held and noisy", true, 0.2, []timeseries.Segment{perturbed(rng, heldSegment(rng, even), 0.01, 0, 0)}},
		{"several short logs", true, 1e-10, short},
		{"two rates", true, 1e-4, []timeseries.Segment{heldSegment(rng, even), heldSegment(rng, clock(rng, 500, 0.08, 0))}},
	} {
		record := &timeseries.Record{Segments: c.segments, Held: c.held}
		model, err := FromRecord(record)
		if err != nil {
			t.Fatalf("%s: %v", c.name, err)
		}
		if e := matrix.Distance(model.AB, plant()); e > c.tolerance || model.Rough() || model.Undersampled {
			t.Errorf("%s: [A B] is off by %g; rough %t, undersampled %t", c.name, e, model.Rough(), model.Undersampled)
		}
		if _, held := CompareHold(record); held != c.held {
			t.Errorf("%s: taken for held: %t", c.name, held)
		}
	}
}

func TestDeviationsAreAsLargeAsTheErrors(t *testing.T) {
	a, b := Split(plant())
	for name, noise := range map[string]func(*sim.Setup){
		"sensor noise": func(s *sim.Setup) { s.SensorNoise = slices.Repeat([]float64{0.003}, len(s.X0)) }, "process noise": func(s *sim.Setup) { s.ProcessNoise = 0.003 },
	} {
		ratios := map[string][]float64{}
		for seed := range uint64(21) {
			setup := &sim.Setup{
				A: a, B: b, X0: make([]float64, 3), Feedback: matrix.Zeros(1, 3), Amplitude: 1, NoiseSeed: seed,
				Input: [][]float64{{0.4, 1, 1.7, 2.5, 4, 7}}, Windows: 150, Dt: 0.4, StepsPerWindow: 20,
			}
			noise(setup)
			response, err := sim.Run(t.Context(), setup, sim.Options{Xi: []float64{0}})
			if err != nil {
				t.Fatal(err)
			}
			windows, record := response.At(0)
			fromRecord, err := FromRecord(record)
			fromWindows, windowsErr := FromWindows(windows())
			if err := errors.Join(err, windowsErr); err != nil {
				t.Fatal(err)
			}
			for source, m := range map[string]*Model{"record": fromRecord, "windows": fromWindows} {
				ratios[source] = append(ratios[source], matrix.Distance(m.AB, plant())/spread(m))
			}
		}
		for source, all := range ratios {
			if slices.Sort(all); all[10] < 0.2 || all[10] > 1.5 || all[20] > 4 {
				t.Errorf("%s, from the %s: the error is %.2g deviations at the median, and %.2g at most", name, source, all[10], all[20])
			}
		}
	}
}

func TestANonlinearPlantIsCalledRough(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	s := timeseries.Segment{T: clock(rng, 4000, 0.02, 0), X: matrix.NewColumns(4000, 1), U: matrix.NewColumns(4000, 1)}
	x, u := 0.0, 0.0
	for k := range s.T {
		if k%25 == 0 {
			u = 3 * rng.NormFloat64()
		}
		s.X[0][k], s.U[0][k] = x, u
		for range 100 {
			x += 0.0002 * (u - x - x*x*x)
		}
	}
	if model, err := FromRecord(&timeseries.Record{Segments: []timeseries.Segment{s}, Held: true}); err != nil || !model.Rough() {
		t.Errorf("got %+v, %v", model, err)
	}
}

func TestUndeterminedRecordsAreRefused(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for name, change := range map[string]func(s *timeseries.Segment){
		"too short":      func(s *timeseries.Segment) { *s = s.Slice(0, 10) },
		"constant input": func(s *timeseries.Segment) { s.U[0] = slices.Repeat([]float64{0.1}, s.Len()) },
		"pure feedback":  func(s *timeseries.Segment) { s.U[0] = s.X[1] },
	} {
		s := smoothSegment(rng, clock(rng, 500, 0.02, 0))
		change(&s)
		if _, err := FromRecord(&timeseries.Record{Segments: []timeseries.Segment{s}}); !errors.Is(err, ErrUndetermined) {
			t.Errorf("%s: %v", name, err)
		}
	}
}
