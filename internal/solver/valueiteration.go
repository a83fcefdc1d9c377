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

const (
	maxValueSteps  = 1 << 20 // over all restarts
	valueTolerance = 1e-10   // on the residual, relative to the terms that it sums
	steadySteps    = 1 << 15
)

// ValueIteration is Bian and Jiang's data-driven method (Automatica, 2016). It
// needs no stabilizing gain: from P = 0 it takes the steps
//
//	P ← P + εₖ·(AᵀP + PA − KᵀRK + Q),  K = R⁻¹BᵀP,
//
// with εₖ → 0 and Σεₖ = ∞, and starts again with a smaller ε whenever P leaves
// a bound that grows each time. The data supply AᵀP + PA and BᵀP.
//
// It takes thousands of steps, and the early gains need not stabilize. So the
// history lists at most Max of them, spread from the first one that the data
// show to be stabilizing to the last.
func ValueIteration(d *timeseries.Compressed, cost riccati.Cost, schedule Schedule) History {
	flow, ok := newRiccatiFlow(d, cost)
	if !ok {
		return History{Err: fmt.Errorf("%w: [I_xx I_xu] has lost rank", ErrSingular)}
	}
	step, bound := flow.startingStep(), 1e4*flow.startingStep()*floats.Norm(flow.q, 2)
	for restarts := 0; restarts < 60 && flow.steps < maxValueSteps; restarts++ {
		if marks, converged, ok := flow.follow(step, bound); ok {
			return History{Iterates: spread(flow.certified(marks), schedule.Max), Converged: converged}
		}
		step, bound = step/1.5, 30*bound
	}
	return History{Err: fmt.Errorf("%w: value iteration grows without bound", ErrNoStart)}
}

// A riccatiFlow is the right side of Ṗ = AᵀP + PA − PBR⁻¹BᵀP + Q as the data
// give it. It works on svec(P), in units that give every state the same size.
type riccatiFlow struct {
	n, m   int
	scales []float64  // x = diag(scales)·x̃
	q      []float64  // svec(Q)
	linear *mat.Dense // svec(P) ↦ svec(AᵀP + PA) and then vec(U⁻ᵀBᵀP), where R = UᵀU
	root   *mat.Dense // U
	cross  []float64  // vec(U⁻ᵀNᵀ), which is added to the latter
	image  []float64  // the last result of linear
	steps  int        // taken so far
}

// newRiccatiFlow solves δ_xx·svec(P) = ∫xᵀ(AᵀP+PA)x + 2uᵀBᵀPx dt for the two
// unknown matrices, once for each unit vector svec(P).
func newRiccatiFlow(d *timeseries.Compressed, cost riccati.Cost) (*riccatiFlow, bool) {
	n, m, s := d.States, d.Inputs, len(d.XX)
	f := &riccatiFlow{n: n, m: m, scales: make([]float64, n), linear: matrix.Zeros(s+n*m, s), image: make([]float64, s+n*m)}
	for i := range n {
		f.scales[i] = math.Sqrt(floats.Norm(d.XX[matrix.SvecIndex(n, i, i)], 2))
	}
	f.q = matrix.Svec(matrix.Rescale(f.scales, cost.Q, f.scales))
	f.root, _ = matrix.Cholesky(cost.R)
	if f.cross = make([]float64, n*m); cost.N != nil {
		if cross, ok := matrix.Solve(matrix.T(f.root), matrix.T(matrix.Rescale(f.scales, cost.N, nil))); ok {
			f.cross = matrix.T(cross).RawMatrix().Data
		}
	}
	triangle := slices.Concat(d.XX, d.XU)
	for a := range n {
		for b := a; b < n; b++ {
			j := matrix.SvecIndex(n, a, b)
			solution := floats.ScaleTo(make([]float64, len(d.Delta[j])), 1/(f.scales[a]*f.scales[b]), d.Delta[j])
			if !triangle.BackSubstitute(s+n*m, solution, singularAngle) {
				return nil, false
			}
			drift := matrix.Rescale(f.scales, matrix.Smat(n, solution), f.scales)
			push, ok := matrix.Solve(matrix.T(f.root), matrix.Rescale(nil, matrix.T(mat.NewDense(n, m, solution[s:s+n*m])), f.scales))
			if !ok {
				return nil, false
			}
			f.linear.SetCol(j, append(matrix.Svec(drift), matrix.T(matrix.Scale(0.5, push)).RawMatrix().Data...))
		}
	}
	return f, true
}

