package sim

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/timeseries"
)

// plainSteps returns each sample (x, u) of a noise-free discrete plant, from its equations.
func plainSteps(s *Setup, rows int, xi float64) [][]float64 {
	samples := make([][]float64, rows)
	x := s.X0
	for k := range samples {
		at := float64(k) * s.Dt
		u := matrix.Apply(s.Feedback, x)
		for j := range u {
			u[j] = s.Amplitude*sumOfSines(s.Input[j], at) - u[j]
		}
		samples[k] = append(append(samples[k], x...), u...)

		x = matrix.Apply(s.A, x)
		floats.Add(x, matrix.Apply(s.B, u))
		for i := range x {
			x[i] += s.Offset[i] + xi*sumOfSines(s.Disturbance[i], at)
		}
	}
	return samples
}

func TestStepsFollowTheDifferenceEquation(t *testing.T) {
	const (
		rows = 2*timeseries.BlockSteps + 5
		xi   = 0.4
	)
	for _, n := range []int{2, 3, 4} { // Three states have a loop of their own.
		s := randomSetup(3, n, 2)
		s.A = matrix.Scale(0.1, s.A) // This makes it stable in discrete time.
		want := plainSteps(s, rows, xi)

		k := 0
		for block, overlaps := range s.Steps(t.Context(), rows, xi).Blocks {
			if overlaps {
				k--
			}
			for row, at := range block.T {
				if at != float64(k)*s.Dt {
					t.Fatalf("n = %d: sample %d has the time %v", n, k, at)
				}
				for i, series := range block.Series() {
					if math.Abs(series[row]-want[k][i]) > 1e-10 {
						t.Fatalf("n = %d: sample %d of series %d is %v, want %v", n, k, i, series[row], want[k][i])
					}
				}
				k++
			}
		}
		if k != rows {
			t.Errorf("n = %d: got %d samples, want %d", n, k, rows)
		}
	}
}
