package clean

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"rpi/internal/numeric/timeseries"
	"rpi/internal/testkit"
)

// lag returns a log of x⁺ = 0.9x + 0.1u, late by some samples, with noise of 0.01.
func lag(rows, delay int) timeseries.Segment {
	return testkit.Log([][]float64{{0.9}}, [][]float64{{0.1}}, [][]float64{{1}}, rows, delay, 0.01)
}
func cleaned(t *testing.T, logs ...timeseries.Segment) (*Logs, error) {
	return Run(t.Context(), logs, Signals{Sensors: []string{"y"}, Inputs: []string{"u"}})
}

func TestPlantedFaultsAreFoundAndNoOthers(t *testing.T) {
	s, planted := lag(2000, 0), []int{100, 700, 1500}
	truth := slices.Clone(s.X[0])
	for i, k := range planted {
		s.X[0][k] += []float64{0.3, -50, 1e6}[i]
	}
	s.X[0][900], s.X[0][901] = math.NaN(), math.NaN()
	logs := testkit.Must(cleaned(t, s))
	var found []int
	for _, w := range logs.Cleaning.Wild[0] {
		found = append(found, w.Row)
	}
	if slices.Sort(found); !slices.Equal(found, planted) || logs.Cleaning.Missing[0] != 2 {
		t.Errorf("the wild rows are %v, and %d are missing", found, logs.Cleaning.Missing[0])
	}
	for _, k := range append(planted, 900, 901) {
		if filled := logs.YUnit.Mean[0] + logs.YUnit.Scale[0]*logs.Filled[0][k]; math.Abs(filled-truth[k]) > 0.05 {
			t.Errorf("row %d is filled with %g, and was %g", k, filled, truth[k])
		}
	}
}

func TestLostRowsKeepTheirPlace(t *testing.T) {
	s := lag(500, 0)
	s.T, s.X[0], s.U[0] = slices.Delete(s.T, 200, 203), slices.Delete(s.X[0], 200, 203), slices.Delete(s.U[0], 200, 203)
	if logs := testkit.Must(cleaned(t, s)); logs.Len() != 500 || logs.Cleaning.Gaps != 1 || logs.Dt != 1 || !math.IsNaN(logs.Y[0][201]) {
		t.Errorf("%d rows of %v, with %+v", logs.Len(), logs.Dt, logs.Cleaning)
	}
}

func TestTheSurveyReadsTheDeadTime(t *testing.T) {
	for _, delay := range []int{0, 7, 40} {
		if got := testkit.Must(cleaned(t, lag(3000, delay))).Survey; got.Delays[0] != delay || got.Feedback {
			t.Errorf("with %d samples: %+v", delay, got)
		}
	}
}

func TestALogThatCanGiveNoModelIsRefused(t *testing.T) {
	still, dead := lag(500, 0), lag(500, 0)
	clear(still.U[0])
	clear(dead.X[0])
	for want, s := range map[string]timeseries.Segment{"never moves": still, "is dead": dead, "too few rows": lag(20, 0)} {
		if _, err := cleaned(t, s); !errors.Is(err, ErrUnusable) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
