package rig

import (
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/rig/law"
	"rpi/internal/write/result"
)

// designSpring designs for a lightly damped spring, whose default loop swings against this rate limit.
func designSpring(t *testing.T, cost string) (*Study, *result.Design) {
	t.Helper()
	s, out, err := design(t, ".", fmt.Sprintf(`
plant: {tf: 10/(s^2 + 0.1*s + 1)}
disturbance: {sensor_noise: 0.001}
cost: {%s}
controller: {dt: 0.1, track: [1], rate: 0.015, limits: [-0.1, 0.1]}`, cost))
	if err != nil {
		t.Fatal(err)
	}
	return s, out
}

func TestADefaultTuningThatFailsIsReplaced(t *testing.T) {
	s, out := designSpring(t, "")
	if out.Verdict != result.Trusted || out.Retuning == nil || out.Retuning.Key != "cost.Q" {
		t.Fatalf("the retuning is %v, and the doubts are %q", out.Retuning, out.Doubts)
	}

	// The spec that is stored must give the same controller.
	_, again := designSpring(t, fmt.Sprint("Q: ", s.Spec.Q.At(0, 0)))
	if !reflect.DeepEqual(again.Law, out.Law) || again.Retuning != nil {
		t.Error("the study's spec does not hold the retuning")
	}
}

func TestTheUsersWeightsAreKeptAndTheAdviceWorks(t *testing.T) {
	for _, cost := range []string{"Q: 1", "R: 1"} {
		s, out := designSpring(t, cost)
		if out.Verdict != result.Doubtful || out.Retuning != nil || s.Spec.Q.At(0, 0) != 1 {
			t.Fatalf("with %s, the retuning is %v, and the doubts are %q", cost, out.Retuning, out.Doubts)
		}
		advice := regexp.MustCompile(`set cost.Q to (\S+),`).FindStringSubmatch(out.Doubts[0])
		if advice == nil {
			t.Fatalf("with %s, the doubts are %q", cost, out.Doubts)
		}
		if _, mended := designSpring(t, "Q: "+advice[1]); mended.Verdict != result.Trusted {
			t.Errorf("after the advice, the doubts are %q", mended.Doubts)
		}
	}
}

func TestNoRetuningOverridesAKeyThatTheUserHasSet(t *testing.T) {
	s, _, err := design(t, ".", "plant: {A: -1, B: 1}\ncontroller: {dt: 0.1, load: 2}")
	if err != nil {
		t.Fatal(err)
	}
	for _, r := range s.retunings() {
		if s.mayTake(r) != (r.Key == "cost.Q") {
			t.Errorf("whether rpi may change %s is %v", r.Key, s.mayTake(r))
		}
	}
}

// Neither plant moves much within a stage, but neither ever comes back.
func TestARegulatorThatIsStuckAtItsLimitIsDoubted(t *testing.T) {
	for growth, limits := range map[float64]string{0.001: "[-0.0001, 0.0001]", 0: "[0, 1]"} {
		_, out, err := design(t, ".", fmt.Sprintf(`
plant: {A: %v, B: 1, x0: 1}
disturbance: {sensor_noise: 0.001}
controller: {dt: 0.02, limits: %s}`, growth, limits))
		if err != nil || out.Verdict != result.Doubtful {
			t.Errorf("with the limits %s: %v, %v", limits, err, out.Verdict)
		}
	}
}

func TestAKnownPlantsVerdictDoesNotDependOnItsUnits(t *testing.T) {
	for _, gain := range []float64{1e-4, 1, 1e4} {
		_, out, err := design(t, ".", fmt.Sprintf(`
plant: {A: -1, B: %v}
cost: {Q: %v}
controller: {dt: 0.1, track: [1], rate: 0.1}`, gain, 1/(gain*gain)))
		if err != nil || out.Verdict != result.Trusted {
			t.Fatalf("with the gain %v: %v, %q", gain, err, out.Doubts)
		}
		checkClose(t, "the greatest setpoint over the gain", out.Range.Outputs[0][1]/gain, 1, 1e-6)
	}
}

// The strong input does nearly all the work, and must do so from the first step.
func TestALawWithASpareInputStartsWithoutAKick(t *testing.T) {
	_, out, err := design(t, ".", `
plant: {A: -1, B: [[1, 0.1]]}
disturbance: {sensor_noise: 0.001}
controller: {dt: 0.1, track: [1]}`)
	if err != nil {
		t.Fatal(err)
	}
	controller := law.Compile(out.Law).New()
	for range 3 {
		u, _ := controller.Step([]float64{0.5}, []float64{0.5})
		checkClose(t, "the strong input", u[0], 0.5/1.01, 1e-6)
		checkClose(t, "the weak input", u[1], 0.05/1.01, 1e-6)
	}
}

