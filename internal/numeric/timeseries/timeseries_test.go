package timeseries

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"rpi/internal/numeric/matrix"
)

// times returns count steps over [0, 2], even or stretched in a repeating pattern.
func times(count int, uneven bool) []float64 {
	t := make([]float64, count+1)
	for k := range t {
		if t[k] = 2 * float64(k) / float64(count); uneven && k%2 == 1 {
			t[k] += 0.6 / float64(count)
		}
	}
	return t
}

func sampled(t []float64, f func(float64) float64) [][]float64 {
	values := make([]float64, len(t))
	for k := range t {
		values[k] = f(t[k])
	}
	return [][]float64{values}
}

func checkFourthOrder(t *testing.T, name string, errorAt func(count int) float64) {
	t.Helper()
	if coarse, fine := math.Abs(errorAt(40)), math.Abs(errorAt(80)); coarse/fine < 13 || fine > 1e-6 {
		t.Errorf("%s: halving the step takes the error from %g to %g", name, coarse, fine)
	}
}

func TestSmoothLogsIntegrateToFourthOrder(t *testing.T) {
	for name, uneven := range map[string]bool{"even": false, "uneven": true} {
		checkFourthOrder(t, name, func(count int) float64 {
			at := times(count, uneven)
			r := &Record{Segments: []Segment{{T: at, X: sampled(at, math.Exp), U: sampled(at, math.Sin)}}}
			primitive := func(t float64) float64 { return math.Exp(t) * (math.Sin(t) - math.Cos(t)) / 2 }
			windows, worst := r.Integrate(r.Cut(0.5)), 0.0
			for j := range 4 { // in one long window, errors of opposite sign would cancel
				worst = max(worst, math.Abs(windows.Ixu.At(j, 0)-primitive(float64(j+1)/2)+primitive(float64(j)/2)))
			}
			return worst
		})
	}
}

// Under ẋ = −x + u with u held, x − u decays as e⁻ᵗ within each step.
func TestHeldInputsIntegrateToFourthOrder(t *testing.T) {
	for name, uneven := range map[string]bool{"even": false, "uneven": true} {
		checkFourthOrder(t, name, func(count int) float64 {
			at := times(count, uneven)
			x, u, want := make([]float64, len(at)), make([]float64, len(at)), 0.0
			for k := range count {
				u[k] = float64(k % 4)
				h, gap := at[k+1]-at[k], x[k]-u[k]
				x[k+1] = u[k] + gap*math.Exp(-h)
				want += u[k] * (u[k]*h - gap*math.Expm1(-h))
			}
			r := &Record{Segments: []Segment{{T: at, X: [][]float64{x}, U: [][]float64{u}}}, Held: true}
			return r.Integrate(r.Cut(2)).Ixu.At(0, 0) - want
		})
	}
}

func TestStepMeansAndResamplingOfASine(t *testing.T) {
	at := times(200, false)
	wave := func(t float64) float64 { return math.Cos(20 * t) }
	for k, got := range StepMeans(sampled(at, wave)[0], StencilWidth) {
		from, to := at[k+StencilWidth/2-1], at[k+StencilWidth/2]
		if want := (math.Sin(20*to) - math.Sin(20*from)) / (20 * (to - from)); math.Abs(got-want) > 1e-10 {
			t.Fatalf("the mean over step %d is off by %g", k, got-want)
		}
	}
	uneven := times(200, true)
	even := Segment{T: uneven, X: sampled(uneven, wave)}.Resampled()
	for k, got := range even.X[0] {
		if math.Abs(got-wave(at[k])) > 1e-4 {
			t.Fatalf("resampled value %d is off by %g", k, got-wave(at[k]))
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
		if gaps, drops := len(s.SplitAtGaps())-1, len(s.SplitAtDrops())-1; gaps != c.gaps || drops != c.drops {
			t.Errorf("%s: %d gaps and %d drops, want %d and %d", name, gaps, drops, c.gaps, c.drops)
		}
	}
}

func TestRankConditionNamesTheCause(t *testing.T) {
	for cause, c := range map[string]struct {
		windows int
		change  func(z []float64, window int) // of (x₁, x₂, u₁, u₂)
	}{
		"":                                     {30, func(z []float64, _ int) { z[0] *= 1e-9; z[3] *= 1e9 }},
		"too few windows":                      {5, func([]float64, int) {}},
		"inputs 1 and 2 carry the same signal": {30, func(z []float64, _ int) { z[3] = 2*z[2] + z[0] }},
		"input 2 is zero or pure feedback":     {30, func(z []float64, _ int) { z[3] = z[0] - z[1] }},
		"state 2 stays at 0":                   {30, func(z []float64, _ int) { z[1] = 0 }},
		"too few frequencies":                  {30, func(z []float64, _ int) { z[1], z[2] = z[0], z[0] }},
		"input.feedback":                       {30, func(z []float64, j int) { z[0] *= math.Exp(float64(j)); z[1] = z[0] }},
	} {
		rng, w := rand.New(rand.NewPCG(1, 1)), NewWindows(c.windows, 2, 2)
		for j := range c.windows {
			z := matrix.Gaussian(rng, 1, 4).RawRowView(0)
			c.change(z, j)
			w.Ixx.SetRow(j, []float64{z[0] * z[0], z[0] * z[1], z[1] * z[0], z[1] * z[1]})
			w.Ixu.SetRow(j, []float64{z[0] * z[2], z[0] * z[3], z[1] * z[2], z[1] * z[3]})
		}
		if err := w.Compress().CheckRank(); (err == nil) != (cause == "") || err != nil && !strings.Contains(err.Error(), cause) {
			t.Errorf("want %q, got %v", cause, err)
		}
	}
}
