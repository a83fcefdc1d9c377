package rig

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/timeseries"
	"rpi/internal/read/spec"
	"rpi/internal/rig/clean"
	"rpi/internal/rig/replay"
	"rpi/internal/testkit"
)

// identified returns the best model of a log with one input, and its replay.
func identified(t *testing.T, log timeseries.Segment) (model, *replay.Trace) {
	t.Helper()
	s := &Study{Spec: &spec.Spec{Log: &spec.Log{}}, inputs: []string{"u"}}
	logs := testkit.Must(clean.Run(t.Context(), []timeseries.Segment{log}, clean.Signals{}))
	for m := range testkit.Must(s.identify(t.Context(), logs, nil)) {
		return m, replay.Run(t.Context(), m.replayed(), logs, 30)
	}
	t.Fatal("there is no model")
	return nil, nil
}

// checkFits checks that a model leaves next to nothing of a log that has little noise.
func checkFits(t *testing.T, trace *replay.Trace) {
	t.Helper()
	for i, fit := range trace.Fit {
		if !(fit > 0.98 && trace.SimulationFit[i] > 0.98) {
			t.Errorf("the fits are %v and %v", trace.Fit, trace.SimulationFit)
		}
	}
}

func TestThreeResonancesGetAStateSpaceModel(t *testing.T) {
	a := matrix.Zeros(6, 6)
	for i, angle := range []float64{0.2, 0.5, 1} {
		sin, cos := math.Sincos(angle)
		matrix.Place(a, 2*i, 2*i, matrix.Scale(0.96, matrix.FromRows([][]float64{{cos, sin}, {-sin, cos}})))
	}
	b := [][]float64{{0}, {0.2}, {0}, {0.5}, {0}, {1}}
	c := [][]float64{{1, 0, 1, 0, 1, 0}}
	for _, delay := range []int{0, 50} {
		m, trace := identified(t, testkit.Log(matrix.Rows(a), b, c, 4000, delay, 0.005))
		if order, _, _ := m.plant(1).Dims(); order != 6 {
			t.Errorf("with a dead time of %d, got a %T of order %d", delay, m, order)
		}
		checkFits(t, trace)
	}
}

func TestAPlainLagGetsAProcessModel(t *testing.T) {
	m, trace := identified(t, testkit.Log([][]float64{{0.9}}, [][]float64{{0.1}}, [][]float64{{1}}, 3000, 4, 0.002))
	if _, ok := m.(processModel); !ok {
		t.Errorf("got a %T", m)
	}
	checkFits(t, trace)
}

func TestAFeedthroughIsReplayedInTheRowOfItsInput(t *testing.T) {
	for _, c := range [][][]float64{{{1}}, {{1}, {-2}}} { // a process model, and a state-space model
		log := testkit.Log([][]float64{{0.9}}, [][]float64{{0.1}}, c, 3000, 0, 0.002)
		floats.AddScaled(log.X[0], 0.12, log.U[0])
		m, trace := identified(t, log)
		if got := m.plant(1).Feedthrough; got == nil || math.Abs(got.At(0, 0)-0.12) > 0.005 {
			t.Fatalf("a %T has the feedthrough %v", m, got)
		}
		checkFits(t, trace)
	}
}
