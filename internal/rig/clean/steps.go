package clean

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// A step of the inputs may fall in a gap. It then came sooner or later than the record has it,
// and a fit makes up for that with its dead time.

// stepTimings lists some steps of the inputs.
type stepTimings struct {
	rowsSooner []float64 // by how much each may have come sooner than the record has it
	weights    []float64 // the size of each, so that a smooth move weighs as much as a sudden one
}

func (s *stepTimings) add(rowsSooner, weight float64) {
	s.rowsSooner = append(s.rowsSooner, rowsSooner)
	s.weights = append(s.weights, weight)
}

// StepUncertainty returns by how much gaps may have shortened a fitted dead time. The result is a
// whole number of sample times.
//
// A fit takes its dead time from the steps that its state is carried through, and so it errs by
// their mean error. A step in a long gap says nothing of the dead time, since its own time is
// unknown. If nearly all steps are lost so, the dead time may hide in those gaps.
//
// Runs at constant inputs show no step at all. Their dead time could be as long as a whole run.
func (r *Record) StepUncertainty() float64 {
	if !r.inputsMoveWithinALog() {
		return float64(r.Len()/len(r.Logs)) * r.Dt
	}

	// The steps that are carried need a quarter of the weight, or else they may be mere adjustments.
	const maxLostPerCarried = 3
	carried, lost := r.stepTimings()
	rows := 0.0
	switch {
	case floats.Sum(lost.weights) > maxLostPerCarried*floats.Sum(carried.weights):
		rows = median(lost.rowsSooner)
	case carried.weights != nil:
		rows = stat.Mean(carried.rowsSooner, carried.weights)
	}
	return math.Round(rows) * r.Dt
}

// LongestStep returns the most rows for which an input is held away from where its stretch began.
func (r *Record) LongestStep(input int) int {
	const minStep, maxWobble = 0.5, 0.2 // in standard units
	u := r.U[input]
	longest := 0
	for _, s := range r.Stretches() {
		from := s.From
		for k := s.From; k < s.To; k++ {
			if math.Abs(u[k]-u[from]) > maxWobble {
				from = k
			}
			if math.Abs(u[from]-u[s.From]) > minStep {
				longest = max(longest, k+1-from)
			}
		}
	}
	return longest
}

// inputsMoveWithinALog reports whether the logs are more than runs at constant inputs.
func (r *Record) inputsMoveWithinALog() bool {
	for i, from := range r.Logs {
		to := r.Len()
		if i+1 < len(r.Logs) {
			to = r.Logs[i+1]
		}
		if slices.ContainsFunc(r.U, func(u []float64) bool { return moves(u[from:to]) }) {
			return true
		}
	}
	return false
}

// moves reports whether an input in standard units changes by more than the noise of its measurement.
func moves(u []float64) bool {
	const (
		noiseRange = 20  // times the median change; white noise spans about 7 of those
		largeRange = 0.5 // An input so large is meant, even if it is as random as noise.
	)
	changes := make([]float64, len(u)-1)
	for k := range changes {
		changes[k] = math.Abs(u[k+1] - u[k])
	}
	return floats.Max(u)-floats.Min(u) > min(noiseRange*median(changes), largeRange)
}

// stepTimings returns the steps that a model's state is carried through, and those in the gaps
// after which it starts afresh.
func (r *Record) stepTimings() (carried, lost stepTimings) {
	var logged []int
	for row, isLogged := range r.logged {
		if isLogged {
			logged = append(logged, row)
		}
	}

	for i := 1; i < len(logged); i++ {
		before, after := logged[i-1], logged[i]
		size := r.stepSize(before, after)
		gapRows := max(0, math.Round((r.T[after]-r.T[before])/r.Dt)-1)
		switch {
		case size == 0 || r.LogOf(before) != r.LogOf(after):
		case gapRows <= shortGap || r.Known[before+1]:
			carried.add(float64(rowsBeforeStep(int(gapRows))), size)
		default:
			lost.add(gapRows, size)
		}
	}
	return carried, lost
}
