package process

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"rpi/internal/numeric/timeseries"
	"rpi/internal/rig/clean"
	"rpi/internal/rig/fit"
	"rpi/internal/testkit"
)

// withoutRows returns a log of one sensor and one input, without the rows that are lost.
func withoutRows(log timeseries.Segment, lost func(row int) bool) timeseries.Segment {
	kept := timeseries.Segment{X: make([][]float64, 1), U: make([][]float64, 1)}
	for k, time := range log.T {
		if !lost(k) {
			kept.T = append(kept.T, time)
			kept.X[0] = append(kept.X[0], log.X[0][k])
			kept.U[0] = append(kept.U[0], log.U[0][k])
		}
	}
	return kept
}

// Two steps in three fall somewhere in a gap that is shorter than the dead time. Their responses
// therefore begin within the next stretch, at times that the log does not tell.
func TestStepsInGapsDoNotBiasTheDeadTime(t *testing.T) {
	const hold, gap, deadTime = 400, 60, 100
	for _, steps := range []int{6, 12, 45} {
		t.Run(fmt.Sprint(steps, " steps"), func(t *testing.T) {
			t.Parallel()
			rng := rand.New(rand.NewPCG(uint64(steps), 4))
			stepRows, lost := map[int]bool{}, map[int]bool{}
			for i := range steps {
				row := (i+1)*hold + rng.IntN(hold/3)
				stepRows[row] = true
				first := row - rng.IntN(gap)
				for k := first; k < first+gap && i%3 != 0; k++ {
					lost[k] = true
				}
			}
			level := 1.0
			input := func(k int, _ float64) float64 {
				if stepRows[k] {
					level = -level
				}
				return level
			}

			r := rig{rows: (steps + 2) * hold, noise: 0.01, input: input, plant: late(deadTime, lag(2, 100, 0))}
			log := withoutRows(r.log(), func(k int) bool { return lost[k] })
			f := searchLogs(t, []timeseries.Segment{log})
			if want := min(maxStretches, 1+2*steps/3); len(f.data.stretches) != want {
				t.Fatalf("there are %d stretches, want %d", len(f.data.stretches), want)
			}
			checkLag(t, f, 100, 0.01)
			checkClose(t, "the dead time", f.DeadTime(), deadTime, 0.3)
			checkDraws(t, f)
		})
	}
}

// Each stretch adds unknowns that the log hardly fixes. They must neither favour a higher order, nor
// spoil the model's draws.
func TestALogOfManyStretchesStillFixesItsModel(t *testing.T) {
	chirp := func(k int, _ float64) float64 { return math.Sin(float64(k*k) / 2000) }
	for name, input := range map[string]func(int, float64) float64{"a chirp": chirp, "random steps": nil} {
		for seed := range uint64(4) {
			t.Run(fmt.Sprint(name, seed), func(t *testing.T) {
				t.Parallel()
				r := usualLag()
				r.noise, r.seed, r.input = 0.1, seed, input
				log := withoutRows(r.log(), func(k int) bool { return k%100 >= 75 })
				f := searchLogs(t, []timeseries.Segment{log})
				checkLag(t, f, 10, 0.05)
				checkDraws(t, f)
			})
		}
	}
}

func searchLogs(t *testing.T, logs []timeseries.Segment) *Fit {
	return Search(t.Context(), testkit.Must(clean.Run(t.Context(), logs, clean.Signals{})), Options{})
}

func TestShortLogsWithStepsOutrankLongIdleOnes(t *testing.T) {
	var logs []timeseries.Segment
	for seed := range uint64(maxStretches + 3) {
		r := usualLag()
		r.rows, r.seed = 180, seed
		if seed < maxStretches {
			r.rows, r.input = 200, func(int, float64) float64 { return 0 }
		}
		logs = append(logs, r.log())
	}
	f := searchLogs(t, logs)
	checkLag(t, f, 10, 0.02)
	checkClose(t, "the dead time", f.DeadTime(), 3, 0.1)
}

// No log shows a reading just before and after a step, so nothing can prove a feedthrough.
func TestRunsAtConstantInputsAreOfferedNoFeedthrough(t *testing.T) {
	for stepRow, want := range map[int]bool{0: false, 20: true} {
		var logs []timeseries.Segment
		for _, level := range []float64{1, 3, 2} {
			input := func(k int, _ float64) float64 {
				if k < stepRow {
					return 0
				}
				return level
			}
			logs = append(logs, rig{rows: 200, noise: 0.01, input: input, plant: lag(2, 30, 0)}.log())
		}
		f := searchLogs(t, logs)
		offers := (&search{data: f.data}).withMoreDynamics(f.Model)
		if got := slices.ContainsFunc(offers, func(m Model) bool { return m.Has(feedthroughs) }); got != want {
			t.Errorf("with the step at row %d, a feedthrough is offered: %v", stepRow, got)
		}
	}
}

// A measured input is no staircase, but the first rows of each log still hold its rest and its step.
func TestTheStartOfALogCountsUnderANoisyInput(t *testing.T) {
	var logs []timeseries.Segment
	for seed := range uint64(4) {
		r := rig{rows: 150, noise: 0.01, seed: seed, input: stepAt(5), plant: late(8, lag(2, 20, 0))}
		log, rng := r.log(), rand.New(rand.NewPCG(seed, 6))
		for k := range log.U[0] {
			log.U[0][k] += 0.005 * rng.NormFloat64()
		}
		logs = append(logs, log)
	}
	f := searchLogs(t, logs)
	checkLag(t, f, 20, 0.03)
	checkClose(t, "the dead time", f.DeadTime(), 8, 0.3)
}

func checkDraws(t *testing.T, f *Fit) {
	t.Helper()
	if draws := fit.Draw(f.Model, 6, 1); len(draws) != 12 {
		t.Errorf("only %d of 12 draws have survived", len(draws))
	}
}
