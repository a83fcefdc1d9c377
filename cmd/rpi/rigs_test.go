package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/rig/testbed"
	"rpi/internal/testkit"
	"rpi/internal/write/result"
)

// This is a sample of the record of linear rigs, which has every rig under every condition.
func TestRigsGetTheirBestCost(t *testing.T) {
	order := []int{6, 5, 4, 2, 0, 3, 1} // in which the kinds of rig take turns
	for i, condition := range slices.Concat(testbed.Usual(), testbed.Awkward()) {
		kind := testbed.Kinds()[order[i%len(order)]]
		isUsual := i < len(testbed.Usual())
		t.Run(kind.Name+", "+condition.Name, func(t *testing.T) {
			t.Parallel()
			rig, _ := trial(t, kind.Name, condition)
			design := testkit.Must(rig.Run("rpi", "design"))
			if design.Refusal != "" || !(design.Excess <= 0.01) {
				t.Errorf("the cost is not within 1 %% of the best: %+v", design)
			}
			if isUsual && !design.Trusted {
				t.Errorf("the doubts are %q", design.Doubts)
			}
		})
	}
}

func TestARareTransientIsNoOutlier(t *testing.T) {
	for _, kind := range []string{"servo", "drive"} {
		_, spec := trial(t, kind, testbed.Condition{TwoSteps: true})
		if d, _ := designed(t, spec); d.Cleaning.Outliers > 0 || d.Verdict != result.Trusted {
			t.Errorf("%s: %v; %q", kind, d.Cleaning, d.Doubts)
		}
	}
}

func TestUnitsAndOperatingPointsChangeNothing(t *testing.T) {
	const sensorScale, sensorOffset = 1e-7, 5
	const inputScale, inputOffset = 1e6, -3
	plain, _ := designed(t, "--data", benchLog(t, benchRows, unspoiled))
	scaled, _ := designed(t, "--data", benchLog(t, benchRows, func(b *bench) {
		b.y = sensorScale * (b.y + sensorOffset)
		b.u = inputScale * (b.u + inputOffset)
	}))

	gain := scaled.Controller.D[0][0] * sensorScale / inputScale
	if want := plain.Controller.D[0][0]; !within(gain, want, 0.01) {
		t.Errorf("in the original units the gain is %v, want %v", gain, want)
	}
	y0 := scaled.Law.Y0[0]/sensorScale - sensorOffset
	if want := plain.Law.Y0[0]; math.Abs(y0-want) > 0.01 {
		t.Errorf("in the original units y0 is %v, want %v", y0, want)
	}
}

func TestShortLogsServeTogetherAtASlowerRate(t *testing.T) {
	const logs, rows, slower = 3, 300, 3
	rig, spec := trial(t, "spring", testbed.Condition{Delay: 1.5, Few: true})
	args := []string{spec, "--set", fmt.Sprint("controller.dt=", slower*rig.Truth.Dt)}
	whole := rig.Log
	for i := range logs {
		folder := t.TempDir()
		rig.Log = whole.Slice(1000*i, 1000*i+rows)
		testkit.Must(rig.Write(folder))
		args = append(args, "--data", filepath.Join(folder, "log.csv"))
	}
	d, _ := designed(t, args...)

	rig.Truth.Dt *= slower
	excess := rig.Truth.Excess(linear(d))
	if !(excess <= 0.01) || d.Cleaning.Rows != logs*rows || d.Verdict != result.Trusted {
		t.Errorf("the excess is %g on %d rows: %q", excess, d.Cleaning.Rows, d.Doubts)
	}
}

func TestEachInputMayHaveItsOwnDeadTime(t *testing.T) {
	const samples = 12
	rig, _ := trial(t, "tanks", testbed.Condition{Few: true})
	second := rig.Log.U[1]
	copy(second, second[samples:]) // it is logged that long before it acts
	d, _ := designed(t, testkit.Must(rig.Write(t.TempDir())))
	want := []float64{0, samples * d.Dt}
	if !floats.EqualApprox(d.Model.Delays, want, 0.3*d.Dt) || d.Model.Order != 4 {
		t.Errorf("order %d, with the dead times %v", d.Model.Order, d.Model.Delays)
	}
}

func TestADesignDoesNotDependOnTheCores(t *testing.T) {
	everything := testbed.Usual()[9]
	_, spec := trial(t, "heaters", everything)
	var outputs []string
	for _, cores := range []string{"1", "2", "5"} {
		cmd := rpi(".", "design", spec, "--json", "--out", t.TempDir())
		cmd.Env = append(os.Environ(), "GOMAXPROCS="+cores)
		outputs = append(outputs, succeed(t, cmd))
	}
	if len(slices.Compact(outputs)) != 1 {
		t.Error("the results differ")
	}
}

// The testbed uses each margin up on the true plant, with code that shares nothing with the design.
func TestTheMarginsAreWhatTheLoopTolerates(t *testing.T) {
	for _, kind := range []string{"servo", "cart", "spring"} {
		rig, _ := trial(t, kind, testbed.Condition{Delay: 1.3, Few: true, Rows: 200})
		d, _ := designed(t, known(rig.Truth)...)
		stable := func(gain, addedDelay float64) bool {
			changed := rig.Truth
			changed.Delay += addedDelay
			changed.B = nil
			for _, row := range rig.Truth.B {
				changed.B = append(changed.B, floats.ScaleTo(make([]float64, len(row)), gain, row))
			}
			return !math.IsInf(changed.Cost(linear(d)), 1)
		}

		if upper := float64(d.Margins.Gain[1]); !stable(0.99*upper, 0) || stable(1.01*upper, 0) {
			t.Errorf("%s: the upper gain margin %v is wrong", kind, upper)
		}
		if lower := float64(d.Margins.Gain[0]); lower > 0 && (!stable(1.01*lower, 0) || stable(0.99*lower, 0)) {
			t.Errorf("%s: the lower gain margin %v is wrong", kind, lower)
		}
		if delay := float64(d.Margins.Delay); !stable(1, 0.9*delay) || stable(1, 1.1*delay) {
			t.Errorf("%s: the delay margin %v is wrong", kind, delay)
		}
	}
}
