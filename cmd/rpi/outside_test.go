package main

// These tests read the outside data, and are skipped without them.

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gopkg.in/yaml.v3"

	"rpi/internal/numeric/matrix"
	"rpi/internal/read/logfile"
	"rpi/internal/rig/testbed"
	"rpi/internal/testkit"
	"rpi/internal/write/result"
)

// forSharedRigs runs a test on each outside rig, with the path of its spec.
func forSharedRigs(t *testing.T, test func(t *testing.T, path string, truth testbed.Truth)) {
	paths := testkit.Must(filepath.Glob(outside(t, "rigs/*.yaml")))
	if len(paths) != 7 {
		t.Fatalf("found %d rigs", len(paths))
	}
	for _, path := range paths {
		var spec struct {
			Cost struct {
				Q []float64 `yaml:"Q"`
				R []float64 `yaml:"R"`
			}
		}
		if err := yaml.Unmarshal(contentOf(t, path), &spec); err != nil {
			t.Fatal(err)
		}
		truth := decodeFile[testbed.Truth](t, strings.TrimSuffix(path, "yaml")+"json")
		truth.Q, truth.R = spec.Cost.Q, spec.Cost.R
		t.Run(filepath.Base(path), func(t *testing.T) {
			t.Parallel()
			test(t, path, truth)
		})
	}
}

func TestTheSharedRigsGetTheirBestCost(t *testing.T) {
	forSharedRigs(t, func(t *testing.T, path string, truth testbed.Truth) {
		if cost := truth.Cost(truth.Best()); !within(cost, truth.BestCost, 1e-8) {
			t.Fatalf("the testbed's best cost is %v, want %v", cost, truth.BestCost)
		}

		exact, _ := designed(t, known(truth)...)
		if cost := truth.Cost(linear(exact)); !within(cost, truth.BestCost, 1e-8) {
			t.Errorf("with the plant known, the cost is %v, want %v", cost, truth.BestCost)
		}

		learned, _ := designed(t, path)
		cost := truth.Cost(linear(learned))
		t.Logf("the excess is %.2g", cost/truth.BestCost-1)
		if !within(cost, truth.BestCost, 0.01) || learned.Verdict != result.Trusted {
			t.Errorf("the cost is %v, want %v; the doubts are %q", cost, truth.BestCost, learned.Doubts)
		}

		iterated := testkit.Must(truth.Run("rpi", "iterate", path, "--out", t.TempDir()))
		if iterated.Trusted && math.IsInf(iterated.Excess, 1) {
			t.Error("iterate trusts a gain that destabilizes")
		}
	})
}

// predictionError returns the RMS error of a model's prediction that many samples ahead.
// The predictor starts at the operating point.
func predictionError(m result.Model, log *logfile.Log, ahead int) float64 {
	const transient = 60 // samples in which the predictor forgets its start
	a, b := matrix.FromRows(m.A), matrix.FromRows(m.B)
	c, l := matrix.FromRows(m.C), matrix.FromRows(m.L)
	deviation := func(columns [][]float64, k int, origin []float64) *mat.Dense {
		values := make([]float64, len(columns))
		for i := range values {
			values[i] = columns[i][k] - origin[i]
		}
		return matrix.Column(values)
	}
	advance := func(x *mat.Dense, k int) *mat.Dense {
		return matrix.Add(matrix.Mul(a, x), matrix.Mul(b, deviation(log.U, k, m.U0)))
	}
	residual := func(x *mat.Dense, k int) *mat.Dense {
		return matrix.Sub(deviation(log.X, k, m.Y0), matrix.Mul(c, x))
	}

	x := matrix.Zeros(len(m.A), 1)
	sum, count := 0.0, 0
	for k := 0; k+ahead < log.Len(); k++ {
		x = matrix.Add(advance(x, k), matrix.Mul(l, residual(x, k)))
		if k < transient {
			continue
		}
		predicted := x
		for j := k + 1; j < k+ahead; j++ {
			predicted = advance(predicted, j)
		}
		e := residual(predicted, k+ahead)
		sum += matrix.Inner(e, e)
		count += len(log.X)
	}
	return math.Sqrt(sum / float64(count))
}