// The plant ẋ = x + u can be brought back from x0 only if the input can exceed that.
func TestAKnownPlantIsTriedFromItsInitialState(t *testing.T) {
	for limit, want := range map[float64]result.Verdict{0.9: result.Doubtful, 5: result.Trusted} {
		_, out, err := design(t, ".", fmt.Sprintf(`
plant: {A: 1, B: 1, x0: 1}
disturbance: {sensor_noise: 0.001}
controller: {dt: 0.02, limits: [%v, %v]}`, -limit, limit))
		if err != nil || out.Verdict != want {
			t.Errorf("with limits of ±%v: %v, %q", limit, err, out.Doubts)
		}
	}
}

func TestAKnownPlantsRangeIsWhatItsLimitsHold(t *testing.T) {
	out, err := designForLag(t, "track: [1], limits: [0, 100]")
	if err != nil || out.Verdict != result.Trusted {
		t.Fatalf("%v, %q", err, out.Doubts)
	}
	checkClose(t, "the least setpoint", out.Range.Outputs[0][0], 2*5, 0.5)
	checkClose(t, "the greatest setpoint", out.Range.Outputs[0][1], 2*95, 0.5)
}

func TestASecondLogThatFitsBadlyIsADoubtThatSaysWhere(t *testing.T) {
	for _, test := range []struct {
		name         string
		gain, offset float64
		want         string
	}{
		{"the same plant", 3, 0, ""},
		{"half the gain", 1.5, 0, "find what differs"},
		{"a small signal with the other sign", -3, 0, "find what differs"},
		{"another range", 3, 40, "outside the first log's range"},
	} {
		dir := t.TempDir()
		second := lagLog(test.gain)
		if test.gain < 0 { // Its whole signal is smaller than the noise of the first log.
			floats.Scale(0.002, second.X[0])
			floats.Scale(0.002, second.U[0])
		}
		floats.AddConst(test.offset, second.X[0])
		writeLog(t, filepath.Join(dir, "log.csv"), lagLog(3))
		writeLog(t, filepath.Join(dir, "second.csv"), second)
		_, out, err := design(t, dir, "log: {file: log.csv, validate: second.csv}")
		if err != nil {
			t.Fatal(err)
		}

		isWanted := func(doubt string) bool {
			return strings.Contains(doubt, "fits the second log badly") && strings.Contains(doubt, test.want)
		}
		if (test.want == "") != (len(out.Doubts) == 0) || test.want != "" && !slices.ContainsFunc(out.Doubts, isWanted) {
			t.Errorf("%s: the doubts are %q", test.name, out.Doubts)
		}
	}
}

// Errors that change from row to row look like noise, and must not be excused as that.
func TestASecondLogOfWhiteErrorsIsADoubt(t *testing.T) {
	for _, gain := range []float64{-1, 0, 3} {
		dir := t.TempDir()
		for name, g := range map[string]float64{"log.csv": 1, "second.csv": gain} {
			rng := rand.New(rand.NewPCG(3, 4))
			e := experiment{rows: 500, noise: 0.01, input: func(int) float64 { return rng.NormFloat64() }}
			e.force = func(_ int, u, x float64) float64 { return x + 7*(g*u-x) }
			writeLog(t, filepath.Join(dir, name), e.log())
		}
		_, out, err := design(t, dir, "log: {file: log.csv, validate: second.csv}")
		if err != nil || len(out.Doubts) != 1 || !strings.Contains(out.Doubts[0], "second log") {
			t.Errorf("with the gain %v: %v, %q", gain, err, out.Doubts)
		}
	}
}

// A gain that is 15 % higher hardly matters to a gentle loop, but does to a very tight one.
func TestASecondLogThatFitsFairlyIsADoubtOnlyIfItMatters(t *testing.T) {
	dir := t.TempDir()
	writeLog(t, filepath.Join(dir, "log.csv"), lagLog(3))
	writeLog(t, filepath.Join(dir, "second.csv"), lagLog(3.5))
	for q, want := range map[float64]result.Verdict{0.01: result.Trusted, 1000: result.Doubtful} {
		const text = "log: {file: log.csv%s}\ncost: {Q: %v, R: 1}\ncontroller: {track: [1]}"
		_, alone, err := design(t, dir, fmt.Sprintf(text, "", q))
		if err != nil || alone.Verdict != result.Trusted {
			t.Fatalf("with Q = %v and no second log: %v, %q", q, err, alone.Doubts)
		}
		_, out, err := design(t, dir, fmt.Sprintf(text, ", validate: second.csv", q))
		if err != nil || out.Verdict != want {
			t.Errorf("with Q = %v: %v, %q", q, err, out.Doubts)
		}
	}
}
