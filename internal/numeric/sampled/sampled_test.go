package sampled

import (
	"fmt"
	"math"
	"math/cmplx"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
)

func scalar(v float64) *mat.Dense { return matrix.Diagonal([]float64{v}) }

func dense(rows ...[]float64) *mat.Dense { return matrix.FromRows(rows) }

func checkEqual(t *testing.T, name string, got, want *mat.Dense) {
	t.Helper()
	if !mat.EqualApprox(got, want, 1e-12) {
		t.Errorf("%s is %v, want %v", name, matrix.Rows(got), matrix.Rows(want))
	}
}

// lagStep is the step response of e^{−delay·s}/(tau·s + 1) at the time t.
func lagStep(t, tau, delay float64) float64 { return 1 - math.Exp(-max(0, t-delay)/tau) }

// checkStepResponse compares the step response of a plant with one input and one sensor
// with the expected one. It computes it in all three ways that the package has.
func checkStepResponse(t *testing.T, name string, p Plant, want func(k int) float64) {
	t.Helper()
	const y0, u0 = 20, 5
	runner := NewRunner(p, nil, []float64{y0}, []float64{u0})
	system := p.Realized()
	x := make([]float64, system.A.RawMatrix().Rows)

	for k, direct := range p.Step(20, 1) {
		for way, got := range map[string]float64{
			"the plant":       direct.At(0, 0),
			"its realization": matrix.Apply(system.C, x)[0],
			"its runner":      runner.Read()[0] - y0,
		} {
			if math.Abs(got-want(k)) > 1e-13 {
				t.Fatalf("%s: %s gives %v at sample %d, want %v", name, way, got, k, want(k))
			}
		}
		x = matrix.Apply(matrix.Beside(system.A, system.B), append(x, 1))
		runner.Drive([]float64{u0 + 1}, nil)
	}
}

func TestSamplingIsExactForAnyDeadTime(t *testing.T) {
	for _, delay := range []float64{0, 0.1, 0.25, 1.37} {
		// This is 3e^{−delay·s}/(2s + 1).
		fast := Discretize(scalar(-0.5), scalar(1.5), scalar(1), 0.25, delay)
		for _, p := range []Plant{fast, fast.Slowed(3)} {
			name := fmt.Sprintf("dead time %v, sample time %v", delay, p.Dt)
			checkStepResponse(t, name, p, func(k int) float64 {
				return 3 * lagStep(float64(k)*p.Dt, 2, delay)
			})
		}
	}
}

func TestEachStateKeepsItsOwnDeadTime(t *testing.T) {
	// The sensor reads the sum of two lags, with the time constants 1 and 2.
	const dt = 0.25
	a := matrix.Diagonal([]float64{-1, -0.5})
	b := matrix.Column([]float64{1, 0.5})
	p := DiscretizeEach(a, b, dense([]float64{1, 1}), dt, []float64{1.1, 0.25})
	checkStepResponse(t, "two lags", p, func(k int) float64 {
		return lagStep(float64(k)*dt, 1, 1.1) + lagStep(float64(k)*dt, 2, 0.25)
	})
}

func TestVariantsOfAPlant(t *testing.T) {
	p := Discrete(scalar(0.5), scalar(0.5), scalar(1), 1, 2)
	p.Units = []float64{4}
	// response is the step response of a lag with that pole, after the plant's two samples.
	response := func(pole float64, k int) float64 { return 1 - math.Pow(pole, float64(max(0, k-2))) }

	checkStepResponse(t, "scaled", p.Scaled(3), func(k int) float64 {
		return 3 * response(0.5, k)
	})
	checkStepResponse(t, "delayed", p.Delayed(0.3), func(k int) float64 {
		return 0.7*response(0.5, k) + 0.3*response(0.5, k-1)
	})
	checkStepResponse(t, "with a lag", p.With(p.LagBranch(0, 0, 2, 0.1)), func(k int) float64 {
		return response(0.5, k) + 2*response(0.9, k)
	})

	p.Feedthrough = scalar(7)
	checkStepResponse(t, "with feedthrough", p, func(k int) float64 {
		return response(0.5, k) + 7*float64(min(k, 1))
	})
}

