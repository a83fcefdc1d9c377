package rig

import (
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/sampled"
	"rpi/internal/numeric/timeseries"
	"rpi/internal/read/spec"
	"rpi/internal/rig/statespace"
	"rpi/internal/rig/verdict"
	"rpi/internal/testkit"
)

// An experiment logs the lag x⁺ = x + (force − x)/10, which has a gain of 1. The functions that are
// not nil change it.
type experiment struct {
	rows    int
	noise   float64
	sensors int // A second sensor reads x through another lag, so that the model is in state space.

	input   func(k int) float64               // in place of random steps
	force   func(k int, u, x float64) float64 // in place of u
	reading func(k int, u, x float64) float64 // in place of x, for the first sensor
	lost    func(k int) bool
}

func (e experiment) log() timeseries.Segment {
	rng := rand.New(rand.NewPCG(1, 2))
	log := timeseries.Segment{X: make([][]float64, max(1, e.sensors)), U: make([][]float64, 1)}
	var u, x, lagged float64
	for k := range e.rows {
		if e.input != nil {
			u = e.input(k)
		} else if rng.IntN(15) == 0 {
			u = 2*rng.Float64() - 1
		}
		force, readings := u, []float64{x, lagged}
		if e.force != nil {
			force = e.force(k, u, x)
		}
		if e.reading != nil {
			readings[0] = e.reading(k, u, x)
		}
		if e.lost == nil || !e.lost(k) {
			log.T = append(log.T, float64(k))
			log.U[0] = append(log.U[0], u)
			for i := range log.X {
				log.X[i] = append(log.X[i], readings[i]+e.noise*rng.NormFloat64())
			}
		}
		x, lagged = x+(force-x)/10, lagged+(x-lagged)/5
	}
	return log
}

// learn returns what is learned from the experiment, given the keys of the spec's controller.
func (e experiment) learn(t *testing.T, keys string) *learned {
	t.Helper()
	dir := t.TempDir()
	writeLog(t, filepath.Join(dir, "log.csv"), e.log())
	text := "log: {file: log.csv}\ncontroller: {" + keys + "}"
	doc := testkit.Must(spec.Parse([]byte(text), filepath.Join(dir, "spec.yaml")))
	return testkit.Must(testkit.Must(Load(t.Context(), doc, spec.Methods{})).learn(t.Context(), nil))
}

func membersOf(l *learned, cause verdict.Cause) []verdict.Member {
	return slices.DeleteFunc(slices.Clone(l.evidence.Members), func(m verdict.Member) bool { return m.Cause != cause })
}

// gainsOf returns the least and the greatest steady gain to the first sensor, among the members of a cause.
func gainsOf(t *testing.T, l *learned, cause verdict.Cause) (least, most float64) {
	t.Helper()
	var gains []float64
	for _, m := range membersOf(l, cause) {
		gains = append(gains, real(m.Plant.Frequency()(0)[0][0]))
	}
	if gains == nil {
		t.Fatalf("no member has the cause %d", cause)
	}
	return floats.Min(gains), floats.Max(gains)
}

// addedDelay returns by how many samples the only member of a cause is later than the model.
func addedDelay(t *testing.T, l *learned, cause verdict.Cause) float64 {
	t.Helper()
	const theta = 0.01
	members := membersOf(l, cause)
	if len(members) != 1 {
		t.Fatalf("%d members have the cause %d", len(members), cause)
	}
	return -cmplx.Phase(members[0].Plant.Frequency()(theta)[0][0]/l.evidence.Model.Plant.Frequency()(theta)[0][0]) / theta
}

// forEachKindOfModel runs a test with one sensor, for a process model, and with two, for one in state space.
func forEachKindOfModel(t *testing.T, test func(t *testing.T, sensors int)) {
	for i, name := range []string{"process", "state space"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, i+1)
		})
	}
}

func TestTheDrawsSpreadWithTheNoise(t *testing.T) {
	forEachKindOfModel(t, func(t *testing.T, sensors int) {
		least, most := gainsOf(t, experiment{rows: 1000, noise: 0.1, sensors: sensors}.learn(t, ""), verdict.Noise)
		if !(least < 1 && most > 1 && most-least < 0.2) {
			t.Errorf("with much noise, the gains run from %v to %v", least, most)
		}
		least, most = gainsOf(t, experiment{rows: 1000, noise: 0.001, sensors: sensors}.learn(t, ""), verdict.Noise)
		if !(most-least < 0.002) {
			t.Errorf("with little noise, the gains run from %v to %v", least, most)
		}
	})
}

