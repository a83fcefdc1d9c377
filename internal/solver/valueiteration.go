package solver

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/kernel"
	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/riccati"
	"rpi/internal/numeric/timeseries"
)

// These are the settings of value iteration in continuous time. The method needs only that
// the steps shrink and the bounds grow, and the values are a matter of choice.
const (
	// maxValueSteps bounds the number of steps, over all restarts.
	maxValueSteps = 1 << 20

	// valueTolerance is the residual of the Riccati equation that counts as converged,
	// relative to the terms that it sums.
	valueTolerance = 1e-10

	// steadySteps is how long the step stays near its first size: εₖ = ε₀/√(1 + k/steadySteps).
	steadySteps = 1 << 15

	// firstBound is the first bound on ‖P‖, in multiples of P after one step.
	firstBound = 1e4

	// Each restart divides ε₀ by stepShrink, and multiplies the bound by boundGrowth.
	maxRestarts = 60
	stepShrink  = 1.5
	boundGrowth = 30
)

var errUnbounded = fmt.Errorf("%w: value iteration grows without bound", ErrNoStart)

// ValueIteration is Bian and Jiang's data-driven method (Automatica, 2016). It needs no
// stabilizing gain. From P = 0 it takes Euler steps along the Riccati differential equation,
//
//	P ← P + εₖ·(AᵀP + PA − KᵀRK + Q),  K = R⁻¹BᵀP,
//
// with εₖ → 0 and Σεₖ = ∞. The data supply AᵀP + PA and BᵀP. A step that is too long makes
// P diverge, so whenever P leaves a bound, the method starts again with a smaller ε and a
// larger bound. It fails with ErrNoStart if no bound holds P.
//
// It takes thousands of steps, and the early gains need not stabilize. So the history lists
// at most schedule.Max of them, spread from the first one that the data show to be
// stabilizing to the last. The schedule's tolerance is not used.
func ValueIteration(d *timeseries.Compressed, cost riccati.Cost, schedule Schedule) History {
	flow, ok := newRiccatiFlow(d, cost)
	if !ok {
		return History{Err: fmt.Errorf("%w: [I_xx I_xu] has lost rank", ErrSingular)}
	}

	step := flow.startingStep()
	bound := firstBound * step * floats.Norm(flow.q, 2)
	for restarts := 0; restarts < maxRestarts && flow.steps < maxValueSteps; restarts++ {
		checkpoints, converged, bounded := flow.integrate(step, bound)
		if bounded {
			iterates := flow.stabilizingTail(checkpoints)
			return History{Iterates: pickEvenly(iterates, schedule.Max), Converged: converged}
		}
		step /= stepShrink
		bound *= boundGrowth
	}
	return History{Err: errUnbounded}
}

// A riccatiFlow is the right side of the Riccati differential equation as the data give it,
//
//	Ṗ = AᵀP + PA − WᵀW + Q,  W = U⁻ᵀ(BᵀP + Nᵀ),  R = UᵀU.
//
// The greedy gain is K = U⁻¹W. The flow works on svec(P), in units that give every state
// the same size.
type riccatiFlow struct {
	n, m   int
	scales []float64  // x = diag(scales)·x̃
	q      []float64  // svec(Q)
	root   *mat.Dense // U
	cross  []float64  // vec(U⁻ᵀNᵀ)
	linear *mat.Dense // the map from svec(P) to svec(AᵀP + PA) above vec(U⁻ᵀBᵀP)

	terms []float64 // svec(AᵀP + PA) and then vec(W), at the last call of derivative
	steps int       // the number taken so far
}

// newRiccatiFlow reads the flow from the data. It reports false if they lack rank.
func newRiccatiFlow(d *timeseries.Compressed, cost riccati.Cost) (*riccatiFlow, bool) {
	n, m := d.States, d.Inputs
	entries := matrix.SvecLen(n)
	f := &riccatiFlow{
		n:      n,
		m:      m,
		scales: make([]float64, n),
		cross:  make([]float64, n*m),
		linear: matrix.Zeros(entries+n*m, entries),
		terms:  make([]float64, entries+n*m),
	}
	for i := range n {
		f.scales[i] = math.Sqrt(floats.Norm(d.XX[matrix.SvecIndex(n, i, i)], 2))
	}

	f.q = matrix.Svec(matrix.Rescale(f.scales, cost.Q, f.scales))
	f.root, _ = matrix.Cholesky(cost.R) // A Cost has a positive definite R.
	if cost.N != nil {
		scaledN := matrix.Rescale(f.scales, cost.N, nil)
		if cross, ok := matrix.Solve(matrix.T(f.root), matrix.T(scaledN)); ok {
			f.cross = vec(cross)
		}
	}

	if !f.fitLinear(d) {
		return nil, false
	}
	return f, true
}

// fitLinear fills in f.linear. For each unit vector svec(P) it solves
//
//	δ_xx·svec(P) = ∫xᵀ(AᵀP + PA)x + 2uᵀBᵀPx dt
//
// by least squares for the two matrices AᵀP + PA and 2BᵀP.
func (f *riccatiFlow) fitLinear(d *timeseries.Compressed) bool {
	n, m := f.n, f.m
	entries := len(d.XX)
	triangle := slices.Concat(d.XX, d.XU)
	for a := range n {
		for b := a; b < n; b++ {
			j := matrix.SvecIndex(n, a, b)
			solution := slices.Clone(d.Delta[j])
			floats.Scale(1/(f.scales[a]*f.scales[b]), solution)
			if !triangle.BackSubstitute(len(triangle), solution, singularAngle) {
				return false
			}

			drift := matrix.Rescale(f.scales, matrix.Smat(n, solution), f.scales)
			twiceBP := matrix.Rescale(nil, unvec(m, n, solution[entries:]), f.scales)
			twiceW, ok := matrix.Solve(matrix.T(f.root), twiceBP)
			if !ok {
				return false
			}
			f.linear.SetCol(j, append(matrix.Svec(drift), vec(matrix.Scale(0.5, twiceW))...))
		}
	}
	return true
}