func TestADoubleIntegratorIsHeld(t *testing.T) {
	phi, gamma := Hold(dense([]float64{0, 1}, []float64{0, 0}), matrix.Column([]float64{0, 1}), 3)
	checkEqual(t, "Φ", phi, dense([]float64{1, 3}, []float64{0, 1}))
	checkEqual(t, "Γ", gamma, matrix.Column([]float64{4.5, 3}))
}

func TestTheFrequencyResponseAndTheModeOfALag(t *testing.T) {
	const theta = 0.7
	p := Discrete(scalar(0.8), scalar(0.5), scalar(2), 0.1, 3)

	z := cmplx.Rect(1, theta)
	got := p.Frequency()(theta)[0][0]
	want := 1 / (z - 0.8) / (z * z * z)
	if cmplx.Abs(got-want) > 1e-13 {
		t.Errorf("got %v, want %v", got, want)
	}

	mode := p.Modes()[0]
	if cmplx.Abs(mode-complex(math.Log(0.8)/0.1, 0)) > 1e-13 {
		t.Errorf("the mode is %v", mode)
	}
}

// Direct feedthrough acts after one sample, whatever the dead time, and so adds F/z.
func TestTheFrequencyResponseOfFeedthrough(t *testing.T) {
	const theta = 0.7
	p := Discrete(scalar(0.8), scalar(0), scalar(1), 0.1, 3)
	p.Feedthrough = scalar(7)

	got := p.Frequency()(theta)[0][0]
	want := 7 / cmplx.Rect(1, theta)
	if cmplx.Abs(got-want) > 1e-13 {
		t.Errorf("got %v, want %v", got, want)
	}
}

// A random walk that is read under noise of the same variance has the golden ratio φ as
// the variance of its prediction error, and the Kalman gain φ/(φ + 1) = 1/φ.
func TestTheKalmanGainOfARandomWalk(t *testing.T) {
	p := Discrete(scalar(1), scalar(1), scalar(1), 1, 0)
	p.W, p.V = scalar(1), scalar(1)
	checkEqual(t, "L", p.KalmanGain(), scalar(1/math.Phi))
}

func TestSlowingSumsTheProcessNoise(t *testing.T) {
	p := Discrete(scalar(0.5), scalar(1), scalar(1), 1, 0)
	p.W, p.S = scalar(16), scalar(8)
	slow := p.Slowed(3)
	checkEqual(t, "W", slow.W, scalar(16+4+1))
	checkEqual(t, "S", slow.S, scalar(2))
}

// Under u = 3 and y = 10, the predictor x⁺ = 0.5x + u + 0.25(y − x) rests at x = 22/3.
func TestASettledPredictorStaysAtRest(t *testing.T) {
	p := Discrete(scalar(0.5), scalar(1), scalar(1), 1, 2)
	runner := NewRunner(p, scalar(0.25), []float64{0}, []float64{0})
	runner.Settle([]float64{10}, []float64{3})
	for k := range 5 {
		got := runner.Read()[0]
		if math.Abs(got-22.0/3) > 1e-13 {
			t.Fatalf("sample %d is %v", k, got)
		}
		runner.Drive([]float64{3}, []float64{10 - got})
	}
}

func checkTransferFunction(t *testing.T, got, want TransferFunction) {
	t.Helper()
	if !floats.EqualApprox(got.Num, want.Num, 1e-9) || !floats.EqualApprox(got.Den, want.Den, 1e-9) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestACommonFactorCancels(t *testing.T) {
	// (s + 1)(s + 6)/((s + 1)(s + 2)s) is (3 + s/2)/(s + s²/2).
	f := TransferFunction{
		Num: Polynomial([]complex128{-1, -6}),
		Den: Polynomial([]complex128{-1, -2, 0}),
	}
	a, b, c := f.Realized()
	checkTransferFunction(t, TransferFunctionOf(a, b, c, 0), TransferFunction{Num: []float64{3, 0.5}, Den: []float64{0, 1, 0.5}})
}

func TestContinuousUndoesSampling(t *testing.T) {
	// The denominator has one real pole and a complex pair.
	want := TransferFunction{Num: []float64{2, 1, 3}, Den: []float64{1, 2, 3, 1}}
	a, b, c := want.Realized()

	// A dead time of 1.4 samples is rounded up to 2, by when the input has acted for 0.6.
	p := Discretize(a, b, c, 0.5, 0.7)
	a, b, c = p.Continuous([]float64{0.6})
	checkTransferFunction(t, TransferFunctionOf(a, b, c, 0), want)
}
