package rig

import (
	"math"
	"slices"
	"testing"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/sampled"
	"rpi/internal/numeric/timeseries"
	"rpi/internal/rig/clean"
	"rpi/internal/rig/process"
	"rpi/internal/testkit"
)

// The verdict solves Riccati equations for each member, so a delay line must not grow without bound.
func TestAMemberWithAFarLongerDeadTimeStaysSmall(t *testing.T) {
	log := testkit.Log([][]float64{{0.9}}, [][]float64{{0.1}}, [][]float64{{1}}, 1000, 2, 0.01)
	logs := testkit.Must(clean.Run(t.Context(), []timeseries.Segment{log}, clean.Signals{}))
	m := newProcessModel(process.Search(t.Context(), logs, process.Options{}))

	for _, later := range []int{10, 1000} {
		p := m.linearPart(m.Perturbed(1, 1, float64(later)), 1)
		if states, _ := p.Realized().A.Dims(); states > 20 {
			t.Errorf("%d samples later, the member has %d states", later, states)
		}
		steps := p.Step(2, 2*later+100)
		halfway := p.Step(2, later/2)
		if math.Abs(steps[1].At(0, 0)-1) > 0.02 || math.Abs(halfway[1].At(0, 0)) > 0.3 {
			t.Errorf("%d samples later, a step gives %v halfway and %v at last", later, halfway[1].At(0, 0), steps[1].At(0, 0))
		}
	}
}

// A fraction of a dead time gives a D of its own. Only what is beyond that adds to the steady gain.
func TestTheDirectGainIsWhatTheContinuousFormLacks(t *testing.T) {
	one := matrix.Identity(1)
	ofContinuous := sampled.Discretize(matrix.Scale(-1, one), one, one, 1, 0.3)
	if gain := directGain(ofContinuous, ofContinuous); gain != nil {
		t.Errorf("a fractional dead time has the direct gain %v", gain.At(0, 0))
	}

	plant := ofContinuous
	plant.D = matrix.Shift(plant.D, 0.5)
	plant.Feedthrough = matrix.Scale(0.25, one)
	if gain := directGain(plant, ofContinuous).At(0, 0); math.Abs(gain-0.75) > 1e-12 {
		t.Errorf("got %v, want 0.75", gain)
	}
}

func TestProgressRisesThroughEachStage(t *testing.T) {
	var fractions []float64
	report := func(fraction float64) { fractions = append(fractions, fraction) }
	for _, s := range []stage{searching(), judging()} {
		step := s.counter(report)
		for range 500 {
			step()
		}
	}
	if !slices.IsSorted(fractions) || fractions[0] <= 0 || fractions[len(fractions)-1] >= 1 {
		t.Errorf("the fractions run from %v to %v, or fall", fractions[0], fractions[len(fractions)-1])
	}
}
