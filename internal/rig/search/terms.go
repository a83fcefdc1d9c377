package search

import (
	"math"

	"rpi/internal/numeric/matrix"
	"rpi/internal/rig/statespace"
)

// nonlinearTerms are the squares and cubes of the predictions and the inputs, and the
// sign of each prediction's change. Under feedback the inputs follow their row's
// readings, so they may act only on the state.
func nonlinearTerms(m *statespace.Model) statespace.Features {
	n, one, sense := m.Order, m.Order+m.Inputs, matrix.Rows(m.Sense)
	velocity := matrix.Rows(matrix.Mul(m.C(), matrix.Shift(matrix.Block(m.Advance, 0, 0, n, one+1), -1)))
	return statespace.Features{Count: 2*m.Inputs + 3*len(sense), OnSensors: 2 * len(sense), OnState: true, Start: func() func(dst, row []float64, at int) {
		return func(dst, row []float64, _ int) {
			dst = dst[:0]
			for i := range sense {
				y := statespace.Dot(row[:one+1], sense[i])
				dst = append(dst, y*y, y*y*y)
			}
			for _, v := range row[n:one] {
				dst = append(dst, v*v, v*v*v)
			}
			for i := range velocity {
				dst = append(dst, math.Copysign(1, statespace.Dot(row[:one+1], velocity[i])))
			}
		}
	}}
}

// otherLags are the inputs just before and after their delay, and smoothed over ever
// longer times.
func otherLags(pr *statespace.Problem, m *statespace.Model) statespace.Features {
	lags, rates := []int{-2, -1, 0, 1, 2, 4}, []float64{0.3, 0.1, 0.03, 0.01}
	delays := pr.Delays(m.Structure)
	count := m.Inputs * (len(lags) + len(rates))
	return statespace.Features{Count: count, OnSensors: count, OnState: false, Start: func() func(dst, row []float64, at int) {
		smoothed := matrix.NewColumns(len(rates), m.Inputs)
		return func(dst, _ []float64, at int) {
			dst = dst[:0]
			for j, u := range pr.U {
				for _, lag := range lags {
					dst = append(dst, u[max(0, at-max(1, delays[j]+lag))]) // the row's own input may follow its readings
				}
				for i, rate := range rates {
					smoothed[j][i] += rate * (u[max(0, at-1)] - smoothed[j][i])
				}
				dst = append(dst, smoothed[j]...)
			}
		}
	}}
}

// trends are the first Chebyshev polynomials of the time.
func trends(pr *statespace.Problem) statespace.Features {
	const degree = 4
	return statespace.Features{Count: degree, OnSensors: degree, OnState: false, Start: func() func(dst, row []float64, at int) {
		return func(dst, _ []float64, at int) {
			t := 2*float64(at)/float64(pr.Len()) - 1
			before, now := 1.0, t
			for i := range degree {
				dst[i], before, now = now, now, 2*t*now-before
			}
		}
	}}
}
