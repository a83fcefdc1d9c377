package fit

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"
)

func exponential(theta []float64, x float64) float64 { return theta[0] * math.Exp(theta[1]*x) }

func TestALineGetsItsLeastSquaresFit(t *testing.T) {
	c := sampled(polynomial, []float64{1, 2}, 200, 0.1, 1)
	got, _ := Minimize(t.Context(), c.at(0, 0), Limits{Steps: 10})
	intercept, slope := stat.LinearRegression(c.x, c.y, nil, false)
	checkClose(t, "the intercept", got.theta[0], intercept, 1e-4)
	checkClose(t, "the slope", got.theta[1], slope, 1e-4)
}

// From these starts the Gauss-Newton step overshoots, so the damping must rise.
func TestAnExponentialIsFoundFromFarAway(t *testing.T) {
	c := sampled(exponential, []float64{2, 3}, 200, 0.01, 1)
	for _, start := range [][]float64{{0.01, 0}, {1, -4}, {50, 6}} {
		got, _ := Minimize(t.Context(), c.at(start...), Limits{Steps: 100})
		checkClose(t, "the factor", got.theta[0], 2, 0.01)
		checkClose(t, "the rate", got.theta[1], 3, 0.01)
	}
}

func TestAParameterAtItsBoundOnlyRises(t *testing.T) {
	for slope, want := range map[float64]float64{-2: 0, 2: 2} {
		c := sampled(polynomial, []float64{1, slope}, 200, 0.01, 1).at(0, 0)
		c.atBound = []int{1}
		got, _ := Minimize(t.Context(), c, Limits{Steps: 1})
		checkClose(t, "the slope", got.theta[1], want, 0.01)
	}
}

func TestAHopelessFitStopsEarly(t *testing.T) {
	c := sampled(exponential, []float64{2, 3}, 200, 3, 1)
	evaluations := 0
	c.f = func(theta []float64, x float64) float64 {
		evaluations++
		return exponential(theta, x)
	}
	work := func(lossToBeat float64) int {
		evaluations = 0
		Minimize(t.Context(), c.at(3, 2), Limits{Steps: 100, LossToBeat: lossToBeat})
		return evaluations
	}
	if hopeless, whole := work(0.01), work(0); hopeless >= whole {
		t.Errorf("it took %d evaluations, and the whole fit %d", hopeless, whole)
	}
}

func TestAUselessStartGivesNoCandidate(t *testing.T) {
	c := sampled(exponential, []float64{2, 3}, 200, 0.01, 1)
	for _, factor := range []float64{math.Inf(1), math.NaN()} {
		if got := Evaluate(t.Context(), c.at(factor, 1), Limits{Steps: 10}); got != nil {
			t.Errorf("from %v: got %+v", factor, got.Score)
		}
	}
}

// Adding x to a constant explains the squared correlation of x and y, as a share of y's variance.
func TestExplainedIsThePartialSumOfSquares(t *testing.T) {
	c := sampled(polynomial, []float64{0, 1}, 200, 1, 1)
	q, _ := c.at(stat.Mean(c.y, nil), 0).Linearize()
	r := stat.Correlation(c.x, c.y, nil)
	checkClose(t, "the share", q.Explained(1), r*r, 1e-5)
}