// slope sets dst to svec(Ṗ).
func (f *riccatiFlow) slope(dst, value []float64) {
	for i := range f.image {
		f.image[i] = kernel.Dot(value, f.linear.RawRowView(i))
	}
	push, j := f.image[len(dst):], 0
	floats.Add(push, f.cross)
	for a := range f.n {
		for b := a; b < f.n; b++ {
			dst[j] = f.image[j] + f.q[j] - matrix.SvecWeight(a, b)*kernel.Dot(push[a*f.m:][:f.m], push[b*f.m:])
			j++
		}
	}
}

// startingStep returns a step that is stable for the open loop's fastest mode
// and for the pace √(‖Q‖·‖BR⁻¹Bᵀ‖) at which the cost makes the input act.
func (f *riccatiFlow) startingStep() float64 {
	s := len(f.q)
	drift, push := matrix.Block(f.linear, 0, 0, s, s), matrix.Block(f.linear, s, 0, f.n*f.m, s)
	return 0.5 / (matrix.SpectralRadius(drift) + (math.Sqrt(floats.Norm(f.q, 2))+floats.Norm(f.cross, 2))*matrix.Norm(push))
}

// follow iterates from P = 0 and returns P at steps that grow by a tenth, and
// at the last one. It reports false if P leaves the bound.
func (f *riccatiFlow) follow(step, bound float64) (marks [][]float64, converged, ok bool) {
	value, slope := make([]float64, len(f.q)), make([]float64, len(f.q))
	for k, due := 0, 1; f.steps < maxValueSteps && !converged; k++ {
		f.steps++
		f.slope(slope, value)
		if inside := kernel.Dot(value, value) <= bound*bound; !inside {
			return nil, false, false
		}
		if k == due || f.steps == maxValueSteps {
			marks, due = append(marks, slices.Clone(value)), due+1+due/10
			converged = floats.Norm(slope, 2) <= valueTolerance*(floats.Norm(f.image[:len(value)], 2)+floats.Norm(f.q, 2))
		}
		floats.AddScaled(value, step/math.Sqrt(1+float64(k)/steadySteps), slope)
	}
	return marks, converged, true
}

// certified returns the iterates from the last stretch of marks at which the
// data show the gain to stabilize, or else the last mark alone. The evidence is
// that A − BK as the data give it has a Lyapunov function.
func (f *riccatiFlow) certified(marks [][]float64) []Iterate {
	s, inverse := len(f.q), matrix.Reciprocals(f.scales)
	slope := make([]float64, s)
	var iterates []Iterate
	for _, mark := range slices.Backward(marks) {
		f.slope(slope, mark)
		value, push := matrix.Smat(f.n, mark), matrix.T(mat.NewDense(f.n, f.m, f.image[s:]))
		ownPush := matrix.Sub(matrix.T(push), mat.NewDense(f.n, f.m, f.cross))
		decay := matrix.Combine(2, matrix.Symmetrize(matrix.Mul(ownPush, push)), -1, matrix.Smat(f.n, f.image))
		k, ok := matrix.Solve(f.root, matrix.Rescale(nil, push, inverse))
		if !ok || len(iterates) > 0 && (!matrix.PositiveDefinite(value) || !matrix.PositiveDefinite(decay)) {
			break
		}
		iterates = append(iterates, Iterate{K: k, P: matrix.Rescale(inverse, value, inverse)})
	}
	slices.Reverse(iterates)
	return iterates
}

// spread picks at most count iterates, evenly, ending with the last.
func spread(iterates []Iterate, count int) []Iterate {
	if len(iterates) <= count {
		return iterates
	}
	picked, last := make([]Iterate, count), len(iterates)-1
	for i := range picked {
		picked[count-1-i] = iterates[last-i*last/max(1, count-1)]
	}
	return picked
}
