package main

import (
	"bufio"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/rig/lqg"
	"rpi/internal/rig/proving"
	"rpi/internal/testkit"
	"rpi/internal/write/result"
)

// A stepper gives the inputs for the readings and the setpoints, which may be nil.
type stepper func(y, r []float64) []float64

// Each driver answers a line "has-r y… r…" with a line of inputs.
var drivers = map[string]string{
	"driver.c": `#include <stdio.h>
#include "controller.h"
#include "controller.h"
int main(void) {
    controller c;
    controller_real in[1 + CONTROLLER_SENSORS + CONTROLLER_SETPOINTS], u[CONTROLLER_INPUTS];
    controller_init(&c);
    for (double v;; fflush(stdout)) {
        for (int i = 0; i < 1 + CONTROLLER_SENSORS + CONTROLLER_SETPOINTS; in[i++] = (controller_real)v)
            if (scanf("%lf", &v) != 1) return 0;
        controller_step(&c, in + 1, in[0] > 0 ? in + 1 + CONTROLLER_SENSORS : NULL, u);
        for (int j = 0; j < CONTROLLER_INPUTS; j++) printf("%.17g ", (double)u[j]);
        puts("");
    }
}
`,
	"driver.py": `import sys
from controller import Controller
c, p = Controller(), int(sys.argv[1])
for line in sys.stdin:
    v = [float(word) for word in line.split()]
    print(*c.step(v[1:1 + p], v[1 + p:] if v[0] else None), flush=True)
`,
	"driver.m": `p = str2double(argv(){end}); state = [];
while true
    v = sscanf(input('', 's'), '%f');
    [u, state] = controller(state, v(2:1 + p)', v(2 + p:v(1) * end));
    printf('%.17g ', u); printf('\n'); fflush(stdout);
end
`,
}

func installed(t *testing.T, program string) string {
	t.Helper()
	long(t)
	path, err := exec.LookPath(program)
	if err != nil {
		t.Skipf("%s is not installed", program)
	}
	return path
}

func succeed(t *testing.T, cmd *exec.Cmd) string {
	t.Helper()
	output, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%v: %v\n%s", cmd.Args, err, output)
	}
	return string(output)
}

