package statespace

import (
	"math"
	"testing"

	"rpi/internal/numeric/timeseries"
	"rpi/internal/rig/clean"
	"rpi/internal/testkit"
)

func TestTheOrderAndTheDeadTimeAreFound(t *testing.T) {
	for _, delay := range []int{0, 3, 20} {
		log := testkit.Log([][]float64{{0.9, 0.2}, {-0.2, 0.9}}, [][]float64{{0.1}, {0.2}}, [][]float64{{1, 0}}, 3000, delay, 0.005)
		fit := testkit.Must(Search(t.Context(), testkit.Must(clean.Run(t.Context(), []timeseries.Segment{log}, clean.Signals{})), Options{}))
		for e := range fit.Estimates(t.Context()) {
			// C(I − A)⁻¹B = (0.1·0.1 + 0.2·0.2)/(0.1² + 0.2²) = 1
			if n, _, _ := e.Plant.Dims(); n != 2 || math.Abs(e.DeadTimes()[0]-float64(delay)) > 0.1 || math.Abs(e.Plant.Step(300, 1)[299].At(0, 0)-1) > 0.01 {
				t.Errorf("with %d samples: order %d, and the dead time %v", delay, n, e.DeadTimes())
			}
			break
		}
	}
}

func TestASearchStopsOnceItsBudgetIsSpent(t *testing.T) {
	m := firstModel(t)
	s := &search{problem: m.problem}
	move := s.withinBudget(func(*candidate) []start { return make([]start, 1) })
	m.Linearize()
	if spent := s.spent.Load(); spent == 0 || move(nil) == nil {
		t.Errorf("one linearization has counted as %v, or has ended the search", spent)
	}
	s.spent.Add(math.MaxInt64 / 2)
	if move(nil) != nil {
		t.Error("the search goes on")
	}
}
