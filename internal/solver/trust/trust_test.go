package trust

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/riccati"
	"rpi/internal/solver/statefit"
)

// For ẋ = ax + u with Q = R = 1, K* = a + √(a²+1). At a = 0, the gain k costs
// (k + 1/k)/2 where the optimum costs 1, and K* moves as fast as a does.
func TestVerdictsOnAnIntegrator(t *testing.T) {
	judge := func(k, deviation, nonlinear float64) Verdict {
		model := &statefit.Model{
			AB: matrix.FromRows([][]float64{{0, 1}}), Nonlinear: nonlinear,
			Deviation: func(normal func() float64) *mat.Dense { return matrix.FromRows([][]float64{{deviation * normal(), 0}}) },
		}
		return NewJudge(model, riccati.Cost{Q: matrix.Identity(1), R: matrix.Identity(1)}).Judge(matrix.Diagonal([]float64{k}))
	}
	for doubt, v := range map[string]Verdict{
		"":                           judge(1.2, 1e-3, 0),
		"good enough for a better":   judge(2, 1e-3, 0),
		"may not stabilize":          judge(-1, 1e-3, 0),
		"record for longer":          judge(1, 0.5, 0),
		"only roughly":               judge(1, 1e-3, 0.8),
	} {
		if got := strings.Join(v.Doubts, "; "); (got == "") != (doubt == "") || !strings.Contains(got, doubt) {
			t.Errorf("want the doubt %q, got %q", doubt, got)
		}
	}
	if got := judge(2, 0, 0); math.Abs(got.Bound-0.25) > 1e-14 || math.Abs(got.Uncertainty.At(0, 0)-1) > 1e-14 {
		t.Errorf("k = 2 on a certain plant: bound %v and uncertainty %v, want 0.25 and 1", got.Bound, got.Uncertainty.At(0, 0))
	}
	if got := judge(1, 0.01, 0).Uncertainty.At(0, 0); got < 0.006 || got > 0.014 {
		t.Errorf("the uncertainty of K* is %v, want about 0.01", got)
	}
}
