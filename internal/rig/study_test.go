package rig

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"rpi/internal/numeric/timeseries"
	"rpi/internal/read/spec"
	"rpi/internal/testkit"
	"rpi/internal/write/result"
)

// design runs the study of a spec, whose files are in dir.
func design(t *testing.T, dir, text string) (*Study, *result.Design, error) {
	t.Helper()
	doc := testkit.Must(spec.Parse([]byte(text), filepath.Join(dir, "spec.yaml")))
	s, err := Load(t.Context(), doc, spec.Methods{})
	if err != nil {
		return nil, nil, err
	}
	out, err := s.Run(t.Context(), nil)
	return s, out, err
}

// designForLag designs for 2·exp(−s)/(10s + 1), with further keys of the controller.
func designForLag(t *testing.T, keys string) (*result.Design, error) {
	t.Helper()
	_, out, err := design(t, ".", `
plant: {A: -0.1, B: 0.2, C: 1, delay: 1}
disturbance: {sensor_noise: 0.01}
controller: {dt: 0.5, `+keys+`}`)
	return out, err
}

// writeLog writes a log of one input as CSV.
func writeLog(t *testing.T, path string, log timeseries.Segment) {
	t.Helper()
	var text strings.Builder
	text.WriteString("t,u")
	for i := range log.X {
		fmt.Fprintf(&text, ",y%d", i+1)
	}
	for k, time := range log.T {
		fmt.Fprintf(&text, "\n%v,%v", time, log.U[0][k])
		for _, y := range log.X {
			fmt.Fprintf(&text, ",%v", y[k])
		}
	}
	text.WriteString("\n")
	if err := os.WriteFile(path, []byte(text.String()), 0o600); err != nil {
		t.Fatal(err)
	}
}

// lagLog returns a log of x⁺ = 0.8x + 0.2·gain·u, whose input acts two samples late.
func lagLog(gain float64) timeseries.Segment {
	return testkit.Log([][]float64{{0.8}}, [][]float64{{0.2 * gain}}, [][]float64{{1}}, 400, 2, 0.01)
}

func checkClose[T ~float64](t *testing.T, what string, got T, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(float64(got)-want) <= tolerance) {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

// For x⁺ = x + u + w with Q = R = 1, the least cost is the golden ratio times the variance
// of w. Here that variance is 1 from the controller's load, plus 2² and 3² from the spec.
func TestTheCostOfAKnownPlantCountsEveryDisturbance(t *testing.T) {
	_, out, err := design(t, ".", `
plant: {A: 0, B: 1, C: 1}
disturbance: {load: 2, process_noise: 3, sensor_noise: 1e-6}
controller: {dt: 1}`)
	if err != nil {
		t.Fatal(err)
	}
	checkClose(t, "the cost", out.Cost, 14*math.Phi, 1e-6)
}

func TestAKnownPlantIsDescribedAsItWasGiven(t *testing.T) {
	out := testkit.Must(designForLag(t, "track: [1]"))
	tf := out.Model.Transfer[0][0]
	if !floats.EqualApprox(slices.Concat(tf.Num, tf.Den), []float64{2, 10, 1}, 1e-9) || tf.Delay != 1 {
		t.Errorf("the transfer function is %+v", tf)
	}

	step := out.Evidence.Steps[0]
	for k, time := range step.X {
		checkClose(t, "the step response", step.Y[k], 2*(1-math.Exp(-max(0, time-1)/10)), 1e-9)
	}

	// The hold adds half a sample of delay. That is accurate well below the Nyquist frequency.
	phase := out.Evidence.Phases[0]
	for k, omega := range phase.X {
		want := -math.Atan(10*omega) - 1.25*omega
		checkClose(t, "the phase", phase.Y[k], want*180/math.Pi, 1.5)
	}
}

func TestAPIDsExcessCostIsMeasuredAgainstTheOptimalController(t *testing.T) {
	optimal := testkit.Must(designForLag(t, "track: [1]"))
	pid := testkit.Must(designForLag(t, "track: [1], form: pid"))
	checkClose(t, "the optimal controller's excess cost", optimal.Excess, 0, 0)
	checkClose(t, "the PID's excess cost", pid.Excess, float64(pid.Cost/optimal.Cost)-1, 1e-9)
}

func TestARequestedSettlingTimeIsJustMet(t *testing.T) {
	for _, c := range []struct {
		keys   string
		wanted float64
	}{
		{"track: [1]", 8},
		{"track: [1]", 200},
		{"form: pid", 40},
	} {
		out := testkit.Must(designForLag(t, fmt.Sprintf("%s, settle: %v", c.keys, c.wanted)))
		if took := float64(out.Response[0].Settle); !(took <= c.wanted && took >= 0.8*c.wanted) {
			t.Errorf("with %s, it settles in %v and not just within %v", c.keys, took, c.wanted)
		}
	}
}

func TestARefusalNamesASettlingTimeThatCanBeMet(t *testing.T) {
	_, err := designForLag(t, "settle: 1")
	if err == nil {
		t.Fatal("the loop settles within its dead time")
	}
	words := strings.Fields(err.Error())
	shortest := testkit.Must(strconv.ParseFloat(words[len(words)-1], 64))
	out := testkit.Must(designForLag(t, fmt.Sprint("settle: ", shortest)))

	// A peak sensitivity of 2 guarantees a gain margin of 2, and a phase margin of 29°.
	if m := out.Margins; m.Gain[1] < 2 || m.Phase < 29 {
		t.Errorf("the fastest loop has the margins %+v", m)
	}
}

func TestTheRateLimitIsPerUnitOfTime(t *testing.T) {
	out := testkit.Must(designForLag(t, "rate: 3"))
	checkClose(t, "the limit per sample", out.Law.Rate[0], 1.5, 0)
}

func TestAnOperatingPointThatTheSpecRulesOutGetsAWarning(t *testing.T) {
	for _, key := range []string{"limits", "valid"} {
		out := testkit.Must(designForLag(t, key+": [1, 2]"))
		if !strings.Contains(strings.Join(out.Warnings, "\n"), "outside controller."+key) {
			t.Errorf("with controller.%s the warnings are %q", key, out.Warnings)
		}
	}
}

func TestASpecThatCannotBeMetIsRefused(t *testing.T) {
	for keys, want := range map[string]string{
		"track: [y2]":    `controller.track has "y2", but the sensors are`,
		"track: [1, y1]": "controller.track has sensor 1 twice",
	} {
		_, err := designForLag(t, keys)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("with %s: got %v, want %q", keys, err, want)
		}
	}
}

