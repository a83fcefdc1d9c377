package timeseries

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"
)

// A point holds the two states and two inputs in one window.
type point struct {
	window         int
	x1, x2, u1, u2 float64
}

// randomWindows returns data matrices in which each window holds the products of one random
// point, after the given change to it.
func randomWindows(count int, change func(p *point)) *Windows {
	rng := rand.New(rand.NewPCG(1, 1))
	w := NewWindows(count, 2, 2)
	for j := range count {
		p := point{j, rng.NormFloat64(), rng.NormFloat64(), rng.NormFloat64(), rng.NormFloat64()}
		change(&p)
		w.Ixx.SetRow(j, []float64{p.x1 * p.x1, p.x1 * p.x2, p.x2 * p.x1, p.x2 * p.x2})
		w.Ixu.SetRow(j, []float64{p.x1 * p.u1, p.x1 * p.u2, p.x2 * p.u1, p.x2 * p.u2})
	}
	return w
}

func TestRankConditionDoesNotDependOnUnits(t *testing.T) {
	w := randomWindows(30, func(p *point) {
		p.x1 *= 1e-9
		p.u2 *= 1e9
	})
	if err := w.Compress().CheckRank(); err != nil {
		t.Error(err)
	}
}

func TestRankConditionNamesTheCause(t *testing.T) {
	for cause, w := range map[string]*Windows{
		"too few windows":                      randomWindows(5, func(*point) {}),
		"inputs 1 and 2 carry the same signal": randomWindows(30, func(p *point) { p.u2 = 2*p.u1 + p.x1 }),
		"input 2 is zero or pure feedback":     randomWindows(30, func(p *point) { p.u2 = p.x1 - p.x2 }),
		"state 2 stays at 0":                   randomWindows(30, func(p *point) { p.x2 = 0 }),
		"too few frequencies":                  randomWindows(30, func(p *point) { p.x2, p.u1 = p.x1, p.x1 }),
		"one mode hides the others": randomWindows(30, func(p *point) {
			p.x1 *= math.Exp(float64(p.window))
			p.x2 = p.x1
		}),
	} {
		err := w.Compress().CheckRank()
		if err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want %q", err, cause)
		}
	}
}

// The learners rely on R having the same inner products of columns as the data matrices.
func TestCompressionKeepsInnerProducts(t *testing.T) {
	w := randomWindows(2*windowsPerTask+1, func(*point) {})
	want := 0.0
	for j := range w.Len() {
		want += math.Sqrt2 * w.Ixx.At(j, 1) * w.Ixu.At(j, 2)
	}

	c := w.Compress()
	got := 0.0
	for i, v := range c.XX[1] {
		got += v * c.XU[2][i]
	}
	if math.Abs(got/want-1) > 1e-10 {
		t.Errorf("got %v, want %v", got, want)
	}
}
