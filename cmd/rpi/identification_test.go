package main

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"rpi/internal/rig/testbed"
	"rpi/internal/testkit"
	"rpi/internal/write/result"
)

// timeConstants returns those of a model's poles, the slowest first.
func timeConstants(m result.Model) []float64 {
	var times []float64
	for _, pole := range m.Poles {
		times = append(times, 1/math.Hypot(pole[0], pole[1]))
	}
	return times
}

func TestAValveWithSharpCornersIsOneCurve(t *testing.T) {
	long(t)
	for seed := 1; seed <= 3; seed++ {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			folder := t.TempDir()
			succeed(t, rpi("", "simulate", "../../testdata/sharp-valve.yaml", "--set", fmt.Sprint("seed=", seed), "--out", folder))
			d, _ := designed(t, "--data", filepath.Join(folder, "trajectory.csv"))

			curves, lags := d.Model.Curves, timeConstants(d.Model)
			if len(curves) != 1 || curves[0].Kind != result.InputCurve {
				t.Fatalf("the nonlinearities are %v", curves)
			}
			if len(lags) != 2 || !within(lags[0], 40, 0.05) || !within(lags[1], 9, 0.1) {
				t.Errorf("the time constants are %v, want 40 and 9", lags)
			}
			if effect := curves[0].Effect; effect.ErrorWithout < 10*effect.ErrorWith {
				t.Errorf("the curve's effect is %+v", effect)
			}
		})
	}
}

func TestTheGainThePolesAndTheTransferFunctionAgree(t *testing.T) {
	for name, spoil := range map[string]func(*bench){
		"plain":       unspoiled,
		"feedthrough": func(b *bench) { b.y -= 0.15 * b.u },
		"a curve":     func(b *bench) { b.force = math.Exp(b.u) },
	} {
		d, _ := designed(t, "--data", benchLog(t, benchRows, spoil))
		m := d.Model
		num, den := m.Transfer[0][0].Num, m.Transfer[0][0].Den
		if len(den) != 3 || len(num) > 2 || (m.Feedthrough != nil) != (name == "feedthrough") {
			t.Fatalf("%s: got %v, with the feedthrough %v", name, m.Transfer[0][0], m.Feedthrough)
		}

		steps := stepResponse(d)
		gains := []float64{num[len(num)-1] / den[2], steps[len(steps)-1]}
		if gain := float64(m.Gain[0][0]); !within(gains[0], gain, 1e-9) || !within(gains[1], gain, 1e-3) {
			t.Errorf("%s: the gain is %v, but the transfer function and the matrices have %v", name, gain, gains)
		}
		if sum := 2 * m.Poles[0][0]; !within(sum, -den[1]/den[0], 1e-9) {
			t.Errorf("%s: the poles are %v, and the denominator %v", name, m.Poles, den)
		}
	}
}

func TestAStepTestFromRestValidatesAnother(t *testing.T) {
	stepFromRest := func(size float64) string {
		return benchLog(t, 400, func(b *bench) { b.u, b.force = size, size })
	}
	d, _ := designed(t, "--data", stepFromRest(1), "--rest", "0", "--validate", stepFromRest(0.6))
	if d.Cleaning.Rows != 400 || !(d.Model.SimulationFit[0] > 0.9 && d.Validation.SimulationFit[0] > 0.9) {
		t.Errorf("on %d rows the fit is %v, and on the second log %v", d.Cleaning.Rows, d.Model.SimulationFit, d.Validation.SimulationFit)
	}
}

func TestADivergingSimulationIsNamedInWords(t *testing.T) {
	_, spec := trial(t, "cart", testbed.Condition{})
	d, _ := designed(t, spec)
	i := slices.IndexFunc(d.ModelFacts(), func(f result.Fact) bool { return strings.Contains(fmt.Sprint(f), "diverges") })
	if i < 0 || !d.Model.SimulationDiverges || d.Model.SimulationFit != nil {
		t.Errorf("the fit is %v, and the summary %v", d.Model.SimulationFit, d.ModelFacts())
	}
}

func TestDriftIsNamedWithItsSize(t *testing.T) {
	for _, size := range []float64{0, 2} {
		d, _ := designed(t, "--data", benchLog(t, benchRows, func(b *bench) { b.y += size * float64(b.k) / benchRows }))
		isNamed := slices.ContainsFunc(d.ModelFacts(), func(f result.Fact) bool { return strings.Contains(fmt.Sprint(f), "wanders") })
		if isNamed != (size > 0) || math.Abs(d.Model.Drift-size) > 0.1*size {
			t.Errorf("a drift of %v is given as %v, in the summary %v", size, d.Model.Drift, d.ModelFacts())
		}
	}
}

func TestAStepIsNotLostAmongGaps(t *testing.T) {
	d, _ := designed(t, "--data", outside(t, "faults/gaps.csv"))
	m := d.Model
	if m.Order != 1 || !within(float64(m.Gain[0][0]), 30.9, 0.1) || !within(timeConstants(m)[0], 184, 0.1) || !within(m.Delay, 138, 0.1) {
		t.Errorf("got %v, want a gain of 30.9, a lag of 184 and a dead time of 138", m.Transfer)
	}
}

// forMeasurements runs a test on some logs of the corpus.
func forMeasurements(t *testing.T, names []string, test func(*testing.T, testbed.Measurement, testbed.DesignOutput)) {
	corpus := testkit.Must(testbed.ReadCorpus(outside(t, "corpus")))
	for _, name := range names {
		m := corpus[slices.IndexFunc(corpus, func(m testbed.Measurement) bool { return m.Name == name })]
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, m, testkit.Must(m.Design("rpi")))
		})
	}
}

// This is a sample of the record of measured logs. These have drift, an early step, a static curve,
// or a short run under feedback.
func TestMeasuredLogsGetTheRightModel(t *testing.T) {
	names := []string{
		"small-heater-kit/a", "small-heater-kit-2/a", "teaching-motor-speed-slow/a", "gearmotor-speed-12v-step/a",
		"ball-and-hoop-drive/c", "motor-tachogenerator/b", "teaching-motor-position-2/a",
	}
	forMeasurements(t, names, func(t *testing.T, m testbed.Measurement, a testbed.DesignOutput) {
		if !m.IsRight(a) || m.Plain != nil && !m.FitsWithin(a, 0.05) {
			t.Errorf("the poles are %v, and the fit %.3f: %v", a.Model.Poles, a.SimulationFit(), a)
		}
	})
}

// The inverse of its controller is a stable lag, which simulates these logs well.
func TestALevitatedSphereIsFoundUnstable(t *testing.T) {
	names := []string{"magnetic-levitation-sphere/a", "magnetic-levitation-sphere/b"}
	forMeasurements(t, names, func(t *testing.T, m testbed.Measurement, a testbed.DesignOutput) {
		m.Kind = testbed.IsUnstable
		if !m.IsRight(a) {
			t.Errorf("the poles are %v: %v", a.Model.Poles, a)
		}
	})
}
