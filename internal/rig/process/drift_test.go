package process

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/numeric/timeseries"
	"rpi/internal/rig/clean"
	"rpi/internal/rig/fit"
	"rpi/internal/testkit"
)

// slowRows is the length of the logs that slowSteps excites.
const slowRows = 1200

// slowSteps returns an input that goes back and forth between a level and 1, seven times and unevenly.
func slowSteps(low float64) func(int, float64) float64 {
	return func(k int, _ float64) float64 {
		passed, _ := slices.BinarySearch([]int{90, 260, 370, 560, 690, 900, 1040}, k)
		return []float64{low, 1}[passed%2]
	}
}

// drifts returns the usual shapes of drift over slowRows, each with a range of about that size.
func drifts(size float64) map[string]func(int) float64 {
	shaped := func(f func(float64) float64) func(int) float64 {
		return func(k int) float64 { return size * f(float64(k)/slowRows) }
	}
	return map[string]func(int) float64{
		"a ramp":     shaped(func(t float64) float64 { return t }),
		"a parabola": shaped(func(t float64) float64 { return t * t }),
		"a warm-up":  shaped(func(t float64) float64 { return 1 - math.Exp(-4*t) }),
		"a cycle":    shaped(func(t float64) float64 { return math.Sin(8*t) / 2 }),
	}
}

func randomWalk(seed uint64) func(int) float64 {
	rng, walk := rand.New(rand.NewPCG(seed, 9)), 0.0
	return func(int) float64 {
		walk += 0.01 * rng.NormFloat64()
		return walk
	}
}

func TestDriftThatIsLargerThanTheResponseChangesNoPartOfTheModel(t *testing.T) {
	for name, drift := range drifts(-4) {
		t.Run(name, func(t *testing.T) {
			r := rig{rows: slowRows, noise: 0.01, input: slowSteps(0), plant: late(12, lag(2, 20, 0)), added: drift}
			f := r.search(t, Options{})
			checkLag(t, f, 20, 0.02)
			checkClose(t, "the dead time", f.DeadTime(), 12, 0.2)
		})
	}
}

func TestDriftGivesAnIntegratorNoPole(t *testing.T) {
	for name, drift := range drifts(3) {
		t.Run(name, func(t *testing.T) {
			level := 0.0
			tank := func(_ int, u float64) float64 {
				level += 0.02 * u
				return level
			}
			r := rig{rows: slowRows, noise: 0.02, input: slowSteps(-1), plant: late(5, tank), added: drift}
			f := r.search(t, Options{})
			if !f.Integrates || f.Order != 1 || f.Has(Nonlinear) {
				t.Fatalf("%+v has the poles %v", f.Structure, f.poles())
			}
			_, b, c := f.Continuous()
			checkClose(t, "the gain", c.At(0, 0)*b.At(0, 0), 0.02, 0.0004)
			if name != "a parabola" {
				return
			}
			// Its mean slope is that of a load, and no plausible model may trade that for drift.
			for _, m := range append(fit.Draw(f.Model, 3, 1), f.Model) {
				_, u0 := m.OperatingPoint()
				checkClose(t, "the input at rest", u0[0], -3.0/slowRows/0.02, 0.005)
			}
		})
	}
}

// The log lasts only four time constants of the creep. Beside drift it fixes the response over its
// longest step, but the time constant only to some 30 %.
func TestACreepThatFollowsTheInputIsKept(t *testing.T) {
	shapes := drifts(1)
	shapes["no drift"] = nil
	for name, drift := range shapes {
		for _, gain := range []float64{1, -0.5} {
			t.Run(fmt.Sprint(name, gain), func(t *testing.T) {
				quick, slow := lag(1, 20, 0), lag(gain, 300, 0)
				both := func(k int, u float64) float64 { return quick(k, u) + slow(k, u) }
				r := rig{rows: slowRows, noise: 0.003, input: slowSteps(0), plant: both, added: drift}
				f := r.search(t, Options{})
				if f.Order != 2 || f.Has(Nonlinear) || drift == nil && f.Has(Drift) {
					t.Fatalf("got %+v", f.Structure)
				}
				rise := func(timeConstant float64) float64 { return 1 - math.Exp(-200/timeConstant) }
				checkClose(t, "the step response, relative to the true one,", stepResponseAt(f, 200)/(rise(20)+gain*rise(300)), 1, 0.02)
				if drift == nil {
					checkClose(t, "the steady gain", stepResponseAt(f, 5000), 1+gain, 0.02)
				}
			})
		}
	}
}

// A lag alone simulates this log well, and settles. That must not rule out the creep.
func TestASmallCreepIsKeptBesideAGoodPlainFit(t *testing.T) {
	quick, slow := lag(1, 10, 0), lag(0.4, 500, 0)
	both := func(k int, u float64) float64 { return quick(k, u) + slow(k, u) }
	f := rig{rows: slowRows, noise: 0.003, input: slowSteps(0), plant: both}.search(t, Options{})
	checkClose(t, "the steady gain", stepResponseAt(f, 5000), 1.4, 0.03)
}

