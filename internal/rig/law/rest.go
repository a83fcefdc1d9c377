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

// A settled law is at rest under constant readings y and inputs u, with its setpoints at y.
// Its estimate is then stateY·y + stateU·u, and its sums are sumsY·y + sumsU·u.
type settled struct{ stateY, stateU, sumsY, sumsU result.Matrix }

// observer returns F = A − LC, and the G with which the inputs drive the estimate.
func observer(l *result.Law) (f, g *mat.Dense) {
	correct := matrix.FromRows(l.L)
	return matrix.Shift(matrix.Sub(matrix.FromRows(l.Change), matrix.Mul(correct, matrix.FromRows(l.C))), 1),
		matrix.Sub(matrix.FromRows(l.B), matrix.Mul(correct, feedthrough(l)))
}

// feedthrough returns what constant inputs add to the readings beside the state.
func feedthrough(l *result.Law) *mat.Dense {
	if l.Shift == nil {
		return matrix.FromRows(l.D)
	}
	return matrix.Add(matrix.FromRows(l.D), matrix.FromRows(l.Shift))
}

// steadyEstimate solves x = Fx + Ly + Gu. The observer of a design is stable.
func steadyEstimate(l *result.Law) (perY, perU *mat.Dense) {
	f, g := observer(l)
	n, m, p := len(l.B), len(l.U0), len(l.C)
	both, ok := matrix.Solve(matrix.Shift(matrix.Scale(-1, f), 1), matrix.Beside(matrix.FromRows(l.L), g))
	if !ok {
		both = matrix.Zeros(n, p+m)
	}
	return matrix.Block(both, 0, 0, n, p), matrix.Block(both, 0, p, n, m)
}

func settle(l *result.Law) settled {
	perY, perU := steadyEstimate(l)
	s := settled{stateY: matrix.Rows(perY), stateU: matrix.Rows(perU)}
	if l.Track == nil {
		return s
	}
	// The sums make up what the rest of the law gives beyond u. Its x lacks the newest push, Bu.
	m, gain := len(l.U0), matrix.FromRows(l.K)
	fromY, fromU := matrix.Scale(-1, matrix.Mul(gain, perY)), matrix.Shift(matrix.Mul(gain, matrix.Sub(matrix.FromRows(l.B), perU)), -1)
	for j := range m {
		for i, sensor := range l.Track {
			fromY.RawRowView(j)[sensor-1] += l.KSetpoint[j][i]
		}
		for i := 0; l.KPast != nil && i < len(l.KPast[j]); i++ {
			fromU.RawRowView(j)[i%m] -= l.KPast[j][i]
		}
	}
	sums := matrix.FromRows(l.KSum)
	inverse := pseudoInverse(sums, sums, 1e-12)
	s.sumsY, s.sumsU = matrix.Rows(matrix.Mul(inverse, fromY)), matrix.Rows(matrix.Mul(inverse, fromU))
	return s
}

// WithRest returns the law with Rest, Hold and Fade, which follow from its observer. At rest
// the surprise, Ey·y − Eu·u, is 0. Unlike an inverse of the steady gain, that also serves a
// plant that integrates. Inputs that hardly move any sensor at rest are left at the operating point.
func WithRest(l *result.Law) *result.Law {
	const least, looked = 0.01, 300
	out, sense, direct := *l, matrix.FromRows(l.C), feedthrough(l)
	perY, perU := steadyEstimate(l)
	ey, eu := matrix.Shift(matrix.Scale(-1, matrix.Mul(sense, perY)), 1), matrix.Add(matrix.Mul(sense, perU), direct)

	// The peaks of Eu's step response give the signals their sizes.
	f, g := observer(l)
	peaks, x := matrix.Clone(eu), g
	for range looked {
		now := matrix.Add(matrix.Mul(sense, x), direct)
		peaks.Apply(func(i, j int, v float64) float64 { return max(math.Abs(v), math.Abs(now.At(i, j))) }, peaks)
		x = matrix.Add(matrix.Mul(f, x), g)
	}
	out.Rest = matrix.Rows(matrix.Mul(pseudoInverse(eu, peaks, least), ey))

	if out.Fade = fading(l); l.Track == nil {
		return &out
	}
	// For setpoints, the other sensors go where they must.
	unknowns, sizes, given := eu, peaks, matrix.Zeros(len(l.C), len(l.Track))
	for sensor := range l.C {
		column := matrix.Block(ey, 0, sensor, len(l.C), 1)
		if i := slices.Index(l.Track, sensor+1); i >= 0 {
			matrix.Place(given, 0, i, column)
		} else {
			unknowns, sizes = matrix.Beside(unknowns, column), matrix.Beside(sizes, matrix.Block(matrix.Identity(len(l.C)), 0, sensor, len(l.C), 1))
		}
	}
	out.Hold = matrix.Rows(matrix.Mul(pseudoInverse(unknowns, sizes, least*least), given))[:len(l.U0)]
	return &out
}

// fading returns the factor for a takeover's remainder: that of the regulator's slowest mode,
// as it would be without dead time.
func fading(l *result.Law) float64 {
	const shortest, longest = 10, 200 // samples
	a, b := matrix.Shift(matrix.FromRows(l.Change), 1), matrix.FromRows(l.B)
	radius := matrix.SpectralRadius(matrix.Sub(a, matrix.Mul(b, matrix.FromRows(l.K))))
	if !(radius < 1) {
		radius = 1
	}
	return min(max(radius, 1-1.0/shortest), 1-1.0/longest)
}

// pseudoInverse scales the rows and the columns of a so that those of sizes have the length 1,
// and leaves out the singular values that are then below a floor.
func pseudoInverse(a, sizes *mat.Dense, floor float64) *mat.Dense {
	rows, columns := a.Dims()
	left, right := slices.Repeat([]float64{1}, rows), slices.Repeat([]float64{1}, columns)
	for range 5 {
		for i, row := range matrix.Rows(matrix.Rescale(nil, sizes, right)) {
			left[i] = 1 / cmp.Or(matrix.Length(row), 1)
		}
		for j, column := range matrix.Rows(matrix.T(matrix.Rescale(left, sizes, nil))) {
			right[j] = 1 / cmp.Or(matrix.Length(column), 1)
		}
	}
	var svd mat.SVD
	inverse, scaled := matrix.Zeros(columns, rows), matrix.Rescale(left, a, right)
	if matrix.Finite(scaled) && svd.Factorize(scaled, mat.SVDThin) {
		if rank := floats.Count(func(v float64) bool { return v > floor }, svd.Values(nil)); rank > 0 {
			svd.SolveTo(inverse, matrix.Identity(rows), rank)
		}
	}
	return matrix.Rescale(right, inverse, left)
}
