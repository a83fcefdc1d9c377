package clean

import (
	"math"
	"testing"

	"rpi/internal/numeric/timeseries"
	"rpi/internal/testkit"
)

// hiddenSteps returns a log of a lag whose input steps every 500 rows. Each step has the given
// size, and is followed by a gap of that many rows, which begins with the step's own row.
func hiddenSteps(sizes []float64, gaps []int) timeseries.Segment {
	const hold = 500
	log := timeseries.Segment{X: make([][]float64, 1), U: make([][]float64, 1)}
	var x, u float64
	for k := range hold * (len(sizes) + 1) {
		step := k/hold - 1
		if step >= 0 && k%hold == 0 {
			u += sizes[step]
		}
		if step < 0 || k%hold >= gaps[step] {
			log.T = append(log.T, float64(k))
			log.X[0] = append(log.X[0], x+0.01*math.Sin(float64(k*k)))
			log.U[0] = append(log.U[0], u)
		}
		x += (u - x) / 100
	}
	return log
}

// The rest before the first step is as long as any, but shows no response.
func TestTheLongestStepIsAwayFromTheStart(t *testing.T) {
	for want, sizes := range map[int][]float64{500: {1, -1, 0, 0}, 1500: {1, 0.01, 0, -1}} {
		if got := testkit.Must(run(t, hiddenSteps(sizes, make([]int, 4)))).LongestStep(0); got != want {
			t.Errorf("with the steps %v, got %d, want %d", sizes, got, want)
		}
	}
}

func TestGapsInASmoothInputHideNoStep(t *testing.T) {
	log := slowStep(func(row int) bool { return row%400 >= 330 })
	for k, time := range log.T {
		log.U[0][k] = math.Sin(time / 40)
	}
	if got := testkit.Must(run(t, log)).StepUncertainty(); got != 0 {
		t.Errorf("got %v", got)
	}
}

// The operating points of these logs lie far apart, beside the steps within them.
func TestOnlyAStepWithinALogShowsTheDeadTime(t *testing.T) {
	const rows = 1000
	for _, noise := range []float64{0, 0.01} {
		for step, want := range map[float64]float64{0: rows, 0.3: 0} {
			var logs []timeseries.Segment
			for _, level := range []float64{1, 5} {
				log := hiddenSteps([]float64{step}, []int{0})
				for k := range rows {
					log.U[0][k] += level + noise*math.Sin(float64(k*k*k))
				}
				logs = append(logs, log)
			}
			got := testkit.Must(Run(t.Context(), logs, Signals{})).StepUncertainty()
			if math.Abs(got-want) > shortGap {
				t.Errorf("with a step of %v and a noise of %v: got %v, want %v", step, noise, got, want)
			}
		}
	}
}

func TestTheTimeOfTheStepsIsUncertainOnlyAsFarAsGapsHideIt(t *testing.T) {
	even := []float64{1, -1, 1, -1, 1, -1, 1}
	for name, test := range map[string]struct {
		sizes []float64
		gaps  []int
		want  float64
	}{
		"no gaps":                  {even, []int{0, 0, 0, 0, 0, 0, 0}, 0},
		"only long gaps":           {even, []int{30, 40, 40, 40, 40, 50, 200}, 40},
		"three steps in sight":     {even, []int{40, 40, 40, 40, 0, 0, 0}, 0},
		"three tiny ones in sight": {[]float64{1, -1, 1, -1, 0.1, -0.1, 0.1}, []int{40, 40, 40, 40, 0, 0, 0}, 40},
		"only short gaps":          {even, []int{8, 8, 8, 8, 8, 8, 8}, 4},
		"only brief gaps":          {even, []int{2, 2, 2, 2, 2, 2, 2}, 1},
		"some short gaps":          {even, []int{8, 8, 8, 8, 0, 0, 0}, 2},
		"one short gap":            {even, []int{4, 0, 0, 0, 0, 0, 0}, 0},
	} {
		if got := testkit.Must(run(t, hiddenSteps(test.sizes, test.gaps))).StepUncertainty(); got != test.want {
			t.Errorf("%s: got %v, want %v", name, got, test.want)
		}
	}
}
