package law

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/write/result"
)

// An observer is a law's state estimator under constant inputs, for which the dead
// times do not matter:
//
//	x⁺ = Fx + Ly + Gu,   F = A − LC,   G = B − LD.
//
// Here D includes both kinds of direct feedthrough.
type observer struct{ f, g, l, c, d *mat.Dense }

func observerOf(l *result.Law) observer {
	o := observer{l: matrix.FromRows(l.L), c: matrix.FromRows(l.C), d: matrix.FromRows(l.D)}
	if l.Feedthrough != nil {
		o.d = matrix.Add(o.d, matrix.FromRows(l.Feedthrough))
	}
	o.f = matrix.Shift(matrix.Sub(matrix.FromRows(l.Change), matrix.Mul(o.l, o.c)), 1)
	o.g = matrix.Sub(matrix.FromRows(l.B), matrix.Mul(o.l, o.d))
	return o
}

// steadyEstimate returns the gains of the estimate x = Xy·y + Xu·u on which the observer
// settles under constant readings y and inputs u. They solve (I − F)[Xy Xu] = [L G]. The
// observer of a design is stable, so I − F is invertible; if it is not, both are zero.
func (o observer) steadyEstimate() (xy, xu *mat.Dense) {
	n, m := o.g.Dims()
	_, p := o.l.Dims()
	gains, ok := matrix.Solve(identityMinus(o.f), matrix.Beside(o.l, o.g))
	if !ok {
		gains = matrix.Zeros(n, p+m)
	}
	return matrix.Block(gains, 0, 0, n, p), matrix.Block(gains, 0, p, n, m)
}

// output returns Cx + D. If column j of x is the estimate under a unit of input j, then
// column j of the result holds the readings that the observer predicts.
func (o observer) output(x *mat.Dense) *mat.Dense {
	return matrix.Add(matrix.Mul(o.c, x), o.d)
}

// stepPeaks returns the largest magnitude of each predicted reading after a unit step
// in each input, given the steady values of those predictions.
func (o observer) stepPeaks(steady *mat.Dense) *mat.Dense {
	// The peaks serve only as scales, so it does no harm to miss a later one.
	const samples = 300

	peaks := matrix.Clone(steady)
	x := o.g
	for range samples {
		response := o.output(x)
		peaks.Apply(func(i, j int, peak float64) float64 {
			return max(math.Abs(peak), math.Abs(response.At(i, j)))
		}, peaks)
		x = matrix.Add(matrix.Mul(o.f, x), o.g)
	}
	return peaks
}

// A steadyState gives the state of a law that is at rest under constant readings y and
// inputs u, with its setpoints equal to the readings:
//
//	estimate = estimateY·y + estimateU·u,
//	integrators = integratorsY·y + integratorsU·u.
//
// A law that starts from this state continues with u, and so starts without a bump.
type steadyState struct {
	estimateY, estimateU       result.Matrix
	integratorsY, integratorsU result.Matrix // nil for a law without setpoints
}

// steadyStateOf returns the steady state of a law with an observer.
//
// The regulator acts on the estimate before Bu is added to it, so at rest
//
//	u = −K(x − Bu) − KPast·(u, …, u) − KSum·s + KSetpoint·r.
//
// With x = Xy·y + Xu·u, and r the tracked entries of y, this is solved for the
// integrators s by least squares.
func steadyStateOf(l *result.Law) steadyState {
	xy, xu := observerOf(l).steadyEstimate()
	s := steadyState{estimateY: matrix.Rows(xy), estimateU: matrix.Rows(xu)}
	if l.Track == nil {
		return s
	}

	const roundoff = 1e-12 // KSum has full column rank, so only rounding errors are cut off.
	fromY, fromU := balance(l)
	kSum := matrix.FromRows(l.KSum)
	inverse := pseudoInverse(kSum, kSum, roundoff)
	s.integratorsY = matrix.Rows(matrix.Mul(inverse, fromY))
	s.integratorsU = matrix.Rows(matrix.Mul(inverse, fromU))
	return s
}

