package fit

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"
)

// fittedLine returns a least-squares line, and the standard deviation σ/√Σ(x − x̄)² of its slope.
func fittedLine(t *testing.T, c curve) (curve, float64) {
	line, _ := Minimize(t.Context(), c, Limits{Steps: 10})
	return line, math.Sqrt(line.Loss() / (stat.PopVariance(c.x, nil) * float64(len(c.x))))
}

// spreadOfSlopes returns the RMS distance of the drawn slopes from the fitted one.
func spreadOfSlopes(t *testing.T, line curve, share float64) float64 {
	const pairs = 200
	draws := Draw(line, pairs, share)
	if len(draws) != 2*pairs {
		t.Fatalf("there are %d draws", len(draws))
	}
	squares := 0.0
	for _, d := range draws {
		change := d.theta[1] - line.theta[1]
		squares += change * change
	}
	return math.Sqrt(squares / (2 * pairs))
}

// Two errors of one standard deviation each, widened by 1.5, have a spread of 1.5·√2.
func TestDrawsSpreadAboutTwiceAsFarAsTheEstimate(t *testing.T) {
	line, deviation := fittedLine(t, sampled(polynomial, []float64{1, 2}, 2000, 0.5, 1))
	checkClose(t, "the spread", spreadOfSlopes(t, line, 1)/deviation, 1.5*math.Sqrt2, 0.4)
	checkClose(t, "the spread for four times the rows", spreadOfSlopes(t, line, 0.25)/deviation, 0.75*math.Sqrt2, 0.2)
}

// The slope differs between the halves of these points, by far more than white errors would allow.
func TestDrawsSpreadFurtherIfThePartsOfTheDataDisagree(t *testing.T) {
	c := sampled(polynomial, []float64{1, 2}, 2000, 0.1, 1)
	for k := range 1000 {
		c.y[k] += c.x[k]
	}
	line, deviation := fittedLine(t, c)
	if ratio := spreadOfSlopes(t, line, 1) / deviation; ratio < 8 {
		t.Errorf("the spread is only %v standard deviations", ratio)
	}
}

// With so few points, two standard deviations would often more than double the loss.
func TestNoDrawFitsFarWorseThanTheModel(t *testing.T) {
	line, _ := fittedLine(t, sampled(polynomial, []float64{1, 2}, 8, 0.5, 1))
	draws := Draw(line, 20, 1)
	if len(draws) != 40 {
		t.Fatalf("there are %d draws", len(draws))
	}
	for _, d := range draws {
		if ratio := d.Loss() / line.Loss(); ratio > 2 {
			t.Errorf("the draw %v has %v times the loss", d.theta, ratio)
		}
	}
}

// Only the product of these parameters shows well, so the good fits lie along a hyperbola.
func TestDrawsFollowACurvedValley(t *testing.T) {
	product := func(theta []float64, x float64) float64 { return theta[0]*theta[1] + 0.02*theta[0]*x }
	best, _ := Minimize(t.Context(), sampled(product, []float64{1, 1}, 2000, 0.1, 1), Limits{Steps: 50})
	furthest := 0.0
	for _, d := range Draw(best, 12, 1) {
		furthest = max(furthest, math.Abs(d.theta[0]-best.theta[0]))
		if deviance := 2000 * math.Log(d.Loss()/best.Loss()); deviance > 100 {
			t.Errorf("the draw %v has a deviance of %v", d.theta, deviance)
		}
	}
	if furthest < 0.2 { // The standard deviation of θ₀ is 0.1/(0.02·√(2000/3)) = 0.19.
		t.Errorf("no draw goes further than %v along the valley", furthest)
	}
}

// Only the sum of these parameters has any effect, so nothing in the data bounds their difference.
func TestDrawsLeaveARedundantDirectionAlone(t *testing.T) {
	sum := func(theta []float64, x float64) float64 { return (theta[0] + theta[1]) * x }
	c := sampled(sum, []float64{1, 1}, 500, 0.1, 1)
	c.redundant = 1
	draws := Draw(c, 6, 1)
	if len(draws) != 12 {
		t.Fatalf("there are %d draws", len(draws))
	}
	for _, d := range draws {
		checkClose(t, "the difference", d.theta[0]-d.theta[1], 0, 1e-6)
	}
}

// As the slope rises by δ, the best intercept falls by δ·x̄.
func TestTheExtremeStepIsThreeDeviationsAndTheRestFollows(t *testing.T) {
	c := sampled(polynomial, []float64{1, 2}, 500, 0.5, 1)
	for k := range c.x {
		c.x[k] += 2
	}
	line, deviation := fittedLine(t, c)
	q, _ := line.Linearize()
	step := q.Extreme(1, 1)
	checkClose(t, "the slope's step", step[1]/deviation, 3, 0.01)
	checkClose(t, "the intercept's step", step[0]/step[1], -stat.Mean(c.x, nil), 0.01)
	checkClose(t, "the step for four times the density", q.Extreme(1, 4)[1]/deviation, 6, 0.02)
}
