package main

import (
	"math"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"rpi/internal/numeric/parallel"
	"rpi/internal/rig/testbed"
	"rpi/internal/testkit"
	"rpi/internal/write/result"
	"rpi/internal/write/store"
)

const benchRows = 2000

func TestNothingTrustedDestabilizes(t *testing.T) {
	kinds := []string{"spring", "servo", "reactor"}
	conditions := append(testbed.Poor(),
		testbed.Condition{Name: "late", Delay: 3.5},
		testbed.Condition{Name: "lag", Lag: true, Tight: true},
	)
	for i, condition := range conditions {
		kind := kinds[i%len(kinds)]
		t.Run(kind+", "+condition.Name, func(t *testing.T) {
			t.Parallel()
			rig, _ := trial(t, kind, condition)
			if design := testkit.Must(rig.Run("rpi", "design")); design.Trusted && design.Excess > 0.1 {
				t.Errorf("design: %+v", design)
			}
			if gain := testkit.Must(rig.Run("rpi", "iterate")); gain.Trusted && math.IsInf(gain.Excess, 1) {
				t.Errorf("iterate: %+v", gain)
			}
		})
	}
}

// This is a sample of the record of loops, which has other seeds.
func TestEveryTrustedLoopSettlesWithinItsRange(t *testing.T) {
	installed(t, "gcc")
	const seeds = 5
	var loops []*testbed.Loop
	for _, kind := range testbed.LoopKinds() {
		for seed := range uint64(seeds) {
			loops = append(loops, testbed.NewLoop(kind, seed))
		}
	}

	var settled, trusted int
	for i, o := range parallel.Map(loops, func(l *testbed.Loop) testbed.LoopOutcome { return testkit.Must(l.Run("rpi")) }) {
		switch {
		case o.Settles() && o.Trusted():
			settled++
			trusted++
		case o.Settles():
			settled++
		case o.Trusted():
			t.Errorf("%s is trusted, but stays off by %.0f %% of its range:\n%s", loops[i].Name, 100*o.Tail, loops[i].Spec)
		}
	}
	if settled == len(loops) || 5*trusted < 4*settled {
		t.Errorf("of %d loops, %d settle, and %d of those are trusted; some must fail, and 80 %% be trusted",
			len(loops), settled, trusted)
	}
}

func TestIterateNamesDesignForAGainThatBreaksTheSampledLoop(t *testing.T) {
	// The servo's loop changes its input at every sample, so nothing shows that it was held.
	for kind, conditions := range map[string][]testbed.Condition{
		"spring": {{Delay: 3.5}},
		"servo":  testbed.Usual()[8:],
	} {
		for _, condition := range conditions {
			rig, _ := trial(t, kind, condition)
			gain := testkit.Must(rig.Run("rpi", "iterate"))
			if !math.IsInf(gain.Excess, 1) || !hasDoubt(gain.Doubts, "rpi design") {
				t.Errorf("%s: %+v", rig.Name, gain)
			}
		}
	}
}

// refusalOf returns why rpi design refuses a log. It runs in the log's folder, so that
// the message cannot hold the name of the test, as the folder's path does.
func refusalOf(t *testing.T, log string) string {
	t.Helper()
	folder, name := filepath.Split(log)
	output, err := rpi(folder, "design", "--data", name, "--out", "out").CombinedOutput()
	if exitCode(err) != exitBadInput {
		t.Errorf("the exit status is %d: %s", exitCode(err), output)
	}
	if store.Exists(filepath.Join(folder, "out", store.DesignFile)) {
		t.Error("a design was written")
	}
	return string(output)
}

func TestAUselessExperimentIsRefusedWithItsCause(t *testing.T) {
	for _, test := range []struct {
		name  string
		rows  int
		spoil func(*bench)
		want  string
	}{
		{"constant input", benchRows, func(b *bench) { b.u, b.force = 1, 1 }, `"u" never moves`},
		{"constant reading", benchRows, func(b *bench) { b.y = 3 }, `"y" is dead`},
		{"short log", 30, unspoiled, "too few rows"},
	} {
		if refusal := refusalOf(t, benchLog(t, test.rows, test.spoil)); !strings.Contains(refusal, test.want) {
			t.Errorf("%s: got %q, want %q", test.name, refusal, test.want)
		}
	}
}

