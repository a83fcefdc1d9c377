package timeseries

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// times returns the ends of count steps over [0, 2]. If they are uneven, long and short
// steps alternate.
func times(count int, uneven bool) []float64 {
	t := make([]float64, count+1)
	for k := range t {
		t[k] = 2 * float64(k) / float64(count)
		if uneven && k%2 == 1 {
			t[k] += 0.6 / float64(count)
		}
	}
	return t
}

// sampled returns one series, which holds f at the times t.
func sampled(t []float64, f func(float64) float64) [][]float64 {
	values := make([]float64, len(t))
	for k := range t {
		values[k] = f(t[k])
	}
	return [][]float64{values}
}

// checkFourthOrder expects twice as many steps to divide the error by nearly 16.
func checkFourthOrder(t *testing.T, name string, errorAt func(count int) float64) {
	t.Helper()
	coarse, fine := math.Abs(errorAt(40)), math.Abs(errorAt(80))
	if coarse/fine < 13 || fine > 1e-6 {
		t.Errorf("%s: halving the step takes the error from %g to %g", name, coarse, fine)
	}
}

func TestSmoothLogsIntegrateToFourthOrder(t *testing.T) {
	// With x = eᵗ and u = sin t, this is the antiderivative of xu.
	antiderivative := func(t float64) float64 { return math.Exp(t) * (math.Sin(t) - math.Cos(t)) / 2 }
	for name, uneven := range map[string]bool{"even": false, "uneven": true} {
		checkFourthOrder(t, name, func(count int) float64 {
			at := times(count, uneven)
			r := &Record{Segments: []Segment{{T: at, X: sampled(at, math.Exp), U: sampled(at, math.Sin)}}}

			// In one long window, errors of opposite sign would cancel.
			const dt = 0.5
			windows := r.Integrate(r.Cut(dt))
			worst := 0.0
			for j := range 4 {
				want := antiderivative(float64(j+1)*dt) - antiderivative(float64(j)*dt)
				worst = max(worst, math.Abs(windows.Ixu.At(j, 0)-want))
			}
			return worst
		})
	}
}

// heldLag returns the samples of ẋ = −x + u under a held input, and the exact ∫ xu dt.
// Within each step, x − u decays as e⁻ᵗ.
func heldLag(t []float64) (s Segment, integral float64) {
	x, u := make([]float64, len(t)), make([]float64, len(t))
	for k := range len(t) - 1 {
		u[k] = float64(k % 4)
		h := t[k+1] - t[k]
		distance := x[k] - u[k]
		x[k+1] = u[k] + distance*math.Exp(-h)
		integral += u[k] * (u[k]*h - distance*math.Expm1(-h))
	}
	return Segment{T: t, X: [][]float64{x}, U: [][]float64{u}}, integral
}

func TestHeldInputsIntegrateToFourthOrder(t *testing.T) {
	for name, uneven := range map[string]bool{"even": false, "uneven": true} {
		checkFourthOrder(t, name, func(count int) float64 {
			s, want := heldLag(times(count, uneven))
			r := &Record{Segments: []Segment{s}, Held: true}
			return r.Integrate(r.Cut(2)).Ixu.At(0, 0) - want
		})
	}
}

// For x = (1, t) and u = 1 on [0, 2], Simpson's rule is exact.
func TestDataMatricesOfARamp(t *testing.T) {
	at := times(100, false)
	ones := slices.Repeat([]float64{1}, len(at))
	r := &Record{Segments: []Segment{{T: at, X: [][]float64{ones, at}, U: [][]float64{ones}}}}
	w := r.Integrate(r.Cut(2))
	for name, c := range map[string]struct{ got, want []float64 }{
		"δ_xx": {w.DeltaXX.RawRowView(0), []float64{0, 2 * math.Sqrt2, 4}},
		"I_xx": {w.Ixx.RawRowView(0), []float64{2, 2, 2, 8.0 / 3}},
		"I_xu": {w.Ixu.RawRowView(0), []float64{2, 2}},
	} {
		if !floats.EqualApprox(c.got, c.want, 1e-12) {
			t.Errorf("%s is %v, want %v", name, c.got, c.want)
		}
	}
}

