package testbed

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/floats/scalar"

	"rpi/internal/testkit"
)

func checkNear(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !scalar.EqualWithinAbsOrRel(got, want, tolerance, tolerance) {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

// firstOrder returns the plant ẋ = −x + u, y = x, with a dead time.
func firstOrder(delay float64) Truth {
	return Truth{
		A: [][]float64{{-1}}, B: [][]float64{{1}}, C: [][]float64{{1}},
		Dt: 0.1, Delay: delay, Noise: []float64{0.2}, Load: 0.5, Q: []float64{3}, R: []float64{0.4},
	}
}

func TestADeadTimeBetweenSamplesIsExact(t *testing.T) {
	const delay = 0.23
	truth := firstOrder(delay)
	step := truth.Stepper()
	for k := 1; k <= 8; k++ {
		want := 1 - math.Exp(-max(0, float64(k)*truth.Dt-delay))
		checkNear(t, "the step response", step([]float64{1})[0], want, 1e-12)
	}
}

func TestTheCostsOfAScalarPlantHaveTheirClosedForms(t *testing.T) {
	truth := firstOrder(0)
	a := math.Exp(-truth.Dt)
	b := 1 - a
	q, r := truth.Q[0], truth.R[0]
	w := b * b * truth.Load * truth.Load
	v := truth.Noise[0] * truth.Noise[0]

	// Under u = −k(x + noise), the state is an autoregression of order 1.
	const k = 2
	variance := (w + b*b*k*k*v) / (1 - (a-b*k)*(a-b*k))
	checkNear(t, "the cost of a gain", truth.Cost(Static([][]float64{{k}})), q*variance+r*k*k*(variance+v), 1e-10)

	if cost := truth.Cost(Static([][]float64{{-1.1}})); !math.IsInf(cost, 1) {
		t.Errorf("an unstable loop has the cost %v", cost)
	}

	// The scalar Riccati equation p = a²p/(1 + gp) + h is a quadratic.
	root := func(g, h float64) float64 {
		linear := 1 - a*a - g*h
		return (math.Sqrt(linear*linear+4*g*h) - linear) / (2 * g)
	}
	p := root(b*b/r, q)
	predicted := root(1/v, w)
	filtered := predicted * v / (predicted + v)
	optimal := p*w + filtered*(a*b*p)*(a*b*p)/(r+b*b*p)
	checkNear(t, "the optimal cost", truth.Cost(truth.Best()), optimal, 1e-10)
}

func TestEveryMachineStaysAtItsEquilibrium(t *testing.T) {
	for _, kind := range Machines() {
		m := NewJob(kind, Variants()[0], 1).Machine
		holding := m.holdingInput(m.middle())
		m.simulate(20, seeded("test"), func(_ int, y, _ float64) (u, load float64) {
			checkNear(t, "the output of the "+kind.Name, y, m.middle(), 1e-9)
			return holding, 0
		})
	}
}

func TestDryFrictionHoldsAMotorUntilItBreaksAway(t *testing.T) {
	m := motor{kS: 1, kV: 0.5, kA: 0.1}
	for input, want := range map[float64]float64{1.1: 0, 3: 4, -3: -4} {
		speed := 0.0
		for range 1000 {
			speed = m.nextSpeed(speed, input, 0.01)
		}
		checkNear(t, "the final speed", speed, want, 1e-9)
	}
}

func TestAPIThatCancelsALagHasTheTextbookScore(t *testing.T) {
	// The PI cancels the sampled pole, which leaves the loop L = g/(z − 1). Its sensitivity
	// (z − 1)/(z − 1 + g) peaks at z = −1. The error never changes sign, so the IAE is 1/Ki.
	const g = 0.3
	p := unitLag()
	a := math.Exp(-p.Dt)
	gains := Gains{Kp: g * a / (1 - a), Ki: g / p.Dt}

	iae, peak, _ := p.Scorer().Score(gains)
	checkNear(t, "the IAE", iae, 1/gains.Ki, 1e-6)
	checkNear(t, "the peak sensitivity", peak, 2/(2-g), 1e-9)
}

// The records in docs/findings.md depend on the random draws. The expected sums were
// printed by the release that made those records.
func TestTheRandomDrawsDoNotChange(t *testing.T) {
	const seed, tolerance = 3000, 1e-6

	trial := testkit.Must(NewTrial(Kinds()[1], Usual()[6], seed))
	checkNear(t, trial.Name, floats.Sum(trial.Log.X[0]), 196.0307482, tolerance)

	job := NewJob(Machines()[6], Variants()[3], seed)
	checkNear(t, job.Name, floats.Sum(job.Log(false, 1000).X[0]), 54879.8, tolerance)

	process := NewProcess(ringing, seed, feedthrough)
	log, _ := process.Record(feedthrough)
	checkNear(t, process.Name, floats.Sum(log.X[0]), 36805.97515, tolerance)
}
