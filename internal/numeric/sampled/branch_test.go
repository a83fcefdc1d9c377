package sampled

import (
	"math"
	"math/cmplx"
	"testing"

	"rpi/internal/numeric/matrix"
)

func TestAResonantBranchHasItsPoleAndItsResponse(t *testing.T) {
	const response = 0.3 - 2i
	for _, pole := range []complex128{cmplx.Rect(0.99, 0.1), cmplx.Rect(0.8, 2.5)} {
		p := Discrete(scalar(0.5), scalar(0.5), scalar(1), 1, 3)
		p.Units = []float64{7}
		branch := p.ResonantBranch(pole, response)

		z := matrix.Eigenvalues(branch.A)[0]
		if cmplx.Abs(complex(real(z), math.Abs(imag(z)))-pole) > 1e-12 {
			t.Errorf("the pole is %v, want %v", z, pole)
		}
		theta := cmplx.Phase(pole)
		added := p.With(branch).Frequency()(theta)[0][0] - p.Frequency()(theta)[0][0]
		if cmplx.Abs(added-response) > 1e-10 {
			t.Errorf("the branch adds %v, want %v", added, response)
		}
	}
}

func TestARunnerWithoutAGainSettlesAnIntegratorAtItsReading(t *testing.T) {
	r := NewRunner(Discrete(scalar(1), scalar(1), scalar(1e-3), 1, 2), nil, []float64{20}, []float64{5})
	r.Settle([]float64{23}, []float64{5})
	if y := r.Read()[0]; math.Abs(y-23) > 1e-9 {
		t.Errorf("it reads %v", y)
	}
}

func TestAPredictorWithABranchRunsAsThePlantWithIt(t *testing.T) {
	p := Discrete(scalar(0.5), scalar(0.5), scalar(1), 1, 2)
	branch := p.LagBranch(0, 0, 2, 0.1)
	y0, u0 := []float64{20}, []float64{5}
	got, want := WithBranch(NewRunner(p, nil, y0, u0), branch, u0), NewRunner(p.With(branch), nil, y0, u0)
	for k := range 40 {
		if k == 20 {
			got.Settle([]float64{23}, []float64{6})
			want.Settle([]float64{23}, []float64{6})
		}
		if a, b := got.Read()[0], want.Read()[0]; math.Abs(a-b) > 1e-12 {
			t.Fatalf("sample %d is %v, want %v", k, a, b)
		}
		u := []float64{float64(k % 7)}
		got.Drive(u, nil)
		want.Drive(u, nil)
	}
}
