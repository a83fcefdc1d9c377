package statespace

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/timeseries"
	"rpi/internal/rig/clean"
	"rpi/internal/testkit"
)

// problem returns a log of three states, two inputs and two sensors, and a first model of it.
func problem(t *testing.T) (*Problem, *Model) {
	log := testkit.Log([][]float64{{0.9, 0.2, 0}, {-0.2, 0.9, 0}, {0, 0, 0.6}}, [][]float64{{0, 0.3}, {0.2, 0}, {0.4, -0.4}}, [][]float64{{1, 0, 0.5}, {0, 1, -1}}, 1500, 0, 0.02)
	log.X[1][300] = math.NaN()
	logs := testkit.Must(clean.Run(t.Context(), []timeseries.Segment{log}, clean.Signals{}))
	pr, form := &Problem{Record: logs.Record, Spans: logs.Spans(2), Extra: []int{0, 0}}, Structure{Order: 3, Halves: 1}
	return pr, pr.Begin(NewSubspace(logs.Record, logs.Filled, pr.Delays(form)).Model(form, 1))
}

func TestTheDerivativesAreThoseOfTheLoss(t *testing.T) {
	pr, m := problem(t)
	parameters := m.Parameters(Everything)
	m = m.Moved(parameters, slices.Repeat([]float64{0.002}, len(parameters))) // off the optimum, where every slope is 0
	m = pr.Linearize(m, nil, Features{}).After(m, nil)
	l := pr.Linearize(m, parameters, Features{})
	for i, p := range parameters {
		const h = 1e-6
		loss := func(by float64) float64 {
			step := make([]float64, len(parameters))
			step[i] = by
			return pr.Misfit(m.Moved(parameters, step)).Loss(m.V)
		}
		if got, want := -2*l.gram.At(len(parameters), i), (loss(h)-loss(-h))/(2*h); math.Abs(got-want) > 1e-4*math.Abs(want)+0.01 {
			t.Errorf("%+v: the slope is %g, and the difference %g", p, got, want)
		}
	}
}

func TestTheFitFindsThePoles(t *testing.T) {
	pr, m := problem(t)
	poles := matrix.Eigenvalues(pr.Refine(t.Context(), m, math.Inf(1), 40).A())
	for _, want := range []complex128{0.9 + 0.2i, 0.9 - 0.2i, 0.6} {
		if !slices.ContainsFunc(poles, func(z complex128) bool { return cmplx.Abs(z-want) < 0.005 }) {
			t.Errorf("%v is not among %v", want, poles)
		}
	}
}
