package sim

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/timeseries"
)

func uniform(rng *rand.Rand, count int, bound float64) []float64 {
	values := make([]float64, count)
	for i := range values {
		values[i] = bound * (2*rng.Float64() - 1)
	}
	return values
}

func randomSetup(seed uint64, n, m int) *Setup {
	rng := rand.New(rand.NewPCG(seed, 0))
	s := &Setup{
		A: matrix.Shift(matrix.Gaussian(rng, n, n), -3), B: matrix.Gaussian(rng, n, m), X0: uniform(rng, n, 1),
		Feedback: matrix.Scale(0.2, matrix.Gaussian(rng, m, n)), Amplitude: 0.7, Offset: uniform(rng, n, 1),
		Start: 0.3, Windows: 9, Dt: 0.25, StepsPerWindow: 50,
	}
	for range m {
		s.Input = append(s.Input, uniform(rng, 5, 30))
	}
	for range n {
		s.Disturbance = append(s.Disturbance, uniform(rng, 2, 10))
	}
	return s
}

func simulate(t *testing.T, s *Setup, xi float64) (*timeseries.Windows, timeseries.Segment) {
	t.Helper()
	response, err := Run(t.Context(), s, Options{Xi: []float64{xi}, Record: true})
	if err != nil {
		t.Fatal(err)
	}
	windows, record := response.At(xi)
	return windows(), record.Segments[0]
}

func difference(a, b *timeseries.Windows) float64 {
	relative := func(x, y *mat.Dense) float64 { return matrix.Distance(x, y) / matrix.Norm(y) }
	return max(relative(a.DeltaXX, b.DeltaXX), relative(a.Ixx, b.Ixx), relative(a.Ixu, b.Ixu))
}

func TestSineSumsDoNotDrift(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	samples := make([]float64, chunkLen)
	for _, count := range []int{1, 7, 100} {
		for _, spacing := range []float64{0.00005, 0.00025, 0.004} { // by each rule of interpolation, and by none
			for _, start := range []float64{0, 1e4} {
				frequencies := append(uniform(rng, count-1, 500), 500)
				newSineSum(frequencies, spacing).fill(samples[:chunkLen/2], samples[chunkLen/2:], start)
				for k, got := range samples {
					at, want := start+float64(2*k%chunkLen+2*k/chunkLen)*spacing, 0.0
					for _, omega := range frequencies {
						want += math.Sin(omega * at)
					}
					// Rounding ωt alone costs each sine ε·ωt.
					if math.Abs(got-want) > 4*matrix.Eps*math.Sqrt(float64(count))*(64+500*at) {
						t.Fatalf("%d sines, spacing %g, t = %g: off by %g", count, spacing, at, got-want)
					}
				}
			}
		}
	}
}

func TestRK4ConvergesToTheExactDataAtFourthOrder(t *testing.T) {
	for seed, size := range [][2]int{{1, 1}, {2, 2}, {3, 1}, {6, 3}} {
		s := randomSetup(uint64(seed), size[0], size[1])
		coarse, _ := simulate(t, s, 0.4)
		s.StepsPerWindow *= 2
		fine, stepped := simulate(t, s, 0.4)
		s.Exact = true
		exact, sampled := simulate(t, s, 0.4)
		if ratio := difference(coarse, exact) / difference(fine, exact); ratio < 14 || ratio > 18 {
			t.Errorf("n, m = %v: halving the step cut the error %.1f times", size, ratio)
		}
		for i, series := range sampled.Series() {
			if !floats.EqualApprox(series, stepped.Series()[i], 1e-6) {
				t.Errorf("n, m = %v: the two integrators sample series %d differently", size, i)
			}
		}
	}
}

func TestExactIntegratorOnDegenerateCases(t *testing.T) {
	for name, c := range map[string]struct {
		a           [][]float64
		frequencies []float64
		x1          func(t float64) float64
	}{
		"resonance":         {[][]float64{{0, 1}, {-4, 0}}, []float64{2}, func(t float64) float64 { return math.Sin(2*t)/8 - t*math.Cos(2*t)/4 }},
		"double integrator": {[][]float64{{0, 1}, {0, 0}}, []float64{3}, func(t float64) float64 { return t/3 - math.Sin(3*t)/9 }},
		"defective, with repeated and zero frequencies": {
			[][]float64{{-1, 1}, {0, -1}}, []float64{1, 0, 1}, func(t float64) float64 { return (1+t)*math.Exp(-t) - math.Cos(t) },
		},
	} {
		s := &Setup{
			A: matrix.FromRows(c.a), B: matrix.FromRows([][]float64{{0}, {1}}), X0: []float64{0, 0}, Feedback: matrix.Zeros(1, 2),
			Amplitude: 1, Input: [][]float64{c.frequencies}, Windows: 6, Dt: 3, StepsPerWindow: 4, Exact: true,
		}
		windows, samples := simulate(t, s, 0)
		for k, at := range samples.T {
			if got := samples.X[0][k]; math.Abs(got-c.x1(at)) > 1e-13 {
				t.Errorf("%s: x₁(%v) = %v, want %v", name, at, got, c.x1(at))
			}
		}
		nodes, weights := timeseries.GaussLegendre(64, s.Dt)
		for j := range s.Windows {
			want := 0.0
			for q, tau := range nodes {
				want += weights[q] * math.Pow(c.x1(float64(j)*s.Dt+tau), 2)
			}
			if got := windows.Ixx.At(j, 0); math.Abs(got/want-1) > 1e-13 {
				t.Errorf("%s: ∫x₁² over window %d is %v, want %v", name, j, got, want)
			}
		}
	}
}