func TestWindowsEndAtTheNearestSample(t *testing.T) {
	r := &Record{Segments: []Segment{{T: []float64{0, 1, 2, 3, 4, 5, 6, 7, 8}}}}
	// They are due to end at 2.4, 4.8 and 7.2.
	want := []Window{{from: 0, to: 2}, {from: 2, to: 5}, {from: 5, to: 7}}
	if got := r.Cut(2.4); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

// The autocorrelation of a sine falls to one half after a sixth of its period. Here that is
// 7 samples, which rounds up to 8.
func TestSuggestedWindowFollowsTheSlowestState(t *testing.T) {
	at := times(2000, false)
	step := at[1]
	sine := func(samplesPerPeriod float64) [][]float64 {
		return sampled(at, func(t float64) float64 { return math.Sin(2 * math.Pi * t / (samplesPerPeriod * step)) })
	}
	r := &Record{Segments: []Segment{{T: at, X: slices.Concat(sine(42), sine(10)), U: sine(5)}}}
	if got, want := r.SuggestDt(), 2*8*step; math.Abs(got-want) > 1e-12 {
		t.Errorf("got %v, want %v", got, want)
	}
}

func wave(t float64) float64 { return math.Cos(20 * t) }

func TestStepMeansOfASine(t *testing.T) {
	at := times(200, false)
	for k, got := range StepMeans(sampled(at, wave)[0], StencilWidth) {
		from, to := at[k+StencilWidth/2-1], at[k+StencilWidth/2]
		want := (math.Sin(20*to) - math.Sin(20*from)) / (20 * (to - from))
		if math.Abs(got-want) > 1e-10 {
			t.Fatalf("the mean over step %d is off by %g", k, got-want)
		}
	}
}

func TestResamplingOfASine(t *testing.T) {
	uneven := times(200, true)
	got := Segment{T: uneven, X: sampled(uneven, wave)}.Resampled().X[0]
	for k, at := range times(200, false) {
		if math.Abs(got[k]-wave(at)) > 1e-4 {
			t.Fatalf("resampled value %d is off by %g", k, got[k]-wave(at))
		}
	}
}

func TestGapsAndDropsSplitARecord(t *testing.T) {
	steps := func(step float64) []float64 { return slices.Repeat([]float64{step}, 40) }
	for name, c := range map[string]struct {
		steps       []float64
		gaps, drops int
	}{
		"even":           {steps(1), 0, 0},
		"a gap":          {slices.Concat(steps(1), []float64{30}, steps(1)), 1, 1},
		"a lost sample":  {slices.Concat(steps(1), []float64{2}, steps(1)), 0, 1},
		"change of rate": {slices.Concat(steps(1), steps(10)), 0, 0},
		"jitter":         {slices.Repeat([]float64{0.4, 1, 1.9, 0.7, 1.2}, 20), 0, 0},
	} {
		s := Segment{T: []float64{0}}
		for _, step := range c.steps {
			s.T = append(s.T, s.T[s.Len()-1]+step)
		}
		gaps, drops := len(s.SplitAtGaps())-1, len(s.SplitAtDrops())-1
		if gaps != c.gaps || drops != c.drops {
			t.Errorf("%s: %d gaps and %d drops, want %d and %d", name, gaps, drops, c.gaps, c.drops)
		}
	}
}

// Without noise, the plant's equation determines a missing state, even at a kink.
func TestMissingStatesAreFilledOrSplitTheRecord(t *testing.T) {
	s, _ := heldLag(times(200, false))
	x := s.X[0]
	want := x[100]
	x[100] = math.NaN()
	x[1] = math.NaN() // This one is too near the start to be filled.

	filled := FillStates([]Segment{s})
	if filled != 1 || math.Abs(x[100]-want) > 1e-9 {
		t.Errorf("filled %d readings, and got %v for %v", filled, x[100], want)
	}
	parts := s.SplitAtMissing()
	if len(parts) != 1 || !slices.Equal(parts[0].T, s.T[2:]) {
		t.Errorf("got %d parts, want one with the samples from 2 on", len(parts))
	}
}

func TestBlocksHoldEachSampleAndEachStepOnce(t *testing.T) {
	const count = 2*BlockSteps + 10
	at := times(count, false)
	steps := (&Record{Segments: []Segment{{T: at}}}).Steps()

	var seen []float64
	for block := range steps.Samples {
		seen = append(seen, block.T...)
	}
	if !slices.Equal(seen, at) {
		t.Errorf("the blocks hold %d samples, want %d", len(seen), len(at))
	}

	// The triangular factor of a column of ones is the root of its length.
	r, got := steps.Regress(1, func(columns *mat.Dense, _ Segment) {
		columns.Apply(func(_, _ int, _ float64) float64 { return 1 }, columns)
	})
	if got != count || r[0][0] != math.Sqrt(count) {
		t.Errorf("got %d steps and the factor %v, want %d steps", got, r, count)
	}
}

func TestInputsAreToldApartByTheirShape(t *testing.T) {
	for name, c := range map[string]struct {
		input             func(t float64) float64
		staircase, smooth bool
	}{
		"a slow sine": {input: wave, smooth: true},
		"a fast sine": {input: func(t float64) float64 { return wave(5 * t) }},
		"steps":       {input: func(t float64) float64 { return math.Floor(10 * t) }, staircase: true},
	} {
		u := sampled(times(200, false), c.input)
		if IsStaircase(u) != c.staircase || IsSmooth(u[0]) != c.smooth {
			t.Errorf("%s: staircase is %v, and smooth %v", name, IsStaircase(u), IsSmooth(u[0]))
		}
	}
}

func ExampleEnvelope() {
	t := []float64{0, 1, 2, 3, 4, 5, 6, 7}
	values := []float64{0, 9, 1, -3, 2, -5, 7, 4}
	fmt.Println(Envelope(t, values, 2))
	// Output: [1 3 5 6] [9 -3 -5 7]
}
