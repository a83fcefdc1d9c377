package statespace

import (
	"context"
	"math"

	"rpi/internal/numeric/matrix"
	"rpi/internal/rig/clean"
)

// leastDamping keeps the normal equations definite along the redundant directions.
const leastDamping = 1e-13

// Begin gives a model its initial states, and the best B, c, D and d for its A, C
// and L. It returns nil if the model is of no use.
func (pr *Problem) Begin(m *Model) *Model {
	if m == nil || !m.Stabilize() {
		return nil
	}
	if m.Starts == nil {
		m.Starts = matrix.NewColumns(m.Order, len(pr.Spans))
	}
	l := pr.Linearize(m, m.Parameters(linearPart), Features{})
	for damping := leastDamping; damping < 1; damping *= 100 {
		if step, _ := l.Solve(damping); step != nil {
			m = l.After(m, step)
			if pr.Grade(m, pr.Misfit(m)); math.IsNaN(m.Score) {
				break
			}
			return m
		}
	}
	return nil
}

// Grade sets a model's V, its loss, and its score: Schwarz's criterion, with
// Akaike's price for the initial states, which more rows do not pin down. Where the
// log cannot tell, a short dead time is likelier than a long one.
func (pr *Problem) Grade(m *Model, f Misfit) {
	rows := float64(clean.RowsIn(pr.Spans))
	parameters, starts := float64(len(m.Parameters(Everything))-m.Redundant()), float64(m.Order*len(pr.Spans))
	crowding := 1 / max(0.1, 1-(parameters+starts)/(rows*float64(m.Sensors())))
	m.V = f.covariance()
	m.Loss = f.Loss(m.V)
	m.Score = m.Loss + crowding*(math.Log(rows)*parameters+2*starts) + 2*math.Log(1+float64(m.Halves)/2)

	// On a long log of hardware every small flaw is significant. A state beyond the first few must also matter.
	const few, leastShare = 6, 0.04
	m.Score += leastShare * rows * float64(max(0, m.Order-max(few, 2*m.Sensors())))
}

// Refine minimizes the errors of prediction by Levenberg and Marquardt's method. It
// gives up once the score clearly will not get below the bar.
func (pr *Problem) Refine(ctx context.Context, m *Model, bar float64, mostSteps int) *Model {
	const settled = 1 // that fall is one standard deviation in one parameter
	parameters, rows := m.Parameters(Everything), float64(clean.RowsIn(pr.Spans))
	damping, earlier := 1e-9, math.Inf(1)
	for step := 0; step < mostSteps && ctx.Err() == nil; step++ {
		l := pr.Linearize(m, parameters, Features{})
		if full, promise := l.Solve(leastDamping); full != nil {
			// The errors of one sensor may be all that falls, and V falls with them.
			if hope := -rows * math.Log(max(0, 1-promise/rows)); promise < settled/2.0 || m.Score-3*hope > bar {
				break
			}
		}
		next, nextDamping := pr.descend(m, l, damping)
		if next == nil {
			break
		}
		fall := m.Loss - next.Loss
		if m, damping = next, nextDamping; fall+earlier/10 < settled || m.Score-5*(fall+earlier) > bar {
			break
		}
		earlier = fall
	}
	return m
}

// descend returns the first damped step that lowers the loss, and the damping to
// try next. It returns nil if there is none.
func (pr *Problem) descend(m *Model, l *Linearization, damping float64) (*Model, float64) {
	for ; damping < 100; damping *= 10 {
		step, promise := l.Solve(damping)
		if step == nil {
			continue
		}
		next := l.After(m, step)
		if !next.Stabilize() {
			continue
		}
		if pr.Grade(next, pr.Misfit(next)); next.Loss < m.Loss {
			if m.Loss-next.Loss > promise/2 {
				damping = max(leastDamping, damping/30)
			}
			return next, damping
		}
	}
	return nil, damping
}
