package lqg

import (
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/sampled"
	"rpi/internal/testkit"
)

func scalar(v float64) *mat.Dense { return matrix.Diagonal([]float64{v}) }

// integrator is x⁺ = x + u, with a sensor that is nearly perfect.
func integrator() sampled.Plant {
	p := sampled.Discrete(scalar(1), scalar(1), scalar(1), 0.5, 0)
	p.V = scalar(1e-14)
	return p
}

// With Q = R = 1, P is the golden ratio φ, the gain 1/φ, and the cost under a unit load φ.
func TestTheIntegratorsDesignIsGolden(t *testing.T) {
	d := testkit.Must(New(integrator(), Goal{Q: scalar(1), R: scalar(1), Load: []float64{1}}))
	if gain, cost := -d.Linear().D.At(0, 0), d.Cost(d.Plant); math.Abs(gain-1/math.Phi) > 1e-7 || math.Abs(cost-math.Phi) > 1e-7 {
		t.Errorf("the gain is %v, and the cost %v", gain, cost)
	}

	// L = k/(z − 1) is −k/2 at z = −1, and has the size 1 where 2·sin(θ/2) = k.
	theta := 2 * math.Asin(0.5/math.Phi)
	phase := math.Pi/2 - theta/2
	m := d.Loop().Margins()
	if got, want := []float64{m.LeastGain, m.MostGain, m.Phase, m.Delay}, []float64{0, 2 * math.Phi, phase * 180 / math.Pi, 0.5 * phase / theta}; !floats.EqualApprox(got, want, 1e-5) {
		t.Errorf("the margins are %v, want %v", got, want)
	}

	stronger := integrator()
	stronger.B = scalar(2.02 * math.Phi)
	if !math.IsInf(d.Excess(stronger), 1) || math.Abs(d.Excess(d.Plant)) > 1e-7 {
		t.Errorf("the excess is %v past the margin, and %v on the plant", d.Excess(stronger), d.Excess(d.Plant))
	}
}

func TestAZeroAtSteadyStateCannotBeTracked(t *testing.T) {
	p := sampled.Discretize(matrix.FromRows([][]float64{{0, 1}, {-4, -1}}), matrix.Column([]float64{0, 1}), matrix.FromRows([][]float64{{0, 1}}), 0.1, 0)
	p.V = scalar(1e-4)
	if _, err := New(p, Goal{Q: scalar(1), R: scalar(1), Load: []float64{1}, Track: []int{0}}); !errors.Is(err, ErrCannotTrack) {
		t.Error(err)
	}
}
