package main

import (
	"bufio"
	"fmt"
	"math"
	"math/rand/v2"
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

// A driven is one step of a controller in some language. The setpoints r may be nil.
// If takeover holds inputs, the controller first takes over from them.
type driven func(y, r, takeover []float64) (u []float64, status int)

func (d driven) step(y, r []float64) []float64 {
	u, _ := d(y, r, nil)
	return u
}

// inGo returns the controller that the verdict's trial runs.
func inGo(l *result.Law) driven {
	controller := law.Compile(l).New()
	return func(y, r, takeover []float64) ([]float64, int) {
		if takeover != nil {
			controller.Start(y, takeover)
		}
		u, status := controller.Step(y, r)
		return slices.Clone(u), status
	}
}

// A driver is a program around the exported code. It reads lines of the form
// "hasSetpoints takesOver y… r… u…", and answers each with the status and the inputs.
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

var compilers = map[string]string{
	"c":          "gcc -std=c99 -O1",
	"c++":        "g++ -std=c++11 -x c++ -O1",
	"float":      "gcc -std=c99 -O1 -DCONTROLLER_REAL=float",
	"fast":       "gcc -Ofast",
	"fast float": "gcc -Ofast -DCONTROLLER_REAL=float",
	"released":   "gcc -std=c99 -DRELEASED", // makes only the calls that the first release had
}

const strictWarnings = "-Wall -Wextra -Wconversion -Wdouble-promotion -Wshadow -pedantic -Werror"

// exported exports a design, and runs its code as python, as octave, or under one of the compilers.
func exported(t *testing.T, d *result.Design, from, language string) driven {
	t.Helper()
	folder := t.TempDir()
	succeed(t, rpi(".", "export", from, "--out", folder))
	return running(t, d, folder, language)
}

// driverCommand writes the drivers beside the code in a folder, and returns the command that runs one.
func driverCommand(t *testing.T, d *result.Design, folder, language string) *exec.Cmd {
	t.Helper()
	for name, source := range drivers {
		writeInto(t, folder, name, []byte(source))
	}
	readings, inputs := strconv.Itoa(len(d.Law.Y0)), strconv.Itoa(len(d.Law.U0))
	switch language {
	case "python":
		return exec.Command(installed(t, "python3"), "-S", "driver.py", readings, inputs)
	case "octave":
		return exec.Command(installed(t, "octave-cli"), "--norc", "--quiet", "driver.m", readings, inputs)
	}
	binary := filepath.Join(folder, "driver.exe")
	words := strings.Fields(compilers[language] + " " + strictWarnings)
	words = append(words, filepath.Join(folder, "driver.c"), "-o", binary)
	succeed(t, exec.Command(installed(t, words[0]), words[1:]...))
	return exec.Command(binary)
}

// running starts the code in a folder. It stops when the test ends.
func running(t *testing.T, d *result.Design, folder, language string) driven {
	t.Helper()
	var stderr strings.Builder
	cmd := driverCommand(t, d, folder, language)
	cmd.Dir = folder
	cmd.Stderr = &stderr
	requests := testkit.Must(cmd.StdinPipe())
	replies := bufio.NewReader(testkit.Must(cmd.StdoutPipe()))
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	stop := func() {
		_ = requests.Close()
		_ = cmd.Wait() // Octave ends its input with an error
	}
	t.Cleanup(stop)

	return func(y, r, takeover []float64) (u []float64, status int) {
		hasSetpoints, takesOver := 1.0, 1.0
		if r == nil {
			hasSetpoints = 0
			r = make([]float64, len(d.Law.Track))
		}
		if takeover == nil {
			takesOver = 0
			takeover = d.Law.U0
		}
		request := slices.Concat([]float64{hasSetpoints, takesOver}, y, r, takeover)
		fmt.Fprintln(requests, strings.Trim(fmt.Sprint(request), "[]"))

		line, err := replies.ReadString('\n')
		if err != nil {
			stop()
			t.Fatalf("%v: %s", err, &stderr)
		}
		var reply []float64
		for word := range strings.FieldsSeq(line) {
			reply = append(reply, testkit.Must(strconv.ParseFloat(word, 64)))
		}
		return reply[1:], int(reply[0])
	}
}

// checkAgainstGo requires that a design's code in each language gives the inputs of the Go
// controller. The size is that of an ordinary change in the readings.
func checkAgainstGo(t *testing.T, d *result.Design, folder string, newPlant func() simulatedPlant, size float64) {
	for _, language := range []string{"c", "c++", "fast", "python", "octave"} {
		t.Run(language, func(t *testing.T) {
			t.Parallel()
			compareWithGo(t, d.Law, exported(t, d, folder, language), newPlant(), size)
		})
	}
}

// compareWithGo takes both controllers through a start away from the operating point, good and
// bad setpoints, bad readings, a sensor that is lost and comes back, and a takeover.
func compareWithGo(t *testing.T, l *result.Law, code driven, plant simulatedPlant, size float64) {
	const (
		samplesPerSetpoint  = 60
		lostFrom, lostUntil = 141, 160
		takeoverAt          = 200
		noSetpointsFrom     = 240
		overloaded          = 9.9e37 // the reading of an instrument that is out of its range
	)
	setpoints := []float64{math.NaN(), 40, -1, math.Inf(1), 0} // in sizes from the operating point
	reference := inGo(l)
	rng := rand.New(rand.NewPCG(1, 2))
	deviations := slices.Repeat([]float64{size / 3}, len(l.Y0))
	statuses := 0

	for k := range len(setpoints) * samplesPerSetpoint {
		y := slices.Clone(l.Y0)
		floats.Add(y[:len(deviations)], deviations)
		var r, takeover []float64
		for _, sensor := range l.Track {
			r = append(r, l.Y0[sensor-1]+size*setpoints[k/samplesPerSetpoint])
		}
		dropped := rng.IntN(10)
		switch {
		case k >= noSetpointsFrom:
			r = nil
		case k == takeoverAt:
			takeover = slices.Repeat([]float64{l.U0[0] + 0.1}, len(l.U0))
		case k >= lostFrom && k < lostUntil:
			y[0] = overloaded
		case dropped < len(y):
			y[dropped] = math.NaN()
		}

		got, gotStatus := code(y, r, takeover)
		u, status := reference(y, r, takeover)
		if !floats.EqualApprox(got, u, 1e-9) || floats.HasNaN(u) || gotStatus != status {
			t.Fatalf("sample %d: %v and the status %d, want %v and %d", k, got, gotStatus, u, status)
		}
		statuses |= status

		floats.Sub(u, l.U0)
		floats.AddConst(0.1*size*rng.NormFloat64(), u)
		deviations = plant(u)
	}

	if statuses&law.Lost == 0 {
		t.Error("no sensor was lost, so that was not tested")
	}
	if l.Limits != nil && statuses&law.AtLimit == 0 {
		t.Error("no input met a limit, so that was not tested")
	}
}
