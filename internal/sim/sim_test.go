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
	"gonum.org/v1/gonum/integrate"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/timeseries"
)

// uniform returns count random numbers between ±bound.
func uniform(rng *rand.Rand, count int, bound float64) []float64 {
	values := make([]float64, count)
	for i := range values {
		values[i] = bound * (2*rng.Float64() - 1)
	}
	return values
}

// sumOfSines returns Σ sin(ωt), computed plainly.
func sumOfSines(frequencies []float64, t float64) float64 {
	sum := 0.0
	for _, omega := range frequencies {
		sum += math.Sin(omega * t)
	}
	return sum
}

// randomSetup returns a noise-free experiment on a plant with n states and m inputs.
func randomSetup(seed uint64, n, m int) *Setup {
	rng := rand.New(rand.NewPCG(seed, 0))
	s := &Setup{
		A:              matrix.Shift(matrix.Gaussian(rng, n, n), -3),
		B:              matrix.Gaussian(rng, n, m),
		X0:             uniform(rng, n, 1),
		Feedback:       matrix.Scale(0.2, matrix.Gaussian(rng, m, n)),
		Amplitude:      0.7,
		Offset:         uniform(rng, n, 1),
		Start:          0.3,
		Windows:        9,
		Dt:             0.25,
		StepsPerWindow: 50,
	}
	for range m {
		s.Input = append(s.Input, uniform(rng, 5, 30))
	}
	for range n {
		s.Disturbance = append(s.Disturbance, uniform(rng, 2, 10))
	}
	return s
}

// simulate returns the windows and the samples for one ξ.
func simulate(t *testing.T, s *Setup, xi float64) (*timeseries.Windows, timeseries.Segment) {
	t.Helper()
	response, err := Run(t.Context(), s, Options{Xi: []float64{xi}, Record: true})
	if err != nil {
		t.Fatal(err)
	}
	windows, record := response.At(xi)
	return windows(), record.Segments[0]
}

// difference returns the largest relative difference among the data matrices.
func difference(a, b *timeseries.Windows) float64 {
	relative := func(x, y *mat.Dense) float64 { return matrix.Distance(x, y) / matrix.Norm(y) }
	return max(relative(a.DeltaXX, b.DeltaXX), relative(a.Ixx, b.Ixx), relative(a.Ixu, b.Ixu))
}

func TestRK4ConvergesToTheExactDataAtFourthOrder(t *testing.T) {
	const xi = 0.4
	for seed, size := range []struct{ n, m int }{{1, 1}, {2, 2}, {3, 1}, {6, 3}} {
		s := randomSetup(uint64(seed), size.n, size.m)
		coarse, _ := simulate(t, s, xi)
		s.StepsPerWindow *= 2
		fine, fineSamples := simulate(t, s, xi)
		s.Exact = true
		exact, exactSamples := simulate(t, s, xi)

		ratio := difference(coarse, exact) / difference(fine, exact)
		if math.Abs(ratio-16) > 2 {
			t.Errorf("%+v: halving the step cut the error %.1f times, want 16", size, ratio)
		}
		for i, series := range exactSamples.Series() {
			if !floats.EqualApprox(series, fineSamples.Series()[i], 1e-6) {
				t.Errorf("%+v: the two integrators sample series %d differently", size, i)
			}
		}
	}
}

func TestExactIntegratorOnDegenerateCases(t *testing.T) {
	const tolerance = 1e-13
	for _, c := range []struct {
		name        string
		a           [][]float64
		frequencies []float64
		x1          func(t float64) float64 // the first state, in closed form
	}{
		{
			name:        "resonance",
			a:           [][]float64{{0, 1}, {-4, 0}},
			frequencies: []float64{2},
			x1:          func(t float64) float64 { return math.Sin(2*t)/8 - t*math.Cos(2*t)/4 },
		},
		{
			name:        "double integrator",
			a:           [][]float64{{0, 1}, {0, 0}},
			frequencies: []float64{3},
			x1:          func(t float64) float64 { return t/3 - math.Sin(3*t)/9 },
		},
		{
			name:        "defective, with repeated and zero frequencies",
			a:           [][]float64{{-1, 1}, {0, -1}},
			frequencies: []float64{1, 0, 1},
			x1:          func(t float64) float64 { return (1+t)*math.Exp(-t) - math.Cos(t) },
		},
	} {
		s := &Setup{
			A:              matrix.FromRows(c.a),
			B:              matrix.FromRows([][]float64{{0}, {1}}),
			X0:             []float64{0, 0},
			Feedback:       matrix.Zeros(1, 2),
			Amplitude:      1,
			Input:          [][]float64{c.frequencies},
			Windows:        6,
			Dt:             3,
			StepsPerWindow: 4,
			Exact:          true,
		}
		windows, samples := simulate(t, s, 0)
		for k, at := range samples.T {
			got, want := samples.X[0][k], c.x1(at)
			if math.Abs(got-want) > tolerance {
				t.Errorf("%s: x₁(%v) = %v, want %v", c.name, at, got, want)
			}
		}

		nodes, weights := timeseries.GaussLegendre(64, s.Dt)
		for j := range s.Windows {
			want := 0.0
			for q, tau := range nodes {
				want += weights[q] * math.Pow(c.x1(float64(j)*s.Dt+tau), 2)
			}
			got := windows.Ixx.At(j, 0)
			if math.Abs(got/want-1) > tolerance {
				t.Errorf("%s: ∫x₁² over window %d is %v, want %v", c.name, j, got, want)
			}
		}
	}
}

