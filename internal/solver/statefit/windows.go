package statefit

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/kernel"
	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/parallel"
	"rpi/internal/numeric/timeseries"
)

// jackknifeGroups is how many stretches of windows are left out in turn.
const jackknifeGroups = 10

// FromWindows estimates the plant when only the windows are known, from
//
//	δ(xxᵀ) = A·∫xxᵀ + B·∫uxᵀ + (the same, transposed) + C,
//
// where the constant C takes up the mean effect of a disturbance. It cannot
// reject the rest, so it is far less accurate than FromRecord. The uncertainty
// comes from a jackknife over stretches of windows.
func FromWindows(w *timeseries.Windows) (*Model, error) {
	pairs := newPairEquations(w)
	fits := make([]*mat.Dense, 1+jackknifeGroups)
	parallel.For(len(fits), func(i int) { fits[i] = solvePairs(w, pairs, i) })
	whole := fits[0]
	if whole == nil {
		return nil, fmt.Errorf("%w: there are too few windows, or too little excitation, to check a fit", ErrUndetermined)
	}
	model := &Model{AB: whole}
	for _, pair := range pairs {
		model.misfit = max(model.misfit, pair.misfit)
	}
	// A disturbance also moves the states, which biases the fit by the square of
	// the misfit, and leaving windows out cannot show that. The bias lies along
	// the directions that are least certain, so widen those.
	widening := math.Hypot(1, model.misfit*math.Sqrt(float64(w.Len()))/4)
	if slices.Contains(fits, nil) {
		return nil, fmt.Errorf("%w: it rests on a tenth of the windows; excite the plant throughout", ErrUndetermined)
	}
	model.Deviation = func(normal func() float64) *mat.Dense {
		sum := matrix.Zeros(whole.Dims())
		for _, without := range fits[1:] {
			sum = matrix.Combine(1, sum, widening*normal(), matrix.Sub(without, whole))
		}
		return sum
	}
	return model, nil
}

// A pairEquation is the equation for xₐx_b, as triangular factors. Its
// columns are 1, then ∫x_b·z, then ∫xₐ·z unless a = b, then δ; z is (x, u).
type pairEquation struct {
	a, b           int
	factors        [1 + jackknifeGroups]matrix.Columns // of all the windows, and then without each group
	weight, misfit float64
}

// pairReach is how far apart the states of a pair may be. A large plant uses only the
// products of nearby states. Far more equations than unknowns remain, and they are banded.
func pairReach(states int) int { return max(1, 40/states) }

// newPairEquations returns them in the order of a.
func newPairEquations(w *timeseries.Windows) []*pairEquation {
	var pairs []*pairEquation
	for a := range w.States {
		for b := a; b < min(w.States, a+pairReach(w.States)+1); b++ {
			pairs = append(pairs, &pairEquation{a: a, b: b})
		}
	}
	xx, xu := matrix.Rows(matrix.T(w.Ixx)), matrix.Rows(matrix.T(w.Ixu))
	parallel.For(len(pairs), func(i int) { pairs[i].compress(pairColumns(w, xx, xu, pairs[i].a, pairs[i].b)) })
	return pairs
}

// compress factors each group once. The groups before and after one then make the factor
// without it.
func (p *pairEquation) compress(columns matrix.Columns) {
	var groups, before, after [jackknifeGroups + 1]matrix.Columns
	for g, count := 0, len(columns[0]); g < jackknifeGroups; g++ {
		group := make(matrix.Columns, len(columns))
		for j, column := range columns {
			group[j] = column[g*count/jackknifeGroups : (g+1)*count/jackknifeGroups]
		}
		groups[g] = group.Clone().Compress()
		before[g+1] = merged(before[g], groups[g])
	}
	p.factors[0] = before[jackknifeGroups]
	for g := jackknifeGroups - 1; g >= 0; g-- {
		p.factors[1+g], after[g] = merged(before[g], after[g+1]), merged(groups[g], after[g+1])
	}
	change := p.factors[0][len(columns)-1]
	size := floats.Norm(change, 2)
	residual := max(1e-12*size, math.Abs(change[len(change)-1]))
	p.weight, p.misfit = 1/residual, residual/size
}

func pairColumns(w *timeseries.Windows, xx, xu matrix.Columns, a, b int) matrix.Columns {
	n, m := w.States, w.Inputs
	columns := matrix.Columns{slices.Repeat([]float64{1}, w.Len())}
	for _, i := range slices.Compact([]int{b, a}) {
		columns = slices.Concat(columns, xx[i*n:][:n], xu[i*m:][:m])
	}
	change := mat.Col(nil, matrix.SvecIndex(n, a, b), w.DeltaXX)
	if a == b {
		floats.Scale(0.5, change)
	} else {
		floats.Scale(1/math.Sqrt2, change)
	}
	return append(columns, change)
}

// merged returns the triangular factor of two, either of which may be nil. Their rows take
// turns, which keeps the zeros at the foot of each column.
func merged(first, second matrix.Columns) matrix.Columns {
	width := max(len(first), len(second))
	stacked := matrix.NewColumns(2*width, width)
	for turn, factor := range []matrix.Columns{first, second} {
		for j, column := range factor {
			for i, v := range column[:min(j+1, len(column))] {
				stacked[j][2*i+turn] = v
			}
		}
	}
	return stacked.Compress()
}

// solvePairs fits [A B] to one factor of each pair, or returns nil.
// It eliminates one state's row of [A B] at a time, from a front of the rows within reach.
func solvePairs(w *timeseries.Windows, pairs []*pairEquation, factor int) *mat.Dense {
	n, width := w.States, w.States+w.Inputs
	if w.Len() < max(jackknifeGroups, 2*width+4) {
		return nil
	}
	fronts := make([]matrix.Columns, n) // each ends with the right side
	var carried matrix.Columns
	for a := range n {
		states := min(pairReach(n)+1, n-a)
		front, row := matrix.NewColumns(3*states*width+1, states*width+1), 0
		for j, column := range carried {
			if j == len(carried)-1 {
				j = len(front) - 1
			}
			row = copy(front[j], column)
		}
		for _, pair := range pairs[:states] {
			pair.place(front.Below(row), width, pair.factors[factor])
			row += 2 * width
		}
		fronts[a], pairs = front.Compress(), pairs[states:]
		carried = fronts[a][width:].Below(width)
	}
	ab := make([]float64, n*width)
	for a, front := range slices.Backward(fronts) {
		right := ab[a*width:][:width]
		copy(right, front[len(front)-1])
		for j, column := range front[width : len(front)-1] {
			kernel.AddScaled(right, -ab[(a+1)*width+j], column[:width])
		}
		if !front.BackSubstitute(width, right, 1e-14) || !matrix.Finite(matrix.Column(right)) {
			return nil
		}
	}
	return mat.NewDense(n, width, ab)
}

// place writes the pair's weighted equations into a front that begins at state a.
func (p *pairEquation) place(front matrix.Columns, width int, factor matrix.Columns) {
	// Dropping the factor's first row solves for the constant, and its last
	// holds only the residual.
	put := func(to int, column []float64) { kernel.AddScaled(front[to], p.weight, column[1:len(factor)-1]) }
	for k, state := range slices.Compact([]int{p.a, p.b}) {
		for j := range width {
			put((state-p.a)*width+j, factor[1+k*width+j])
		}
	}
	put(len(front)-1, factor[len(factor)-1])
}
