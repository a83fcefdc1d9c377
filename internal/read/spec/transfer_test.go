package spec

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// transferAt evaluates C(sI − A)⁻¹B at a real s.
func transferAt(t *testing.T, p *Plant, s float64) *mat.Dense {
	t.Helper()
	var shifted, states, outputs mat.Dense
	shifted.Scale(-1, p.A)
	for i := range p.order() {
		shifted.Set(i, i, shifted.At(i, i)+s)
	}
	if err := states.Solve(&shifted, p.B); err != nil {
		t.Fatal(err)
	}
	outputs.Mul(p.C, &states)
	return &outputs
}

func TestTheRealizationHasTheGivenTransferMatrix(t *testing.T) {
	const text = `plant: {tf: "[2*exp(-3*s)/(10*s+1), 0; (s-1)/(s^2+s+4), 5/s]", delay: 1}`
	p := mustResolve(t, mustParse(t, text+"\ncontroller: {dt: 1}"), Design).Plant

	for _, s := range []float64{0.1, 2, 7} {
		want := mat.NewDense(2, 2, []float64{
			2 / (10*s + 1), 0,
			(s - 1) / (s*s + s + 4), 5 / s,
		})
		if got := transferAt(t, p, s); !mat.EqualApprox(got, want, 1e-12) {
			t.Errorf("at s = %v: got\n%v\nwant\n%v", s, mat.Formatted(got), mat.Formatted(want))
		}
	}
	if got, want := p.DeadTimes(), []float64{4, 1, 1, 1}; !slices.Equal(got, want) {
		t.Errorf("the dead times are %v, want %v", got, want)
	}
}

func TestASharedPoleGetsOneState(t *testing.T) {
	s := mustResolve(t, mustParse(t, `plant: {tf: "[1/(s+1), 3/(s+1)]"}`), Solve)
	if s.States != 1 || s.Inputs != 2 || s.Outputs != 1 {
		t.Fatalf("got %d states, %d inputs and %d outputs, want 1, 2 and 1", s.States, s.Inputs, s.Outputs)
	}
	if gain := transferAt(t, s.Plant, 0).At(0, 1); math.Abs(gain-3) > 1e-12 {
		t.Errorf("the steady-state gain of input 2 is %v, want 3", gain)
	}
	checkRoundTrip(t, s)
}

func TestErrorsInTransferFunctions(t *testing.T) {
	checkErrors(t, []errorCase{
		{"plant: {tf: s/(s+1)}", "the entry from input 1 to sensor 1 has direct feedthrough"},
		{"plant: {tf: exp(s)/s}", "has a negative dead time"},
		{"plant: {tf: exp(-s)/s}", "plant.tf has a dead time, but rpi lqr does not support"},
		{"plant: {tf: 0}", "every entry is 0"},
		{"plant: {tf: 1/s, A: 1}", "plant.A cannot be used together with plant.tf"},
	})
}