func TestALogGivesItsPlantAndATrustedController(t *testing.T) {
	dir := t.TempDir()
	log := lagLog(3)
	log.X[0][200] += 5
	writeLog(t, filepath.Join(dir, "log.csv"), log)
	s, out, err := design(t, dir, `
log: {file: log.csv}
plant: {A: 0.8, B: 0.6, C: 1, dt: 1, delay: 2}
disturbance: {sensor_noise: 0.01}
controller: {track: [1], curves: none}`)
	if err != nil {
		t.Fatal(err)
	}

	checkClose(t, "the gain", out.Model.Gain[0][0], 3, 0.03)
	checkClose(t, "the dead time", out.Model.Delay, 2, 0.1)
	checkClose(t, "the excess cost on the true plant", out.Excess, 0, 0.01)
	if out.Verdict != result.Trusted || out.Cleaning.Outliers != 1 {
		t.Errorf("it is %v with %d outliers, and the doubts %q", out.Verdict, out.Cleaning.Outliers, out.Doubts)
	}

	_, variance := stat.PopMeanVariance(log.U[0], nil)
	checkClose(t, "the default R", s.Spec.R.At(0, 0), 1/variance, 1e-9)
	checkClose(t, "the default load", s.Spec.Controller.Load[0], math.Sqrt(variance)/2, 1e-9)
}

// Two sensors need a state-space model. The controller reads only every third row.
func TestAStateSpaceModelIsResampledToTheControllersRate(t *testing.T) {
	dir := t.TempDir()
	a := [][]float64{{0.9, 0}, {0.2, 0.8}}
	b := [][]float64{{0.1}, {0}}
	c := [][]float64{{1, 0}, {0, 1}}
	writeLog(t, filepath.Join(dir, "log.csv"), testkit.Log(a, b, c, 600, 0, 0.003))
	_, out, err := design(t, dir, `
log: {file: log.csv}
controller: {dt: 3}`)
	if err != nil {
		t.Fatal(err)
	}

	model := out.Model.A
	checkClose(t, "the sum of the poles", model[0][0]+model[1][1], 0.9*0.9*0.9+0.8*0.8*0.8, 0.01)
	step := out.Evidence.Steps[0]
	for k, time := range step.X {
		checkClose(t, "the first sensor's step response", step.Y[k], 1-math.Pow(0.9, time), 0.01)
	}
}