// exported runs a design's code as c, float, c++, python or octave.
func exported(t *testing.T, d *result.Design, from, language string) stepper {
	t.Helper()
	folder := t.TempDir()
	succeed(t, rpi(".", "export", from, "--out", folder))
	for name, source := range drivers {
		if err := os.WriteFile(filepath.Join(folder, name), []byte(source), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	var cmd *exec.Cmd
	switch sensors, binary := strconv.Itoa(len(d.Outputs)), filepath.Join(folder, "driver.exe"); language {
	case "python":
		cmd = exec.Command(installed(t, "python3"), "-S", "driver.py", sensors)
	case "octave":
		cmd = exec.Command(installed(t, "octave-cli"), "--norc", "--quiet", "driver.m", sensors)
	default:
		compiler := strings.Fields(map[string]string{"c": "gcc -std=c99", "float": "gcc -std=c99 -DCONTROLLER_REAL=float -Wdouble-promotion", "c++": "g++ -std=c++11 -x c++"}[language])
		succeed(t, exec.Command(installed(t, compiler[0]), append(compiler[1:], "-O1", "-Wall", "-Wextra", "-pedantic", "-Werror", filepath.Join(folder, "driver.c"), "-o", binary)...))
		cmd = exec.Command(binary)
	}
	var complaints strings.Builder
	cmd.Dir, cmd.Stderr = folder, &complaints
	in, out := testkit.Must(cmd.StdinPipe()), bufio.NewReader(testkit.Must(cmd.StdoutPipe()))
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	stop := func() { _, _ = in.Close(), cmd.Wait() }
	t.Cleanup(stop)
	return func(y, r []float64) (u []float64) {
		given := []float64{1}
		if r == nil {
			given, r = []float64{0}, make([]float64, len(d.Law.Track))
		}
		fmt.Fprintln(in, strings.Trim(fmt.Sprint(slices.Concat(given, y, r)), "[]"))
		line, err := out.ReadString('\n')
		if err != nil {
			stop()
			t.Fatalf("%v: %s", err, &complaints)
		}
		for word := range strings.FieldsSeq(line) {
			u = append(u, testkit.Must(strconv.ParseFloat(word, 64)))
		}
		return u
	}
}

func trial(t *testing.T, kind string, c proving.Condition) (*proving.Trial, string) {
	t.Helper()
	long(t)
	kinds := proving.Kinds()
	played := testkit.Must(proving.Play(kinds[slices.IndexFunc(kinds, func(k proving.Kind) bool { return k.Name == kind })], c, 7))
	return played, testkit.Must(played.Write(t.TempDir()))
}

func TestExportedCodeGivesTheInputsOfTheGoController(t *testing.T) {
	for name, c := range map[string]struct {
		kind      string
		condition proving.Condition
		settings  string
	}{
		"bare":       {"spring", proving.Condition{}, "{}"},
		"limits":     {"spring", proving.Condition{Delay: 2}, "{limits: [[-.inf, 0.2]]}"},
		"setpoint":   {"spring", proving.Condition{Delay: 0.4}, "{track: [1]}"},
		"everything": {"heaters", proving.Condition{Delay: 5.5, Few: true}, "{track: [2, 1], limits: [[-20, 25], [-30, 15]]}"},
	} {
		played, spec := trial(t, c.kind, c.condition)
		d, folder := designed(t, spec, "--set", "controller="+c.settings)
		for _, language := range []string{"c", "c++", "python", "octave"} {
			t.Run(name+" in "+language, func(t *testing.T) {
				t.Parallel()
				code, reference, plant := exported(t, d, folder, language), lqg.NewController(d.Law), played.Truth.Stepper()
				rng, y, clipped := rand.New(rand.NewPCG(1, 2)), make([]float64, len(d.Outputs)), 0
				for k := range 400 {
					var r []float64
					for range d.Law.Track {
						r = append(r, []float64{0, 40, -1, math.NaN()}[k/100])
					}
					if k < 100 {
						r = nil
					}
					if lost := rng.IntN(10); lost < len(y) {
						y[lost] = math.NaN()
					}
					got, want := code(y, r), reference.Step(y, r)
					if !floats.EqualApprox(got, want, 1e-9) || floats.HasNaN(want) {
						t.Fatalf("sample %d: %v, want %v", k, got, want)
					}
					if _, high := d.Law.Bounds(0); want[0] == high {
						clipped++
					}
					floats.AddConst(rng.NormFloat64(), want)
					y = plant(want)
				}
				if d.Law.Limits != nil && clipped == 0 {
					t.Error("the run never met a limit")
				}
			})
		}
	}
}

func TestSinglePrecisionKeepsTheCost(t *testing.T) {
	forSharedRigs(t, func(t *testing.T, path string, truth proving.Truth) {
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
		change := cost(exported(t, d, folder, "float"))/cost(lqg.NewController(d.Law).Step) - 1
		if t.Logf("the cost changes by %.1e", change); !(math.Abs(change) < 0.01) {
			t.Fail()
		}
	})
}

func TestSetpointsAreHeldWithoutWindUp(t *testing.T) {
	played, spec := trial(t, "heaters", proving.Condition{Delay: 2.5, Few: true})
	d, folder := designed(t, spec, "--set", "controller.track=[1,2]", "--set", "controller.limits=[[-50,50],[-50,50]]")
	for _, gain := range []float64{0.85, 1.15} {
		// recovery returns the samples until both sensors stay within 0.1 of setpoints in reach.
		recovery := func(samplesOutOfReach int) (samples int) {
			code, plant, y, r := exported(t, d, folder, "c"), played.Truth.Stepper(), []float64{0, 0}, []float64{5, 2}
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
	_, spec := trial(t, "heaters", proving.Condition{Few: true, Wild: 0.003, Missing: 0.01})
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
			if got, want := exported(t, d, folder, language)([]float64{1, 2}, nil), lqg.NewController(d.Law).Step([]float64{1, 2}, nil); !floats.EqualApprox(got, want, 1e-9) {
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
