package estimate

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/data"
	"rpi/internal/matrix"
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
func FromWindows(w *data.Windows) (*Model, error) {
	pairs := newPairEquations(w)
	whole, ok := solvePairs(w, pairs, -1)
	if !ok {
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
	for group := range jackknifeGroups {
		without, ok := solvePairs(w, pairs, group)
		if !ok {
			return nil, fmt.Errorf("%w: it rests on a tenth of the windows; excite the plant throughout", ErrUndetermined)
		}
		model.Deviations = append(model.Deviations, matrix.Combine(widening, without, -widening, whole))
	}
	return model, nil
}

// A pairEquation is the equation for xₐx_b, compressed group by group. Its
// columns are 1, then ∫x_b·z, then ∫xₐ·z unless a = b, then δ; z is (x, u).
type pairEquation struct {
	a, b           int
	groups         []matrix.Columns
	weight, misfit float64
}

func newPairEquations(w *data.Windows) []*pairEquation {
	// A large plant uses only the products of nearby states. Far more equations
	// than unknowns remain, and the fit stays affordable.
	reach := max(1, 40/w.States)
	var pairs []*pairEquation
	for a := range w.States {
		for b := a; b < min(w.States, a+reach+1); b++ {
			pair := &pairEquation{a: a, b: b}
			columns := pairColumns(w, a, b)
			for g := range jackknifeGroups {
				group := make(matrix.Columns, len(columns))
				for j, column := range columns {
					group[j] = column[g*w.Len()/jackknifeGroups : (g+1)*w.Len()/jackknifeGroups]
				}
				pair.groups = append(pair.groups, group.Compress())
			}
			change := pair.without(-1)[len(columns)-1]
			size := floats.Norm(change, 2)
			residual := max(1e-12*size, math.Abs(change[len(change)-1]))
			pair.weight, pair.misfit = 1/residual, residual/size
			pairs = append(pairs, pair)
		}
	}
	return pairs
}

func pairColumns(w *data.Windows, a, b int) matrix.Columns {
	n, m := w.States, w.Inputs
	columns := matrix.Columns{slices.Repeat([]float64{1}, w.Len())}
	for _, i := range slices.Compact([]int{b, a}) {
		for c := range n {
			columns = append(columns, mat.Col(nil, i*n+c, w.Ixx))
		}
		for l := range m {
			columns = append(columns, mat.Col(nil, i*m+l, w.Ixu))
		}
	}
	change := mat.Col(nil, matrix.SvecIndex(n, a, b), w.DeltaXX)
	if a == b {
		floats.Scale(0.5, change)
	} else {
		floats.Scale(1/math.Sqrt2, change)
	}
	return append(columns, change)
}

// without returns the triangular factor of all groups but one.
func (p *pairEquation) without(group int) matrix.Columns {
	stacked := make(matrix.Columns, len(p.groups[0]))
	for g, columns := range p.groups {
		for j := range stacked {
			if g != group {
				stacked[j] = append(stacked[j], columns[j]...)
			}
		}
	}
	return stacked.Compress()
}

// solvePairs fits [A B] to all the pairs' equations, without one group.
func solvePairs(w *data.Windows, pairs []*pairEquation, group int) (*mat.Dense, bool) {
	n, width := w.States, w.States+w.Inputs
	if w.Len() < max(jackknifeGroups, 2*width+4) {
		return nil, false
	}
	system := matrix.NewColumns(len(pairs)*2*width, n*width+1)
	for i, pair := range pairs {
		factor := pair.without(group)
		// Dropping the factor's first row solves for the constant, and its last
		// holds only the residual.
		place := func(to int, column []float64) {
			rows := column[1:min(len(column), len(factor)-1)]
			floats.ScaleTo(system[to][2*width*i:][:len(rows)], pair.weight, rows)
		}
		for k, row := range slices.Compact([]int{pair.a, pair.b}) {
			for j := range width {
				place(row*width+j, factor[1+k*width+j])
			}
		}
		place(n*width, factor[len(factor)-1])
	}
	system.Triangularize(n * width)
	if !system.BackSubstitute(n*width, system[n*width], 1e-14) {
		return nil, false
	}
	ab := mat.NewDense(n, width, system[n*width][:n*width])
	return ab, matrix.Finite(ab)
}
