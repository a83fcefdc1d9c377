package clean

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// A step of the inputs may fall in a gap. It then came sooner or later than the record has it,
// and a fit makes up for that with its dead time.

// stepTimings lists some steps of the inputs.
type stepTimings struct {
	rowsSooner []float64 // by how much each may have come sooner than the record has it
	weights    []float64 // its size; a smooth move then weighs as much as a sudden one
}

func (s *stepTimings) add(rowsSooner, weight float64) {
	s.rowsSooner = append(s.rowsSooner, rowsSooner)
	s.weights = append(s.weights, weight)
}

// StepUncertainty returns by how much gaps may have shortened a fitted dead time. The result is a
// whole number of sample times.
//
// A fit takes its dead time from the steps that its state is carried through, and so it errs by
// their mean error. A step in a long gap or between two logs says nothing of the dead time, since
// its own time is unknown. If nearly all steps are lost so, the dead time may hide in those gaps.
func (r *Record) StepUncertainty() float64 {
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

// stepTimings returns the steps that a model's state is carried through, and those in the gaps
// after which it starts afresh.
func (r *Record) stepTimings() (carried, lost stepTimings) {
	before := -1 // the last row whose inputs were logged
	for row, logged := range r.logged {
		if !logged {
			continue
		}
		if before >= 0 && r.inputsDiffer(before, row) {
			size := r.distance(before, row)
			gapRows := max(0, math.Round((r.T[row]-r.T[before])/r.Dt)-1)
			switch {
			case r.LogOf(before) != r.LogOf(row): // Nothing bounds this gap, so the plant's pace must.
				lost.add(float64(r.longestBridge), size)
			case gapRows <= shortGap || r.Known[before+1]:
				carried.add(float64(rowsBeforeStep(int(gapRows))), size)
			default:
				lost.add(gapRows, size)
			}
		}
		before = row
	}
	return carried, lost
}

// distance returns how far apart the inputs of two rows are.
func (r *Record) distance(a, b int) float64 {
	sum := 0.0
	for _, u := range r.U {
		sum += math.Abs(u[b] - u[a])
	}
	return sum
}
