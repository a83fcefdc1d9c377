package testkit

import "testing"

func TestRelativeDividesByTheWantedNorm(t *testing.T) {
	got := RelativeRows([][]float64{{3, 5}}, [][]float64{{3, 4}})
	if got != 0.2 {
		t.Errorf("got %v, want 1/5", got)
	}
}

func TestALogFollowsItsDifferenceEquation(t *testing.T) {
	// Powers of two make the products exact.
	const a, b, c, rows, delay = 0.5, 2, 4, 100, 3
	log := Log([][]float64{{a}}, [][]float64{{b}}, [][]float64{{c}}, rows, delay, 0)
	y, u := log.X[0], log.U[0]
	if y[rows-1] == 0 {
		t.Fatal("the plant never moved")
	}
	for k := delay; k+1 < rows; k++ {
		want := a*y[k] + c*b*u[k-delay]
		if y[k+1] != want {
			t.Fatalf("y[%d] is %v, want %v", k+1, y[k+1], want)
		}
	}
}