// vec returns the columns of A, one after another.
func vec(a *mat.Dense) []float64 { return matrix.T(a).RawMatrix().Data }

// unvec returns the r×c matrix whose columns are at the head of v.
func unvec(r, c int, v []float64) *mat.Dense { return matrix.T(mat.NewDense(c, r, v[:r*c])) }

// derivative sets dst to svec(Ṗ) at the given svec(P), and updates f.terms.
func (f *riccatiFlow) derivative(dst, value []float64) {
	for i := range f.terms {
		f.terms[i] = kernel.Dot(value, f.linear.RawRowView(i))
	}
	w := f.terms[len(dst):]
	floats.Add(w, f.cross)

	j := 0
	for a := range f.n {
		for b := a; b < f.n; b++ {
			wTw := kernel.Dot(w[a*f.m:][:f.m], w[b*f.m:])
			dst[j] = f.terms[j] + f.q[j] - matrix.SvecWeight(a, b)*wTw
			j++
		}
	}
}

// startingStep returns a step that is short for both the fastest mode of the open loop,
// and the rate √(‖Q‖·‖BR⁻¹Bᵀ‖) at which the cost makes the input act.
func (f *riccatiFlow) startingStep() float64 {
	const safety = 0.5 // Euler's method is stable on a real mode λ for steps below 2/|λ|.

	entries := len(f.q)
	drift := matrix.Block(f.linear, 0, 0, entries, entries)
	input := matrix.Block(f.linear, entries, 0, f.n*f.m, entries)
	feedbackRate := (math.Sqrt(floats.Norm(f.q, 2)) + floats.Norm(f.cross, 2)) * matrix.Norm(input)
	return safety / (matrix.SpectralRadius(drift) + feedbackRate)
}

// integrate takes Euler steps from P = 0, until P converges, leaves the bound, or has used
// up maxValueSteps. It returns svec(P) at each checkpoint, of which the final step is one.
func (f *riccatiFlow) integrate(step, bound float64) (checkpoints [][]float64, converged, bounded bool) {
	value := make([]float64, len(f.q))
	slope := make([]float64, len(f.q))
	due := 1
	for k := 0; f.steps < maxValueSteps && !converged; k++ {
		f.steps++
		f.derivative(slope, value)
		inside := kernel.Dot(value, value) <= bound*bound // This is false for NaN too.
		if !inside {
			return nil, false, false
		}

		if k == due || f.steps == maxValueSteps {
			checkpoints = append(checkpoints, slices.Clone(value))
			due = nextCheckpoint(due)
			size := floats.Norm(f.terms[:len(value)], 2) + floats.Norm(f.q, 2)
			converged = floats.Norm(slope, 2) <= valueTolerance*size
		}
		floats.AddScaled(value, step/math.Sqrt(1+float64(k)/steadySteps), slope)
	}
	return checkpoints, converged, true
}

// stabilizingTail returns the iterate at the last checkpoint, after those of the unbroken
// run of checkpoints before it at which the data show the gain to stabilize.
func (f *riccatiFlow) stabilizingTail(checkpoints [][]float64) []Iterate {
	inverse := matrix.Reciprocals(f.scales)
	slope := make([]float64, len(f.q))
	var iterates []Iterate
	for _, checkpoint := range slices.Backward(checkpoints) {
		f.derivative(slope, checkpoint)
		value := matrix.Smat(f.n, checkpoint)
		drift := matrix.Smat(f.n, f.terms)
		w := unvec(f.m, f.n, f.terms[len(f.q):])

		k, ok := matrix.Solve(f.root, matrix.Rescale(nil, w, inverse))
		if !ok {
			break
		}
		if len(iterates) > 0 && !f.isLyapunovFunction(value, drift, w) {
			break
		}
		iterates = append(iterates, Iterate{K: k, P: matrix.Rescale(inverse, value, inverse)})
	}
	slices.Reverse(iterates)
	return iterates
}

// isLyapunovFunction reports whether xᵀPx proves its own greedy gain K to stabilize, given
// the drift AᵀP + PA and W. It does if P and
//
//	−(A − BK)ᵀP − P(A − BK) = PBK + (PBK)ᵀ − (AᵀP + PA)
//
// are positive definite, where PBK = (W − U⁻ᵀNᵀ)ᵀW.
func (f *riccatiFlow) isLyapunovFunction(value, drift, w *mat.Dense) bool {
	pbk := matrix.Mul(matrix.Sub(matrix.T(w), mat.NewDense(f.n, f.m, f.cross)), w)
	decay := matrix.Combine(2, matrix.Symmetrize(pbk), -1, drift)
	return matrix.PositiveDefinite(value) && matrix.PositiveDefinite(decay)
}

// nextCheckpoint returns the step at which value iteration next keeps its P. Each checkpoint
// lies a tenth beyond the last, so that a million steps leave only about 130 of them.
func nextCheckpoint(step int) int { return step + 1 + step/10 }

// pickEvenly returns at most count of the iterates, evenly spaced and ending with the last.
func pickEvenly(iterates []Iterate, count int) []Iterate {
	if len(iterates) <= count {
		return iterates
	}
	last := len(iterates) - 1
	picked := make([]Iterate, count)
	for i := range picked {
		picked[count-1-i] = iterates[last-i*last/max(1, count-1)]
	}
	return picked
}
