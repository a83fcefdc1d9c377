package solver

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/kernel"
	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/riccati"
	"rpi/internal/numeric/timeseries"
)

// A Lookahead is all that the learners of a discrete plant's Q-function take from the data: the linear map
// from a cost matrix P to the matrix of E[x⁺ᵀPx⁺] in z = (x, u).
//
// With φ the products of z and a constant, the Q-function zᵀHz of a gain solves
//
//	Σ φ·(zᵀHz + λ − x⁺ᵀPx⁺ − cost) = 0,  P = [I; −K]ᵀH[I; −K].
//
// The constant λ takes up the noise. So H is the cost's own matrix plus the regression of x⁺ᵀPx⁺ on φ,
// which is made once for each entry of P.
type Lookahead struct {
	n, m  int
	ahead *mat.Dense // svec(P) ↦ svec of that matrix
}

// NewLookahead reads the data.
func NewLookahead(d timeseries.Steps) (*Lookahead, error) {
	const leastAngle = 1e-11
	n, m := d.States, d.Inputs
	s, products := matrix.SvecLen(n), matrix.SvecLen(n+m)
	triangle, steps := d.Regress(products+1+s, func(columns *mat.Dense, block timeseries.Segment) {
		z, count, column := block.Series(), block.Len()-1, 0
		multiply := func(series [][]float64, from int) {
			for i, a := range series {
				for _, b := range series[i:] {
					kernel.Times(columns.RawRowView(column), a[from:], b[from:])
					column++
				}
			}
		}
		multiply(z, 0)
		for k, ones := 0, columns.RawRowView(column); k < count; k++ {
			ones[k] = 1
		}
		column++
		multiply(z[:n], 1)
	})
	if !matrix.Finite(matrix.FromRows(triangle)) {
		return nil, timeseries.ErrHuge
	}
	l, ones := &Lookahead{n, m, matrix.Zeros(products, s)}, func(order int) []float64 {
		return matrix.Svec(mat.NewDense(order, order, slices.Repeat([]float64{1}, order*order)))
	}
	for j, weight := range ones(n) { // svec's weights, which the products lack
		solution := triangle[products+1+j]
		if !triangle.BackSubstitute(products+1, solution, leastAngle) {
			return nil, fmt.Errorf("the rank condition fails: %d steps do not determine the %d unknowns of the Q-function; raise sampling.rows or input.noise, or keep the states small with input.feedback", steps, products+1)
		}
		floats.Div(solution[:products], ones(n+m))
		floats.Scale(weight, solution)
		l.ahead.SetCol(j, solution[:products])
	}
	return l, nil
}

// h returns the Q-function of one step under the weights, with the cost matrix P from then on.
func (l *Lookahead) h(weights, value *mat.Dense) *mat.Dense {
	return matrix.Add(weights, matrix.Smat(l.n+l.m, matrix.Apply(l.ahead, matrix.Svec(value))))
}

// following returns [I; −K].
func following(k *mat.Dense) *mat.Dense {
	return matrix.Above(matrix.Identity(k.RawMatrix().Cols), matrix.Scale(-1, k))
}

// evaluate returns the cost matrix of a gain whose own step weighs x so, or nil.
func (l *Lookahead) evaluate(k, weight *mat.Dense) *mat.Dense {
	s, z, ahead := matrix.SvecLen(l.n), following(k), matrix.T(l.ahead)
	system := matrix.Zeros(s, s)
	for j := range s {
		system.SetCol(j, matrix.Svec(matrix.Congruence(z, matrix.Smat(l.n+l.m, ahead.RawRowView(j)))))
	}
	value, ok := matrix.Solve(matrix.Shift(matrix.Scale(-1, system), 1), matrix.Column(matrix.Svec(weight)))
	if !ok || !matrix.Finite(value) {
		return nil
	}
	return matrix.Smat(l.n, value.RawMatrix().Data)
}

// greedy returns H_uu⁻¹H_ux, or nil.
func (l *Lookahead) greedy(h *mat.Dense) *mat.Dense {
	if k, ok := matrix.Solve(matrix.Block(h, l.n, l.n, l.m, l.m), matrix.Block(h, l.n, 0, l.m, l.n)); ok && matrix.Finite(k) {
		return k
	}
	return nil
}

// OffPolicy returns the Step of least-squares policy iteration. It evaluates a gain exactly, or else by that
// many value steps from P = 0, as Pang and Jiang do (AAAI 2021).
func (l *Lookahead) OffPolicy(cost riccati.Cost, valueSteps int) Step {
	w := weights(cost)
	return func(k *mat.Dense) (Iterate, error) {
		value, z := matrix.Zeros(l.n, l.n), following(k)
		for range valueSteps {
			value = matrix.Symmetrize(matrix.Congruence(z, l.h(w, value)))
		}
		if valueSteps == 0 {
			value = l.evaluate(k, cost.Under(k))
		}
		if value == nil || !matrix.Finite(value) {
			return Iterate{K: k}, fmt.Errorf("%w: by the data the gain has no finite cost", ErrSingular)
		}
		h := l.h(w, value)
		it := Iterate{K: k, P: value, G: lessValue(h, value), Next: l.greedy(h)}
		if it.Next == nil {
			return it, fmt.Errorf("%w: H_uu has no inverse", ErrSingular)
		}
		return it, nil
	}
}

// ValueIteration needs no stabilizing gain: from P = 0 it takes the least of the Q-function over u, again and
// again. As in continuous time, the history lists at most Max gains, from the first one that the data show to
// be stabilizing to the last.
func (l *Lookahead) ValueIteration(cost riccati.Cost, schedule Schedule) History {
	const mostSteps, tolerance = 1 << 14, 1e-13
	var marks []Iterate
	w, value, converged := weights(cost), matrix.Zeros(l.n, l.n), false
	for step, due := 1, 1; step <= mostSteps && !converged; step++ {
		h := l.h(w, value)
		k := l.greedy(h)
		if k == nil || matrix.Norm(value) > 1e100 {
			return History{Err: fmt.Errorf("%w: value iteration grows without bound", ErrNoStart)}
		}
		next := matrix.Symmetrize(matrix.Congruence(following(k), h))
		value, converged = next, matrix.Distance(next, value) <= tolerance*matrix.Norm(next)
		if step == due || step == mostSteps || converged {
			marks, due = append(marks, Iterate{K: k, P: value}), due+1+due/10
		}
	}
	first := len(marks) - 1
	for ; first > 0; first-- { // under the weight I, a gain stabilizes exactly when its P is positive definite
		if value := l.evaluate(marks[first-1].K, matrix.Identity(l.n)); value == nil || !matrix.PositiveDefinite(value) {
			break
		}
	}
	return History{Iterates: spread(marks[first:], schedule.Max), Converged: converged}
}
