package main

import (
	"encoding/json"
	"errors"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gopkg.in/yaml.v3"

	"rpi/internal/numeric/matrix"
	"rpi/internal/read/logfile"
	"rpi/internal/rig/testbed"
	"rpi/internal/testkit"
	"rpi/internal/write/result"
)

func long(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("it is long")
	}
}

func outside(t *testing.T, path string) string {
	t.Helper()
	long(t)
	return testkit.External(t, path)
}

// forSharedRigs runs a test on each outside rig, with the path of its spec.
func forSharedRigs(t *testing.T, test func(t *testing.T, path string, truth testbed.Truth)) {
	paths := testkit.Must(filepath.Glob(outside(t, "rigs/*.yaml")))
	if len(paths) != 7 {
		t.Fatalf("found %d rigs", len(paths))
	}
	for _, path := range paths {
		var truth testbed.Truth
		var given struct {
			Cost struct {
				Q []float64 `yaml:"Q"`
				R []float64 `yaml:"R"`
			}
		}
		if err := errors.Join(json.Unmarshal(testkit.Must(os.ReadFile(strings.TrimSuffix(path, "yaml")+"json")), &truth), yaml.Unmarshal(testkit.Must(os.ReadFile(path)), &given)); err != nil {
			t.Fatal(err)
		}
		truth.Q, truth.R = given.Cost.Q, given.Cost.R
		t.Run(filepath.Base(path), func(t *testing.T) { test(t, path, truth) })
	}
}

// designed runs rpi design, and returns its result and its folder.
func designed(t *testing.T, args ...string) (*result.Design, string) {
	t.Helper()
	folder, d := t.TempDir(), new(result.Design)
	output, err := rpi(".", append([]string{"design", "--json", "--no-plot", "--out", folder}, args...)...).Output()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		t.Fatalf("%v: %s", args, exit.Stderr)
	}
	if err := json.Unmarshal(output, d); err != nil {
		t.Fatal(err)
	}
	return d, folder
}

func linear(d *result.Design) testbed.Linear {
	return testbed.Linear{A: d.Controller.A, B: d.Controller.B, C: d.Controller.C, D: d.Controller.D}
}

// known returns the arguments that give a truth to rpi design as its plant.
func known(truth testbed.Truth) []string {
	spec := map[string]any{
		"plant": map[string]any{"A": truth.A, "B": truth.B, "C": truth.C, "delay": truth.Delay}, "cost": map[string]any{"Q": truth.Q, "R": truth.R},
		"controller": map[string]any{"dt": truth.Dt, "load": truth.Load}, "disturbance": map[string]any{"sensor_noise": truth.Noise},
	}
	args := []string{"kleinman", "--set", "iteration=null"}
	for key, value := range spec {
		args = append(args, "--set", key+"="+string(testkit.Must(json.Marshal(value))))
	}
	return args
}

func TestTheSharedRigsGetTheirBestCost(t *testing.T) {
	forSharedRigs(t, func(t *testing.T, path string, truth testbed.Truth) {
		if own := truth.Cost(truth.Best())/truth.BestCost - 1; math.Abs(own) > 1e-8 {
			t.Fatalf("the scoring is off by %g", own)
		}
		exact, _ := designed(t, known(truth)...)
		if excess := truth.Cost(linear(exact))/truth.BestCost - 1; math.Abs(excess) > 1e-8 {
			t.Errorf("with the plant known, the excess is %g", excess)
		}
		d, _ := designed(t, path)
		excess := truth.Cost(linear(d))/truth.BestCost - 1
		if t.Logf("the excess is %.2g", excess); excess > 0.01 || d.Verdict != result.Trusted {
			t.Errorf("the excess is %g, and the doubts are %q", excess, d.Doubts)
		}
		if o := testkit.Must(truth.Run("rpi", "iterate", path, "--out", t.TempDir())); o.Trusted && math.IsInf(o.Excess, 1) {
			t.Error("iterate trusts a gain that destabilizes")
		}
	})
}

// predictionError returns the RMS error of the model's prediction that many samples
// ahead, from rest at its operating point, without the first 60.
func predictionError(m result.Model, log *logfile.Log, ahead int) float64 {
	a, b, c, l := matrix.FromRows(m.A), matrix.FromRows(m.B), matrix.FromRows(m.C), matrix.FromRows(m.L)
	row := func(series [][]float64, k int, origin []float64) *mat.Dense {
		values := make([]float64, len(series))
		for i := range values {
			values[i] = series[i][k] - origin[i]
		}
		return matrix.Column(values)
	}
	advance := func(x *mat.Dense, k int) *mat.Dense {
		return matrix.Add(matrix.Mul(a, x), matrix.Mul(b, row(log.U, k, m.U0)))
	}
	miss := func(x *mat.Dense, k int) *mat.Dense { return matrix.Sub(row(log.X, k, m.Y0), matrix.Mul(c, x)) }
	x, sum, count := matrix.Zeros(len(m.A), 1), 0.0, 0
	for k := 0; k+ahead < log.Len(); k++ {
		x = matrix.Add(advance(x, k), matrix.Mul(l, miss(x, k)))
		later := x
		for j := k + 1; j < k+ahead; j++ {
			later = advance(later, j)
		}
		if e := miss(later, k+ahead); k >= 60 {
			sum, count = sum+matrix.Inner(e, e), count+len(log.X)
		}
	}
	return math.Sqrt(sum / float64(count))
}

// The bounds are 1.1 times the errors of an independent prediction-error fit, which is linear.
func TestMeasuredLogsArePredicted(t *testing.T) {
	for name, c := range map[string]struct {
		flags  string
		judged logfile.Columns
		bound  float64
	}{
		"heaters.txt": {"--outputs 4,5 --inputs 2,3", logfile.Columns{States: []string{"4", "5"}, Inputs: []string{"2", "3"}}, 1.1 * 0.213},
		"tanks.csv":   {"--outputs yEst --inputs uEst --dt 4 --set controller.curves=none", logfile.Columns{States: []string{"yVal"}, Inputs: []string{"uVal"}, Dt: 4}, 1.1 * 0.715},
	} {
		path := outside(t, "measured/"+name)
		d, _ := designed(t, append(strings.Fields(c.flags), "--data", path)...)
		e := predictionError(d.Model, testkit.Must(logfile.Read(t.Context(), path, c.judged)), 30)
		if t.Logf("%s: order %d, error %.3f, %s", name, d.Model.Order, e, d.Verdict); e > c.bound {
			t.Errorf("%s: the error is above %.3f", name, c.bound)
		}
	}
}

func TestThePositioningDriveIsStabilized(t *testing.T) {
	published := testbed.Truth{
		A: [][]float64{{0, 1}, {0, -203.5 / 95.11}}, B: [][]float64{{0}, {35.15 / 95.11}}, C: [][]float64{{1, 0}},
		Dt: 0.001, Noise: []float64{1e-7}, Load: 1, Q: []float64{1}, R: []float64{1},
	}
	for _, settings := range []string{"cost={}", "cost={Q: 1e4, R: 1}", "cost={Q: 1e8, R: 1}"} {
		t.Run(settings, func(t *testing.T) {
			t.Parallel()
			d, _ := designed(t, "--data", outside(t, "measured/emps.mat"), "--outputs", "qm", "--inputs", "vir", "--set", settings, "--set", "controller.load=1")
			if math.IsInf(published.Cost(linear(d)), 1) || d.Verdict == result.Trusted {
				t.Errorf("the loop is unstable, or the friction went unseen: %q", d.Doubts)
			}
		})
	}
}