func TestMeasuredLogsArePredicted(t *testing.T) {
	for name, test := range map[string]struct {
		flags     string
		judged    logfile.Columns
		peerError float64 // that of an independent, linear prediction-error fit
	}{
		"heaters.txt": {
			flags:     "--outputs 4,5 --inputs 2,3",
			judged:    logfile.Columns{States: []string{"4", "5"}, Inputs: []string{"2", "3"}},
			peerError: 0.213,
		},
		"tanks.csv": {
			flags:     "--outputs yEst --inputs uEst --dt 4 --set controller.curves=none",
			judged:    logfile.Columns{States: []string{"yVal"}, Inputs: []string{"uVal"}, Dt: 4},
			peerError: 0.715,
		},
	} {
		path := outside(t, "measured/"+name)
		d, _ := designed(t, append(strings.Fields(test.flags), "--data", path)...)
		got := predictionError(d.Model, testkit.Must(logfile.Read(t.Context(), path, test.judged)), 30)
		t.Logf("%s: order %d, error %.3f, %s", name, d.Model.Order, got, d.Verdict)
		if !(got <= 1.1*test.peerError) {
			t.Errorf("%s: the error is %.3f, and the peer's %.3f", name, got, test.peerError)
		}
	}
}

func positioningDriveLog(t *testing.T) []string {
	return []string{"--data", outside(t, "measured/emps.mat"), "--outputs", "qm", "--inputs", "vir"}
}

func TestThePositioningDriveIsStabilized(t *testing.T) {
	const mass, viscousFriction, forcePerVolt = 95.11, 203.5, 35.15 // as published with the benchmark
	published := testbed.Truth{
		A:     [][]float64{{0, 1}, {0, -viscousFriction / mass}},
		B:     [][]float64{{0}, {forcePerVolt / mass}},
		C:     [][]float64{{1, 0}},
		Dt:    0.001,
		Noise: []float64{1e-7},
		Load:  1,
		Q:     []float64{1},
		R:     []float64{1},
	}
	for _, cost := range []string{"cost={}", "cost={Q: 1e4, R: 1}", "cost={Q: 1e8, R: 1}"} {
		t.Run(cost, func(t *testing.T) {
			t.Parallel()
			d, _ := designed(t, append(positioningDriveLog(t), "--set", cost, "--set", "controller.load=1")...)
			if math.IsInf(published.Cost(linear(d)), 1) {
				t.Error("the loop is unstable on the published model")
			}
		})
	}
}

// agrees reports whether kS, kV and kA are each within a relative tolerance.
func agrees(got *result.Motor, want result.Motor, tolerance float64) bool {
	if got == nil {
		return false
	}
	return within(got.KS, want.KS, tolerance) && within(got.KV, want.KV, tolerance) && within(got.KA, want.KA, tolerance)
}

func TestThePositioningDriveHasItsPublishedConstants(t *testing.T) {
	d, _ := designed(t, positioningDriveLog(t)...)
	published := result.Motor{KS: 0.58, KV: 5.79, KA: 2.71}
	if !agrees(d.Model.Motor, published, 0.15) || d.Model.Order > 4 {
		t.Errorf("order %d, with %+v", d.Model.Order, d.Model.Motor)
	}
}

func TestTheSharedMachinesShowTheirMotorsConstants(t *testing.T) {
	for _, name := range []string{"flywheel", "servo", "elevator", "arm"} {
		truth := decodeFile[struct{ Constants result.Motor }](t, outside(t, "machines/"+name+".json"))
		d, _ := designed(t, outside(t, "machines/"+name+".yaml"))
		got, want := d.Model.Motor, truth.Constants
		if !agrees(got, want, 0.1) || math.Abs(got.KG-want.KG) > 0.1 {
			t.Errorf("%s: got %+v, want %+v", name, got, want)
		}
	}
}

// gainAndTime returns a model's steady-state gain, and the time in which a step reaches 63 % of it.
func gainAndTime(d *result.Design) (gain, time float64) {
	const share = 0.63
	gain = float64(d.Model.Gain[0][0])
	y := stepResponse(d)
	k := slices.IndexFunc(y, func(v float64) bool { return v/gain >= share })
	if k < 1 {
		return gain, math.Inf(1)
	}
	return gain, d.Dt * (float64(k) - (y[k]-share*gain)/(y[k]-y[k-1]))
}

