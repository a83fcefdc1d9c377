package matrix

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// The last column is the first plus a small one, whose size a Gram matrix alone would lose.
func TestTriangleKeepsItsDigits(t *testing.T) {
	for _, small := range []float64{1, 1e-10} {
		c := Gaussian(rand.New(rand.NewPCG(1, 2)), 2, 90)
		own := Columns(Rows(Clone(c))).Compress()[1][1]
		floats.AddScaledTo(c.RawRowView(1), c.RawRowView(0), small, c.RawRowView(1))
		r := Triangle(2, slices.Values([]*mat.Dense{Block(c, 0, 0, 2, 1), Block(c, 0, 1, 2, 50), Block(c, 0, 51, 2, 39)}))
		if got := math.Abs(r[1][1] / (small * own)); math.Abs(got-1) > 1e-5 {
			t.Errorf("at %g, the last pivot is off by the factor %v", small, got)
		}
	}
}
