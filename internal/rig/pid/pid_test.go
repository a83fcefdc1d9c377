package pid

import (
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/sampled"
	"rpi/internal/rig/lqg"
	"rpi/internal/testkit"
)

func scalar(v float64) *mat.Dense { return matrix.Diagonal([]float64{v}) }

func tuned(pole, gain, delay float64) (pid, pi Tuning, err error) {
	plant := sampled.Discretize(scalar(pole), scalar(gain), scalar(1), 0.02, delay)
	plant.V = scalar(1e-12)
	d := testkit.Must(lqg.New(plant, lqg.Goal{Q: scalar(1), R: scalar(1), Load: []float64{1}, Track: []int{0}}))
	return Tune(d, plant, Bounds{Sensitivity: 1.59, Noise: []float64{1}})
}

// Grimholt and Skogestad give the best PI for e^−s/s at this sensitivity as Kc = 0.40 and Ti = 5.8.
func TestTheIntegratorGetsItsPublishedPI(t *testing.T) {
	for _, sign := range []float64{1, -1} {
		pid, pi, err := tuned(0, sign, 1)
		if err != nil {
			t.Fatal(err)
		}
		if p := pi.Loops[0]; math.Abs(sign*p.Kc-0.4) > 0.03 || math.Abs(p.Ti-5.8) > 0.5 || pid.Error > 0.6*pi.Error {
			t.Errorf("the PI is %+v with the error %v, and the PID's is %v", p, pi.Error, pid.Error)
		}
	}
}

// No controller keeps a plant with the pole p and the dead time θ below a peak of about e^{pθ}.
func TestNoPIDHoldsALateUnstablePlant(t *testing.T) {
	if _, _, err := tuned(1, 1, 1.5); !errors.Is(err, ErrNone) {
		t.Errorf("got %v", err)
	}
}
