package sim

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestTheNoiseIsNormalIntoItsTails(t *testing.T) {
	draws := make([]float64, 8_000_000)
	addNormal(draws, 2, (&Setup{NoiseSeed: 1}).random(processStream))
	for edge := -4.4; edge < 4.5; edge += 0.2 {
		count, share := floats.Count(func(x float64) bool { return x < 2*edge }, draws), math.Erfc(-edge/math.Sqrt2)/2
		if want := share * float64(len(draws)); math.Abs(float64(count)-want) > 4*math.Sqrt(want*(1-share)) {
			t.Errorf("%d are below %.1f standard deviations, want %.0f", count, edge, want)
		}
	}
}