func TestOneSimulationServesEveryXi(t *testing.T) {
	xis := []float64{0, 0.01, 3}
	for _, n := range []int{1, 2, 3} {
		for _, variant := range []func(*Setup){
			func(*Setup) {}, func(s *Setup) { s.Exact = true }, func(s *Setup) { s.ProcessNoise, s.SensorNoise = 0.1, slices.Repeat([]float64{0.01}, len(s.X0)) },
		} {
			s := randomSetup(7, n, 2)
			variant(s)
			shared, err := Run(t.Context(), s, Options{Xi: xis})
			if err != nil {
				t.Fatal(err)
			}
			for _, xi := range xis {
				alone, _ := simulate(t, s, xi)
				if got, _ := shared.At(xi); difference(got(), alone) > 1e-12 {
					t.Errorf("n = %d, ξ = %v: the shared data differs by %g", n, xi, difference(got(), alone))
				}
			}
		}
	}
}

// ẋ = −ax + c + σ·noise has the mean c/a and the variance σ²/2a.
func TestNoiseHasItsStatedSize(t *testing.T) {
	for _, exact := range []bool{false, true} {
		s := &Setup{
			A: matrix.Diagonal([]float64{-50}), B: matrix.Identity(1), X0: []float64{2}, Feedback: matrix.Zeros(1, 1), Input: [][]float64{{1}},
			Offset: []float64{100}, ProcessNoise: 3, SensorNoise: []float64{0.2}, Windows: 200, Dt: 1, StepsPerWindow: 1000, Exact: exact,
		}
		_, samples := simulate(t, s, 0)
		mean, variance := stat.MeanVariance(samples.X[0], nil)
		if want := 9.0/100 + 0.04; math.Abs(mean-2) > 0.02 || math.Abs(variance/want-1) > 0.05 {
			t.Errorf("exact %t: mean %v and variance %v, want 2 and %v", exact, mean, variance, want)
		}
	}
}

func TestTheStepLoopDoesNotAllocate(t *testing.T) {
	for _, n := range []int{2, 6} {
		s := randomSetup(1, n, 2)
		sys := newSystem(s, []float64{0, 1})
		st := newStepper(sys, rk4(sys, 0, s.Step()), s.heldInputs(sys.held, s.Step()))
		gram, block, rule := make([]float64, sys.size()*(sys.size()+2)), 0, newQuadrature(st.scheme, 2, 10*n*n)
		if count := testing.AllocsPerRun(40, func() {
			st.run(block)
			rule.add(gram, st.v, 0, blockLen)
			rule.finish(gram)
			block++
		}); count != 0 {
			t.Errorf("n = %d: %v allocations a block", n, count)
		}
	}
}

func TestOverflowNamesItsCause(t *testing.T) {
	for cause, rate := range map[string]float64{"input.feedback to a gain": 40, "lower sampling.step": -4000} {
		s := randomSetup(1, 1, 1)
		s.A = matrix.Diagonal([]float64{rate})
		if _, err := Run(t.Context(), s, Options{Xi: []float64{0}}); !errors.Is(err, ErrOverflow) || !strings.Contains(err.Error(), cause) {
			t.Errorf("A = %v: %v", rate, err)
		}
	}
}

func TestRunStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Run(ctx, randomSetup(1, 2, 1), Options{Xi: []float64{0}}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestDefaultStepFollowsTheFastestRate(t *testing.T) {
	for rates, want := range map[Rates]float64{{500, 12}: 200, {493, 12}: 200, {501, 12}: 500, {1, 200}: 1000, {0, 0}: 10} {
		if got := rates.StepsPerWindow(0.1); got != want {
			t.Errorf("%+v: %v steps, want %v", rates, got, want)
		}
	}
}

func TestSincosIsThatOfTheLibrary(t *testing.T) {
	rng := rand.New(rand.NewPCG(9, 9))
	for range 200_000 {
		theta := rng.NormFloat64() * math.Pow10(rng.IntN(12)-4)
		if sin, cos := sincos(theta); math.Abs(sin-math.Sin(theta)) > 4e-16*min(1, math.Abs(2*theta)) || math.Abs(cos-math.Cos(theta)) > 4e-16 {
			t.Fatalf("at %v: off by %g and %g", theta, sin-math.Sin(theta), cos-math.Cos(theta))
		}
	}
}
