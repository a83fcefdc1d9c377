package figure

import (
	"slices"
	"strings"
	"testing"

	"rpi/internal/write/result"
)

// smallDesign returns a design for one sensor at 20 and one input at 0, which has a dead zone.
// In its trial, the setpoint steps by 2 and the input reaches its upper limit of 5.
func smallDesign() *result.Design {
	over := func(y ...float64) result.Line { return result.Line{X: []float64{1, 2, 3}, Y: y} }
	bands := []result.Band{{Line: over(1, 2, 3)}}
	deadZone := result.Nonlinearity{
		Kind:   result.DeadZone,
		Signal: "u",
		Table:  result.Table{X: []float64{-2, -1, 1, 2}, Y: []float64{-1, 0, 0, 1}},
		Edges:  []float64{-1, 1},
	}
	return &result.Design{
		Outputs: []string{"y"},
		Inputs:  []string{"u"},
		Model:   result.Model{Curves: []result.Nonlinearity{deadZone}},
		Law:     &result.Law{Y0: []float64{20}, U0: []float64{0}, Limits: result.Ends{{-5, 5}}},
		Evidence: result.Evidence{
			Steps:  bands,
			Gains:  bands,
			Phases: bands,
			Trials: []result.Trial{{
				Kind:    result.SetpointTrial,
				Signal:  1,
				Size:    2,
				Outputs: []result.Line{over(20, 21, 22)},
				Inputs:  []result.Line{over(5, 3, 1)},
			}},
			LoopGains:  []result.Line{over(10, 1, 1e-9)},
			LoopPhases: []result.Line{over(-90, -200, -1000)},
		},
	}
}

func TestATrialShowsItsSetpointAndTheLimitThatItReaches(t *testing.T) {
	sheet := sheetNamed(t, Design(smallDesign()), result.SetpointTrial)
	sensor, input := sheet.panels[0], sheet.panels[1]
	wantPoints(t, sensor.curves[0], []float64{1, 3}, []float64{22, 22})
	if len(input.curves) != 2 {
		t.Fatalf("the input's panel has %d curves, want the input and one limit", len(input.curves))
	}
	wantPoints(t, input.curves[1], []float64{1, 3}, []float64{5, 5})
}

func TestTheBodePlotIsInDecibelsAndLeavesOutItsTail(t *testing.T) {
	sheet := sheetNamed(t, Design(smallDesign()), "margins")
	wantPoints(t, sheet.panels[0].curves[0], []float64{1, 2, 3}, []float64{20, 0, lowestDecibels})
	wantPoints(t, sheet.panels[1].curves[0], []float64{1, 2}, []float64{-90, -200})
}

func TestTheCaptionSaysThatAPIDLeavesANonlinearityAlone(t *testing.T) {
	for _, loops := range [][]result.PID{nil, {{Kp: 1}}} {
		design := smallDesign()
		design.Law.PID = loops
		caption := sheetNamed(t, Design(design), "curve-dead-zone").Caption
		if strings.Contains(caption, "does not compensate") != (loops != nil) {
			t.Errorf("with the loops %v, the caption is %q", loops, caption)
		}
	}
}

func TestADesignWithoutALogHasNoFiguresOfOne(t *testing.T) {
	var names []string
	for _, sheet := range Design(smallDesign()) {
		names = append(names, sheet.Name)
	}
	want := []string{"curve-dead-zone", "step", "gain", "phase", "setpoint", "margins"}
	if !slices.Equal(names, want) {
		t.Errorf("got %q, want %q", names, want)
	}
}