func TestAGainThatChangesAddsThePlantInEachPartOfTheLog(t *testing.T) {
	forEachKindOfModel(t, func(t *testing.T, sensors int) {
		e := experiment{rows: 2000, noise: 0.01, sensors: sensors}
		if members := membersOf(e.learn(t, ""), verdict.Change); len(members) > 0 {
			t.Error("a constant plant is taken to change")
		}
		e.force = func(k int, u, _ float64) float64 { return u * (1 + float64(k)/2000) }
		start, end := gainsOf(t, e.learn(t, ""), verdict.Change)
		checkClose(t, "the gain at the start", start, 1, 0.15)
		checkClose(t, "the gain at the end", end, 2, 0.25)

		e.force = func(k int, u, _ float64) float64 { return u * (1 + float64(k*(2000-k))/1e6) }
		start, middle := gainsOf(t, e.learn(t, ""), verdict.Change)
		checkClose(t, "the gain before a hump", start, 1, 0.25)
		checkClose(t, "the gain at its top", middle, 2, 0.25)
	})
}

// The cube leaves about a tenth of the response unexplained. A state-space model allows for more.
func TestAMisfitAddsErrorsOfItsSize(t *testing.T) {
	forEachKindOfModel(t, func(t *testing.T, sensors int) {
		e := experiment{rows: 2000, noise: 0.005, sensors: sensors}
		e.force = func(_ int, u, _ float64) float64 { return u + 0.5*u*u*u }
		least, most := gainsOf(t, e.learn(t, "curves: none"), verdict.Misfit)
		if share := (most - least) / (most + least); !(share > 0.05 && share < 0.4) {
			t.Errorf("the gain is off by a share of %v", share)
		}
	})
}

func TestASlowLagMayHideOnlyWhereNoStepShowsTheSteadyState(t *testing.T) {
	forEachKindOfModel(t, func(t *testing.T, sensors int) {
		e := experiment{rows: 600, noise: 0.03, sensors: sensors}
		if least, most := gainsOf(t, e.learn(t, ""), verdict.SlowLag); !(least < 0.97 && most > 1.03) {
			t.Errorf("under short steps, the gains run from %v to %v", least, most)
		}
		e.input = func(k int) float64 { return []float64{0, 1, 1, 1, 1, 1, 1, 1, 1, -1, 0.5, 0}[k/50] }
		if members := membersOf(e.learn(t, ""), verdict.SlowLag); len(members) > 0 {
			t.Error("a lag hides beside a step of 40 rise times")
		}
	})
}

// As a second lag grows from hidden to plain, there is a size at which the log cannot tell.
func TestAnotherOrderThatFitsAsWellIsARival(t *testing.T) {
	forEachKindOfModel(t, func(t *testing.T, sensors int) {
		rivals := 0
		for _, rate := range []float64{0.7, 0.5, 0.35, 0.25} {
			lagged := 0.0
			e := experiment{rows: 300, noise: 0.03, sensors: sensors}
			e.force = func(_ int, u, _ float64) float64 {
				lagged += rate * (u - lagged)
				return lagged
			}
			rivals += len(membersOf(e.learn(t, ""), verdict.Rival))
		}
		if rivals == 0 {
			t.Error("there is never a rival")
		}
	})
}

func TestAnUnstableChallengerIsARivalOnlyUnderFeedback(t *testing.T) {
	m := experiment{rows: 1000, noise: 0.005}.learn(t, "").model.(processModel)
	unstable := sampled.Discrete(matrix.Diagonal([]float64{1.5}), matrix.Identity(1), matrix.Identity(1), 1, 0)
	m.challenger = &statespace.Estimate{Plant: unstable, Y0: []float64{0}, U0: []float64{0}}
	for _, m.mayBeBiased = range []bool{false, true} {
		isUnstable := func(rival verdict.Member) bool { return matrix.SpectralRadius(rival.Plant.A) > 1 }
		if slices.ContainsFunc(m.alternatives(t.Context(), 1, 0).rivals, isUnstable) != m.mayBeBiased {
			t.Errorf("it is wrong if a bias is possible: %v", m.mayBeBiased)
		}
	}
}

// unbounded is a model whose fit leaves no draws.
type unbounded struct{ model }

func (unbounded) alternatives(context.Context, int, float64) alternatives { return alternatives{} }

func TestAFitThatBoundsNothingAddsAlmostAnyGain(t *testing.T) {
	l := experiment{rows: 500, noise: 0.005}.learn(t, "")
	l.model = unbounded{l.model}
	l.evidence.Members = (&Study{Spec: &spec.Spec{Log: &spec.Log{}}}).ensemble(t.Context(), l)
	least, most := gainsOf(t, l, verdict.Noise)
	checkClose(t, "the least gain", least, 0, 0.05)
	checkClose(t, "the greatest gain", most, 2, 0.05)
}

func TestStepsInGapsAddThatMuchDeadTime(t *testing.T) {
	const hold, gap = 120, 30
	forEachKindOfModel(t, func(t *testing.T, sensors int) {
		e := experiment{rows: 8 * hold, noise: 0.002, sensors: sensors}
		e.input = func(k int) float64 { return float64(k / hold % 3) }
		e.lost = func(k int) bool { return (k+gap/2)%hold < gap }
		checkClose(t, "the added dead time", addedDelay(t, e.learn(t, ""), verdict.Gap), gap, 0.01)
		if members := membersOf(e.learn(t, "delay: 0"), verdict.Gap); len(members) > 0 {
			t.Error("a dead time that the user has given is doubted")
		}
	})
}

