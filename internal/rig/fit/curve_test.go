package fit

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// A curve is a model y = f(θ, x) of some points, for the tests.
type curve struct {
	f         func(theta []float64, x float64) float64
	x, y      []float64
	theta     []float64
	atBound   []int
	redundant int
}

func polynomial(theta []float64, x float64) float64 {
	sum := 0.0
	for _, coefficient := range slices.Backward(theta) {
		sum = sum*x + coefficient
	}
	return sum
}

// sampled returns a curve at the true θ, with that many points in [−1, 1] and white noise.
func sampled(f func([]float64, float64) float64, theta []float64, points int, noise float64, seed uint64) curve {
	rng := rand.New(rand.NewPCG(seed, 1))
	c := curve{f: f, theta: theta}
	for range points {
		x := 2*rng.Float64() - 1
		c.x = append(c.x, x)
		c.y = append(c.y, f(theta, x)+noise*rng.NormFloat64())
	}
	return c
}

func (c curve) at(theta ...float64) curve {
	c.theta = theta
	return c
}

func (c curve) errors() []float64 {
	errs := make([]float64, len(c.x))
	for k, x := range c.x {
		errs[k] = c.y[k] - c.f(c.theta, x)
	}
	return errs
}

func (c curve) Loss() float64 {
	errs := c.errors()
	return floats.Dot(errs, errs) / float64(len(errs))
}

func (c curve) Linearize() (*Equations, func([]float64) curve) {
	move := func(step []float64) curve { return c.at(floats.AddTo(make([]float64, len(step)), c.theta, step)...) }
	q := ByDifferences(c.errors(), slices.Repeat([]float64{1}, len(c.theta)), func(dst []float64, j int, change float64) bool {
		step := make([]float64, len(c.theta))
		step[j] = change
		copy(dst, move(step).errors())
		return true
	})
	q.AtBound = c.atBound
	q.Redundant = c.redundant
	return q, move
}

func (c curve) Residuals() Residuals           { return Residuals{Noise: c.Loss(), Density: c.Loss()} }
func (c curve) Complexity() Complexity         { return Complexity{Parameters: float64(len(c.theta))} }
func (c curve) SameStructure(other curve) bool { return len(c.theta) == len(other.theta) }

func checkClose(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}
