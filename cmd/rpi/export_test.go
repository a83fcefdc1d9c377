package main

import (
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/rig/testbed"
	"rpi/internal/testkit"
)

func trial(t *testing.T, kind string, c testbed.Condition) (*testbed.Trial, string) {
	t.Helper()
	long(t)
	kinds := testbed.Kinds()
	played := testkit.Must(testbed.Play(kinds[slices.IndexFunc(kinds, func(k testbed.Kind) bool { return k.Name == kind })], c, 7))
	return played, testkit.Must(played.Write(t.TempDir()))
}

func TestExportedCodeGivesTheInputsOfTheGoController(t *testing.T) {
	for name, c := range map[string]struct {
		kind      string
		condition testbed.Condition
		settings  string
	}{
		"bare":       {"spring", testbed.Condition{}, "{}"},
		"limits":     {"spring", testbed.Condition{Delay: 2}, "{limits: [[-.inf, 0.2]]}"},
		"setpoint":   {"spring", testbed.Condition{Delay: 0.4}, "{track: [1]}"},
		"everything": {"heaters", testbed.Condition{Delay: 5.5, Few: true}, "{track: [2, 1], limits: [[-20, 25], [-30, 15]], rate: 4, safe: [1, 2], valid: [-90, 90]}"},
	} {
		played, spec := trial(t, c.kind, c.condition)
		d, folder := designed(t, spec, "--set", "controller="+c.settings)
		t.Run(name, func(t *testing.T) { checkAgainstGo(t, d, folder, played.Truth.Stepper, 1) })
	}
}

func TestSinglePrecisionKeepsTheCost(t *testing.T) {
	forSharedRigs(t, func(t *testing.T, path string, truth testbed.Truth) {
		t.Parallel()
		d, folder := designed(t, path)
		cost := func(code stepper) (sum float64) {
			rng, plant, y := rand.New(rand.NewPCG(3, 4)), truth.Stepper(), make([]float64, len(d.Outputs))
			for range 10_000 {
				for i, v := range y {
					sum, y[i] = sum+truth.Q[i]*v*v, d.Law.Y0[i]+v+truth.Noise[i]*rng.NormFloat64()
				}
				u := code(y, nil)
				for j := range u {
					v := u[j] - d.Law.U0[j]
					sum, u[j] = sum+truth.R[j]*v*v, v+truth.Load*rng.NormFloat64()
				}
				y = plant(u)
			}
			return sum
		}
		change := cost(exported(t, d, folder, "float").step)/cost(inGo(d.Law).step) - 1
		if t.Logf("the cost changes by %.1e", change); !(math.Abs(change) < 0.01) {
			t.Fail()
		}
	})
}

func TestSetpointsAreHeldWithoutWindUp(t *testing.T) {
	played, spec := trial(t, "heaters", testbed.Condition{Delay: 2.5, Few: true})
	d, folder := designed(t, spec, "--set", "controller.track=[1,2]", "--set", "controller.limits=[[-50,50],[-50,50]]")
	for _, gain := range []float64{0.85, 1.15} {
		// recovery returns the samples until both sensors stay within 0.1 of setpoints in reach.
		recovery := func(samplesOutOfReach int) (samples int) {
			code, plant, y, r := exported(t, d, folder, "c").step, played.Truth.Stepper(), []float64{0, 0}, []float64{5, 2}
			for k := -samplesOutOfReach; k < 2000; k++ {
				wanted := r
				if k < 0 {
					wanted = []float64{200, 150}
				} else if floats.Distance(y, r, math.Inf(1)) > 0.1 {
					samples = k
				}
				u := code(y, wanted)
				if floats.Norm(u, math.Inf(1)) > 50 {
					t.Fatalf("the inputs are %v", u)
				}
				y = plant([]float64{gain*u[0] + 6, gain*u[1] - 4})
			}
			if !floats.EqualApprox(y, r, 1e-6) {
				t.Errorf("with the gain × %v, the sensors end at %v", gain, y)
			}
			return samples
		}
		short, long := recovery(300), recovery(3000)
		if t.Logf("with the gain × %v, back in %d and %d samples", gain, short, long); long > short+short/20 {
			t.Fail()
		}
	}
}

// hostileNames would end a comment, or open a tag.
var hostileNames = []string{"<script>alert(1)</script>", `*/ int x; /* ??/`, "\"\"\"\\", "%{\u2028exit(1)"}

func hostileLog(t *testing.T) (args []string) {
	_, spec := trial(t, "heaters", testbed.Condition{Few: true, Wild: 0.003, Missing: 0.01})
	path, header := filepath.Join(filepath.Dir(spec), "log.csv"), "t"
	for _, name := range hostileNames {
		header += `,"` + strings.ReplaceAll(name, `"`, `""`) + `"`
	}
	_, rows, _ := strings.Cut(string(testkit.Must(os.ReadFile(path))), "\n")
	if err := os.WriteFile(path, []byte(header+"\n"+rows), 0o600); err != nil {
		t.Fatal(err)
	}
	return []string{"--data", path, "--outputs", "2,3", "--inputs", "4,5", "--set", `name="</title><img src=x>*/"`}
}

func TestNamesStayTextInTheCode(t *testing.T) {
	d, folder := designed(t, hostileLog(t)...)
	for _, language := range []string{"c", "python", "octave"} {
		t.Run(language, func(t *testing.T) {
			if got, want := exported(t, d, folder, language).step([]float64{1, 2}, nil), inGo(d.Law).step([]float64{1, 2}, nil); !floats.EqualApprox(got, want, 1e-9) {
				t.Errorf("got %v, want %v", got, want)
			}
		})
	}
}

func TestTwoControllersFitInOneProgram(t *testing.T) {
	_, folder := designed(t, "heaters")
	succeed(t, rpi(folder, "export", ".", "--lang", "c", "--name", "left"))
	succeed(t, rpi(folder, "export", ".", "--lang", "c", "--name", "right"))
	cmd := exec.Command(installed(t, "gcc"), "-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror", "-fsyntax-only", "-x", "c", "-")
	cmd.Dir, cmd.Stdin = folder, strings.NewReader(`#define LEFT_REAL float
#include "left.h"
#include "right.h"
void both(left *a, right *b, float *single, double *full) { left_step(a, single, NULL, single + 2); right_step(b, full, NULL, full + 2); }
`)
	succeed(t, cmd)
}
