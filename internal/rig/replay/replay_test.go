package replay

import (
	"testing"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/numeric/matrix"
)

// A random walk's predictor has L = 1, and its error h samples ahead is the sum of the last h of one.
func TestTheErrorsOfARandomWalkAddUp(t *testing.T) {
	one := matrix.Identity(1)
	got := Ahead(one, one, one, matrix.FromRows([][]float64{{1, 2, 4, 8, 16}}), 3).RawRowView(0)
	if want := []float64{7, 14, 28}; !floats.EqualApprox(got[2:], want, 1e-12) {
		t.Errorf("got %v, want it to end in %v", got, want)
	}
}
