package fit

import (
	"context"
	"math"
)

// Limits say when Minimize gives up.
type Limits struct {
	Steps int

	// LossToBeat ends a fit that clearly will not get below it. There is none if it is 0.
	LossToBeat float64
}

// The damping λ is a multiple of the diagonal of JᵀJ.
const (
	firstDamping = 1e4 // times the ridge
	maxDamping   = 1e4 // A step that is so short and still fails has met a kink or a minimum.
	dampingRise  = 10  // after a step that fails
	dampingFall  = 30  // after a step that keeps half of its promise
)

// Minimize lowers a model's loss by the Levenberg-Marquardt method. Each step solves
//
//	(JᵀJ + λI)·δ = Jᵀe.
//
// A small λ gives the Gauss-Newton step, which is quick near a minimum. A large one gives a
// short step down the gradient, which is safe. So λ rises until a step lowers the loss, and
// falls while the steps do as the linearization predicts.
//
// The minimum is a local one. Minimize also returns its last equations, which are at most
// one step old. They are nil if the start is of no use.
func Minimize[M Estimate[M]](ctx context.Context, start M, limits Limits) (M, *Equations) {
	m := start
	if !usable(m.Loss()) {
		return m, nil
	}

	var damping float64
	lastDecrease := math.Inf(1)
	for step := 1; ; step++ {
		equations, move := m.Linearize()
		q := equations.withinBounds()
		if step == 1 {
			damping = firstDamping * q.Ridge
		}

		_, promise := q.Step(q.Ridge)
		if promise < q.tolerance() || step > 1 && limits.outOfReach(m.Loss(), promise) {
			return m, equations
		}

		before := m.Loss()
		m, damping = descend(m, q, move, damping)
		decrease := 1 - m.Loss()/before

		// After a long step, one short step may only be the damping's fault.
		stalled := decrease == 0 || max(decrease, lastDecrease/dampingRise) < q.tolerance()
		tooSlow := limits.outOfReach(m.Loss(), decrease+lastDecrease)
		mustStop := step >= limits.Steps || ctx.Err() != nil
		if stalled || tooSlow || mustStop {
			return m, equations
		}
		lastDecrease = decrease
	}
}

// usable reports whether a loss is finite. It is false for NaN.
func usable(loss float64) bool { return loss < math.Inf(1) }

// tolerance returns the share of the loss that is not worth another step.
func (q *Equations) tolerance() float64 {
	const (
		// Moving one parameter by one standard deviation changes the loss by loss/N. What is left
		// undone should be small beside that, or beside the errors of many parameters together.
		shareOfOne, shareOfAll = 0.5, 0.05

		// A long log would otherwise be fitted far more closely than any loop can notice.
		relativeTolerance = 1e-4
	)
	byChance := max(shareOfOne, shareOfAll*float64(q.Parameters())) / q.Readings
	return max(byChance, relativeTolerance)
}

// outOfReach reports whether a loss would still lose if it fell by several times a share.
func (l Limits) outOfReach(loss, share float64) bool {
	const optimism = 5 // Along a curved valley, many steps each gain about as much as one.
	return l.LossToBeat > 0 && loss*(1-optimism*share) > l.LossToBeat
}

// descend takes the least damped step that lowers the loss. It returns the model, which is
// unchanged if no step does, and the damping to try next.
func descend[M Estimate[M]](m M, q *Equations, move func([]float64) M, damping float64) (M, float64) {
	for ; damping <= maxDamping; damping *= dampingRise {
		step, promise := q.Step(damping)
		if promise <= 0 {
			continue
		}
		next := move(step)
		decrease := 1 - next.Loss()/m.Loss()
		if decrease > promise/2 {
			return next, max(q.Ridge, damping/dampingFall)
		}
		if decrease > 0 {
			return next, damping
		}
	}
	return m, damping
}
