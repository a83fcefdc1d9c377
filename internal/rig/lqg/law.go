package lqg

import (
	"slices"

	"rpi/internal/numeric/matrix"
	"rpi/internal/rig/law"
	"rpi/internal/write/result"
)

// Law returns the design in the form that runs and is exported, about an operating point
// and without limits. That form keeps the past inputs apart from the plant's own states.
func (d *Design) Law(y0, u0 []float64) *result.Law {
	p := d.Plant
	order, inputs, _ := p.Dims()
	states := d.states()
	l := &result.Law{
		Y0:     y0,
		U0:     u0,
		Delays: p.Delays,
		Change: matrix.Rows(matrix.Shift(p.A, -1)),
		B:      matrix.Rows(p.B),
		C:      matrix.Rows(p.C),
		D:      matrix.Rows(p.D),
		L:      matrix.Rows(matrix.Block(d.L, 0, 0, order, len(y0))),
		K:      matrix.Rows(matrix.Block(d.F, 0, 0, inputs, order)),
	}
	if p.Feedthrough != nil {
		l.Feedthrough = matrix.Rows(p.Feedthrough)
	}

	if states > order {
		// F acts on z, into which A moves the delay line. The line holds each input in its
		// typical size, whereas the law keeps past inputs in the log's units.
		fromDelayLine := matrix.Block(d.system.A, 0, order, states, states-order)
		gain := matrix.Mul(matrix.Block(d.F, 0, 0, inputs, states), fromDelayLine)
		perUnit := slices.Repeat(matrix.Reciprocals(p.Units), p.Lag())
		l.KPast = matrix.Rows(matrix.Rescale(nil, gain, perUnit))
	}

	if d.Track != nil {
		for _, sensor := range d.Track {
			l.Track = append(l.Track, sensor+1)
		}
		l.KSum = matrix.Rows(d.integratorGain())
		l.KSetpoint = matrix.Rows(d.setpointGain())
		l.Unwind = matrix.Rows(d.antiWindupGain())
	}
	return law.WithRest(l)
}
