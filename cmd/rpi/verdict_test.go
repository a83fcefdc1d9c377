package main

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/rig/testbed"
	"rpi/internal/testkit"
	"rpi/internal/write/result"
	"rpi/internal/write/store"
)

// Each rig meets some of the conditions; scripts/record runs them all.
func TestRigsGetTheirBestCost(t *testing.T) {
	conditions := slices.Concat(testbed.Usual(), testbed.Awkward())
	for i, c := range conditions {
		kind := testbed.Kinds()[[]int{6, 5, 4, 2, 0, 3, 1}[i%7]]
		t.Run(kind.Name+", "+c.Name, func(t *testing.T) {
			t.Parallel()
			played, _ := trial(t, kind.Name, c)
			if o := testkit.Must(played.Run("rpi", "design")); o.Refusal != "" || o.Excess > 0.01 || !o.Trusted && i < len(testbed.Usual()) {
				t.Errorf("%+v", o)
			}
		})
	}
}

func TestNothingTrustedDestabilizes(t *testing.T) {
	for i, c := range append(testbed.Poor(), testbed.Condition{Name: "late", Delay: 3.5}, testbed.Condition{Name: "lag", Lag: true, Tight: true}) {
		kind := []string{"spring", "servo", "reactor"}[i%3]
		t.Run(kind+", "+c.Name, func(t *testing.T) {
			t.Parallel()
			played, _ := trial(t, kind, c)
			if o := testkit.Must(played.Run("rpi", "design")); o.Trusted && o.Excess > 0.1 {
				t.Errorf("design: %+v", o)
			}
			if o := testkit.Must(played.Run("rpi", "iterate")); o.Trusted && math.IsInf(o.Excess, 1) {
				t.Errorf("iterate: %+v", o)
			}
		})
	}
}

func TestARareTransientIsNotWild(t *testing.T) {
	for _, kind := range []string{"servo", "drive"} {
		_, spec := trial(t, kind, testbed.Condition{TwoSteps: true})
		if d, _ := designed(t, spec); d.Cleaning.Wild > 0 || d.Verdict != result.Trusted {
			t.Errorf("%s: %v; %q", kind, d.Cleaning, d.Doubts)
		}
	}
}

func TestIterateNamesDesignForAGainThatBreaksTheSampledLoop(t *testing.T) {
	// The servo's loop changes its input at every sample, so nothing shows that it was held.
	for kind, conditions := range map[string][]testbed.Condition{"spring": {{Delay: 3.5}}, "servo": testbed.Usual()[8:]} {
		for _, c := range conditions {
			played, _ := trial(t, kind, c)
			if o := testkit.Must(played.Run("rpi", "iterate")); !math.IsInf(o.Excess, 1) || !strings.Contains(strings.Join(o.Doubts, ""), "rpi design") {
				t.Errorf("%s: %+v", played.Name, o)
			}
		}
	}
}

// A bench is a spring with one sensor, which a test may spoil.
type bench struct {
	k          int
	x, v       float64
	step, y, u float64 // the excitation, the reading and the input of this sample
	force      float64 // what reaches the plant
}

func (b *bench) acceleration() float64 { return b.force - b.x - 0.4*b.v }

