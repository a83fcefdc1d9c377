package verdict

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/sampled"
	"rpi/internal/rig/lqg"
	"rpi/internal/testkit"
	"rpi/internal/write/result"
)

func scalar(v float64) *mat.Dense { return matrix.Diagonal([]float64{v}) }

// firstOrder returns the plant x⁺ = pole·x + gain·u, whose state is read almost exactly.
func firstOrder(cause Cause, pole, gain float64) Member {
	plant := sampled.Discrete(scalar(pole), scalar(gain), scalar(1), 1, 0)
	plant.V = scalar(1e-10)
	atRest := func() sampled.Predictor { return sampled.NewRunner(plant, nil, []float64{0}, []float64{0}) }
	return Member{Cause: cause, Plant: plant, New: atRest}
}

func integrator(cause Cause, gain float64) Member { return firstOrder(cause, 1, gain) }

// controllerFor designs for R = 1, with setpoints for the listed sensors.
func controllerFor(model Member, q float64, track ...int) Controller {
	goal := lqg.Goal{Q: scalar(q), R: scalar(1), Load: []float64{1}, Track: track}
	design := testkit.Must(lqg.New(model.Plant, goal))
	return Controller{Design: design, Law: design.Law([]float64{0}, []float64{0})}
}

// caseOf returns the case of a well-excited log, whose signals range from −1 to 1.
func caseOf(model Member, members ...Member) *Case {
	return &Case{
		Model:      model,
		Members:    members,
		Range:      result.Range{Outputs: [][2]float64{{-1, 1}}, Inputs: [][2]float64{{-1, 1}}},
		Quanta:     []float64{0},
		Excitation: Excitation{OnlyFeedback: -1},
	}
}

// checkDoubt requires a first doubt that contains want, or no doubt if want is empty.
func checkDoubt(t *testing.T, v Verdict, want string) {
	t.Helper()
	switch {
	case want == "" && len(v.Doubts) > 0:
		t.Errorf("got the doubts %q, want none", v.Doubts)
	case want != "" && (len(v.Doubts) == 0 || !strings.Contains(v.Doubts[0], want)):
		t.Errorf("got the doubts %q, want %q", v.Doubts, want)
	}
}

var noRetunings = slices.Values([]Retuning{})

// The optimal gain of x⁺ = x + u is 0.618, which stabilizes x⁺ = x + bu for b from 0 to 3.24.
func TestAFlawIsADoubtOnlyIfItMattersToTheLoop(t *testing.T) {
	model := integrator(0, 1)
	for _, test := range []struct {
		name   string
		member Member
		want   string
	}{
		{"a gain 5 % off", integrator(Noise, 1.05), ""},
		{"the wrong sign", integrator(Noise, -1), "may not stabilize"},
		{"a costly misfit", integrator(Misfit, 2.5), "above the best"},
		{"a stable resonance", integrator(Resonance, 2.5), ""},
		{"an unstable resonance", integrator(Resonance, 3.5), "may oscillate"},
	} {
		t.Run(test.name, func(t *testing.T) {
			checkDoubt(t, Judge(controllerFor(model, 1), caseOf(model, test.member), noRetunings), test.want)
		})
	}
}

// With Q = 0.01 the gain is 0.095, which stabilizes x⁺ = x + bu for b up to 21.
func TestADoubtNamesTheFirstRetuningThatPasses(t *testing.T) {
	model := integrator(0, 1)
	retunings := slices.Values([]Retuning{
		{Change: "tighten it", Controller: controllerFor(model, 100)},
		{Change: "loosen it", Controller: controllerFor(model, 0.01)},
	})
	checkDoubt(t, Judge(controllerFor(model, 1), caseOf(model, integrator(Resonance, 3.5)), retunings), "loosen it")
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

func TestANonlinearModelIsJudgedByItsTrial(t *testing.T) {
	model := firstOrder(0, 0.9, 0.1)
	for _, test := range []struct {
		name   string
		model  Member
		member Member
		want   string
	}{
		{"a gain 5 % off", model, firstOrder(Noise, 0.9, 0.105), ""},
		{"the wrong sign", model, firstOrder(Noise, 0.9, -0.1), "may run away"},
		{"a third of the gain", model, firstOrder(Noise, 0.9, 0.033), "the loop may oscillate or miss"},
		{"a ripple of 1 % of the range", model, shake(firstOrder(Rival, 0.9, 0.1), 0.02), ""},
		{"a ripple of 5 % of the range", model, shake(firstOrder(Rival, 0.9, 0.1), 0.1), "may oscillate"},
		{"a ripple in the model", shake(model, 0.1), model, "even on the model"},
	} {
		t.Run(test.name, func(t *testing.T) {
			known := caseOf(test.model, test.member)
			known.Curved = true
			checkDoubt(t, Judge(controllerFor(model, 1, 0), known, noRetunings), test.want)
		})
	}
}

func TestATrialMayCostLittleMoreThanPredicted(t *testing.T) {
	for ratio, want := range map[float64]string{1.3: "", 1.5: "the cost may be 1.5 times the predicted cost"} {
		var f failure
		f.checkTrial(Outcome{Cost: 2 * ratio}, Outcome{Cost: 2})
		if f.risk != want {
			t.Errorf("at %v times the cost: got %q, want %q", ratio, f.risk, want)
		}
	}
}
