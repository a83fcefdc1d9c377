package verdict

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/sampled"
	"rpi/internal/rig/clean"
	"rpi/internal/rig/lqg"
	"rpi/internal/testkit"
	"rpi/internal/write/result"
)

func scalar(v float64) *mat.Dense { return matrix.Diagonal([]float64{v}) }

// linear returns a plant that is at rest at 0, and whose sensors have next to no noise.
func linear(a, b, c *mat.Dense) Member {
	plant := sampled.Discrete(a, b, c, 1, 0)
	_, inputs, sensors := plant.Dims()
	plant.V = matrix.Scale(1e-10, matrix.Identity(sensors))
	y0, u0 := make([]float64, sensors), make([]float64, inputs)
	atRest := func() sampled.Predictor { return sampled.NewRunner(plant, nil, y0, u0) }
	return Member{Plant: plant, New: atRest, Y0: y0, U0: u0}
}

// firstOrder returns the plant x⁺ = pole·x + gain·u.
func firstOrder(pole, gain float64) Member { return linear(scalar(pole), scalar(gain), scalar(1)) }

// lag returns a first-order lag with a steady gain.
func lag(gain float64) Member { return firstOrder(0.9, 0.1*gain) }

func withCause(cause Cause, m Member) Member {
	m.Cause = cause
	return m
}

// controllerFor designs for Q = qI and R = I, with setpoints for the listed sensors.
func controllerFor(model Member, q float64, track ...int) Controller {
	_, inputs, sensors := model.Plant.Dims()
	goal := lqg.Goal{
		Q:     matrix.Scale(q, matrix.Identity(sensors)),
		R:     matrix.Identity(inputs),
		Load:  matrix.DiagonalOf(matrix.Identity(inputs)),
		Track: track,
	}
	design := testkit.Must(lqg.New(model.Plant, goal))
	return Controller{Design: design, Law: design.Law(model.Y0, model.U0)}
}

// caseOf returns the case of a faultless log, whose signals range from −1 to 1.
func caseOf(model Member, members ...Member) *Case {
	c := &Case{Model: model, Members: members, Log: &Log{Excitation: Excitation{OnlyFeedback: -1}}}
	for range model.Y0 {
		c.Range.Outputs = append(c.Range.Outputs, [2]float64{-1, 1})
		c.Quanta = append(c.Quanta, 0)
		c.Noise = append(c.Noise, 0)
		c.Log.Sensors = append(c.Log.Sensors, "y")
		c.Log.Fits = append(c.Log.Fits, 0.9)
	}
	for range model.U0 {
		c.Range.Inputs = append(c.Range.Inputs, [2]float64{-1, 1})
	}
	sensors := len(model.Y0)
	c.Log.Cleaning = clean.Cleaning{Rows: 1000, Missing: make([]int, sensors), Outliers: make([][]clean.Reading, sensors)}
	return c
}

// checkDoubts requires a doubt for each text, which contains that text.
func checkDoubts(t *testing.T, c *Case, controller Controller, want ...string) {
	t.Helper()
	c = c.Narrowed(controller)
	doubts := c.Doubts(controller, c.Assess(controller))
	if len(doubts) != len(want) {
		t.Fatalf("got the doubts %q, want %q", doubts, want)
	}
	for i, doubt := range doubts {
		if !strings.Contains(doubt, want[i]) {
			t.Errorf("got the doubt %q, want %q", doubt, want[i])
		}
	}
}

// A shaken plant adds a sine of some amplitude to its reading, too fast for the loop to reject.
// Its linear part is unchanged, so only a trial can show the flaw.
type shaken struct {
	sampled.Predictor
	amplitude float64
	sample    int
}

func (s *shaken) Read() []float64 {
	s.sample++
	return []float64{s.Predictor.Read()[0] + s.amplitude*math.Sin(2*float64(s.sample))}
}

func shake(m Member, amplitude float64) Member {
	steady := m.New
	m.New = func() sampled.Predictor { return &shaken{Predictor: steady(), amplitude: amplitude} }
	return m
}

func asPID(c Controller) Controller {
	c.Law.PID = []result.PID{{Kp: 3, Ki: 0.3, Weight: 1, Kc: 3, Ti: 10}}
	c.Law.Dt = 1
	return c
}

