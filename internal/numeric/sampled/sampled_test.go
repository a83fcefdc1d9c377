package sampled

import (
	"math"
	"math/cmplx"
	"testing"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
)

func scalar(v float64) *mat.Dense { return matrix.Diagonal([]float64{v}) }

// The step response of 3e^{−θs}/(2s + 1) is 3(1 − e^{−(t−θ)/2}) from θ on.
func TestSamplingIsExactForAnyDeadTime(t *testing.T) {
	for _, delay := range []float64{0, 0.1, 0.25, 1.37} {
		fine := Discretize(scalar(-0.5), scalar(1.5), scalar(1), 0.25, delay)
		for _, p := range []Plant{fine, fine.Slowed(3)} {
			s := p.Realized()
			x := make([]float64, s.A.RawMatrix().Rows)
			for k, got := range p.Step(20, 1) {
				want := 3 * (1 - math.Exp(-max(0, float64(k)*p.Dt-delay)/2))
				if realized := matrix.Apply(s.C, x)[0]; math.Abs(got.At(0, 0)-want) > 1e-13 || math.Abs(realized-want) > 1e-13 {
					t.Fatalf("dead time %v, sample %d of %v: %v and %v, want %v", delay, k, p.Dt, got.At(0, 0), realized, want)
				}
				x = matrix.Apply(matrix.Beside(s.A, s.B), append(x, 1))
			}
		}
	}
}

func TestADoubleIntegratorIsHeld(t *testing.T) {
	a, b := Hold(matrix.FromRows([][]float64{{0, 1}, {0, 0}}), matrix.Column([]float64{0, 1}), 3)
	if got := matrix.Beside(a, b); matrix.Distance(got, matrix.FromRows([][]float64{{1, 3, 4.5}, {0, 1, 3}})) > 1e-13 {
		t.Error(matrix.Rows(got))
	}
}

func TestTheFrequencyResponseAndTheModeOfALag(t *testing.T) {
	p, z := Discrete(scalar(0.8), scalar(0.5), scalar(2), 0.1, 3), cmplx.Rect(1, 0.7)
	if got, want := p.Frequency()(0.7)[0][0], 1/(z-0.8)/(z*z*z); cmplx.Abs(got-want) > 1e-13 {
		t.Errorf("got %v, want %v", got, want)
	}
	if got := p.Modes()[0]; cmplx.Abs(got-complex(10*math.Log(0.8), 0)) > 1e-13 {
		t.Errorf("the mode is %v", got)
	}
}