func TestACreepIsKeptUnderTheUsersOrder(t *testing.T) {
	quick, slow := lag(1, 20, 0), lag(1, 300, 0)
	both := func(k int, u float64) float64 { return quick(k, u) + slow(k, u) }
	f := rig{rows: slowRows, noise: 0.003, input: slowSteps(0), plant: both}.search(t, Options{Order: 2})
	if f.Order != 2 {
		t.Errorf("got %+v", f.Structure)
	}
	checkClose(t, "the steady gain", stepResponseAt(f, 5000), 2, 0.03)
}

// The log shows this creep only as a ramp, so its steady gain would be a guess.
func TestACreepThatOutlastsTheLogIsNoMode(t *testing.T) {
	quick, slow := lag(1, 20, 0), lag(10, 10*slowRows, 0)
	both := func(k int, u float64) float64 { return quick(k, u) + slow(k, u) }
	f := rig{rows: slowRows, noise: 0.003, input: slowSteps(0), plant: both}.search(t, Options{})
	if !f.settlesWithin(timeConstantsToSettle * slowRows) {
		t.Errorf("%+v has the poles %v", f.Structure, f.poles())
	}
}

// levelsHeldFor returns an input that takes a new random level after each hold.
func levelsHeldFor(hold int, seed uint64) func(int, float64) float64 {
	rng, level := rand.New(rand.NewPCG(seed, 5)), 0.0
	return func(k int, _ float64) float64 {
		if k%hold == hold/2 {
			level = 2*rng.Float64() - 1
		}
		return level
	}
}

// These logs are too short to prove their dead zone. A polynomial can mimic it along so few steps,
// and then takes over the slow response too.
func TestDriftDoesNotStandInForANonlinearTerm(t *testing.T) {
	deadZone := func(u float64) float64 { return u - max(-0.25, min(0.25, u)) }
	for seed := range uint64(24) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			first, second := lag(2, 150, 0), lag(1, 10, 0)
			lags := func(k int, u float64) float64 { return second(k, first(k, u)) }
			input := levelsHeldFor([]int{130, 200, 350}[seed%3], seed)
			r := rig{rows: 1500, noise: 0.003, seed: seed, input: input, plant: behind(deadZone, lags)}
			r.added = func(k int) float64 { return float64(seed%2) * 0.3 * (1 - math.Exp(-float64(k)/300)) }
			f := r.search(t, Options{})
			if simulationFit := f.simulationFit(); f.Has(Drift) && simulationFit < 0.5 {
				t.Errorf("%+v has a fit of %v", f.Structure, simulationFit)
			}
		})
	}
}

// driftingSearch returns a search of a slow lag's log with a ramp, and the true structure's fit.
func driftingSearch(t *testing.T) (*search, *candidate) {
	r := rig{rows: slowRows, noise: 0.01, input: slowSteps(0), plant: lag(2, 150, 0), added: drifts(1)["a ramp"]}
	f := r.search(t, Options{})
	checkLag(t, f, 150, 0.05)
	return &search{data: f.data}, f.chosen
}

func TestDriftThatIsFarLargerThanTheReadingsIsRefused(t *testing.T) {
	s, c := driftingSearch(t)
	huge := *c.Model
	huge.drift[0] = 10
	if !s.admits(c.Model) || s.admits(&huge) {
		t.Errorf("the true drift is admitted: %v, and a huge one: %v", s.admits(c.Model), s.admits(&huge))
	}
}

func TestDriftBesideASlowPlantYieldsToAFarBetterModelThatWasRefuted(t *testing.T) {
	s, c := driftingSearch(t)
	refuted := *c
	for excess, want := range map[float64]bool{1: true, 10: false} {
		drifting := *c
		drifting.HeldOut *= excess
		if got := s.provesDrift(&drifting, []*candidate{&refuted, &drifting}); got != want {
			t.Errorf("with %v times the other's loss, the drift is proven: %v", excess, got)
		}
	}
}

// A slow mode that the predictor corrects follows a random walk better than a polynomial does.
func TestARandomWalkIsNoCreep(t *testing.T) {
	for seed := range uint64(16) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			r := usualLag()
			r.rows, r.seed, r.added = slowRows, seed, randomWalk(seed)
			checkLag(t, r.search(t, Options{}), 10, 0.05)
		})
	}
}

func TestDriftIsNoMode(t *testing.T) {
	for seed := range uint64(3) {
		for name, drift := range map[string]func(int) float64{
			"a ramp":        func(k int) float64 { return float64(k) / 3000 },
			"a warm-up":     func(k int) float64 { return -math.Exp(-float64(k) / 500) },
			"a random walk": randomWalk(seed),
		} {
			t.Run(fmt.Sprint(name, seed), func(t *testing.T) {
				r := usualLag()
				r.seed, r.added = seed, drift
				checkLag(t, r.search(t, Options{}), 10, 0.05)
			})
		}
	}
}

// In a step test, a creep that lasts to the end cannot be told from drift.
func TestACreepAfterAStepIsNoIntegrator(t *testing.T) {
	r := rig{rows: 500, noise: 0.01, input: stepAt(20), plant: lag(2, 30, 0)}
	r.added = func(k int) float64 { return 0.3 * float64(k) / 500 }
	if f := r.search(t, Options{}); !f.settlesInLog() {
		t.Errorf("%+v has the poles %v", f.Structure, f.poles())
	}
}

