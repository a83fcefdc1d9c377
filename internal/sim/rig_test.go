package sim

import (
	"errors"
	"hash/crc32"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"

	"rpi/internal/numeric/matrix"
)

func streamFor(purpose string) *rand.Rand {
	return rand.New(rand.NewPCG(1, uint64(crc32.ChecksumIEEE([]byte(purpose)))))
}

// firstOrderRig returns the plant ẋ = pole·x + u, y = x, with no noise and a zero input.
func firstOrderRig(pole float64) *Rig {
	return &Rig{
		A:           matrix.Diagonal([]float64{pole}),
		B:           matrix.Identity(1),
		C:           matrix.Identity(1),
		X0:          []float64{0},
		Dt:          0.1,
		Delays:      []float64{0},
		Hold:        0.5,
		SensorNoise: []float64{0},
	}
}

// By superposition, the output is the sum of a delayed step response for each change of input.
func TestRigHasItsDeadTimeAndNonlinearity(t *testing.T) {
	const delay = 0.27 // two samples and a fraction
	rig := firstOrderRig(-1)
	rig.Delays = []float64{delay}
	rig.Amplitude = 1
	rig.Curve = [][]float64{{-1, -3}, {0, 0}, {1, 1}}
	curve := func(u float64) float64 { return min(u, 3*u) }
	stepResponse := func(t float64) float64 { return 1 - math.Exp(-max(0, t-delay)) }

	log, err := rig.Simulate(t.Context(), 60, streamFor)
	if err != nil {
		t.Fatal(err)
	}
	if stat.Variance(log.U[0], nil) == 0 {
		t.Fatal("the input has no steps")
	}
	for k, got := range log.X[0] {
		var want, previous float64
		for j, u := range log.U[0][:k] {
			want += (curve(u) - previous) * stepResponse(log.T[k]-log.T[j])
			previous = curve(u)
		}
		if math.Abs(got-want) > 1e-12 {
			t.Fatalf("y(%v) = %v, want %v", log.T[k], got, want)
		}
	}
}

// An integrator of white noise of intensity σ² changes in a sample with the variance σ²·Dt.
func TestRigProcessNoiseHasItsStatedIntensity(t *testing.T) {
	rig := firstOrderRig(0)
	rig.ProcessNoise = 3
	log, err := rig.Simulate(t.Context(), 10_000, streamFor)
	if err != nil {
		t.Fatal(err)
	}
	y := log.X[0]
	changes := make([]float64, len(y)-1)
	for k := range changes {
		changes[k] = y[k+1] - y[k]
	}
	got, want := stat.Variance(changes, nil), rig.ProcessNoise*rig.ProcessNoise*rig.Dt
	if math.Abs(got/want-1) > 0.05 {
		t.Errorf("the changes have the variance %v, want %v", got, want)
	}
}

func TestUnstableRigOverflowsWithoutFeedback(t *testing.T) {
	rig := firstOrderRig(1)
	rig.Amplitude = 1
	if _, err := rig.Simulate(t.Context(), 1000, streamFor); !errors.Is(err, ErrOverflow) {
		t.Errorf("in open loop: got %v, want an overflow", err)
	}
	rig.Feedback = func(y []float64) []float64 { return []float64{-2 * y[0]} }
	if _, err := rig.Simulate(t.Context(), 1000, streamFor); err != nil {
		t.Errorf("in closed loop: %v", err)
	}
}