// Each member here fails exactly one criterion first, and must do so whatever its cause.
func TestEveryCauseIsHeldToTheSameCriteria(t *testing.T) {
	const passes Criterion = -1
	model := lag(1)
	for _, test := range []struct {
		name       string
		controller Controller
		nonlinear  bool
		member     Member
		want       Criterion
	}{
		{"a gain 5 % off", controllerFor(model, 1, 0), false, lag(1.05), passes},
		{"the wrong sign", controllerFor(model, 1, 0), false, lag(-1), Stable},
		{"a ripple of 1 % of the range", controllerFor(model, 1, 0), false, shake(model, 0.02), passes},
		{"a ripple of 5 % of the range", controllerFor(model, 1, 0), false, shake(model, 0.1), Settles},
		{"a ripple under a regulator", controllerFor(model, 1), false, shake(model, 0.1), Settles},
		{"a tight loop on a higher gain", controllerFor(model, 1e4, 0), false, lag(1.5), NearOptimal},
		{"a PID whose margin shrinks", asPID(controllerFor(model, 100, 0)), false, lag(1.7), KeepsSensitivity},
		{"a nonlinear loop that rings", controllerFor(model, 1e4, 0), true, lag(1.75), CostsAsPredicted},
		{"a gentle loop on a higher gain", controllerFor(model, 0.01), false, lag(1.4), Resembles},
	} {
		t.Run(test.name, func(t *testing.T) {
			for cause := Change; cause <= Margin; cause++ {
				c := caseOf(model, withCause(cause, test.member))
				c.Nonlinear = test.nonlinear
				got := passes
				for _, f := range c.Assess(test.controller).Failures {
					got = f.Criterion
					if f.Cause != cause {
						t.Errorf("the cause %d is reported as %d", cause, f.Cause)
					}
				}
				if got != test.want {
					t.Errorf("with the cause %d, the criterion that fails is %d, want %d", cause, got, test.want)
				}
			}
		})
	}
}

func TestDoubtsAreFewAndDistinct(t *testing.T) {
	model, gentle := lag(1), controllerFor(lag(1), 0.01)
	off := func(cause Cause) Member { return withCause(cause, lag(1.5)) }

	checkDoubts(t, caseOf(model, off(Noise), off(Noise), off(Rival), off(Margin)), gentle, "too little for its noise")
	checkDoubts(t, caseOf(model, off(Gap), off(SlowLag), off(Alias)), gentle, "periodic", "steady-state response")
	checkDoubts(t, caseOf(model, off(Misfit), off(Change)), gentle, "drifts")
}

func TestAModelThatExplainsAlmostNothingGetsOnlyThatDoubt(t *testing.T) {
	c := caseOf(lag(1), withCause(Noise, lag(3)))
	c.Log.Fits[0] = 0.07
	checkDoubts(t, c, controllerFor(lag(1), 1), `explains almost nothing of the log: its fit to "y" is 7 %`)
}

func TestATrackedSensorMustBeExplainedWhateverTheOthers(t *testing.T) {
	model := linear(scalar(0.9), scalar(0.1), matrix.Column([]float64{1, 1}))
	c := caseOf(model)
	c.Log.Fits[1] = 0.1
	checkDoubts(t, c, controllerFor(model, 1, 0))
	checkDoubts(t, c, controllerFor(model, 1, 1), "explains almost nothing")
}

func TestOnlyAFailureOfTheLoopCallsForARetuning(t *testing.T) {
	tight, gentle := controllerFor(lag(1), 1e4, 0), controllerFor(lag(1), 0.01)
	c := caseOf(lag(1), withCause(Noise, lag(1.5)))
	if !c.MayBeTuning(tight, c.Assess(tight)) || c.MayBeTuning(gentle, c.Assess(gentle)) {
		t.Error("a cost above the best may be tuning, but a plant that differs from the model is not")
	}
	c.Log.Cleaning.Missing[0] = 500
	if c.MayBeTuning(tight, c.Assess(tight)) {
		t.Error("a fault of the log may be tuning")
	}
}

func TestJitterIsADoubtUnlessThePlantIsSlow(t *testing.T) {
	for pole, want := range map[float64][]string{0.9: {"jitter of 30 %"}, 0.995: nil} {
		model := firstOrder(pole, 1-pole)
		c := caseOf(model)
		c.Log.Cleaning.Jitter = 0.3
		checkDoubts(t, c, controllerFor(model, 1), want...)
	}
}