// The samples must have u = e − Fx, and I_xu must be their integral by Simpson's rule.
func TestInputsIncludeTheFeedback(t *testing.T) {
	const n, m = 3, 2
	s := randomSetup(5, n, m)
	s.Windows = 1
	s.StepsPerWindow = 200
	windows, samples := simulate(t, s, 0.4)

	for l, u := range samples.U {
		for k, at := range samples.T {
			want := s.Amplitude * sumOfSines(s.Input[l], s.Start+at)
			for a, x := range samples.X {
				want -= s.Feedback.At(l, a) * x[k]
			}
			if math.Abs(u[k]-want) > 1e-12 {
				t.Fatalf("input %d at t = %v is %v, want %v", l, at, u[k], want)
			}
		}
		for a, x := range samples.X {
			product := floats.MulTo(make([]float64, len(x)), x, u)
			got, want := windows.Ixu.At(0, a*m+l), integrate.Simpsons(samples.T, product)
			if math.Abs(got-want) > 1e-7 {
				t.Errorf("the integral of state %d times input %d is %v, want %v", a, l, got, want)
			}
		}
	}
}

func TestOneSimulationServesEveryXi(t *testing.T) {
	xis := []float64{0, 0.01, 3}
	variants := map[string]func(*Setup){
		"RK4":   func(*Setup) {},
		"exact": func(s *Setup) { s.Exact = true },
		"noisy": func(s *Setup) {
			s.ProcessNoise = 0.1
			s.SensorNoise = slices.Repeat([]float64{0.01}, len(s.X0))
		},
	}
	for _, n := range []int{1, 2, 3} { // Each takes another of the stepper's recurrences.
		for name, vary := range variants {
			s := randomSetup(7, n, 2)
			vary(s)
			response, err := Run(t.Context(), s, Options{Xi: xis})
			if err != nil {
				t.Fatal(err)
			}
			for _, xi := range xis {
				alone, _ := simulate(t, s, xi)
				shared, _ := response.At(xi)
				if d := difference(shared(), alone); d > 1e-12 {
					t.Errorf("%s, n = %d, ξ = %v: the shared data differ by %g", name, n, xi, d)
				}
			}
		}
	}
}

// The process ẋ = −ax + c + σ·noise has the mean c/a and the variance σ²/2a.
func TestNoiseHasItsStatedSize(t *testing.T) {
	const (
		a, c, sigma  = 50.0, 100.0, 3.0
		sensorNoise  = 0.2
		wantMean     = c / a
		wantVariance = sigma*sigma/(2*a) + sensorNoise*sensorNoise
	)
	for _, exact := range []bool{false, true} {
		s := &Setup{
			A:              matrix.Diagonal([]float64{-a}),
			B:              matrix.Identity(1),
			X0:             []float64{wantMean},
			Feedback:       matrix.Zeros(1, 1),
			Input:          [][]float64{{1}},
			Offset:         []float64{c},
			ProcessNoise:   sigma,
			SensorNoise:    []float64{sensorNoise},
			Windows:        200,
			Dt:             1,
			StepsPerWindow: 1000,
			Exact:          exact,
		}
		_, samples := simulate(t, s, 0)
		mean, variance := stat.MeanVariance(samples.X[0], nil)
		if math.Abs(mean-wantMean) > 0.02 || math.Abs(variance/wantVariance-1) > 0.05 {
			t.Errorf("exact %t: mean %v and variance %v, want %v and %v", exact, mean, variance, wantMean, wantVariance)
		}
	}
}

func TestTheStepLoopDoesNotAllocate(t *testing.T) {
	const inputs = 2
	for _, n := range []int{2, 6} {
		s := randomSetup(1, n, inputs)
		sys := newSystem(s, []float64{0, 1})
		st := newStepper(sys, rk4(sys, 0, s.Step()), s.heldInputs(sys.held, s.Step()))
		rule := newQuadrature(st.scheme, inputs, 10*n*n)
		gram := make([]float64, sys.size()*(sys.size()+inputs))

		block := 0
		allocations := testing.AllocsPerRun(40, func() {
			st.run(block)
			rule.add(gram, st.v, 0, blockLen)
			rule.finish(gram)
			block++
		})
		if allocations != 0 {
			t.Errorf("n = %d: %v allocations a block", n, allocations)
		}
	}
}

func TestOverflowNamesItsCause(t *testing.T) {
	for _, c := range []struct {
		pole float64
		want string
	}{
		{40, "input.feedback to a gain"},
		{-4000, "lower sampling.step"}, // stable, but too fast for RK4's step
	} {
		s := randomSetup(1, 1, 1)
		s.A = matrix.Diagonal([]float64{c.pole})
		_, err := Run(t.Context(), s, Options{Xi: []float64{0}})
		if !errors.Is(err, ErrOverflow) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("A = %v: got %v, want an overflow with %q", c.pole, err, c.want)
		}
	}
}

func TestRunStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := Run(ctx, randomSetup(1, 2, 1), Options{Xi: []float64{0}})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, want %v", err, context.Canceled)
	}
}

func TestDefaultStepFollowsTheFastestRate(t *testing.T) {
	for rates, want := range map[Rates]float64{
		{Frequency: 493, Mode: 12}: 200,
		{Frequency: 500, Mode: 12}: 200,
		{Frequency: 501, Mode: 12}: 500,
		{Frequency: 1, Mode: 200}:  1000,
		{Frequency: 0, Mode: 0}:    10,
	} {
		if got := rates.StepsPerWindow(0.1); got != want {
			t.Errorf("%+v: %v steps, want %v", rates, got, want)
		}
	}
}