func TestASensorWithDirectFeedthroughIsRefused(t *testing.T) {
	for _, rows := range []int{600, 1500, benchRows, 4000} {
		for _, positionShare := range []float64{0, 0.5} {
			log := benchLog(t, rows, func(b *bench) { b.y += b.acceleration() - (1-positionShare)*b.x })
			if refusal := refusalOf(t, log); !strings.Contains(refusal, "accelerometer") {
				t.Errorf("%d rows, with %v of the position: %s", rows, positionShare, refusal)
			}
		}
	}
}

func TestEachFaultOfAnExperimentIsNamed(t *testing.T) {
	for _, test := range []struct {
		name  string
		spoil func(*bench)
		doubt string
	}{
		{
			name: "no excitation but through the loop",
			spoil: func(b *bench) {
				b.u = -0.5 * b.y
				b.force = b.u + 0.3*b.step
			},
			doubt: "is only feedback",
		},
		{
			name: "two sines",
			spoil: func(b *bench) {
				b.u = math.Sin(0.03*float64(b.k)) + math.Sin(0.11*float64(b.k))
				b.force = b.u
			},
			doubt: "has almost no power",
		},
		{
			name:  "a disconnected input",
			spoil: func(b *bench) { b.force = 0 },
			doubt: "explains almost nothing",
		},
		{
			name:  "a gain that doubles",
			spoil: func(b *bench) { b.force *= 1 + float64(b.k)/benchRows },
			doubt: "drifts",
		},
	} {
		t.Run(test.name, func(t *testing.T) {
			t.Parallel()
			d, _ := designed(t, "--data", benchLog(t, benchRows, test.spoil))
			if d.Verdict != result.Doubtful || !hasDoubt(d.Doubts, test.doubt) {
				t.Errorf("the verdict is %s, with the doubts %q; want %q", d.Verdict, d.Doubts, test.doubt)
			}
		})
	}
}

func TestASaturationIsModeledAndTrusted(t *testing.T) {
	d, _ := designed(t, "--data", benchLog(t, benchRows, func(b *bench) { b.force = max(-0.4, min(0.4, b.u)) }))
	found := slices.ContainsFunc(d.Model.Curves, func(c result.Nonlinearity) bool { return c.Kind == result.Saturation })
	if !found || d.Verdict != result.Trusted {
		t.Errorf("the nonlinearities are %v, and the doubts %q", d.Model.Curves, d.Doubts)
	}
}

func TestASecondLogChangesOnlyTheVerdict(t *testing.T) {
	first := benchLog(t, benchRows, unspoiled)
	alone, _ := designed(t, "--data", first)
	if alone.Verdict != result.Trusted {
		t.Fatalf("the first log alone has the doubts %q", alone.Doubts)
	}
	for gain, want := range map[float64]result.Verdict{1: result.Trusted, 0.4: result.Doubtful} {
		second := benchLog(t, 1500, func(b *bench) { b.force *= gain })
		d, _ := designed(t, "--data", first, "--validate", second)
		if d.Verdict != want {
			t.Errorf("with a gain of %v in the second log: %s, %q", gain, d.Verdict, d.Doubts)
		}
		if !reflect.DeepEqual(d.Controller, alone.Controller) {
			t.Errorf("with a gain of %v in the second log, the controller changed", gain)
		}
	}
}

// A fast square wave hides a slow lag, which here reverses the sign of the steady-state gain.
func TestSetpointsNeedALogThatSettles(t *testing.T) {
	underSquareWave := func(period int) *result.Design {
		slowLag := 0.0
		log := benchLog(t, 4*period, func(b *bench) {
			b.u = float64(1 - 2*(2*b.k/period%2))
			b.force = b.u
			noise := b.y - b.x
			b.y = b.y + 10*noise - 2*slowLag
			slowLag += (b.u - slowLag) / 300
		})
		d, _ := designed(t, "--data", log, "--track", "1", "--set", "controller.delay=0")
		return d
	}
	if d := underSquareWave(60); !hasDoubt(d.Doubts, "steady-state response") {
		t.Errorf("with a short period, the doubts are %q", d.Doubts)
	}
	if d := underSquareWave(2400); d.Verdict != result.Trusted {
		t.Errorf("with a long period, the doubts are %q", d.Doubts)
	}
}
