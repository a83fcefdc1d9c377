package verdict

import (
	"math"
	"testing"

	"rpi/internal/numeric/matrix"
	"rpi/internal/write/result"
)

func limited(c Controller, limits ...[2]float64) Controller {
	c.Law.Limits = result.NewEnds(limits)
	return c
}

func checkRange(t *testing.T, c *Case, want ...[2]float64) {
	t.Helper()
	for i, ends := range c.Range.Outputs {
		if !(math.Abs(ends[0]-want[i][0]) < 1e-3 && math.Abs(ends[1]-want[i][1]) < 1e-3) {
			t.Errorf("sensor %d has the range %v, want %v", i+1, ends, want[i])
		}
	}
}

// Each input keeps 5 % of its range in reserve, so limits of 0 and 0.2 allow 0.01 to 0.19.
// For an unstable plant it keeps 20 %.
func TestTheRangeIsWhatTheLimitsHoldOnEveryMember(t *testing.T) {
	inf := math.Inf(1)
	for _, test := range []struct {
		name    string
		model   Member
		members []Member
		limits  [2]float64
		want    [2]float64
	}{
		{"wide limits", lag(2), nil, [2]float64{-5, 5}, [2]float64{-1, 1}},
		{"narrow limits", lag(2), nil, [2]float64{0, 0.2}, [2]float64{0.02, 0.38}},
		{"a negative gain", lag(-2), nil, [2]float64{0, 0.2}, [2]float64{-0.38, -0.02}},
		{"an open end", lag(2), nil, [2]float64{0, inf}, [2]float64{0.1, 1}},
		{"an unstable plant", firstOrder(1.1, 0.1), nil, [2]float64{0, 0.2}, [2]float64{-0.16, -0.04}},
		{"an integrator", firstOrder(1, 1), nil, [2]float64{-0.1, 0.1}, [2]float64{-1, 1}},
		{"members", lag(2), []Member{lag(1.8), lag(2.2)}, [2]float64{0, 0.2}, [2]float64{0.022, 0.342}},
		{"a member that is far off", lag(2), []Member{lag(0.1)}, [2]float64{0, 0.2}, [2]float64{0, 0.4}},
	} {
		t.Run(test.name, func(t *testing.T) {
			c := caseOf(test.model, test.members...).Narrowed(limited(controllerFor(test.model, 1, 0), test.limits))
			checkRange(t, c, test.want)
			if c.Range.Narrowed != (test.want != [2]float64{-1, 1}) {
				t.Errorf("narrowed is %v", c.Range.Narrowed)
			}
		})
	}
}

// The input that holds this plant is too large in the middle of its range, as for an arm.
func TestTheRangeOfANonlinearPlantHasNoHole(t *testing.T) {
	arm := lag(1)
	arm.Holding = &result.Table{X: []float64{-1, -0.2, 1}, Y: []float64{0.5, 1, -0.2}}
	c := caseOf(arm).Narrowed(limited(controllerFor(arm, 1, 0), [2]float64{-0.4, 0.6}))
	checkRange(t, c, [2]float64{0.25, 1})
}

// With the gain [1 0.5; 0.5 1], the setpoints (r, −r) need the inputs (2r, −2r).
func TestTheRangeOfSeveralSetpointsHoldsEveryCombination(t *testing.T) {
	gain := matrix.FromRows([][]float64{{0.1, 0.05}, {0.05, 0.1}})
	coupled := linear(matrix.Scale(0.9, matrix.Identity(2)), gain, matrix.Identity(2))
	controller := limited(controllerFor(coupled, 1, 0, 1), [2]float64{-1, 1}, [2]float64{-1, 1})
	checkRange(t, caseOf(coupled).Narrowed(controller), [2]float64{-0.45, 0.45}, [2]float64{-0.45, 0.45})
	checkDoubts(t, caseOf(coupled), controller)
}

func TestASpareInputThatIsSwitchedOffLeavesTheRangeOfTheOther(t *testing.T) {
	twoInputs := linear(scalar(0.9), matrix.FromRows([][]float64{{0.1, 0.1}}), scalar(1))
	controller := limited(controllerFor(twoInputs, 1, 0), [2]float64{-0.5, 0.5}, [2]float64{-1e-4, 1e-4})
	checkRange(t, caseOf(twoInputs).Narrowed(controller), [2]float64{-0.45, 0.45})
}

// The plant x⁺ = 1.1x + 0.1u needs u = −x to stay at x, and u may take half of its room.
func TestARegulatorsRangeIsNarrowedOnlyIfThePlantIsUnstable(t *testing.T) {
	unstable := firstOrder(1.1, 0.1)
	controller := limited(controllerFor(unstable, 1), [2]float64{-0.4, 0.4})
	checkRange(t, caseOf(unstable).Narrowed(controller), [2]float64{-0.2, 0.2})
	checkDoubts(t, caseOf(unstable), controller)
	checkRange(t, caseOf(lag(1)).Narrowed(limited(controllerFor(lag(1), 1), [2]float64{-0.4, 0.4})), [2]float64{-1, 1})
}

// The sensors read x and −x, so the plant can rest only at the mixed corners of their range.
func TestARegulatorIsReleasedFromMixedCorners(t *testing.T) {
	unstable := linear(scalar(1.1), scalar(0.1), matrix.Column([]float64{1, -1}))
	c := caseOf(unstable).Narrowed(limited(controllerFor(unstable, 1), [2]float64{-0.4, 0.4}))
	checkRange(t, c, [2]float64{-0.2, 0.2}, [2]float64{-0.2, 0.2})

	extremes := NewTrial(controllerFor(unstable, 1e4), caseOf(unstable)).Run(unstable).Extremes
	if !(extremes[0][0] < -0.99 && extremes[0][1] > 0.99) {
		t.Errorf("the trial moves the plant only from %v to %v", extremes[0][0], extremes[0][1])
	}
}

func TestANoisyInputKeepsMoreInReserve(t *testing.T) {
	model := lag(1)
	model.Plant.V = scalar(1e-4)
	controller := controllerFor(model, 1, 0)
	noise, _ := controller.SensorNoise()

	// The limits are set so that the noise is each share of their width.
	for share, reserve := range map[float64]float64{0.01: 0.06, 0.03: 0.12, 0.07: 0.12, 0.3: 0.2} {
		half := noise[0] / share / 2
		high := caseOf(model).Narrowed(limited(controller, [2]float64{-half, half})).Range.Outputs[0][1]
		if got := (half - high) / (2 * half); math.Abs(got-reserve) > 1e-6 {
			t.Errorf("a noise of %v leaves a reserve of %v, want %v", share, got, reserve)
		}
	}
}

func TestLimitsThatHoldNothingAreADoubt(t *testing.T) {
	beyond := [2]float64{2, 3}
	checkDoubts(t, caseOf(lag(1)), limited(controllerFor(lag(1), 1, 0), beyond), "can hold no setpoint")
	checkDoubts(t, caseOf(lag(1)), limited(controllerFor(lag(1), 1), beyond), "cannot hold its operating point")
}