// balance returns the terms of KSum·s = fromY·y + fromU·u, which holds for a law at rest.
func balance(l *result.Law) (fromY, fromU *mat.Dense) {
	xy, xu := observerOf(l).steadyEstimate()
	k := matrix.FromRows(l.K)
	fromY = matrix.Scale(-1, matrix.Mul(k, xy))
	fromU = matrix.Shift(matrix.Mul(k, matrix.Sub(matrix.FromRows(l.B), xu)), -1)
	m := len(l.U0)
	for j := range m {
		for i, sensor := range l.Track {
			fromY.RawRowView(j)[sensor-1] += l.KSetpoint[j][i]
		}
	}
	for j, gains := range l.KPast {
		for i, gain := range gains {
			fromU.RawRowView(j)[i%m] -= gain
		}
	}
	return fromY, fromU
}

// negligibleGain is the steady gain, relative to the peak of the step response, below
// which a combination of inputs counts as having no lasting effect on the readings.
const negligibleGain = 0.01

// WithRest returns a copy of the law in which Rest, Hold and Fade are filled in.
//
// Rest and Hold give the inputs that keep the plant at rest. They follow from the
// observer, whose innovation under constant readings y and inputs u settles at
//
//	e = Ey·y − Eu·u,   Ey = I − C·Xy,   Eu = C·Xu + D,
//
// where x = Xy·y + Xu·u is the steady estimate. The pair (y, u) is an equilibrium of the
// model if e = 0, so Rest = Eu⁺·Ey. Unlike the inverse of the plant's steady gain, this
// also exists for a plant that integrates. Inputs that have almost no lasting effect on
// any sensor are left at the operating point.
func WithRest(l *result.Law) *result.Law {
	o := observerOf(l)
	xy, xu := o.steadyEstimate()
	ey := identityMinus(matrix.Mul(o.c, xy))
	eu := o.output(xu)
	peaks := o.stepPeaks(eu)

	out := *l
	out.Rest = matrix.Rows(matrix.Mul(pseudoInverse(eu, peaks, negligibleGain), ey))
	out.Fade = fadeFactor(l)
	if l.Track != nil {
		if len(l.U0) > len(l.Track) {
			out.Rest = matrix.Rows(withOwnShares(l, matrix.FromRows(out.Rest), eu, peaks))
		}
		out.Hold = holdingGain(l.Track, ey, eu, peaks)
	}
	return &out
}

// withOwnShares returns the gain Rest of a law with spare inputs, changed so that the inputs share
// the work as the feedback would. Otherwise no integrators could balance them, and the first step
// would jump.
//
// The inputs may change by any Nα, where N projects on the null space of Eu. The integrators supply
// only the range of KSum, so α cancels as much as it can of the rest of fromY + fromU·(Rest + Nα).
func withOwnShares(l *result.Law, rest, eu, peaks *mat.Dense) *mat.Dense {
	const negligible = 1e-6
	fromY, fromU := balance(l)
	kSum := matrix.FromRows(l.KSum)
	beyondKSum := identityMinus(matrix.Mul(kSum, pseudoInverse(kSum, kSum, negligible)))
	null := identityMinus(matrix.Mul(pseudoInverse(eu, peaks, negligibleGain), eu))

	unbalanced := matrix.Mul(beyondKSum, matrix.Add(fromY, matrix.Mul(fromU, rest)))
	effect := matrix.Mul(beyondKSum, matrix.Mul(fromU, null))
	change := matrix.Mul(null, matrix.Mul(pseudoInverse(effect, fromU, negligible), unbalanced))
	return matrix.Sub(rest, change)
}