func TestPublicLogsGetTheirGainAndTime(t *testing.T) {
	for name, test := range map[string]struct {
		flags      string
		gain, time float64        // read off the log's plot, or 0 if it shows none
		verdict    result.Verdict // empty if either is defensible
	}{
		"rc-square.csv": {"--outputs ADC --inputs DAC", 1, 0.006, ""},
		"rc-random.csv": {"--outputs ADC --inputs DAC", 1, 0.006, result.Trusted},
		"plc-step.csv":  {"--dt 0.1 --outputs PV --inputs CV", 1.94, 291, ""},
		"dryer.dat":     {"--dt 0.08 --outputs 2 --inputs 1", 0.94, 0.6, result.Trusted},
		"prbs.csv":      {"--dt 0.1", 0.9, 0.35, ""},
		"drives.mat":    {"--dt 0.02 --outputs z1 --inputs u1", 0, 0, result.Doubtful},
	} {
		d, _ := designed(t, append(strings.Fields(test.flags), "--data", outside(t, "measured/"+name))...)
		gain, time := gainAndTime(d)
		t.Logf("%s: order %d, gain %.3g, time %.3g, %s", name, d.Model.Order, gain, time, d.Verdict)
		matchesPlot := within(gain, test.gain, 0.2) && within(time, test.time, 0.3)
		if test.gain != 0 && !matchesPlot {
			t.Errorf("%s: want the gain %v and the time %v", name, test.gain, test.time)
		}
		if test.verdict != "" && d.Verdict != test.verdict {
			t.Errorf("%s: want the verdict %s", name, test.verdict)
		}
	}
}

func TestTheSharedExperimentsGiveTheirStepResponses(t *testing.T) {
	for name, truth := range decodeFile[map[string]result.Transfer](t, outside(t, "experiments/truth.json")) {
		learned, _ := designed(t, "--data", outside(t, "experiments/"+name))
		exact, _ := designed(t, "smoke",
			"--set", fmt.Sprintf("plant={tf: '%v'}", truth),
			"--set", fmt.Sprint("controller.dt=", learned.Dt),
			"--set", "cost={}", "--set", "iteration=null", "--set", "input=null")
		got, want := stepResponse(learned), stepResponse(exact)
		if off := floats.Distance(got, want, math.Inf(1)) / floats.Norm(want, math.Inf(1)); !(off <= 0.1) {
			t.Errorf("%s is %.0f %% off", name, 100*off)
		}
	}
}

func TestEverySharedLoggerGivesTheModelOfTheCleanFile(t *testing.T) {
	flags := decodeFile[map[string]string](t, outside(t, "loggers/flags.json"))
	learn := func(name string) (model, gain *mat.Dense) {
		args := append(strings.Fields(flags[name]), "--data", outside(t, "loggers/"+name))
		d, _ := designed(t, args...)
		return matrix.FromRows(d.Model.A), gainOf(t, args...)
	}
	wantModel, wantGain := learn("clean.csv")
	for name := range flags {
		model, gain := learn(name)
		if !mat.EqualApprox(model, wantModel, 1e-6) || !mat.EqualApprox(gain, wantGain, 1e-6) {
			t.Errorf("%s gives another model or gain", name)
		}
	}
}

func TestTheLogsOfKnownFaultsAreNotTrustedForTooMuch(t *testing.T) {
	spring := []string{"--data", outside(t, "faults/spring.csv"), "--track", "y"}
	heater := outside(t, "corpus/small-heater-kit")
	for doubt, args := range map[string][]string{
		"may not settle":                slices.Concat(spring, []string{"--set", "controller.rate=0.1", "--set", "cost={Q: 100, R: 0.1}"}),
		"drifts":                        {"--data", outside(t, "faults/drift.csv")},
		"outside the first log's range": {"--data", filepath.Join(heater, "c.csv"), "--validate", filepath.Join(heater, "a.csv")},
		"widen controller.limits":       {"pendulum", "--set", "controller.dt=0.01", "--limits", "-0.001,0.001"},
	} {
		if d, _ := designed(t, args...); d.Verdict != result.Doubtful || !hasDoubt(d.Doubts, doubt) {
			t.Errorf("%q has the doubts %q, want %q", args, d.Doubts, doubt)
		}
	}

	// The spring's steady gain is 1.
	d, _ := designed(t, append(spring, "--limits", "-0.1,0.1")...)
	low, high := d.Range.Outputs[0][0], d.Range.Outputs[0][1]
	if d.Verdict != result.Trusted || !d.Range.Narrowed || !(-0.1 < low && low < -0.07 && 0.07 < high && high < 0.1) {
		t.Errorf("the range is %+v, and the doubts are %q", d.Range, d.Doubts)
	}
	if !d.Response[0].Settle.Exists() {
		t.Error("the summary's step is outside that range")
	}
}
