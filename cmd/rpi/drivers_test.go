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

	"rpi/internal/rig/law"
	"rpi/internal/testkit"
	"rpi/internal/write/result"
)

// A stepper gives the inputs for the readings and the setpoints, which may be nil.
type stepper func(y, r []float64) []float64

// A driven is a controller in some language. With inputs to take over from, a step starts there.
type driven func(y, r, taken []float64) (u []float64, status int)

func (d driven) step(y, r []float64) []float64 {
	u, _ := d(y, r, nil)
	return u
}

func inGo(l *result.Law) driven {
	c := law.Compile(l).New()
	return func(y, r, taken []float64) ([]float64, int) {
		if taken != nil {
			c.Start(y, taken)
		}
		u, status := c.Step(y, r)
		return slices.Clone(u), status
	}
}

// Each driver answers a line "has-r starts y… r… u…" with a line of the status and the inputs.
var drivers = map[string]string{
	"driver.c": `#include <stdio.h>
#include "controller.h"
#include "controller.h"
int main(void) {
    enum { P = CONTROLLER_SENSORS, T = CONTROLLER_SETPOINTS, M = CONTROLLER_INPUTS };
    controller c;
    controller_real in[2 + P + T + M], *u = in + 2 + P + T;
    controller_init(&c);
    for (double v;; fflush(stdout)) {
        for (int i = 0; i < 2 + P + T + M; in[i++] = (controller_real)v)
            if (scanf("%lf", &v) != 1) return 0;
#ifdef RELEASED
        controller_step(&c, in + 2, in[0] > 0 ? in + 2 + P : NULL, u);
        printf("0");
#else
        if (in[1] > 0) controller_start(&c, in + 2, u);
        printf("%d", controller_step(&c, in + 2, in[0] > 0 ? in + 2 + P : NULL, u));
#endif
        for (int j = 0; j < M; j++) printf(" %.17g", (double)u[j]);
        puts("");
    }
}
`,
	"driver.py": `import sys
from controller import Controller
c, p, m = Controller(), int(sys.argv[1]), int(sys.argv[2])
for line in sys.stdin:
    v = [float(word) for word in line.split()]
    if v[1]:
        c.start(v[2:2 + p], v[-m:])
    u = c.step(v[2:2 + p], v[2 + p:-m] if v[0] else None)
    print(c.status, *u, flush=True)
`,
	"driver.m": `p = str2double(argv(){end - 1}); m = str2double(argv(){end}); state = []; kinds = {};
while true
    v = sscanf(input('', 's'), '%f');
    if v(2)
        [u, state, status] = controller([], v(3:2 + p)', v(3 + p:v(1) * (end - m)), v(end - m + 1:end));
    else
        [u, state, status] = controller(state, v(3:2 + p)', v(3 + p:v(1) * (end - m)));
    end
    now = structfun(@(f) {class(f), size(f)}, state, 'UniformOutput', false);
    assert(isempty(kinds) || isequal(now, kinds)); kinds = now;
    printf('%.17g ', status, u); printf('\n'); fflush(stdout);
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

var compilers = map[string]string{
	"c": "gcc -std=c99 -O1", "c++": "g++ -std=c++11 -x c++ -O1", "float": "gcc -std=c99 -O1 -DCONTROLLER_REAL=float",
	"fast": "gcc -Ofast", "fast float": "gcc -Ofast -DCONTROLLER_REAL=float", "released": "gcc -std=c99 -DRELEASED",
}

// exported runs a design's code as python, octave, or under one of the compilers.
func exported(t *testing.T, d *result.Design, from, language string) driven {
	t.Helper()
	folder := t.TempDir()
	succeed(t, rpi(".", "export", from, "--out", folder))
	return running(t, d, folder, language)
}

// running runs the code in a folder.
func running(t *testing.T, d *result.Design, folder, language string) driven {
	t.Helper()
	for name, source := range drivers {
		if err := os.WriteFile(filepath.Join(folder, name), []byte(source), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	var cmd *exec.Cmd
	switch readings, inputs := strconv.Itoa(len(d.Law.Y0)), strconv.Itoa(len(d.Law.U0)); language {
	case "python":
		cmd = exec.Command(installed(t, "python3"), "-S", "driver.py", readings, inputs)
	case "octave":
		cmd = exec.Command(installed(t, "octave-cli"), "--norc", "--quiet", "driver.m", readings, inputs)
	default:
		compiler, binary := strings.Fields(compilers[language]+" -Wall -Wextra -Wconversion -Wdouble-promotion -Wshadow -pedantic -Werror"), filepath.Join(folder, "driver.exe")
		succeed(t, exec.Command(installed(t, compiler[0]), append(compiler[1:], filepath.Join(folder, "driver.c"), "-o", binary)...))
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
	return func(y, r, taken []float64) (u []float64, status int) {
		flags := []float64{1, 1}
		if r == nil {
			flags[0], r = 0, make([]float64, len(d.Law.Track))
		}
		if taken == nil {
			flags[1], taken = 0, d.Law.U0
		}
		fmt.Fprintln(in, strings.Trim(fmt.Sprint(slices.Concat(flags, y, r, taken)), "[]"))
		line, err := out.ReadString('\n')
		if err != nil {
			stop()
			t.Fatalf("%v: %s", err, &complaints)
		}
		for word := range strings.FieldsSeq(line) {
			u = append(u, testkit.Must(strconv.ParseFloat(word, 64)))
		}
		return u[1:], int(u[0])
	}
}

// checkAgainstGo takes a design's code through a start away from the operating point, setpoints, bad
// readings, a sensor that is lost and comes back, and a takeover. The plant takes and gives departures.
func checkAgainstGo(t *testing.T, d *result.Design, folder string, newPlant func() func(u []float64) []float64, size float64) {
	for _, language := range []string{"c", "c++", "fast", "python", "octave"} {
		t.Run(language, func(t *testing.T) {
			t.Parallel()
			code, reference, plant := exported(t, d, folder, language), inGo(d.Law), newPlant()
			rng, y, statuses := rand.New(rand.NewPCG(1, 2)), slices.Repeat([]float64{size / 3}, len(d.Law.Y0)), 0
			for k := range 300 {
				var r, taken []float64
				for _, sensor := range d.Law.Track {
					r = append(r, d.Law.Y0[sensor-1]+size*[]float64{math.NaN(), 40, -1, math.Inf(1), 0}[k/60])
				}
				y = floats.AddTo(slices.Clone(d.Law.Y0), append(y, make([]float64, len(d.Law.Y0)-len(y))...), d.Law.Y0)
				switch lost := rng.IntN(10); {
				case k >= 240:
					r = nil
				case k == 200:
					taken = slices.Repeat([]float64{d.Law.U0[0] + 0.1}, len(d.Law.U0))
				case k > 140 && k < 160:
					y[0] = 9.9e37
				case lost < len(y):
					y[lost] = math.NaN()
				}
				got, gotStatus := code(y, r, taken)
				want, status := reference(y, r, taken)
				if statuses |= status; !floats.EqualApprox(got, want, 1e-9) || floats.HasNaN(want) || gotStatus != status {
					t.Fatalf("sample %d: %v and the status %d, want %v and %d", k, got, gotStatus, want, status)
				}
				floats.Sub(want, d.Law.U0)
				floats.AddConst(0.1*size*rng.NormFloat64(), want)
				y = plant(want)
			}
			if statuses&law.Lost == 0 || d.Law.Limits != nil && statuses&law.AtLimit == 0 {
				t.Errorf("the run met only the statuses %b", statuses)
			}
		})
	}
}
