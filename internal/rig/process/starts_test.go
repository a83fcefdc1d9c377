package process

import (
	"fmt"
	"math"
	"math/rand/v2"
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
			logs := testkit.Must(clean.Run(t.Context(), []timeseries.Segment{log}, clean.Signals{}))
			f := Search(t.Context(), logs, Options{})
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
				f := Search(t.Context(), testkit.Must(clean.Run(t.Context(), []timeseries.Segment{log}, clean.Signals{})), Options{})
				checkLag(t, f, 10, 0.05)
				checkDraws(t, f)
			})
		}
	}
}

func checkDraws(t *testing.T, f *Fit) {
	t.Helper()
	if draws := fit.Draw(f.Model, 6, 1); len(draws) != 12 {
		t.Errorf("only %d of 12 draws have survived", len(draws))
	}
}
