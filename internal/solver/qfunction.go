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

// A Lookahead is all that Q-learning takes from the data of a discrete plant: the linear map
// from a cost matrix P to the expected cost one step ahead, E[x⁺ᵀPx⁺], as a quadratic form
// in z = (x, u). On exact data the matrix of that form is [A B]ᵀP[A B].
//
// Let φ hold the products zᵢzⱼ and a constant. The Q-function zᵀHz of a gain K solves the
// least-squares temporal-difference equations
//
//	Σ φ·(zᵀHz + λ − x⁺ᵀPx⁺ − cost) = 0,  P = [I; −K]ᵀH[I; −K],
//
// where the sum is over the steps, and the constant λ absorbs the mean cost of the noise.
// So H is [Q N; Nᵀ R] plus the regression of x⁺ᵀPx⁺ on φ. That regression is linear in P,
// and is made once for each entry of P.
type Lookahead struct {
	n, m  int
	ahead *mat.Dense // the map from svec(P) to svec of the form's matrix
}

// NewLookahead makes the regressions. It fails if the data do not determine them.
func NewLookahead(d timeseries.Steps) (*Lookahead, error) {
	// dependentAngle is how nearly a regressor may lie in the span of the others.
	const dependentAngle = 1e-11

	n, m := d.States, d.Inputs
	products := matrix.SvecLen(n + m)
	regressors := products + 1
	targets := matrix.SvecLen(n)

	// The columns are the products zᵢzⱼ, the constant, and then the products x⁺ᵢx⁺ⱼ.
	triangle, steps := d.Regress(regressors+targets, func(columns *mat.Dense, block timeseries.Segment) {
		z := block.Series()
		setProducts(columns, 0, z, 0)
		constant := columns.RawRowView(products)
		for k := range constant {
			constant[k] = 1
		}
		setProducts(columns, regressors, z[:n], 1)
	})
	if !matrix.Finite(matrix.FromRows(triangle)) {
		return nil, timeseries.ErrHuge
	}

	// The products lack the factors √2 of svec, so the coefficients are converted.
	ahead := matrix.Zeros(products, targets)
	productWeights := svecWeights(n + m)
	for j, targetWeight := range svecWeights(n) {
		solution := triangle[regressors+j]
		if !triangle.BackSubstitute(regressors, solution, dependentAngle) {
			return nil, fmt.Errorf("the rank condition fails: "+
				"%d steps do not determine the %d unknowns of the Q-function; "+
				"raise sampling.rows or input.noise, or keep the states small with input.feedback", steps, regressors)
		}
		coefficients := solution[:products]
		floats.Div(coefficients, productWeights)
		floats.Scale(targetWeight, coefficients)
		ahead.SetCol(j, coefficients)
	}
	return &Lookahead{n: n, m: m, ahead: ahead}, nil
}

// setProducts writes the product of each pair of series, from the given sample on, into the
// rows of dst from the given row on. The pairs are in the order of svec.
func setProducts(dst *mat.Dense, row int, series [][]float64, sample int) {
	for i, a := range series {
		for _, b := range series[i:] {
			kernel.Times(dst.RawRowView(row), a[sample:], b[sample:])
			row++
		}
	}
}

// svecWeights returns the factor, 1 or √2, on each entry of svec for the given order.
func svecWeights(order int) []float64 {
	ones := slices.Repeat([]float64{1}, order*order)
	return matrix.Svec(mat.NewDense(order, order, ones))
}

// OffPolicy returns the Step of least-squares policy iteration. It finds the Q-function of
// the gain, and takes K⁺ = H_uu⁻¹H_ux.
//
// If valueSteps is 0, it solves for the cost of the gain. Otherwise it applies that many
// Bellman backups to P = 0, as Pang and Jiang do (AAAI 2021).
func (l *Lookahead) OffPolicy(cost riccati.Cost, valueSteps int) Step {
	stage := stageCost(cost)
	return func(k *mat.Dense) (Iterate, error) {
		var value *mat.Dense
		if valueSteps == 0 {
			value = l.evaluate(k, cost.Under(k))
		} else {
			value = l.evaluateByBackups(k, stage, valueSteps)
		}
		if value == nil || !matrix.Finite(value) {
			return Iterate{K: k}, fmt.Errorf("%w: according to the data, the gain has no finite cost", ErrSingular)
		}

		h := l.qFunction(stage, value)
		it := Iterate{K: k, P: value, G: advantage(h, value), Next: l.greedy(h)}
		if it.Next == nil {
			return it, fmt.Errorf("%w: H_uu has no inverse", ErrSingular)
		}
		return it, nil
	}
}

