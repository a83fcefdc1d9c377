package process

import (
	"math"
	"testing"

	"rpi/internal/numeric/matrix"
)

// The model here is a constant, and each block has one reading. The five folds read −2, −1,
// 0, 1 and 2. Without the fold that reads c the best constant is −c/4, so the error on that
// fold grows from c to 5c/4.
func TestOptimismIsThatOfCrossValidation(t *testing.T) {
	l := &linearization{total: matrix.Zeros(2, 2)}
	slope := 1 / math.Sqrt(blocks) // The Jacobian's column has unit length.
	want := 0.0
	for b := range blocks {
		c := float64(b%folds - 2)
		row := matrix.Column([]float64{slope, c})
		gram := matrix.MulT(row, row)
		l.grams = append(l.grams, gram)
		l.total.Add(l.total, gram)
		want += (1.25*1.25 - 1) * c * c
	}
	checkClose(t, "the optimism", l.optimism(), want, 0.02*want) // The refits are slightly damped.
}

func TestAFitIsWorseOnRowsThatItHasNotSeen(t *testing.T) {
	f := linearFit(t)
	if !(f.heldOut > f.loss) {
		t.Errorf("the held-out loss is %v, and the fitted loss %v", f.heldOut, f.loss)
	}
}
