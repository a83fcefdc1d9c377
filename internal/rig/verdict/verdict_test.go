package verdict

import (
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/sampled"
	"rpi/internal/rig/lqg"
	"rpi/internal/testkit"
)

func scalar(v float64) *mat.Dense { return matrix.Diagonal([]float64{v}) }

func member(cause Cause, gain float64) Member {
	p := sampled.Discrete(scalar(1), scalar(gain), scalar(1), 1, 0)
	p.V = scalar(1e-10)
	return Member{cause, p, func() sampled.Predictor { return sampled.NewRunner(p, nil, []float64{0}, []float64{0}) }}
}

// The gain 0.618 of x⁺ = x + bu is stable for b from 0 to 3.24.
func TestAFlawIsADoubtOnlyIfItMattersToTheLoop(t *testing.T) {
	own := member(0, 1)
	d := testkit.Must(lqg.New(own.Plant, lqg.Goal{Q: scalar(1), R: scalar(1), Load: []float64{1}}))
	for _, c := range []struct {
		Member
		want string
	}{
		{member(Noise, 1.05), ""}, {member(Noise, -1), "may not stabilize"}, {member(Misfit, 2.5), "above the best"},
		{member(Resonance, 2.5), ""}, {member(Resonance, 3.5), "may oscillate"},
	} {
		known := &Case{Model: own, Members: []Member{c.Member}, Excitation: Excitation{OnlyFeedback: -1}}
		doubts := Judge(Controller{Design: d, Law: d.Law([]float64{0}, []float64{0})}, known, slices.Values([]Retuning{})).Doubts
		if text := strings.Join(doubts, ""); !strings.Contains(text, c.want) || c.want == "" && text != "" {
			t.Errorf("cause %d with the gain %v: %q", c.Cause, c.Plant.B.At(0, 0), doubts)
		}
	}
}
