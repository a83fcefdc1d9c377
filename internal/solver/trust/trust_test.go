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

// The tests judge gains for ẋ = ax + u with Q = R = 1, whose optimal gain is a + √(a²+1). At
// a = 0 the gain k costs (k + 1/k)/2, where the optimum costs 1, and K* moves as fast as a.

// estimate returns the model a, with the given standard deviation.
func estimate(a, deviation float64) *statefit.Model {
	return &statefit.Model{
		AB: mat.NewDense(1, 2, []float64{a, 1}),
		Deviation: func(normal func() float64) *mat.Dense {
			return mat.NewDense(1, 2, []float64{deviation * normal(), 0})
		},
	}
}

func judge(model *statefit.Model, k float64) Verdict {
	cost := riccati.Cost{Q: matrix.Identity(1), R: matrix.Identity(1)}
	return NewJudge(model, cost).Judge(matrix.Diagonal([]float64{k}))
}

func TestEachDoubtNamesItsCause(t *testing.T) {
	precise := estimate(0, 1e-3)

	nonlinear := estimate(0, 1e-3)
	nonlinear.Nonlinear = 0.8

	undersampled := estimate(0, 1e-3)
	undersampled.Undersampled = true

	uncontrollable := estimate(1, 0)
	uncontrollable.AB.Set(0, 1, 0)

	vagueDiscrete := estimate(0, 0.3)
	vagueDiscrete.Discrete = true

	for _, c := range []struct {
		model *statefit.Model
		k     float64
		want  string
	}{
		{precise, 1.6, "11 % above the optimum, although the data are good enough"},
		{precise, -1, "may not stabilize the plant, although"},
		{estimate(0, 0.5), 1, "record for longer, or use larger inputs, especially at frequencies from 0.5 to 2 rad"},
		{vagueDiscrete, 0, "record more rows"},
		{nonlinear, 1, "nonlinear terms explain 80 %"},
		{undersampled, 1, "sample faster"},
		{uncontrollable, 1, "has no optimal gain"},
	} {
		doubts := judge(c.model, c.k).Doubts
		if len(doubts) != 1 || !strings.Contains(doubts[0], c.want) {
			t.Errorf("got the doubts %q, want one with %q", doubts, c.want)
		}
	}
}

func TestAGainWithinTheClaimIsTrusted(t *testing.T) {
	// The gain 1.5 costs 8.3 % more than the optimum.
	if doubts := judge(estimate(0, 1e-3), 1.5).Doubts; len(doubts) > 0 {
		t.Errorf("got the doubts %q", doubts)
	}
}

func TestTheBoundOnACertainPlantIsTheGainsOwnError(t *testing.T) {
	v := judge(estimate(0, 0), 2)
	uncertainty := v.Uncertainty.At(0, 0)
	if math.Abs(v.Bound-0.25) > 1e-14 || math.Abs(uncertainty-1) > 1e-14 {
		t.Errorf("the bound is %v and the uncertainty %v, want 0.25 and 1", v.Bound, uncertainty)
	}

	// For x⁺ = u, the gain k costs (1 + k²)/(1 − k²), where the optimum costs 1.
	discrete := estimate(0, 0)
	discrete.Discrete = true
	if bound := judge(discrete, 0.5).Bound; math.Abs(bound-2.0/3) > 1e-14 {
		t.Errorf("the bound in discrete time is %v, want 2/3", bound)
	}
}

func TestTheEnsembleLiesTwoDeviationsOutOnBothSides(t *testing.T) {
	// The gain 1 costs 1/(1 − a). Of a = ±0.5, it does worse at +0.5, where P* is the golden ratio.
	const want = 2/math.Phi - 1
	for _, deviation := range []float64{0.25, -0.25} {
		model := estimate(0, 0)
		model.Deviation = func(func() float64) *mat.Dense { return mat.NewDense(1, 2, []float64{deviation, 0}) }
		if bound := judge(model, 1).Bound; math.Abs(bound-want) > 1e-14 {
			t.Errorf("the deviation %v gives the bound %v, want %v", deviation, bound, want)
		}
	}
}

func TestTheUncertaintyOfTheOptimalGainFollowsThatOfThePlant(t *testing.T) {
	got := judge(estimate(0, 0.01), 1).Uncertainty.At(0, 0)
	if got < 0.006 || got > 0.014 {
		t.Errorf("the uncertainty of K* is %v, want about 0.01", got)
	}
}
