package main

import (
	"math"
	"math/rand/v2"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/rig/testbed"
)

func TestExportedCodeGivesTheInputsOfTheGoController(t *testing.T) {
	for name, test := range map[string]struct {
		kind       string
		condition  testbed.Condition
		controller string
	}{
		"bare":     {"spring", testbed.Condition{}, "{}"},
		"limits":   {"spring", testbed.Condition{Delay: 2}, "{limits: [[-.inf, 0.2]]}"},
		"setpoint": {"spring", testbed.Condition{Delay: 0.4}, "{track: [1]}"},
		"everything": {
			"heaters",
			testbed.Condition{Delay: 5.5, Few: true},
			"{track: [2, 1], limits: [[-20, 25], [-30, 15]], rate: 4, safe: [1, 2], valid: [-90, 90]}",
		},
	} {
		t.Run(name, func(t *testing.T) {
			rig, spec := trial(t, test.kind, test.condition)
			d, folder := designed(t, spec, "--set", "controller="+test.controller)
			checkAgainstGo(t, d, folder, rig.Truth.Stepper, 1)
		})
	}
}

func TestSinglePrecisionKeepsTheCost(t *testing.T) {
	forSharedRigs(t, func(t *testing.T, path string, truth testbed.Truth) {
		d, folder := designed(t, path)
		cost := func(controller driven) (sum float64) {
			rng := rand.New(rand.NewPCG(3, 4))
			plant := truth.Stepper()
			y := make([]float64, len(d.Outputs))
			for range 10_000 {
				for i, deviation := range y {
					sum += truth.Q[i] * deviation * deviation
					y[i] = d.Law.Y0[i] + deviation + truth.Noise[i]*rng.NormFloat64()
				}
				u := controller.step(y, nil)
				for j := range u {
					deviation := u[j] - d.Law.U0[j]
					sum += truth.R[j] * deviation * deviation
					u[j] = deviation + truth.Load*rng.NormFloat64()
				}
				y = plant(u)
			}
			return sum
		}
		single, double := cost(exported(t, d, folder, "float")), cost(inGo(d.Law))
		t.Logf("the cost changes by %.1e", single/double-1)
		if !within(single, double, 0.01) {
			t.Errorf("the cost is %v in single precision, and %v in double", single, double)
		}
	})
}

// An integrator that winds up takes longer to recover, the longer its setpoint was out of reach.
func TestSetpointsAreHeldWithoutWindup(t *testing.T) {
	reachable, unreachable := []float64{5, 2}, []float64{200, 150}
	load := []float64{6, -4}
	rig, spec := trial(t, "heaters", testbed.Condition{Delay: 2.5, Few: true})
	d, folder := designed(t, spec, "--set", "controller={track: [1, 2], limits: [[-50, 50], [-50, 50]]}")

	// recovery returns the samples until both sensors stay within 0.1 of the reachable setpoints.
	recovery := func(gain float64, samplesOutOfReach int) (samples int) {
		controller := exported(t, d, folder, "c")
		plant := rig.Truth.Stepper()
		y := []float64{0, 0}
		advance := func(setpoints []float64) {
			u := controller.step(y, setpoints)
			if floats.Norm(u, math.Inf(1)) > 50 {
				t.Fatalf("the inputs are %v", u)
			}
			y = plant([]float64{gain*u[0] + load[0], gain*u[1] + load[1]})
		}
		for range samplesOutOfReach {
			advance(unreachable)
		}
		for k := range 2000 {
			if floats.Distance(y, reachable, math.Inf(1)) > 0.1 {
				samples = k
			}
			advance(reachable)
		}
		if !floats.EqualApprox(y, reachable, 1e-6) {
			t.Errorf("with the gain × %v, the sensors end at %v", gain, y)
		}
		return samples
	}
	for _, gain := range []float64{0.85, 1.15} {
		afterShort, afterLong := recovery(gain, 300), recovery(gain, 3000)
		if afterLong > afterShort+afterShort/20 {
			t.Errorf("with the gain × %v, it recovers in %d and in %d samples", gain, afterShort, afterLong)
		}
	}
}

// hostileNames would end a comment, or open a tag.
var hostileNames = []string{"<script>alert(1)</script>", `*/ int x; /* ??/`, "\"\"\"\\", "%{\u2028exit(1)"}

// hostileLog writes a log whose columns have those names, and returns the flags that read it.
func hostileLog(t *testing.T) (args []string) {
	_, spec := trial(t, "heaters", testbed.Condition{Few: true, Outliers: 0.003, Missing: 0.01})
	folder := filepath.Dir(spec)
	header := "t"
	for _, name := range hostileNames {
		header += `,"` + strings.ReplaceAll(name, `"`, `""`) + `"`
	}
	_, rows, _ := strings.Cut(string(contentOf(t, filepath.Join(folder, "log.csv"))), "\n")
	path := writeInto(t, folder, "log.csv", []byte(header+"\n"+rows))
	return []string{"--data", path, "--outputs", "2,3", "--inputs", "4,5", "--set", `name="</title><img src=x>*/"`}
}

func TestNamesStayTextInTheCode(t *testing.T) {
	d, folder := designed(t, hostileLog(t)...)
	y := []float64{1, 2}
	want := inGo(d.Law).step(y, nil)
	for _, language := range []string{"c", "python", "octave"} {
		t.Run(language, func(t *testing.T) {
			if got := exported(t, d, folder, language).step(y, nil); !floats.EqualApprox(got, want, 1e-9) {
				t.Errorf("got %v, want %v", got, want)
			}
		})
	}
}

func TestTwoControllersFitInOneProgram(t *testing.T) {
	const program = `#define LEFT_REAL float
#include "left.h"
#include "right.h"
void both(left *a, right *b, float *single, double *full) {
    left_step(a, single, NULL, single + 2);
    right_step(b, full, NULL, full + 2);
}
`
	_, folder := designed(t, "heaters")
	succeed(t, rpi(folder, "export", ".", "--lang", "c", "--name", "left"))
	succeed(t, rpi(folder, "export", ".", "--lang", "c", "--name", "right"))
	flags := strings.Fields("-std=c99 -Wall -Wextra -pedantic -Werror -fsyntax-only -x c -")
	compile := exec.Command(installed(t, "gcc"), flags...)
	compile.Dir = folder
	compile.Stdin = strings.NewReader(program)
	succeed(t, compile)
}
