package testbed

import (
	"math"
	"testing"
)

func TestAPlainFitHasTheTextbookStepResponse(t *testing.T) {
	for name, test := range map[string]struct {
		poles [][2]float64
		want  float64 // at the time 1
	}{
		"one lag":        {[][2]float64{{-1, 0}}, 1 - math.Exp(-1)},
		"two lags":       {[][2]float64{{-1, 0}, {-2, 0}}, 1 - 2*math.Exp(-1) + math.Exp(-2)},
		"two equal lags": {[][2]float64{{-1, 0}, {-1, 0}}, 1 - 2*math.Exp(-1)},
		"an oscillation": {[][2]float64{{-1, 2}}, 1 - math.Exp(-1)*(math.Cos(2)+math.Sin(2)/2)},
	} {
		f := PlainFit{Gain: 3, Poles: test.poles, Delay: 5}
		if got := f.stepAt(6); math.Abs(got-3*test.want) > 1e-12 || f.stepAt(4) != 0 {
			t.Errorf("%s: got %v, want %v", name, got, 3*test.want)
		}
	}
}

// lagOutput returns a design whose model is gain/(s + 1), but which lists the given pole.
func lagOutput(gain, pole, fit float64) DesignOutput {
	a := DesignOutput{Dt: 0.1}
	a.Model.A, a.Model.C = [][]float64{{math.Exp(-0.1)}}, [][]float64{{1}}
	a.Model.B = [][]float64{{gain * (1 - math.Exp(-0.1))}}
	a.Model.Poles = [][2]float64{{pole, 0}}
	a.Model.SimulationFit = []*float64{&fit}
	return a
}

func TestWhichModelsAreRight(t *testing.T) {
	plain := &PlainFit{Gain: 1, Poles: [][2]float64{{-1, 0}}, Rise: 1, Fit: 0.9}
	for name, test := range map[string]struct {
		kind  string
		model DesignOutput
		want  bool
	}{
		"the plain step response":    {Settles, lagOutput(1.1, -1, 0.5), true},
		"the plain fit":              {Settles, lagOutput(2, -1, 0.89), true},
		"neither":                    {Settles, lagOutput(1.3, -1, 0.87), false},
		"a needless integrator":      {Settles, lagOutput(1, 0, 0.99), false},
		"an integrator":              {Integrates, lagOutput(1, -0.02, 0), true},
		"a spring for an integrator": {Integrates, lagOutput(1, -0.04, 0), false},
		"an unstable pole":           {IsUnstable, lagOutput(1, 0.04, 0), true},
		"an integrator for it":       {IsUnstable, lagOutput(1, 0, 0), false},
	} {
		m := Measurement{Kind: test.kind, Duration: 100, Plain: plain}
		if m.IsRight(test.model) != test.want {
			t.Errorf("%s: want %v", name, test.want)
		}
	}
}
