package pid

import (
	"math"
	"testing"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/sampled"
	"rpi/internal/rig/lqg"
	"rpi/internal/testkit"
	"rpi/internal/write/result"
)

// lagDesign returns a design for x⁺ = 0.9x + 0.1u, sampled every 0.5 units of time. Its
// sensor's noise has a variance of 1.
func lagDesign() *lqg.Design {
	plant := sampled.Discrete(scalar(0.9), scalar(0.1), scalar(1), 0.5, 0)
	plant.V = scalar(1)
	goal := lqg.Goal{Q: scalar(1), R: scalar(1), Load: []float64{1}, Track: []int{0}}
	return testkit.Must(lqg.New(plant, goal))
}

// documented returns the law that result.PID documents, with its setpoint at 0.
func documented(p result.PID, dt float64) func(y float64) (u float64) {
	var integral, derivative, before float64
	return func(y float64) float64 {
		integral -= p.Ki * dt * y
		derivative = (p.Filter*derivative - p.Kd*(y-before)) / (p.Filter + dt)
		before = y
		return -p.Kp*y + integral + derivative
	}
}

func TestLinearIsTheDocumentedLaw(t *testing.T) {
	d := lagDesign()
	gains := result.PID{Kp: 2, Ki: 0.7, Kd: 3, Filter: 0.4}
	law := documented(gains, d.Plant.Dt)
	c := Linear([]result.PID{gains}, d)
	system := matrix.Blocks(c.A, c.B, c.C, c.D) // from (z, y) to (z⁺, u)

	state := []float64{0, 0}
	for k, y := range []float64{1, -2, 0.5, 0, 3} {
		next := matrix.Apply(system, []float64{state[0], state[1], y})
		state = next[:2]
		if got, want := next[2], law(y); !(math.Abs(got-want) < 1e-12) {
			t.Errorf("input %d is %v, want %v", k, got, want)
		}
	}
}

// Under white noise of variance 1, the input's variance is the energy of its response to an
// impulse in the reading. Without dead time, only the bound on that noise limits the gain.
func TestTheInputsNoiseJustMeetsItsBound(t *testing.T) {
	const bound = 1.5
	d := lagDesign()
	tuning, _, err := Tune(d, d.Plant, Bounds{Sensitivity: 1.6, Noise: []float64{bound}})
	if err != nil {
		t.Fatal(err)
	}

	law := documented(tuning.Loops[0], d.Plant.Dt)
	x, impulse, energy := 0.0, 1.0, 0.0
	for range 1000 {
		u := law(x + impulse)
		energy += u * u
		x = 0.9*x + 0.1*u
		impulse = 0
	}
	if got := math.Sqrt(energy); !(math.Abs(got/bound-1) < 0.02) {
		t.Errorf("the input's noise is %v, want %v", got, bound)
	}
}

// A weak integrator of the wrong sign stays far from −1 at every frequency, and yet its loop
// is unstable.
func TestKeepsRefusesAnUnstableLoopWithALowSensitivity(t *testing.T) {
	d := lagDesign()
	for _, ki := range []float64{0.01, -0.01} {
		if got := Keeps(d, d.Plant, []result.PID{{Ki: ki}}, 1.6); got != (ki > 0) {
			t.Errorf("with Ki = %v, Keeps returns %v", ki, got)
		}
	}
}
