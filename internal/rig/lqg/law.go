package lqg

import (
	"slices"

	"rpi/internal/numeric/matrix"
	"rpi/internal/rig/law"
	"rpi/internal/write/result"
)

// Law returns the design as it runs, about an operating point and with no limits.
func (d *Design) Law(y0, u0 []float64) *result.Law {
	p := d.Plant
	n, m, _ := p.Dims()
	size := d.system.A.RawMatrix().Rows
	gain := matrix.Block(d.F, 0, 0, m, size)
	l := &result.Law{
		Y0: y0, U0: u0, Delays: p.Delays,
		Change: matrix.Rows(matrix.Shift(p.A, -1)), B: matrix.Rows(p.B), C: matrix.Rows(p.C), D: matrix.Rows(p.D),
		L: matrix.Rows(matrix.Block(d.L, 0, 0, n, len(y0))), K: matrix.Rows(matrix.Block(gain, 0, 0, m, n)),
	}
	if p.Shift != nil {
		l.Shift = matrix.Rows(p.Shift)
	}
	if size > n {
		perUnit := slices.Repeat(matrix.Reciprocals(p.Units), p.Lag())
		l.KPast = matrix.Rows(matrix.Rescale(nil, matrix.Mul(gain, matrix.Block(d.system.A, 0, n, size, size-n)), perUnit))
	}
	for _, sensor := range d.Track {
		l.Track = append(l.Track, sensor+1)
	}
	if d.Track != nil {
		l.KSum, l.KSetpoint, l.Unwind = matrix.Rows(matrix.Block(d.F, 0, size, m, len(d.Track))), matrix.Rows(d.feedforward()), matrix.Rows(d.unwinding())
	}
	return law.WithRest(l)
}
