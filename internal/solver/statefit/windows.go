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

// FromWindows estimates the plant when only the windows are known. It fits
//
//	δ(xxᵀ) = A·∫xxᵀ + B·∫uxᵀ + (the same, transposed) + C
//
// by least squares, where the constant C absorbs the mean effect of a disturbance. It cannot
// reject the rest of that effect, so it is far less accurate than FromRecord.
//
// The deviations come from a jackknife: the fit is repeated with each stretch of windows left
// out, and a deviation is a random combination of the changes that this makes.
func FromWindows(w *timeseries.Windows) (*Model, error) {
	pairs := newPairEquations(w)
	fits := make([]*mat.Dense, 1+jackknifeGroups)
	parallel.For(len(fits), func(i int) { fits[i] = solvePairs(w, pairs, i) })

	whole, partial := fits[0], fits[1:]
	if whole == nil {
		return nil, fmt.Errorf("%w: there are too few windows, or too little excitation, to check a fit",
			ErrUndetermined)
	}
	if slices.Contains(partial, nil) {
		return nil, fmt.Errorf("%w: the fit depends on just one tenth of the windows; "+
			"excite the plant throughout the experiment", ErrUndetermined)
	}

	misfit := 0.0
	for _, pair := range pairs {
		misfit = max(misfit, pair.misfit)
	}

	// A disturbance also moves the states, which biases the fit by the square of the misfit.
	// The jackknife cannot show that. It shows a scatter of about misfit/√M for M windows, along
	// the same directions, so the deviations are widened by a share of the ratio of the two.
	const biasShare = 0.25
	widening := math.Hypot(1, biasShare*(misfit*math.Sqrt(float64(w.Len()))))

	deviation := func(normal func() float64) *mat.Dense {
		sum := matrix.Zeros(whole.Dims())
		for _, fit := range partial {
			sum = matrix.Combine(1, sum, widening*normal(), matrix.Sub(fit, whole))
		}
		return sum
	}
	return &Model{AB: whole, Deviation: deviation, misfit: misfit}, nil
}

// A pairEquation is the equation for the product of the states a and b, over all the windows:
//
//	δ(x_a·x_b) = c + θ_a·∫x_b·z + θ_b·∫x_a·z,
//
// where z = (x, u), and θᵢ is row i of [A B]. Its columns are 1, ∫x_b·z, ∫x_a·z and δ. If a = b,
// the equation is halved, and has ∫x_a·z only once.
type pairEquation struct {
	a, b int

	// factors holds triangular factors of the columns. The first is of all the windows, and
	// factors[1+g] is of all but those in group g.
	factors [1 + jackknifeGroups]matrix.Columns

	// Fitted on its own, the equation leaves a residual. The weight is the inverse of its
	// norm, and the misfit is its norm relative to that of δ.
	weight, misfit float64
}

// pairReach returns how far apart the indices of a pair may be. A large plant uses only the
// products of nearby states. Far more equations than unknowns remain, and they are banded.
func pairReach(states int) int {
	const pairBudget = 40 // It bounds n·reach, until the reach is down to 1.
	return max(1, pairBudget/states)
}

// newPairEquations returns the equations of the pairs within reach, ordered by a and then by b.
func newPairEquations(w *timeseries.Windows) []*pairEquation {
	var pairs []*pairEquation
	for a := range w.States {
		last := min(w.States-1, a+pairReach(w.States))
		for b := a; b <= last; b++ {
			pairs = append(pairs, &pairEquation{a: a, b: b})
		}
	}

	xx := matrix.Rows(matrix.T(w.Ixx))
	xu := matrix.Rows(matrix.T(w.Ixu))
	parallel.For(len(pairs), func(i int) {
		pair := pairs[i]
		pair.factor(pair.columns(w, xx, xu))
		pair.weigh()
	})
	return pairs
}

// columns returns the equation's columns, given those of I_xx and I_xu.
func (p *pairEquation) columns(w *timeseries.Windows, xx, xu matrix.Columns) matrix.Columns {
	n, m := w.States, w.Inputs
	timesZ := func(i int) matrix.Columns { return slices.Concat(xx[i*n:][:n], xu[i*m:][:m]) }

	columns := matrix.Columns{slices.Repeat([]float64{1}, w.Len())}
	columns = append(columns, timesZ(p.b)...)
	delta := mat.Col(nil, matrix.SvecIndex(n, p.a, p.b), w.DeltaXX)
	if p.a == p.b {
		floats.Scale(0.5, delta)
	} else {
		columns = append(columns, timesZ(p.a)...)
		floats.Scale(1/math.Sqrt2, delta) // This undoes the weight of svec.
	}
	return append(columns, delta)
}

