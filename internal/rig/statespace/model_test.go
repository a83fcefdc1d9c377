package statespace

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/timeseries"
	"rpi/internal/rig/clean"
	"rpi/internal/rig/fit"
	"rpi/internal/testkit"
)

// firstModel returns a log of three states, two inputs and two sensors, and a first model of it.
// The log has a missing reading, and is long enough for two spans.
func firstModel(t *testing.T) *model {
	a := [][]float64{{0.9, 0.2, 0}, {-0.2, 0.9, 0}, {0, 0, 0.6}}
	b := [][]float64{{0, 0.3}, {0.2, 0}, {0.4, -0.4}}
	c := [][]float64{{1, 0, 0.5}, {0, 1, -1}}
	log := testkit.Log(a, b, c, 2100, 0, 0.02)
	log.X[1][300] = math.NaN()
	logs := testkit.Must(clean.Run(t.Context(), []timeseries.Segment{log}, clean.Signals{}))

	p := &problem{Record: logs.Record, spans: logs.Spans(2)}
	s := structure{order: 3, deadTimes: deadTimes{halves: 1}}
	return newSubspace(logs.Record, logs.Filled, s.delays(2)).model(p, s).fitLinearPart()
}

func minimized(t *testing.T, m *model) *model {
	m, _ = fit.Minimize(t.Context(), m, fit.Limits{Steps: 40})
	return m
}

func TestTheDerivativesAreThoseOfTheDeviance(t *testing.T) {
	const h = 1e-6
	m := firstModel(t)
	parameters := m.allParameters()
	m = m.moved(parameters, slices.Repeat([]float64{0.002}, len(parameters))) // off the optimum, where every slope is 0
	m = m.over(m.spans)

	gradient := m.linearize(parameters, features{}).Gradient()
	for i, p := range parameters {
		deviance := func(change float64) float64 {
			step := make([]float64, len(parameters))
			step[i] = change
			return m.moved(parameters, step).errorSums().deviance(m.v)
		}
		got, want := -2*gradient[i], (deviance(h)-deviance(-h))/(2*h)
		if math.Abs(got-want) > 1e-4*math.Abs(want)+0.01 {
			t.Errorf("%+v: the slope is %g, and the difference %g", p, got, want)
		}
	}
}

func TestTheFitFindsThePoles(t *testing.T) {
	poles := matrix.Eigenvalues(minimized(t, firstModel(t)).a())
	for _, want := range []complex128{0.9 + 0.2i, 0.9 - 0.2i, 0.6} {
		if !slices.ContainsFunc(poles, func(z complex128) bool { return cmplx.Abs(z-want) < 0.005 }) {
			t.Errorf("%v is not among %v", want, poles)
		}
	}
}

// An innovation form with n states, m inputs and p sensors has n(m + 2p) free parameters. This one
// also has pm in D, and p offsets. The initial states and the dead time add about a tenth.
func TestTheComplexityCountsTheFreeParameters(t *testing.T) {
	const states, inputs, sensors = 3, 2, 2
	const want = states*(inputs+2*sensors) + sensors*inputs + sensors
	if got := firstModel(t).Complexity().Parameters; !(got >= want && got < 1.12*want) {
		t.Errorf("got %v, want about %v", got, want)
	}
}

// With the right structure and white noise, each fold adds a fifth of the loss. The held-out loss is
// higher by about 2k/N for k parameters, as in Akaike's final prediction error.
func TestTheHeldOutLossIsThatOfTheory(t *testing.T) {
	c := fit.Evaluate(t.Context(), firstModel(t), fit.Limits{Steps: 40})
	for fold, loss := range c.ByFold {
		if share := loss / c.HeldOut; math.Abs(share-0.2) > 0.03 {
			t.Errorf("fold %d has %v of the loss", fold, share)
		}
	}
	if optimism := (c.HeldOut/c.Model.loss - 1) * c.Readings / c.Parameters; optimism < 1 || optimism > 4 {
		t.Errorf("each parameter adds %v, want about 2", optimism)
	}
}

// The predictor's pole is A − LC = 0.9 + 1.1 = 2, and its mirror image is ½.
func TestStabilizeMirrorsThePredictorsPoleInTheUnitCircle(t *testing.T) {
	one := matrix.Identity(1)
	p := &problem{Record: &clean.Record{Y: make([][]float64, 1), U: make([][]float64, 1), Logs: []int{0}}}
	m := newModel(p, structure{order: 1}, matrix.Scale(0.9, one), one, matrix.Scale(-1.1, one), one)
	if !m.stabilize() {
		t.Fatal("the predictor was not stabilized")
	}
	if pole := m.predictorMatrix().At(0, 0); !(math.Abs(pole-0.5) < 1e-6) {
		t.Errorf("the predictor's pole is %v, want 0.5", pole)
	}
}