func benchLog(t *testing.T, rows int, spoil func(*bench)) string {
	rng, b, text := rand.New(rand.NewPCG(8, 9)), bench{}, []byte("t,y,u\n")
	for b.k = range rows {
		if rng.IntN(15) == 0 {
			b.step = 2*rng.Float64() - 1
		}
		b.y, b.u, b.force = b.x+0.004*rng.NormFloat64(), b.step, b.step
		spoil(&b)
		text, b.force = fmt.Appendf(text, "%.1f,%.6g,%.6g\n", 0.1*float64(b.k), b.y, b.u), b.force+0.01*rng.NormFloat64()
		for range 50 {
			b.x, b.v = b.x+0.002*b.v, b.v+0.002*b.acceleration()
		}
	}
	path := filepath.Join(t.TempDir(), "bench.csv")
	if err := os.WriteFile(path, text, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestEachFaultOfAnExperimentIsNamed(t *testing.T) {
	for want, c := range map[string]struct {
		rows  int
		spoil func(*bench)
	}{
		"verdict: trusted":         {2000, func(*bench) {}},
		`"u" never moves`:          {2000, func(b *bench) { b.u, b.force = 1, 1 }},
		`"y" is dead`:              {2000, func(b *bench) { b.y = 3 }},
		"too few rows":             {30, func(*bench) {}},
		"as an accelerometer":      {2000, func(b *bench) { b.y += b.acceleration() - b.x }},
		"is only feedback":         {2000, func(b *bench) { b.u = -0.5 * b.y; b.force = b.u + 0.3*b.step }},
		"saturation of u":          {2000, func(b *bench) { b.force = max(-0.4, min(0.4, b.u)) }},
		"drifts":                   {2000, func(b *bench) { b.force *= 1 + float64(b.k)/2000 }},
		"has next to no power":     {2000, func(b *bench) { b.u = math.Sin(0.03*float64(b.k)) + math.Sin(0.11*float64(b.k)); b.force = b.u }},
		"too little for its noise": {2000, func(b *bench) { b.force = 0 }},
	} {
		t.Run(want, func(t *testing.T) {
			t.Parallel()
			folder := t.TempDir()
			output, err := rpi(".", "design", "--data", benchLog(t, c.rows, c.spoil), "--out", folder).CombinedOutput()
			if !bytes.Contains(output, []byte(want)) || bytes.Contains(output, []byte("verdict: trusted")) != (want == "verdict: trusted" || want == "saturation of u") {
				t.Errorf("got %s", output)
			}
			if (err == nil) != store.Exists(filepath.Join(folder, store.DesignFile)) {
				t.Errorf("the files do not match the error %v", err)
			}
		})
	}
}

func TestUnitsAndOperatingPointsChangeNothing(t *testing.T) {
	plain, _ := designed(t, "--data", benchLog(t, 2000, func(*bench) {}))
	scaled, _ := designed(t, "--data", benchLog(t, 2000, func(b *bench) { b.y, b.u = 1e-7*(b.y+5), 1e6*(b.u-3) }))
	if ratio := scaled.Controller.D[0][0] / plain.Controller.D[0][0] / 1e13; math.Abs(ratio-1) > 0.01 || math.Abs(1e7*scaled.Law.Y0[0]-5-plain.Law.Y0[0]) > 0.01 {
		t.Errorf("the gain changes by the factor %v, and y0 is %v", ratio, scaled.Law.Y0)
	}
}

func TestShortLogsServeTogetherAtASlowerRate(t *testing.T) {
	played, spec := trial(t, "spring", testbed.Condition{Delay: 1.5, Few: true})
	args := []string{spec, "--set", fmt.Sprint("controller.dt=", 3*played.Truth.Dt)}
	for whole, from := played.Log, 0; from < 3000; from += 1000 {
		played.Log = whole.Slice(from, from+300)
		args = append(args, "--data", filepath.Join(filepath.Dir(testkit.Must(played.Write(t.TempDir()))), "log.csv"))
	}
	played.Truth.Dt *= 3
	d, _ := designed(t, args...)
	if excess := played.Truth.Excess(linear(d)); excess > 0.01 || d.Cleaning.Rows != 900 || d.Verdict != result.Trusted {
		t.Errorf("the excess is %g on %d rows: %q", excess, d.Cleaning.Rows, d.Doubts)
	}
}

func TestEachInputMayHaveItsOwnDeadTime(t *testing.T) {
	played, _ := trial(t, "tanks", testbed.Condition{Few: true})
	early := played.Log.U[1]
	copy(early, early[12:])
	d, _ := designed(t, testkit.Must(played.Write(t.TempDir())))
	if want := []float64{0, 12 * d.Dt}; !floats.EqualApprox(d.Model.Delays, want, 0.3*d.Dt) || d.Model.Order != 4 {
		t.Errorf("order %d, with the dead times %v", d.Model.Order, d.Model.Delays)
	}
}

func TestADesignDoesNotDependOnTheCores(t *testing.T) {
	_, spec := trial(t, "heaters", testbed.Usual()[9])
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

// The margins are checked by using them up on the plant, in code that shares nothing with theirs.
func TestTheMarginsAreWhatTheLoopBears(t *testing.T) {
	for _, kind := range []string{"servo", "cart", "spring"} {
		played, _ := trial(t, kind, testbed.Condition{Delay: 1.3, Few: true, Rows: 200})
		d, _ := designed(t, known(played.Truth)...)
		stable := func(factor, delay float64) bool {
			changed := played.Truth
			changed.B, changed.Delay = nil, changed.Delay+delay
			for _, row := range played.Truth.B {
				changed.B = append(changed.B, floats.ScaleTo(make([]float64, len(row)), factor, row))
			}
			return !math.IsInf(changed.Cost(linear(d)), 1)
		}
		least, most, delay := float64(d.Margins.Gain[0]), float64(d.Margins.Gain[1]), float64(d.Margins.Delay)
		if !stable(0.99*most, 0) || stable(1.01*most, 0) || least > 0 && (!stable(1.01*least, 0) || stable(0.99*least, 0)) || !stable(1, 0.9*delay) || stable(1, 1.1*delay) {
			t.Errorf("%s: %v", kind, d.Margins)
		}
	}
}

// A fast square wave hides a slow lag, which here turns the sign of the gain at steady state.
func TestSetpointsNeedALogThatSettles(t *testing.T) {
	for period, want := range map[int]string{60: "answer to a constant input", 2400: "verdict: trusted"} {
		slow := 0.0
		path := benchLog(t, 4*period, func(b *bench) {
			b.u = float64(1 - 2*(2*b.k/period%2))
			b.force, b.y, slow = b.u, b.y+10*(b.y-b.x)-2*slow, slow+(b.u-slow)/300
		})
		if output := succeed(t, rpi(".", "design", "--data", path, "--track", "1", "--set", "controller.delay=0", "--out", t.TempDir())); !strings.Contains(output, want) {
			t.Errorf("with a period of %d: %s", period, output)
		}
	}
}

func TestASensorThatAnswersAtOnceIsRefusedWhateverTheSteps(t *testing.T) {
	for _, rows := range []int{600, 1500, 4000} {
		for _, share := range []float64{0, 0.5} {
			path := benchLog(t, rows, func(b *bench) { b.y += b.acceleration() - (1-share)*b.x })
			if output, _ := rpi(".", "design", "--data", path, "--out", t.TempDir()).CombinedOutput(); !bytes.Contains(output, []byte("as an accelerometer")) {
				t.Errorf("%d rows, with %v of the position: %s", rows, share, output)
			}
		}
	}
}
