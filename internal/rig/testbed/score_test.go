package testbed

import (
	"math"
	"testing"
)

// unitLag returns the process 1/(s + 1), without dead time.
func unitLag() *Process { return &Process{Truth: firstOrder(0), Time: 1, gain: 1, lag: 1} }

func TestTheLoadActsOnFiveOfTheTrialsTwelveSetpoints(t *testing.T) {
	// The output of this machine is its last input, so the load is the only lasting error.
	const load, width = 0.3, 2
	static := Machine{
		Dt: 1, Resolution: 1e-3, Hold: 9, Span: [2]float64{0, width}, Limits: [2]float64{-10, 10},
		advance:     func(x *state, u, _ float64) { x[0] = u },
		equilibrium: func(y float64) (state, float64) { return state{y}, y },
	}
	job := Job{Machine: static, R: 1, Load: load}

	cost, tail := job.runTrial(func(_, r float64) float64 { return r })
	checkNear(t, "the cost", cost, load*load*5/12, 1e-12)
	checkNear(t, "the tail", tail, load/width, 1e-12)
}

func TestALagSettlesInThreeTimeConstants(t *testing.T) {
	// The error e^(−t) falls to 5 % at t = ln 20 = 2.996, and the next sample is at t = 3.
	openLoop := func(_, r float64) float64 { return restingInput + r - restingOutput }
	checkNear(t, "the settling time", unitLag().settlingTime(openLoop, 3), 3, 1e-12)
}

func TestAnErrorInTheGainIsTheErrorOfTheStepResponse(t *testing.T) {
	const gainError = 0.2
	p := unitLag()
	pole := math.Exp(-p.Dt)
	a := DesignOutput{Dt: p.Dt}
	a.Model.A = [][]float64{{pole}}
	a.Model.B = [][]float64{{1 - pole}}
	a.Model.C = [][]float64{{1 + gainError}}
	checkNear(t, "the error", p.StepError(a, oneStep), gainError, 1e-9)
}

func TestTheTuningRulesGiveTheirTextbookGains(t *testing.T) {
	// The process is 2e^(−s)/(30s + 1). With Dt = 0, the hold adds no dead time.
	p := Process{Truth: Truth{Delay: 1}, gain: 2, lag: 30}
	simc, amigo := p.Rules()
	checkNear(t, "SIMC's Kc", simc.Kp, 7.5, 1e-12)
	checkNear(t, "SIMC's Ti", simc.Kp/simc.Ki, 8, 1e-12)
	checkNear(t, "AMIGO's Kc", amigo.Kp, 6.85, 1e-12)
	checkNear(t, "AMIGO's Ti", amigo.Kp/amigo.Ki, 6.1, 1e-12)
	checkNear(t, "AMIGO's Td", amigo.Kd/amigo.Kp, 15/30.3, 1e-12)
}

func TestATallyCountsEachKindOfOutcome(t *testing.T) {
	unstable := math.Inf(1)
	outcomes := []Outcome{
		{Refusal: "too short"},
		{Trusted: true, Excess: 0.005, Nonlinear: true},
		{Trusted: true, Excess: 0.05},
		{Trusted: true, Excess: 0.5},
		{Trusted: true, Excess: unstable},
		{Excess: 0.05},
		{Excess: unstable},
		{Excess: unstable},
	}
	var got Tally
	for _, o := range outcomes {
		got.Add(o)
	}

	want := Tally{
		Logs: 8, Refused: 1, Unstable: 3, Within1: 1, Nonlinear: 1,
		Trusted: 4, TrustedUnstable: 1, TrustedWithin10: 2,
	}
	if got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}
