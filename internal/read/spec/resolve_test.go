package spec

import (
	"math"
	"slices"
	"strings"
	"testing"
)

// The expected defaults are those in the table of docs/spec.md.
func TestDefaults(t *testing.T) {
	s := mustResolve(t, mustParse(t, "plant: {A: 1, B: 1}\ninput: {count: 1}"), Solve)
	withLog := mustResolve(t, mustParse(t, "log: {file: a.csv}"), Iterate)

	for _, test := range []struct {
		key       string
		got, want any
	}{
		{"name", s.Name, "s"},
		{"seed", s.Seed, int64(1)},
		{"cost.Q", s.Q.At(0, 0), 1.0},
		{"input.amplitude", s.Input.Amplitude, 1.0},
		{"disturbance.count", s.Disturbance.Count, 50},
		{"disturbance.range", s.Disturbance.Range, [2]float64{-100, 100}},
		{"iteration.method", s.Iteration.Method, "off-policy"},
		{"iteration.max", s.Iteration.Max, 10},
		{"iteration.method for a log", withLog.Iteration.Method, "indirect"},
		{"iteration.max for a log", withLog.Iteration.Max, 50},
		{"iteration.tolerance for a log", withLog.Iteration.Tolerance, 1e-10},
	} {
		if test.got != test.want {
			t.Errorf("%s is %v, want %v", test.key, test.got, test.want)
		}
	}
}

func TestWhatEachJobRefusesOrNeeds(t *testing.T) {
	const (
		continuous = "plant: {A: 1, B: 1}\n"
		discrete   = "plant: {A: 1, B: 1, dt: 1}\n"
	)
	for _, test := range []struct {
		job        Job
		text, want string
	}{
		{Verify, continuous + "cost: {N: 0.1}", "cost.N is set, but rpi verify does not support it"},
		{Verify, discrete, "plant.dt is set, but rpi verify does not support it"},
		{Iterate, continuous, "input is missing"},
		{Iterate, continuous + "input: {steps: 5}", "input.steps is set, but rpi iterate does not support"},
		{Iterate, discrete + "iteration: {method: on-policy}", "which rpi has only for a continuous plant"},
		{Simulate, continuous + "input: {steps: 5}", "sampling.rows is missing"},
		{Simulate, discrete + "sampling: {windows: 3}", "sampling.windows has no meaning"},
		{Design, continuous, "controller.dt is missing"},
	} {
		_, err := resolveFor(test.job, test.text)
		checkError(t, err, test.want)

		if _, err := resolveFor(Solve, test.text); err != nil {
			t.Errorf("rpi lqr refuses %q: %v", test.text, err)
		}
	}
}

// For scalars, [Q N; N R] is indefinite exactly if N² > QR.
func TestAnIndefiniteCostGetsAWarning(t *testing.T) {
	for n, wantWarning := range map[string]bool{"5.99": false, "6": false, "6.01": true, "-6.01": true} {
		s := mustResolve(t, mustParse(t, "plant: {A: 1, B: 1}\ncost: {Q: 4, R: 9, N: "+n+"}"), Solve)
		warned := strings.Contains(strings.Join(s.Warnings, "\n"), "indefinite")
		if warned != wantWarning {
			t.Errorf("N = %s gives the warnings %q", n, s.Warnings)
		}
	}
}

func TestLimitsOfInputs(t *testing.T) {
	inf := math.Inf(1)
	for text, want := range map[string][][2]float64{
		"[0, 100]":                  {{0, 100}, {0, 100}},
		"[-inf, 1]":                 {{-inf, 1}, {-inf, 1}},
		"[[0, .inf], [-np.inf, 2]]": {{0, inf}, {-inf, 2}},
	} {
		s := mustResolve(t, mustParse(t, "plant: {A: 1, B: [[1, 1]]}\ncontroller: {limits: "+text+"}"), Solve)
		if !slices.Equal(s.Controller.Limits, want) {
			t.Errorf("%s reads as %v, want %v", text, s.Controller.Limits, want)
		}
	}
}