// A plain fit takes the ramp for a longer lag with next to no dead time.
func TestDriftThatAStepTestCannotConfirmStillGivesARival(t *testing.T) {
	r := rig{rows: 800, noise: 0.01, input: stepAt(30), plant: late(10, lag(2, 100, 0))}
	r.added = func(k int) float64 { return float64(k) / 800 }
	f := r.search(t, Options{})
	hasTrueDeadTime := func(m *Model) bool { return math.Abs(m.DeadTime()-10) < 1 }
	if !hasTrueDeadTime(f.Model) && !slices.ContainsFunc(f.Rivals(), hasTrueDeadTime) {
		t.Errorf("%+v has the dead time %v, and no rival has the true one", f.Structure, f.DeadTime())
	}
}

func TestDriftHidesNoSecondLag(t *testing.T) {
	first, second := lag(2, 40, 0), lag(1, 10, 0)
	r := rig{rows: 3000, noise: 0.003, plant: func(k int, u float64) float64 { return second(k, first(k, u)) }}
	r.added = func(k int) float64 { return -math.Exp(-float64(k) / 1000) }
	if f := r.search(t, Options{}); f.Order != 2 || !f.Has(Drift) || math.Abs(f.totalLag()-50) > 1.5 {
		t.Errorf("%+v has the poles %v", f.Structure, f.poles())
	}
}

func TestASlowModeThatTheLogShowsOftenIsKept(t *testing.T) {
	fast, slow := lag(1, 5, 0), lag(1, 150, 0)
	r := rig{rows: 8000, noise: 0.003, plant: func(k int, u float64) float64 { return fast(k, u) + slow(k, u) }}
	f := r.search(t, Options{})
	checkClose(t, "the slowest time constant", -1/f.growthRate(), 150, 5)
}

func TestAnIntegratorIsKeptUnderDrift(t *testing.T) {
	for seed := range uint64(3) {
		r := rig{rows: 3000, noise: 0.05, seed: seed, plant: motor(0)}
		r.added = func(k int) float64 { return 10 * math.Sin(float64(k)/1000) }
		if f := r.search(t, Options{}); !f.Integrates || f.Order != 2 || f.Has(Nonlinear) {
			t.Errorf("seed %d: got %+v", seed, f.Structure)
		}
	}
}

func TestEachLogMayWarmUpAnew(t *testing.T) {
	var runs []timeseries.Segment
	for seed := range uint64(2) {
		r := rig{rows: 1500, noise: 0.02, seed: seed, plant: late(5, lag(2, 20, 0))}
		r.added = func(k int) float64 { return float64(k) / 1500 }
		runs = append(runs, r.log())
	}
	f := Search(t.Context(), testkit.Must(clean.Run(t.Context(), runs, clean.Signals{})), Options{})
	checkLag(t, f, 20, 0.01)
	checkClose(t, "the dead time", f.DeadTime(), 5, 0.1)
	checkClose(t, "the error that is left", f.data.yScale()*math.Sqrt(f.loss), 0.02, 0.001)
}

// Legendre's polynomials of degrees m and n have the mean product δₘₙ/(2n + 1).
func TestTheTrendsAreOrthogonal(t *testing.T) {
	const steps = 5000
	d := data{y: make([]float64, steps)}
	d.appendTrends()
	for i, first := range d.trends {
		for j, second := range d.trends {
			want := 0.0
			if i == j {
				want = 1 / float64(2*i+3)
			}
			checkClose(t, fmt.Sprint("the product of ", i, j), floats.Dot(first, second)/steps, want, 1e-3)
		}
	}
}

func TestWhatAnInputTellsFromDrift(t *testing.T) {
	for name, test := range map[string]struct {
		input func(int, float64) float64
		want  separation
	}{
		"one step":    {stepAt(100), separation{}},
		"a staircase": {func(k int, _ float64) float64 { return float64(k / 200) }, separation{}},
		"a sine":      {func(k int, _ float64) float64 { return math.Sin(float64(k) / 10) }, separation{quickModes: true}},
		"three steps": {func(k int, _ float64) float64 { return float64(k / 300 % 2) }, separation{quickModes: true}},
		"five steps":  {func(k int, _ float64) float64 { return float64(k / 200 % 2) }, separation{quickModes: true, slowModes: true}},
		"seven steps": {slowSteps(0), separation{quickModes: true, slowModes: true, detail: true}},
	} {
		log := rig{rows: slowRows, noise: 0.01, input: test.input, plant: lag(2, 20, 0)}.log()
		logs := testkit.Must(clean.Run(t.Context(), []timeseries.Segment{log}, clean.Signals{}))
		if got := newData(logs, nil).separates; got != test.want {
			t.Errorf("%s: got %+v, want %+v", name, got, test.want)
		}
		logs.Survey.Feedback = true
		if newData(logs, nil).separates.slowModes {
			t.Errorf("%s: slow modes count as separate even under feedback", name)
		}
	}
}
