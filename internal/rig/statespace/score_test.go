package statespace

import (
	"math"
	"testing"

	"rpi/internal/numeric/matrix"
	"rpi/internal/rig/clean"
)

// An innovation form with n states, m inputs and p sensors has n(m + 2p) free parameters.
// This one also has pm in D, and p offsets. Schwarz's criterion charges log N for each.
func TestTheScoreIsSchwarzsCriterion(t *testing.T) {
	const states, inputs, sensors = 3, 2, 2
	const parameters = states*(inputs+2*sensors) + sensors*inputs + sensors
	pr, m := problem(t)
	rows := float64(clean.RowsIn(pr.Spans))
	initialStates := float64(states * len(pr.Spans))

	// The terms for a small sample and for the dead time add less than 2 %.
	want := parameters*math.Log(rows) + 2*initialStates
	if got := m.Score - m.Loss; !(got >= want && got < 1.02*want) {
		t.Errorf("the penalty is %v, want about %v", got, want)
	}
}

// A sine of amplitude a in N readings with noise of variance σ² has a χ² of about Na²/2σ².
// Its standard deviation is twice the square root of that.
func TestTheScoreTestMeasuresASineThatTheModelLacks(t *testing.T) {
	const rows, noise = 1500, 0.02
	sine := func(row int) float64 { return math.Sin(1.9 * float64(row)) }
	feature := Features{Count: 1, OnSensors: 1, Start: func() func(dst, row []float64, at int) {
		return func(dst, _ []float64, at int) { dst[0] = sine(at) }
	}}

	for _, amplitude := range []float64{0, 0.01} {
		pr, m := problem(t)
		for k := range pr.Y[0] {
			pr.Y[0][k] += amplitude * sine(k) / pr.YUnit.Scale[0]
		}
		m = pr.Refine(t.Context(), pr.Begin(m), math.Inf(1), 40)

		got, freedom := pr.Test(m, feature)
		want := rows * amplitude * amplitude / (2 * noise * noise)
		const byChance = 13.8 // the 99.9 % quantile for two degrees of freedom
		if freedom != 2 || !(math.Abs(got-want) < byChance+4*math.Sqrt(want)) {
			t.Errorf("amplitude %v: χ² is %v with %d degrees of freedom, want about %v with 2",
				amplitude, got, freedom, want)
		}
	}
}

// The predictor's pole is A − LC = 0.9 + 1.1 = 2, and its mirror image is ½.
func TestStabilizeMirrorsThePredictorsPoleInTheUnitCircle(t *testing.T) {
	one := matrix.Identity(1)
	m := newModel(Structure{Order: 1}, matrix.Scale(0.9, one), one, matrix.Scale(-1.1, one), one, 1, 1)
	if !m.Stabilize() {
		t.Fatal("the predictor was not stabilized")
	}
	if pole := m.Predictor().At(0, 0); !(math.Abs(pole-0.5) < 1e-6) {
		t.Errorf("the predictor's pole is %v, want 0.5", pole)
	}
}