// factor sets p.factors. It factors each group of windows once. The factor without a group is
// then the merger of two running factors: that of the groups before it, and that of those after.
func (p *pairEquation) factor(columns matrix.Columns) {
	var groups [jackknifeGroups]matrix.Columns
	for g := range groups {
		group := make(matrix.Columns, len(columns))
		for j, column := range columns {
			group[j] = nthBlock(column, g, jackknifeGroups)
		}
		groups[g] = group.Clone().Compress()
	}

	var before [jackknifeGroups + 1]matrix.Columns
	for g, group := range groups {
		before[g+1] = mergeFactors(before[g], group)
	}
	p.factors[0] = before[jackknifeGroups]

	var after matrix.Columns
	for g, group := range slices.Backward(groups[:]) {
		p.factors[1+g] = mergeFactors(before[g], after)
		after = mergeFactors(group, after)
	}
}

// weigh sets the weight and the misfit. The last entry of a triangular factor is the norm of
// what its other columns leave of the last.
func (p *pairEquation) weigh() {
	const leastMisfit = 1e-12 // It keeps the weight finite on exact data.

	whole := p.factors[0]
	delta := whole[len(whole)-1]
	size := floats.Norm(delta, 2)
	residual := max(leastMisfit*size, math.Abs(delta[len(delta)-1]))
	p.weight = 1 / residual
	p.misfit = residual / size
}

// mergeFactors returns the triangular factor of the rows of two others, one of which may be nil.
// Their rows are interleaved, which keeps the zeros at the foot of each column and so saves work.
func mergeFactors(first, second matrix.Columns) matrix.Columns {
	width := max(len(first), len(second))
	stacked := matrix.NewColumns(2*width, width)
	for offset, factor := range []matrix.Columns{first, second} {
		for j, column := range factor {
			for i, v := range column[:min(j+1, len(column))] {
				stacked[j][2*i+offset] = v
			}
		}
	}
	return stacked.Compress()
}

// solvePairs fits [A B] to the factor with the given index in every pair. It returns nil if the
// equations do not determine it.
//
// The method is frontal QR. The unknowns θ_a appear only together with those of the states
// within reach of a. So they are eliminated from a small dense matrix, the front, which holds
// the equations of the pairs (a, b), and whatever the previous front left. Back substitution
// then goes through the fronts in reverse.
func solvePairs(w *timeseries.Windows, pairs []*pairEquation, factor int) *mat.Dense {
	const spareWindows = 4 // beyond the unknowns of a pair's two rows of [A B]

	n := w.States
	width := w.States + w.Inputs
	if w.Len() < max(jackknifeGroups, 2*width+spareWindows) {
		return nil
	}

	fronts := make([]matrix.Columns, n)
	var carried matrix.Columns
	for a := range n {
		states := min(pairReach(n)+1, n-a)
		fronts[a] = assembleFront(carried, pairs[:states], width, factor).Compress()
		carried = fronts[a][width:].Below(width)
		pairs = pairs[states:]
	}
	return solveFronts(fronts, width)
}

// assembleFront stacks the rows that the previous front left above the equations of one state's
// pairs. The front has width columns for each state of those pairs, and then the right side.
func assembleFront(carried matrix.Columns, pairs []*pairEquation, width, factor int) matrix.Columns {
	// The carried triangle has at most unknowns+1 rows, and each pair adds 2·width.
	unknowns := len(pairs) * width
	front := matrix.NewColumns(3*unknowns+1, unknowns+1)

	row := 0
	if len(carried) > 0 {
		last := len(carried) - 1
		for j, column := range carried[:last] {
			copy(front[j], column)
		}
		row = copy(front[unknowns], carried[last])
	}
	for _, pair := range pairs {
		pair.addTo(front.Below(row), width, pair.factors[factor])
		row += 2 * width
	}
	return front
}

// addTo writes one of the pair's factors, weighted, into the first rows of a front that begins
// at the state a.
func (p *pairEquation) addTo(front matrix.Columns, width int, factor matrix.Columns) {
	// Dropping the factor's first row eliminates the constant. Its last row holds only the
	// residual.
	last := len(factor) - 1
	add := func(dst, column []float64) { kernel.AddScaled(dst, p.weight, column[1:last]) }

	for j := range width {
		add(front[j], factor[1+j])
		if p.b != p.a {
			add(front[(p.b-p.a)*width+j], factor[1+width+j])
		}
	}
	add(front[len(front)-1], factor[last])
}

// solveFronts returns [A B] from triangular fronts, or nil if one is singular. The first width
// rows of front a give θ_a from the rows of [A B] after it.
func solveFronts(fronts []matrix.Columns, width int) *mat.Dense {
	const singularAngle = 1e-14 // how nearly a column may lie in the span of the others

	ab := make([]float64, len(fronts)*width)
	for a, front := range slices.Backward(fronts) {
		theta, known := ab[a*width:][:width], ab[(a+1)*width:]
		last := len(front) - 1
		copy(theta, front[last])
		for j, column := range front[width:last] {
			kernel.AddScaled(theta, -known[j], column[:width])
		}
		if !front.BackSubstitute(width, theta, singularAngle) || !matrix.Finite(matrix.Column(theta)) {
			return nil
		}
	}
	return mat.NewDense(len(fronts), width, ab)
}
