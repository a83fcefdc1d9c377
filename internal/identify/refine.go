package identify

import (
	"context"
	"math"

	"rpi/internal/matrix"
)

// leastDamping keeps the normal equations definite along the redundant directions.
const leastDamping = 1e-13

// begin gives a model its initial states, and the best B, c, D and d for its A, C
// and L. It returns nil if the model is of no use.
func (pr *problem) begin(m *model) *model {
	if m == nil || !m.stabilize() {
		return nil
	}
	if m.starts == nil {
		m.starts = matrix.NewColumns(m.order, len(pr.spans))
	}
	l := pr.linearize(m, m.parameters(linearPart), features{})
	for damping := leastDamping; damping < 1; damping *= 100 {
		if step, _ := l.solve(damping); step != nil {
			m = l.after(m, step)
			if pr.grade(m, pr.misfit(m)); math.IsNaN(m.score) {
				break
			}
			return m
		}
	}
	return nil
}

// grade sets a model's V, its loss, and its score: Schwarz's criterion, with
// Akaike's price for the initial states, which more rows do not pin down. Where the
// log cannot tell, a short dead time is likelier than a long one.
func (pr *problem) grade(m *model, f misfit) {
	rows := float64(rowsIn(pr.spans))
	parameters, starts := float64(len(m.parameters(everything))-m.redundant()), float64(m.order*len(pr.spans))
	crowding := 1 / max(0.1, 1-(parameters+starts)/(rows*float64(m.sensors())))
	m.v = f.covariance()
	m.loss = f.loss(m.v)
	m.score = m.loss + crowding*(math.Log(rows)*parameters+2*starts) + 2*math.Log(1+float64(m.halves)/2)
}

// refine minimizes the errors of prediction by Levenberg and Marquardt's method. It
// gives up once the score clearly will not get below the bar.
func (pr *problem) refine(ctx context.Context, m *model, bar float64, mostSteps int) *model {
	const settled = 1 // that fall is one standard deviation in one parameter
	parameters, rows := m.parameters(everything), float64(rowsIn(pr.spans))
	damping, earlier := 1e-9, math.Inf(1)
	for step := 0; step < mostSteps && ctx.Err() == nil; step++ {
		l := pr.linearize(m, parameters, features{})
		if full, promise := l.solve(leastDamping); full != nil {
			// The errors of one sensor may be all that falls, and V falls with them.
			if hope := -rows * math.Log(max(0, 1-promise/rows)); promise < settled/2.0 || m.score-3*hope > bar {
				break
			}
		}
		next, nextDamping := pr.descend(m, l, damping)
		if next == nil {
			break
		}
		fall := m.loss - next.loss
		if m, damping = next, nextDamping; fall+earlier/10 < settled || m.score-5*(fall+earlier) > bar {
			break
		}
		earlier = fall
	}
	return m
}

// descend returns the first damped step that lowers the loss, and the damping to
// try next. It returns nil if there is none.
func (pr *problem) descend(m *model, l *linearization, damping float64) (*model, float64) {
	for ; damping < 100; damping *= 10 {
		step, promise := l.solve(damping)
		if step == nil {
			continue
		}
		next := l.after(m, step)
		if !next.stabilize() {
			continue
		}
		if pr.grade(next, pr.misfit(next)); next.loss < m.loss {
			if m.loss-next.loss > promise/2 {
				damping = max(leastDamping, damping/30)
			}
			return next, damping
		}
	}
	return nil, damping
}
