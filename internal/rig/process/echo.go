package process

import (
	"math"

	"gonum.org/v1/gonum/stat"
)

// period returns the least lag at which the input repeats itself, with the sign that it then has, or 0.
func (d *Data) period(longest int) (lag int, sign float64) {
	u, changed := d.u, false
	best, bestLag := 0.0, 0
	for lag := 1; lag <= min(longest, len(u)/3); lag += 1 + lag/200 {
		likeness := stat.Correlation(u[lag:], u[:len(u)-lag], nil)
		if changed = changed || likeness < 0.3; changed && math.Abs(likeness) > max(0.9, math.Abs(best)) {
			best, bestLag = likeness, lag
		} else if bestLag > 0 {
			break
		}
	}
	return bestLag, math.Copysign(1, best)
}

// echo returns the model that a periodic input cannot tell from this one, a period later
// or earlier, or nil. The rows that depend on inputs before the log are no evidence, unless those are known.
func (f *Fit) echo(direction float64) *Model {
	if f.isStepTest() {
		return nil
	}
	const plausible = 10 // times the plant's own time; beyond that no one would take it for dead time
	lag, sign := f.period(int(plausible * (f.lags() + f.v[delay])))
	later := f.v[delay] + direction*float64(lag)
	if lag == 0 || f.knownDelay != nil || later < -1 {
		return nil
	}
	data := *f.Data
	if !f.opts.Rested {
		data.warmUp = min(int(max(later, f.v[delay])+3*f.horizon), len(f.y)/2)
	}
	own, other := *f.unsettled(), *f.unsettled()
	own.Data, other.Data = &data, &data
	other.v[delay], other.v[gain], other.v[bias] = max(0, later), sign*own.v[gain], sign*own.v[bias]
	fitted := other.refined(6, math.Inf(1))
	if mine := own.refined(2, math.Inf(1)); math.IsInf(fitted.heldOut, 1) || earns(mine, fitted) && fitted.loss > 1.2*mine.loss {
		return nil
	}
	fitted.Data = f.Data
	return fitted
}

func (f *Fit) takeTheShorterDelay() {
	const mostPeriods = 3
	for range mostPeriods {
		earlier := f.echo(-1)
		if earlier == nil {
			return
		}
		if earlier = earlier.refined(10, math.Inf(1)); earlier.v[delay] < f.v[delay] && !math.IsInf(earlier.heldOut, 1) {
			f.Model = earlier
		}
	}
}

// Echo returns the model with a longer dead time that a periodic input leaves as likely, or nil.
func (f *Fit) Echo() *Model { return f.echo(1) }
