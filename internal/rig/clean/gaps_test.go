package clean

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/numeric/timeseries"
	"rpi/internal/testkit"
)

// slowStep returns 4000 rows of a lag of 300 rows, whose input steps at row 1000. The rows that
// the function names are lost. Its time scale is an eighth of the log, so it bridges about 120 rows.
func slowStep(lost func(row int) bool) timeseries.Segment {
	log := timeseries.Segment{X: make([][]float64, 1), U: make([][]float64, 1)}
	for k := range 4000 {
		if lost(k) {
			continue
		}
		log.T = append(log.T, float64(k))
		log.X[0] = append(log.X[0], 1-math.Exp(-float64(max(0, k-1000))/300)+0.01*math.Sin(float64(k*k)))
		log.U[0] = append(log.U[0], float64(min(1, k/1000)))
	}
	return log
}

func between(from, to int) func(int) bool {
	return func(row int) bool { return from <= row && row < to }
}

func TestOnlyALongGapStartsAfresh(t *testing.T) {
	for name, test := range map[string]struct {
		lost      func(int) bool
		stretches int
	}{
		"many short gaps":           {func(row int) bool { return row%100 >= 60 && row%100 < 90 }, 1},
		"a long gap":                {between(2000, 2500), 2},
		"a step in a brief gap":     {between(995, 1005), 1},
		"a step in a longer gap":    {between(960, 1040), 2},
		"that gap without the step": {between(1960, 2040), 1},
	} {
		logs := testkit.Must(run(t, slowStep(test.lost)))
		if got := logs.Stretches(); len(got) != test.stretches {
			t.Errorf("%s: the stretches are %v", name, got)
		}
		if test.stretches == 1 && (logs.Len() != 4000 || slices.Contains(logs.Known, false)) {
			t.Errorf("%s: the record has %d rows, or lacks some inputs", name, logs.Len())
		}
	}
}

func TestAStepInAGapComesNoMoreThanAFewRowsAfterItsStart(t *testing.T) {
	for gap, want := range map[Span]int{{998, 1002}: 1000, {994, 1004}: 998, {980, 1020}: 984} {
		logs := testkit.Must(run(t, slowStep(between(gap.From, gap.To))))
		if step := floats.MaxIdx(logs.U[0]); step != want {
			t.Errorf("with the gap %v the step is at row %d, want %d", gap, step, want)
		}
	}
}

func TestMissingReadingsAreBridgedWhereTheInputsAreLogged(t *testing.T) {
	for missing, want := range map[int][]Span{
		60:  {{0, 4000}},
		500: {{0, 960}, {1460, 4000}},
	} {
		log := slowStep(between(0, 0))
		floats.AddConst(math.NaN(), log.X[0][960:960+missing])
		if got := testkit.Must(run(t, log)).Stretches(); !slices.Equal(got, want) {
			t.Errorf("with %d missing: got %v, want %v", missing, got, want)
		}
	}
}

func TestNothingIsCarriedAcrossARestartOrIntoTheNextLog(t *testing.T) {
	restarted := slowStep(between(2000, 2050))
	restarted.Restarts = []float64{2050}
	whole := slowStep(between(0, 0))
	for name, logs := range map[string][]timeseries.Segment{
		"a restart": {restarted},
		"two logs":  {whole.Slice(0, 3000), whole.Slice(3000, 4000)},
	} {
		if got := testkit.Must(Run(t.Context(), logs, Signals{})).Stretches(); len(got) != 2 {
			t.Errorf("%s: the stretches are %v", name, got)
		}
	}
}

// The variogram of sin ωt is 1 − cos ωτ, which reaches half the variance at τ = arccos(¾)/ω.
func TestTheTimeScaleOfASine(t *testing.T) {
	const omega = 0.01
	y := make([]float64, 20_000)
	for k := range y {
		y[k] = math.Sin(omega * float64(k))
	}
	want := 2 * math.Acos(0.75) / omega
	if got := TimeScale(y); got < want || got > 1.3*want { // The lags grow by that factor.
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestAnInputThatMovesSmoothlyIsNotTakenAsHeld(t *testing.T) {
	log := slowStep(between(2000, 2004))
	for k, time := range log.T {
		log.U[0][k] += math.Sin(time * time / 1e4)
	}
	if logs := testkit.Must(run(t, log)); logs.Known[2001] {
		t.Error("the input within the gap counts as known")
	}
}

// The same readings are missing from two logs, of which one was taken under feedback.
func TestUnderFeedbackOnlyShortGapsAreBridged(t *testing.T) {
	for feedbackGain, stretches := range map[float64]int{0: 1, 3: 2} {
		rng := rand.New(rand.NewPCG(1, 2))
		log := timeseries.Segment{X: make([][]float64, 1), U: make([][]float64, 1)}
		var x, lastReading float64
		for k := range 4000 {
			y := x + 0.01*rng.NormFloat64()
			u := math.Sin(float64(k)/200) + 0.02*rng.NormFloat64() - feedbackGain*lastReading
			lastReading = y
			x += 0.02 * (u - x)
			if between(2000, 2020)(k) {
				y = math.NaN()
			}
			log.T, log.X[0], log.U[0] = append(log.T, float64(k)), append(log.X[0], y), append(log.U[0], u)
		}
		if got := testkit.Must(run(t, log)).Stretches(); len(got) != stretches {
			t.Errorf("with a feedback gain of %v the stretches are %v", feedbackGain, got)
		}
	}
}