// holdingGain returns the gain from setpoints r to the inputs u that hold them. The
// readings z of the sensors that are not tracked settle wherever they must, so it solves
//
//	Eu·u − Ey[:, untracked]·z = Ey[:, tracked]·r
//
// for both u and z. The sensors in track count from 1, and peaks gives the scales of Eu.
func holdingGain(track []int, ey, eu, peaks *mat.Dense) result.Matrix {
	sensors, inputs := eu.Dims()
	column := func(a *mat.Dense, j int) *mat.Dense { return matrix.Block(a, 0, j, sensors, 1) }

	left, scales := eu, peaks
	right := matrix.Zeros(sensors, len(track))
	for sensor := range sensors {
		setpoint := slices.Index(track, sensor+1)
		if setpoint >= 0 {
			matrix.Place(right, 0, setpoint, column(ey, sensor))
			continue
		}
		left = matrix.Beside(left, column(ey, sensor))
		scales = matrix.Beside(scales, column(matrix.Identity(sensors), sensor))
	}

	solution := matrix.Mul(pseudoInverse(left, scales, negligibleGain*negligibleGain), right)
	return matrix.Rows(solution)[:inputs]
}

// fadeFactor returns the factor by which the offsets of a takeover decay in each sample.
// It is the spectral radius of A − BK, which belongs to the slowest mode that the
// regulator would have without dead time, within limits on its time constant.
func fadeFactor(l *result.Law) float64 {
	const shortest, longest = 10, 200 // time constants, in samples

	a := matrix.Shift(matrix.FromRows(l.Change), 1)
	bk := matrix.Mul(matrix.FromRows(l.B), matrix.FromRows(l.K))
	radius := matrix.SpectralRadius(matrix.Sub(a, bk))
	if math.IsNaN(radius) {
		radius = 1
	}
	return min(max(radius, 1-1.0/shortest), 1-1.0/longest)
}

// identityMinus returns I − a.
func identityMinus(a *mat.Dense) *mat.Dense { return matrix.Shift(matrix.Scale(-1, a), 1) }

// pseudoInverse returns a truncated pseudo-inverse of a, whose rank does not depend on
// the units of the rows and the columns. With the diagonal matrices R and C that
// equilibrate scales, it is C(RaC)⁺R, where the singular values of RaC that do not
// exceed the cutoff count as zero. It is zero if a is not finite.
func pseudoInverse(a, scales *mat.Dense, cutoff float64) *mat.Dense {
	rows, columns := a.Dims()
	r, c := equilibrate(scales)
	scaled := matrix.Rescale(r, a, c)

	inverse := matrix.Zeros(columns, rows)
	var svd mat.SVD
	if matrix.Finite(scaled) && svd.Factorize(scaled, mat.SVDThin) {
		rank := floats.Count(func(v float64) bool { return v > cutoff }, svd.Values(nil))
		if rank > 0 {
			svd.SolveTo(inverse, matrix.Identity(rows), rank)
		}
	}
	return matrix.Rescale(c, inverse, r)
}

// equilibrate returns factors for the rows and the columns of a that bring their lengths
// near 1. It normalizes the rows and the columns in turn, as the Sinkhorn-Knopp
// iteration does. A row or a column of zeros gets the factor 1.
func equilibrate(a *mat.Dense) (rowFactors, columnFactors []float64) {
	const sweeps = 5 // The factors need only be of the right order of magnitude.

	rows, columns := a.Dims()
	rowFactors = make([]float64, rows)
	columnFactors = slices.Repeat([]float64{1}, columns)
	for range sweeps {
		for i, row := range matrix.Rows(matrix.Rescale(nil, a, columnFactors)) {
			rowFactors[i] = 1 / cmp.Or(matrix.Length(row), 1)
		}
		for j, column := range matrix.Rows(matrix.T(matrix.Rescale(rowFactors, a, nil))) {
			columnFactors[j] = 1 / cmp.Or(matrix.Length(column), 1)
		}
	}
	return rowFactors, columnFactors
}
