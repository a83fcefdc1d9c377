package fit

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
)

// Blocks is how many blocks of consecutive rows the data are cut into. The blocks are dealt
// out to the folds of a cross-validation, and their disagreement measures a fit's uncertainty.
const Blocks = 20

// Equations are the normal equations of a Gauss-Newton step. Let e hold the prediction
// errors, and J the derivatives of the predictions with respect to the parameters. A step δ
// leaves the errors e − Jδ, to first order, and their squares are least if
//
//	JᵀJ·δ = Jᵀe.
//
// The equations are solved with each column of J scaled to unit length, so that no result
// depends on the units of a parameter.
type Equations struct {
	// Readings is the number of errors.
	Readings float64

	// Ridge is the least damping. It keeps the equations definite where some direction of
	// the parameters has no effect, and so it must exceed the rounding error of JᵀJ.
	Ridge float64

	// Redundant counts the directions that have no effect by construction, such as those
	// that only change the basis of a state.
	Redundant int

	// AtBound lists the parameters that cannot fall any further.
	AtBound []int

	blocks []*mat.Dense // [J e]ᵀ[J e] for each block of rows, unscaled
	scales []float64    // the factor on each column of [J e]
	total  *mat.Dense   // the sum of the blocks, scaled
}

// defaultRidge suits derivatives by differences, which have about eight digits.
const defaultRidge = 1e-9

// NewEquations takes [J e]ᵀ[J e] for each block of rows, and the length of each column of J.
// A cross-validation or a draw needs all the Blocks, and a plain solution only one.
//
// A parameter with a length of 0 stays where it is. One whose length is overstated moves
// only where the others cannot do the same.
func NewEquations(blocks []*mat.Dense, lengths []float64) *Equations {
	q := &Equations{blocks: blocks, scales: make([]float64, len(lengths)+1), Ridge: defaultRidge}
	for j, length := range lengths {
		if length > 0 {
			q.scales[j] = 1 / length
		}
	}
	q.scales[len(lengths)] = 1
	q.total = q.scaledSum(blocks)
	return q
}

// scaledSum returns the sum of some blocks, with the columns of J scaled.
func (q *Equations) scaledSum(blocks []*mat.Dense) *mat.Dense {
	sum := matrix.Zeros(len(q.scales), len(q.scales))
	for _, block := range blocks {
		matrix.Accumulate(sum, block)
	}
	return matrix.Rescale(q.scales, sum, q.scales)
}

// Parameters returns the number of columns of J.
func (q *Equations) Parameters() int { return len(q.scales) - 1 }

// Gradient returns Jᵀe, which is −½ times the gradient of the sum of squares.
func (q *Equations) Gradient() []float64 {
	sum := make([]float64, q.Parameters())
	for _, block := range q.blocks {
		floats.Add(sum, gradientOf(block))
	}
	return sum
}

// Step returns the solution of (JᵀJ + λI)·δ = Jᵀe for the damping λ, in the parameters' own
// units. It also returns the share of the sum of squares that the step is predicted to remove.
// Both are 0 if there is no solution.
func (q *Equations) Step(damping float64) (step []float64, decrease float64) {
	scaled := solve(q.total, damping)
	decrease = 1 - squaresAfter(q.total, scaled)/q.Squares()
	return q.unscaled(scaled), decrease
}

// withinBounds returns the equations without the parameters that a step would take below
// their bounds.
func (q *Equations) withinBounds() *Equations {
	if q.AtBound == nil {
		return q
	}
	step := solve(q.total, q.Ridge)
	keep := slices.Repeat([]float64{1}, len(q.scales))
	for _, j := range q.AtBound {
		if step[j] < 0 {
			keep[j] = 0
		}
	}
	bounded := *q
	bounded.scales = floats.MulTo(make([]float64, len(keep)), keep, q.scales)
	bounded.total = matrix.Rescale(keep, q.total, keep)
	return &bounded
}

// Explained returns the share of the sum of squares that the parameters from the given one
// on would remove, beyond what the earlier ones would. Times the number of readings, that
// is the statistic of Rao's score test for adding them.
func (q *Equations) Explained(from int) float64 {
	// With [J e]ᵀ[J e] = UᵀU, the last column of U is e in an orthonormal basis whose first
	// vectors span the first columns of J.
	const dampingFactor = 100
	last := q.Parameters()
	augmented := matrix.Clone(q.total)
	augmented.Set(last, last, 2*q.Squares()) // keeps it definite even if J explains all of e
	for damping := dampingFactor * q.Ridge; damping < 1; damping *= dampingFactor {
		u, ok := matrix.Cholesky(matrix.Shift(augmented, damping))
		if ok {
			parts := mat.Col(nil, last, u)[from:last]
			return floats.Dot(parts, parts) / q.Squares()
		}
	}
	return 0
}

// Squares returns eᵀe. It is never 0, so that it can divide.
func (q *Equations) Squares() float64 {
	const tiny = 1e-300
	last := q.Parameters()
	return max(tiny, q.total.At(last, last))
}

// unscaled converts a step from the scaled columns to the parameters' own units.
func (q *Equations) unscaled(step []float64) []float64 {
	return floats.MulTo(make([]float64, len(step)), step, q.scales[:len(step)])
}

// curvatureOf returns the JᵀJ in gram = [J e]ᵀ[J e], as a view.
func curvatureOf(gram *mat.Dense) *mat.Dense {
	last := gram.RawMatrix().Rows - 1
	return matrix.Block(gram, 0, 0, last, last)
}

// gradientOf returns the Jᵀe in gram = [J e]ᵀ[J e], as a view.
func gradientOf(gram *mat.Dense) []float64 {
	last := gram.RawMatrix().Rows - 1
	return gram.RawRowView(last)[:last]
}

// solve returns the damped step for gram = [J e]ᵀ[J e]. It raises the damping if rounding has made
// the equations indefinite, and returns a step of 0 if that does not help.
func solve(gram *mat.Dense, damping float64) []float64 {
	gradient := gradientOf(gram)
	for damping = max(damping, matrix.Eps); damping <= maxDamping; damping *= dampingRise {
		step, ok := matrix.SolveDefinite(matrix.Shift(curvatureOf(gram), damping), gradient)
		if ok {
			return step
		}
	}
	return make([]float64, len(gradient))
}

// squaresAfter returns ‖e − Jδ‖² for gram = [J e]ᵀ[J e] and the step δ.
func squaresAfter(gram *mat.Dense, step []float64) float64 {
	weights := append(slices.Clone(step), -1)
	return floats.Dot(weights, matrix.Apply(gram, weights))
}