// ValueIteration needs no stabilizing gain. From P = 0 it repeatedly minimizes the
// Q-function over u:
//
//	K = H_uu⁻¹H_ux,  P ← [I; −K]ᵀH[I; −K].
//
// It fails with ErrNoStart if P diverges. As in continuous time, the history lists at most
// schedule.Max gains, from the first one that the data show to be stabilizing to the last.
func (l *Lookahead) ValueIteration(cost riccati.Cost, schedule Schedule) History {
	const (
		maxSteps  = 1 << 14
		tolerance = 1e-13 // on the relative change of P
		diverged  = 1e100 // on ‖P‖_F, well before its square overflows
	)
	stage := stageCost(cost)
	value := matrix.Zeros(l.n, l.n)

	var checkpoints []Iterate
	converged := false
	due := 1
	for step := 1; step <= maxSteps && !converged; step++ {
		h := l.qFunction(stage, value)
		k := l.greedy(h)
		if k == nil || matrix.Norm(value) > diverged {
			return History{Err: errUnbounded}
		}

		next := matrix.Symmetrize(matrix.Congruence(stateAndInput(k), h))
		converged = matrix.Distance(next, value) <= tolerance*matrix.Norm(next)
		value = next
		if step == due || step == maxSteps || converged {
			checkpoints = append(checkpoints, Iterate{K: k, P: value})
			due = nextCheckpoint(due)
		}
	}

	first := len(checkpoints) - 1
	for first > 0 && l.stabilizes(checkpoints[first-1].K) {
		first--
	}
	return History{Iterates: pickEvenly(checkpoints[first:], schedule.Max), Converged: converged}
}

// qFunction returns the matrix H of the Q-function that charges the stage cost for one step,
// and the cost matrix P from then on.
func (l *Lookahead) qFunction(stage, value *mat.Dense) *mat.Dense {
	costToGo := matrix.Smat(l.n+l.m, matrix.Apply(l.ahead, matrix.Svec(value)))
	return matrix.Add(stage, costToGo)
}

// stateAndInput returns [I; −K], which maps x to z = (x, u) under the gain.
func stateAndInput(k *mat.Dense) *mat.Dense {
	_, n := k.Dims()
	return matrix.Above(matrix.Identity(n), matrix.Scale(-1, k))
}

// evaluate returns the cost matrix P of a gain when each step costs xᵀWx, or nil if there is
// none. It solves P = W + T(P), where the linear map T looks one step ahead under the gain.
func (l *Lookahead) evaluate(k, weight *mat.Dense) *mat.Dense {
	entries := matrix.SvecLen(l.n)
	z := stateAndInput(k)
	forms := matrix.T(l.ahead)
	t := matrix.Zeros(entries, entries)
	for j := range entries {
		form := matrix.Smat(l.n+l.m, forms.RawRowView(j))
		t.SetCol(j, matrix.Svec(matrix.Congruence(z, form)))
	}

	identityLessT := matrix.Shift(matrix.Scale(-1, t), 1)
	value, ok := matrix.Solve(identityLessT, matrix.Column(matrix.Svec(weight)))
	if !ok || !matrix.Finite(value) {
		return nil
	}
	return matrix.Smat(l.n, value.RawMatrix().Data)
}

// evaluateByBackups returns the cost matrix of a gain over a finite number of steps.
func (l *Lookahead) evaluateByBackups(k, stage *mat.Dense, steps int) *mat.Dense {
	z := stateAndInput(k)
	value := matrix.Zeros(l.n, l.n)
	for range steps {
		value = matrix.Symmetrize(matrix.Congruence(z, l.qFunction(stage, value)))
	}
	return value
}

// stabilizes reports whether the data show a gain to stabilize. By Lyapunov's theorem, it
// does exactly when its cost under the weight I is positive definite.
func (l *Lookahead) stabilizes(k *mat.Dense) bool {
	value := l.evaluate(k, matrix.Identity(l.n))
	return value != nil && matrix.PositiveDefinite(value)
}

// greedy returns the gain H_uu⁻¹H_ux that minimizes a Q-function, or nil if there is none.
func (l *Lookahead) greedy(h *mat.Dense) *mat.Dense {
	hux, huu := lowerBlocks(h, l.n, l.m)
	k, ok := matrix.Solve(huu, hux)
	if !ok || !matrix.Finite(k) {
		return nil
	}
	return k
}