func TestASmoothInputAddsHalfASample(t *testing.T) {
	forEachKindOfModel(t, func(t *testing.T, sensors int) {
		e := experiment{rows: 1500, noise: 0.005, sensors: sensors}
		e.input = func(k int) float64 { return math.Sin(float64(k*k) / 6000) }
		checkClose(t, "the added dead time", addedDelay(t, e.learn(t, ""), verdict.Unheld), 0.5, 0.05)
	})
}

func TestFeedthroughAddsASample(t *testing.T) {
	forEachKindOfModel(t, func(t *testing.T, sensors int) {
		e := experiment{rows: 1500, noise: 0.002, sensors: sensors}
		e.reading = func(_ int, u, x float64) float64 { return x + 0.03*u }
		checkClose(t, "the added dead time", addedDelay(t, e.learn(t, ""), verdict.Margin), 1, 0.05)
	})
}

func TestASquareWaveAddsTheDeadTimeOfHalfAPeriod(t *testing.T) {
	e := experiment{rows: 800, noise: 0.005, input: func(k int) float64 { return float64(k / 40 % 2) }}
	members := membersOf(e.learn(t, ""), verdict.Alias)
	if len(members) != 1 || math.Abs(float64(members[0].Plant.Delays[0])-40) > 1 {
		t.Errorf("there are %d aliases, and none is 40 samples late", len(members))
	}
}

func TestANonlinearModelGetsALivelierMargin(t *testing.T) {
	e := experiment{rows: 2000, noise: 0.005, force: func(_ int, u, _ float64) float64 { return u + 0.5*u*u*u }}
	l := e.learn(t, "")
	own, livelier := gainsOf(t, l, verdict.Margin)
	checkClose(t, "the factor on the gain", livelier/own, 1.15, 1e-6)
}

// The speed of a motor loses an input of 0.1 to friction.
func TestANonlinearModelGetsAStickierMargin(t *testing.T) {
	e := experiment{rows: 3000, noise: 0.002}
	e.force = func(_ int, u, x float64) float64 { return u - min(max(u+9*x, -0.1), 0.1) }
	l := e.learn(t, "")
	lostBy := func(m verdict.Member) float64 { return (m.Holding.At(0.5)-m.Holding.At(-0.5))/2 - 0.5 }
	checkClose(t, "the model's friction", lostBy(l.evidence.Model), 0.1, 0.005)
	checkClose(t, "the margin's friction", lostBy(membersOf(l, verdict.Margin)[0]), 0.115, 0.005)
}

// Each member has a linear part, a simulation and a table of equilibria, which must agree.
func TestEveryMemberRestsWhereItsTableSays(t *testing.T) {
	e := experiment{rows: 800, noise: 0.02, force: func(_ int, u, _ float64) float64 { return u - min(max(u, -0.3), 0.3) }}
	l := e.learn(t, "")
	if len(membersOf(l, verdict.SlowLag)) == 0 || !l.evidence.Nonlinear {
		t.Fatal("no nonlinear member has a branch")
	}
	const reading = 0.4
	checkClose(t, "the input beyond the dead zone", l.evidence.Model.Holding.At(reading), reading+0.3, 0.02)
	for _, m := range l.evidence.Members {
		if m.Holding == nil {
			continue
		}
		plant := m.New()
		for range 10 * e.rows {
			plant.Read()
			plant.Drive([]float64{m.Holding.At(reading)}, nil)
		}
		checkClose(t, fmt.Sprint("the reading with the cause ", m.Cause), plant.Read()[0], reading, 0.005)
	}
}

// The dead zone keeps the process model, whose errors then show the small resonance.
func TestAResonanceThatTheModelLeavesOutIsAdded(t *testing.T) {
	pole := cmplx.Rect(0.97, 1.2)
	ringing := 0i
	e := experiment{rows: 3000, noise: 0.0005}
	e.force = func(_ int, u, _ float64) float64 { return u - min(max(u, -0.05), 0.05) }
	e.reading = func(_ int, u, x float64) float64 {
		y := x + 0.002*imag(ringing)
		ringing = pole*ringing + complex(u, 0)
		return y
	}

	l := e.learn(t, "order: 1")
	members := membersOf(l, verdict.Resonance)
	hasPole := func(m verdict.Member) bool {
		return slices.ContainsFunc(matrix.Eigenvalues(m.Plant.A), func(z complex128) bool { return cmplx.Abs(z-pole) < 0.02 })
	}
	if !slices.ContainsFunc(members, hasPole) {
		t.Errorf("none of the %d members with a resonance has the pole %v", len(members), pole)
	}

	m := l.model.(processModel)
	m.challenger.Plant = m.plant(1).With(m.plant(1).ResonantBranch(pole, 1))
	if members := m.withResonances(1); members != nil {
		t.Error("the log allows a resonance that is thirty times as high")
	}
}
