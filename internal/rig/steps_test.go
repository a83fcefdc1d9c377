package rig

import (
	"math"
	"reflect"
	"testing"

	"rpi/internal/numeric/timeseries"
	"rpi/internal/read/spec"
	"rpi/internal/write/result"
)

func TestALongDeadTimeGivesARoundMultiple(t *testing.T) {
	for delayRows, want := range map[float64]int{0: 1, 64: 1, 65: 2, 129: 5, 321: 10, 641: 20, 3000: 50} {
		if got := roundMultiple(delayRows); got != want {
			t.Errorf("with %v rows of dead time: got %d, want %d", delayRows, got, want)
		}
	}
}

func TestRestIsPutBeforeTheLog(t *testing.T) {
	log := timeseries.Segment{T: []float64{10, 12}, X: [][]float64{{3, 4}}, U: [][]float64{{5, 5}, {7, 8}}}
	want := timeseries.Segment{
		T: []float64{6, 8, 10, 12},
		X: [][]float64{{3, 3, 3, 4}},
		U: [][]float64{{1, 1, 5, 5}, {7, 7, 7, 8}},
	}
	if got := withRest(log, []float64{1}, 2); !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

// The response 1 − exp(−t/τ) rises from 10 to 90 % in τ·log 9, and settles in τ·log 20.
func TestTheFiguresOfAFirstOrderResponse(t *testing.T) {
	const dt, tau, start, size = 0.01, 2, 7, -3
	y, u := make([]float64, 2000), make([]float64, 2000)
	for k := range y {
		y[k] = start + size*(1-math.Exp(-float64(k)*dt/tau))
	}
	u[1] = -4

	r := trialRun{Trial: result.Trial{Signal: 1, Size: size}, outputs: [][]float64{y}, inputs: [][]float64{u}}
	got := r.measure(dt, []float64{1}, nil)
	checkClose(t, "the rise time", got.Rise, tau*math.Log(9), 1e-4)
	checkClose(t, "the settling time", got.Settle, tau*math.Log(20), dt)
	checkClose(t, "the overshoot", got.Overshoot, 0, 0)
	checkClose(t, "the input's peak", got.InputPeak, 4, 0)
}

func TestAResponseThatLeavesTheBandAtItsEndHasNotSettled(t *testing.T) {
	if got := settlingSamples([][]float64{{0, 1, 1, 1, 1.1}}, settlingBand); !math.IsInf(got, 1) {
		t.Errorf("it settles after %v samples", got)
	}
}

func TestTheAdviceForASlowerLoopIsWhatWasTried(t *testing.T) {
	for want, c := range map[string]struct{ before, after spec.Controller }{
		"controller.settle=70": {
			before: spec.Controller{Settle: 33},
			after:  spec.Controller{Settle: 70},
		},
		"controller.sensitivity=1.3": {
			before: spec.Controller{PID: true},
			after:  spec.Controller{PID: true, Sensitivity: 1.3},
		},
	} {
		s := &Study{Spec: &spec.Spec{Controller: c.before}}
		first := s.retunings()[0]
		slower, advice := s.with(first), first.Key+"="+first.Value
		if advice != want || !reflect.DeepEqual(slower.Spec.Controller, c.after) {
			t.Errorf("got %q for %+v, want %q", advice, slower.Spec.Controller, want)
		}
		if !reflect.DeepEqual(s.Spec.Controller, c.before) {
			t.Errorf("the study itself has changed to %+v", s.Spec.Controller)
		}
	}
}
