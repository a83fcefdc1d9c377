package process

import (
	"math"
	"math/rand/v2"
	"testing"

	"rpi/internal/numeric/timeseries"
	"rpi/internal/rig/clean"
	"rpi/internal/testkit"
)

func TestHumIsNoMode(t *testing.T) {
	r := usualLag()
	r.added = func(k int) float64 { return 0.1 * math.Sin(1.9*float64(k)) }
	f := r.search(t, Options{})
	checkLag(t, f, 10, 0.02)
	checkClose(t, "the dead time", f.DeadTime(), 3, 0.1)
}

// Friction stops the motor short of each setpoint, as a spring would.
func TestAMotorUnderFeedbackHasFrictionAndNoSpring(t *testing.T) {
	for _, rows := range []int{240, 3000} {
		proportional := func(k int, y float64) float64 { return 0.1 * (20*float64((k+50)/60%2) - y) }
		f := rig{rows: rows, noise: 0.02, input: proportional, plant: motor(0.3)}.search(t, Options{})
		if !f.Integrates || f.Terms != Friction {
			t.Fatalf("%d rows: got %+v", rows, f.Structure)
		}
		m := f.Motor()
		checkClose(t, "kS", m.KS, 0.3, 0.03)
		checkClose(t, "kV", m.KV, 1, 0.1)
		checkClose(t, "kA", m.KA, 8, 0.8)
	}
}

func TestAStepTestNeedNotStartAtRest(t *testing.T) {
	for _, start := range []float64{0, 3, -2} {
		f := rig{rows: 300, noise: 0.01, input: stepAt(40), plant: lag(2, 25, start), start: start}.search(t, Options{})
		checkLag(t, f, 25, 0.03)
		if f.StartsAtRest != (start == 0) {
			t.Errorf("from %v: got %+v", start, f.Structure)
		}
	}
}

func TestANonlinearTermIsFoundUnlessItIsForbidden(t *testing.T) {
	for want, effect := range map[Terms]func(float64) float64{
		DeadZone:   func(u float64) float64 { return u - max(-0.3, min(0.3, u)) },
		Saturation: func(u float64) float64 { return max(-0.5, min(0.6, u)) },
		InputCurve: math.Exp,
	} {
		experiment := func() rig { return rig{rows: 3000, noise: 0.003, plant: behind(effect, lag(1, 10, 0))} }
		f := experiment().search(t, Options{})
		if f.Order != 1 || f.Terms != want {
			t.Errorf("got %+v, want the term %v", f.Structure, want)
			continue
		}

		// With the right term only the noise is left, and without it about what a linear fit leaves.
		linear := experiment().search(t, Options{Linear: true})
		if linear.Has(Nonlinear) {
			t.Errorf("a linear search gave %+v", linear.Structure)
		}
		shown := f.Nonlinearities("y", "u")[0].Effect
		checkClose(t, "the error with the term", shown.ErrorWith, 0.003, 0.001)
		checkClose(t, "the error without it", shown.ErrorWithout/(linear.data.yScale()*math.Sqrt(linear.loss)), 1, 0.2)
	}
}

// The input reaches its upper range only in the first fifth of this log, so no other part can
// confirm the saturation there.
func TestATermThatOnlyOnePartShowsIsDropped(t *testing.T) {
	for largeUntil, want := range map[int]bool{500: false, 3000: true} {
		rng, level := rand.New(rand.NewPCG(1, 3)), 0.0
		input := func(k int, _ float64) float64 {
			if k%25 == 0 {
				level = rng.Float64() - 0.5
			}
			if k < largeUntil {
				return 3 * level
			}
			return level
		}
		clipped := behind(func(u float64) float64 { return min(u, 0.8) }, lag(1, 10, 0))
		f := rig{rows: 3000, noise: 0.02, input: input, plant: clipped}.search(t, Options{})
		if f.Has(Saturation) != want {
			t.Errorf("with large steps until row %d: got %+v", largeUntil, f.Structure)
		}
	}
}

func TestALogOfFewResponsesGetsNoNonlinearTerm(t *testing.T) {
	sine := func(k int, _ float64) float64 { return math.Sin(float64(k) / 20) }
	if f := (rig{rows: 300, noise: 0.003, input: sine, plant: behind(math.Exp, lag(1, 30, 0))}).search(t, Options{}); f.Has(Nonlinear) {
		t.Errorf("got %+v", f.Structure)
	}
}

// One slow sweep up and down is also followed by an integrator that is a quarter of a turn late.
func TestAStaticCurveIsNoDeadTime(t *testing.T) {
	staircase := func(k int, _ float64) float64 { return math.Abs(math.Mod(float64(k/50+30), 40)-20)/10 - 1 }
	for _, linear := range []bool{false, true} {
		plant := behind(func(u float64) float64 { return math.Sin(1.4 * u) }, lag(1, 8, 0))
		f := rig{rows: 2000, noise: 0.003, input: staircase, plant: plant}.search(t, Options{Linear: linear})
		if f.DeadTime() > f.data.horizon || !linear && !f.settlesInLog() {
			t.Errorf("%+v has the dead time %v", f.Structure, f.DeadTime())
		}
	}
}

func TestTheUsersOrderAndDeadTimeAreKept(t *testing.T) {
	for order := 1; order <= MaxOrder; order++ {
		f := usualLag().search(t, Options{Order: order, Delay: new(1.5)})
		if f.Order != order || f.DeadTime() != 1.5 {
			t.Errorf("asked for order %d, and got %+v with the dead time %v", order, f.Structure, f.DeadTime())
		}
	}
}

func TestAPeriodicInputGivesTheShortestDeadTimeAndAnAlias(t *testing.T) {
	r := usualLag()
	r.input = func(k int, _ float64) float64 { return float64(k / 40 % 2) }
	f := r.search(t, Options{})
	checkClose(t, "the dead time", f.DeadTime(), 3, 0.1)
	aliases := f.LaterAliases(t.Context())
	if aliases == nil || aliases[0].gain*f.gain > 0 {
		t.Fatal("there is no alias of the other sign")
	}
	checkClose(t, "the alias's dead time", aliases[0].DeadTime(), 43, 0.1)

	if usualLag().search(t, Options{}).LaterAliases(t.Context()) != nil {
		t.Error("random steps leave an alias")
	}
}

// Each log is a run at another input, from wherever the last one left the plant.
func TestRunsAtConstantInputsGiveTheModel(t *testing.T) {
	var runs []timeseries.Segment
	for i, level := range []float64{1, 3, 2} {
		constant := func(int, float64) float64 { return level }
		runs = append(runs, rig{rows: 200, noise: 0.01, seed: uint64(i), input: constant, plant: lag(2, 30, 0)}.log())
	}
	logs := testkit.Must(clean.Run(t.Context(), runs, clean.Signals{}))
	checkLag(t, Search(t.Context(), logs, Options{}), 30, 0.02)
}

func TestMissingReadingsAreNoMisfit(t *testing.T) {
	r := usualLag()
	r.noise = 0.05
	r.added = func(k int) float64 { return []float64{0, 0, math.NaN()}[k%3] }
	f := r.search(t, Options{})
	checkClose(t, "the noise's share of the loss", f.Residuals().Noise/f.loss, 1, 0.05)
}
