package lqg

import (
	"errors"
	"math"
	"math/cmplx"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/sampled"
	"rpi/internal/rig/law"
	"rpi/internal/testkit"
)

const dt = 0.5

func scalar(v float64) *mat.Dense { return matrix.Diagonal([]float64{v}) }

// firstOrder returns x⁺ = ax + bu, y = x, with a dead time and a nearly perfect sensor.
func firstOrder(a, b float64, delay int) sampled.Plant {
	p := sampled.Discrete(scalar(a), scalar(b), scalar(1), dt, delay)
	p.V = scalar(1e-14)
	return p
}

// unitGoal has Q = R = 1 and a load of 1.
func unitGoal(track ...int) Goal {
	return Goal{Q: scalar(1), R: scalar(1), Load: []float64{1}, Track: track}
}

func checkClose(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

func checkMargins(t *testing.T, got, want Margins) {
	t.Helper()
	list := func(m Margins) []float64 { return []float64{m.MinGain, m.MaxGain, m.Phase, m.Delay} }
	if !floats.EqualApprox(list(got), list(want), 1e-5) {
		t.Errorf("the margins are %+v, want %+v", got, want)
	}
}

// For x⁺ = x + u, P is the golden ratio φ. The gain is 1/φ, and the cost is φ.
func TestTheIntegratorsGainAndCost(t *testing.T) {
	d := testkit.Must(New(firstOrder(1, 1, 0), unitGoal()))
	checkClose(t, "the gain", -d.Linear().D.At(0, 0), 1/math.Phi, 1e-7)
	checkClose(t, "the cost", d.Cost(d.Plant), math.Phi, 1e-7)
	checkClose(t, "the excess", d.Excess(d.Plant), 0, 1e-7)

	pastTheMargin := firstOrder(1, 2.02*math.Phi, 0)
	if got := d.Excess(pastTheMargin); !math.IsInf(got, 1) {
		t.Errorf("the excess of an unstable loop is %v", got)
	}
}

// Under u = −y, the plant x⁺ = x + u + w has the variance 1, and the cost 2.
func TestTheExcessOfADeadbeatController(t *testing.T) {
	d := testkit.Must(New(firstOrder(1, 1, 0), unitGoal())).With(Static(scalar(1)))
	checkClose(t, "the excess", d.Excess(d.Plant), 2/math.Phi-1, 1e-7)
}

// Under u = −(x + e), the plant x⁺ = x + u has x⁺ = −e, so u has twice the variance of e.
func TestTheInputNoiseOfADeadbeatController(t *testing.T) {
	plant := firstOrder(1, 1, 0)
	plant.V = scalar(9)
	d := testkit.Must(New(plant, unitGoal())).With(Static(scalar(1)))
	inputNoise, outputNoise := d.SensorNoise()
	checkClose(t, "the input's noise", inputNoise[0], 3*math.Sqrt2, 1e-12)
	checkClose(t, "the output's noise", outputNoise[0], 3, 1e-12)
}

// integratorMargins returns those of L = k/(z − 1). That is −k/2 at z = −1, and has the
// size 1 where 2·sin(θ/2) = k.
func integratorMargins(k float64) Margins {
	theta := 2 * math.Asin(k/2)
	phase := math.Pi/2 - theta/2
	return Margins{MaxGain: 2 / k, Phase: phase * 180 / math.Pi, Delay: dt * phase / theta}
}

func TestTheIntegratorsMargins(t *testing.T) {
	const k = 1 / math.Phi
	loop := testkit.Must(New(firstOrder(1, 1, 0), unitGoal())).Loop()
	checkMargins(t, loop.Margins(), integratorMargins(k))
	checkClose(t, "the peak sensitivity", loop.Sensitivity(), 1/(1-k/2), 1e-6)
}

// With x⁺ = 2x + u and u = −kx, the loop is stable for 1 < k < 3. With x⁺ = x + u one sample
// late, it is stable for 0 < k < 1.
func TestGainMarginsEndWhereTheLoopIsUnstable(t *testing.T) {
	for _, c := range []struct {
		plant       sampled.Plant
		k, min, max float64
	}{
		{plant: firstOrder(2, 1, 0), k: 2, min: 0.5, max: 1.5},
		{plant: firstOrder(1, 1, 1), k: 0.25, min: 0, max: 4},
	} {
		m := testkit.Must(New(c.plant, unitGoal())).With(Static(scalar(c.k))).Loop().Margins()
		checkClose(t, "the least factor", m.MinGain, c.min, 1e-4)
		checkClose(t, "the largest factor", m.MaxGain, c.max, 1e-4)
	}
}

// Two integrators under a gain with the eigenvalues 1.4 and 0.2 have the margins of one
// integrator under 1.4. Neither loop alone shows that.
func TestMarginsHoldAtAllInputsTogether(t *testing.T) {
	eye := matrix.Identity(2)
	plant := sampled.Discrete(eye, eye, eye, dt, 0)
	plant.V = eye
	gain := matrix.FromRows([][]float64{{0.8, 0.6}, {0.6, 0.8}})
	loop := testkit.Must(New(plant, Goal{Q: eye, R: eye, Load: []float64{1, 1}})).With(Static(gain)).Loop()
	checkMargins(t, loop.Margins(), integratorMargins(1.4))

	// At z = −1, L is −gain/2. With the second loop closed, the first is L₁₁ − L₁₂L₂₁/(1 + L₂₂).
	checkClose(t, "the loop-at-a-time gain", real(loop.Alone(math.Pi)[0]), -0.4-0.09/0.6, 1e-12)
}

// For y⁺ = 2u the regulator does nothing, so H = 5 and G = 2, and the delay has its least
// value of 2. The weight is α²H/G² with α = 1/6.
func TestTheIntegratorsWeightSetsTheRateOfTracking(t *testing.T) {
	d := testkit.Must(New(firstOrder(0, 2, 0), unitGoal(0)))
	checkClose(t, "the weight", d.integratorWeight.At(0, 0), 5.0/4/36, 1e-12)
	checkClose(t, "the rate", -math.Log(cmplx.Abs(d.regulator.Poles[0])), 1.0/6, 0.001)
}

func TestTheLawHoldsASetpointAgainstALoad(t *testing.T) {
	const delay, load = 2, 0.5
	d := testkit.Must(New(firstOrder(0.9, 0.1, delay), unitGoal(0)))
	zero := []float64{0}
	plant := sampled.NewRunner(d.Plant, nil, zero, zero)
	controller := law.Compile(d.Law(zero, zero)).New()
	for range 5 * d.Settling() {
		u, _ := controller.Step(plant.Read(), []float64{1})
		plant.Drive([]float64{u[0] + load}, nil)
	}
	checkClose(t, "the final reading", plant.Read()[0], 1, 1e-6)
}

// The law and the linear controller are two realizations of one transfer function.
func TestTheLawIsTheLinearController(t *testing.T) {
	plant := firstOrder(0.9, 0.1, 2)
	plant.Units = []float64{3}
	d := testkit.Must(New(plant, unitGoal(0)))
	zero := []float64{0}
	running := law.Compile(d.Law(zero, zero)).New()
	c := d.Linear()
	step := matrix.Blocks(c.A, c.B, c.C, c.D)
	state := make([]float64, c.A.RawMatrix().Rows)
	for k := range 20 {
		y := math.Sin(float64(k))
		next := matrix.Apply(step, append(state, y))
		state = next[:len(state)]
		u, _ := running.Step([]float64{y}, zero)
		checkClose(t, "the law's input", u[0], next[len(state)], 1e-9)
	}
}

// The optimal response to a setpoint leaves the integrators free to end anywhere. So at its
// end, moving them must not lower the cost of the way there: P_ξx·x + P_ξξ·ξ = 0.
func TestTheSetpointGainGivesTheCheapestApproach(t *testing.T) {
	d := testkit.Must(New(firstOrder(0.9, 0.1, 0), unitGoal(0)))
	l := d.Law([]float64{0}, []float64{0})

	// At rest on the setpoint 1, the plant has x = 1, z = 0.9 and u = 1.
	xi := (l.KSetpoint[0][0] - 0.9*l.K[0][0] - 1) / l.KSum[0][0]
	p := d.regulator.P
	checkClose(t, "the slope of the cost", p.At(1, 0)+p.At(1, 1)*xi, 0, 1e-9)
}

func TestAntiWindupTakesATenthOfTheExcessOffTheNextInput(t *testing.T) {
	l := testkit.Must(New(firstOrder(0.9, 0.1, 0), unitGoal(0))).Law([]float64{0}, []float64{0})
	checkClose(t, "the share", l.KSum[0][0]*l.Unwind[0][0], 0.1, 1e-12)
}

func TestAZeroAtSteadyStateCannotBeTracked(t *testing.T) {
	// The sensor reads the speed of a mass on a spring.
	a := matrix.FromRows([][]float64{{0, 1}, {-4, -1}})
	p := sampled.Discretize(a, matrix.Column([]float64{0, 1}), matrix.FromRows([][]float64{{0, 1}}), 0.1, 0)
	p.V = scalar(1e-4)
	if _, err := New(p, unitGoal(0)); !errors.Is(err, ErrCannotTrack) {
		t.Errorf("got %v", err)
	}
}

func TestAGainOfUncertainSignCannotBeTracked(t *testing.T) {
	d := testkit.Must(New(firstOrder(0.5, 1, 0), unitGoal(0)))
	if err := d.CheckTracking([]sampled.Plant{d.Plant.Scaled(0.1)}); err != nil {
		t.Errorf("with a smaller gain: %v", err)
	}
	if err := d.CheckTracking([]sampled.Plant{d.Plant.Scaled(-0.1)}); !errors.Is(err, ErrCannotTrack) {
		t.Errorf("with the opposite sign: %v", err)
	}
}

// In x⁺ = 0.9x + 2u + 3d, the input u = −1.5d cancels the disturbance at once.
func TestFeedforwardCancelsAMeasuredDisturbance(t *testing.T) {
	plant := sampled.Discrete(scalar(0.9), matrix.FromRows([][]float64{{2, 3}}), scalar(1), dt, 0)
	f := testkit.Must(Feedforward(plant, 1, nil, []float64{1}))
	checkClose(t, "the steady input", f.Steady[0][0], -1.5, 1e-6)
	checkClose(t, "the first input", f.KMeasured[0][0], -1.5, 1e-6)
}

// In x₁⁺ = 0.9x₁ + u and x₂⁺ = 0.5x₂ + d, a disturbance of 1 takes x₂ to 2. The reading
// x₁ + x₂ returns to 0 only at x₁ = −2, which needs u = −0.2.
func TestFeedforwardSteersToTheStateThatOffsetsADisturbance(t *testing.T) {
	a := matrix.Diagonal([]float64{0.9, 0.5})
	plant := sampled.Discrete(a, matrix.Identity(2), matrix.FromRows([][]float64{{1, 1}}), dt, 0)
	f := testkit.Must(Feedforward(plant, 1, nil, []float64{1}))

	var x1, x2, u float64
	for range 100 {
		u = f.KMeasured[0][0] - f.K[0][0]*x1 - f.K[0][1]*x2
		x1 = 0.9*x1 + u
		x2 = 0.5*x2 + 1
	}
	checkClose(t, "the last reading", x1+x2, 0, 1e-6)
	checkClose(t, "the last input", u, -0.2, 1e-6)
}
