package verdict

import (
	"math"
	"slices"
	"testing"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/sampled"
)

// spring returns 1/(s² + 0.1s + 1), sampled at 0.1.
func spring() Member {
	a, b := sampled.Hold(matrix.FromRows([][]float64{{0, 1}, {-1, -0.1}}), matrix.Column([]float64{0, 1}), 0.1)
	return linear(a, b, matrix.FromRows([][]float64{{1, 0}}))
}

func TestALoopThatSwingsAgainstItsRateLimitFails(t *testing.T) {
	for _, track := range [][]int{{0}, nil} {
		tight := controllerFor(spring(), 1000, track...)
		checkDoubts(t, caseOf(spring()), tight)
		tight.Law.Rate = []float64{0.01}
		checkDoubts(t, caseOf(spring()), tight, "even on the model; raise controller.rate")
	}
}

// At its limit the integrator takes 100 samples to cross the range, where the linear loop takes a few.
func TestALoopThatItsLimitsOnlySlowDownPasses(t *testing.T) {
	integrator := firstOrder(1, 1)
	for _, track := range [][]int{{0}, nil} {
		checkDoubts(t, caseOf(integrator), limited(controllerFor(integrator, 1, track...), [2]float64{-0.02, 0.02}))
		checkDoubts(t, caseOf(integrator), limited(controllerFor(integrator, 1, track...), [2]float64{-1e-4, 1e-4}),
			"widen controller.limits")
	}
}

func TestTheSensorHasItsNoiseAndItsSteps(t *testing.T) {
	tight := controllerFor(lag(1), 100, 0)
	noisy, coarse := caseOf(lag(1)), caseOf(lag(1))
	noisy.Noise[0] = 0.1
	coarse.Quanta[0] = 0.4
	checkDoubts(t, noisy, tight, "less noise or finer steps")
	checkDoubts(t, coarse, tight, "less noise or finer steps")
}

// The trial has next to no noise, but the model's covariance says how much there can be.
func TestALuckyRunDoesNotHideTheNoise(t *testing.T) {
	model := lag(1)
	model.Plant.V = scalar(0.01)
	c := caseOf(model)
	c.Noise[0] = 1e-6
	checkDoubts(t, c, controllerFor(model, 100, 0), "less noise or finer steps")
}

// A noisy sensor moves the plant under any regulator, and its design has allowed for that.
func TestARegulatorIsNotBlamedForTheNoiseThatItExpects(t *testing.T) {
	model := firstOrder(1, 1)
	model.Plant.V = scalar(0.01)
	c := caseOf(model)
	c.Noise[0] = 0.1
	checkDoubts(t, c, controllerFor(model, 100))
}

// A stiff plant ignores small inputs, as dry friction makes it.
type stiff struct{ sampled.Predictor }

func (s stiff) Drive(u, innovations []float64) {
	s.Predictor.Drive([]float64{u[0] - min(max(u[0], -0.5), 0.5)}, innovations)
}

func TestARegulatorMustBringThePlantBack(t *testing.T) {
	integrator := firstOrder(1, 0.1)
	c := caseOf(integrator)
	c.Model.New = func() sampled.Predictor { return stiff{integrator.New()} }
	checkDoubts(t, c, controllerFor(integrator, 100))
	checkDoubts(t, c, controllerFor(integrator, 0.1), "stick 50 % of the range from its target")
}

func TestTheTrialHasALoad(t *testing.T) {
	// The load is 5 % of the input's range, unless that would take over half of its room.
	for high, want := range map[float64]float64{1: -0.1, 0.04: -0.02} {
		integrator := firstOrder(1, 1)
		stages := NewTrial(limited(controllerFor(integrator, 1, 0), [2]float64{-1, high}), caseOf(integrator)).stages
		if !slices.ContainsFunc(stages, func(s stage) bool { return s.load != nil && math.Abs(s.load[0]-want) < 1e-9 }) {
			t.Errorf("with an upper limit of %v, no stage has the load %v", high, want)
		}
	}

	// A gentle regulator leaves most of the offset of a load, which is a third of the input's room.
	c := caseOf(lag(1))
	c.Range.Outputs[0] = [2]float64{-0.01, 0.01}
	extremes := NewTrial(controllerFor(lag(1), 1e-4), c).Run(c.Model).Extremes[0]
	if math.Abs(extremes[0]+1.0/3) > 0.01 || math.Abs(extremes[1]-1.0/3) > 0.01 {
		t.Errorf("the loads move the plant from %v to %v", extremes[0], extremes[1])
	}
}

func TestALoopWithLimitsStartsAtEachCornerAndJumpsToEachOther(t *testing.T) {
	model := linear(matrix.Scale(0.9, matrix.Identity(2)), matrix.Identity(2), matrix.Identity(2))
	controller := limited(controllerFor(model, 1, 0, 1), [2]float64{-1, 1}, [2]float64{-1, 1})
	stages := NewTrial(controller, caseOf(model)).stages
	corners := [][]float64{{-1, -1}, {-1, 1}, {1, -1}, {1, 1}}
	for _, from := range corners {
		startsThere := func(s stage) bool {
			return s.from != nil && math.Hypot(s.from.y[0]-from[0], s.from.y[1]-from[1]) < 1e-9
		}
		if !slices.ContainsFunc(stages, startsThere) {
			t.Errorf("no stage starts at %v", from)
		}
		for _, to := range corners {
			jumps := slices.Equal(from, to)
			for k, s := range stages[1:] {
				jumps = jumps || !s.restarts && slices.Equal(stages[k].setpoints, from) && slices.Equal(s.setpoints, to)
			}
			if !jumps {
				t.Errorf("no stage jumps from %v to %v", from, to)
			}
		}
	}
}

func TestTheAssessmentHasTheWorstFiguresOfTheMembers(t *testing.T) {
	model, controller := lag(1), controllerFor(lag(1), 1, 0)
	a := caseOf(model, withCause(Noise, lag(1.15)), withCause(Noise, shake(model, 0.04))).Assess(controller)
	if want := controller.Excess(lag(1.15).Plant); !a.Passed() || a.Bound != want || !(a.Tail > 0.015) {
		t.Errorf("got %+v, want the bound %v and a tail of about 0.02", a, want)
	}
}

// A knocked plant has one bad sample, long after a usual stage has ended.
type knocked struct {
	sampled.Predictor
	atEnd int // the samples for which it has been near the upper end of its range
}

func (k *knocked) Read() []float64 {
	y := k.Predictor.Read()[0]
	if y > 0.99 {
		k.atEnd++
	}
	if k.atEnd == 900 {
		y -= 0.2
	}
	return []float64{y}
}

func TestTheEndsOfTheRangeAreWatchedForLong(t *testing.T) {
	c := caseOf(lag(1))
	c.Model.New = func() sampled.Predictor { return &knocked{Predictor: lag(1).New()} }
	checkDoubts(t, c, limited(controllerFor(lag(1), 100, 0), [2]float64{-5, 5}), "may not settle")
}

// The observer expects so much noise that it learns of a load far more slowly than the regulator acts.
func TestASlowObserverGetsLongerStages(t *testing.T) {
	model := firstOrder(1, 1)
	model.Plant.V = scalar(10000)
	c, controller := caseOf(model), controllerFor(model, 1, 0)
	trial, outcome := c.trialOnModel(controller)
	usual := NewTrial(controller, c)
	if usual.Run(c.Model).Settles() || !outcome.Settles() || trial.hold <= usual.hold {
		t.Errorf("stages of %d samples leave %v, and of %d leave %v",
			usual.hold, usual.Run(c.Model).Tail, trial.hold, outcome.Tail)
	}
}
