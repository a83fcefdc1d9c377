package statespace

import (
	"math"
	"testing"
)

// A sine of amplitude a in N readings with noise of variance σ² has a χ² of about Na²/2σ².
// Its standard deviation is twice the square root of that.
func TestTheScoreTestMeasuresASineThatTheModelLacks(t *testing.T) {
	const rows, noise = 2100, 0.02
	sine := func(row int) float64 { return math.Sin(1.9 * float64(row)) }
	feature := features{count: 1, onSensors: 1, start: func() featureFunc {
		return func(dst, _ []float64, at int) { dst[0] = sine(at) }
	}}

	for _, amplitude := range []float64{0, 0.01} {
		m := firstModel(t)
		for k := range m.Y[0] {
			m.Y[0][k] += amplitude * sine(k) / m.YUnit.Scale[0]
		}
		got, freedom := minimized(t, m.evaluated()).scoreTest(feature)
		want := rows * amplitude * amplitude / (2 * noise * noise)
		const byChance = 13.8 // the 99.9 % quantile for two degrees of freedom
		if freedom != 2 || !(math.Abs(got-want) < byChance+4*math.Sqrt(want)) {
			t.Errorf("amplitude %v: χ² is %v with %d degrees of freedom, want about %v with 2",
				amplitude, got, freedom, want)
		}
	}
}
