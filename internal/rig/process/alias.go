package process

import (
	"context"
	"math"

	"gonum.org/v1/gonum/stat"

	"rpi/internal/rig/fit"
)

// A periodic input cannot tell a dead time from one that is a period longer, or half a period
// longer with the other sign. Such models are aliases of each other.

// period returns the least lag at which the input repeats itself, and the sign that it then
// has. The lag is 0 if there is none up to the longest.
func (d *data) period(longest int) (period int, sign float64) {
	const (
		unlike, alike = 0.3, 0.9 // correlations
		minRepeats    = 3
		lagsPerLag    = 200 // Long lags are tried in strides of a two-hundredth.
	)
	u := d.u
	hasChanged := false
	best := 0.0
	for lag := 1; lag <= min(longest, len(u)/minRepeats); lag += 1 + lag/lagsPerLag {
		correlation := stat.Correlation(u[lag:], u[:len(u)-lag], nil)
		hasChanged = hasChanged || correlation < unlike
		if hasChanged && math.Abs(correlation) > max(alike, math.Abs(best)) {
			best, period = correlation, lag
		} else if period > 0 {
			break // past the first peak
		}
	}
	return period, math.Copysign(1, best)
}

// alias returns the model whose dead time differs by that many periods, or nil if the log
// rules it out.
func (m *Model) alias(ctx context.Context, periods float64) *Model {
	const (
		maxPeriod      = 10 // times the model's own delay and lags; no one takes more for dead time
		warmUpHorizons = 3
		steps          = 6
	)
	if m.data.isStepTest() || m.data.knownDelay != nil {
		return nil
	}
	period, sign := m.data.period(int(maxPeriod * (m.totalLag() + m.delay)))
	delay := m.delay + periods*float64(period)
	if period == 0 || delay < -1 {
		return nil
	}

	// The steps that depend on inputs before the log are no evidence, unless those are known.
	d := *m.data
	if d.logs.RestRows == 0 {
		d.warmUp = min(int(max(delay, m.delay)+warmUpHorizons*d.horizon), len(d.y)/2)
	}
	own := m.withFreeStart()
	own.data = &d
	other := own
	other.delay = max(0, delay)
	other.gain *= sign
	other.bias *= sign

	original := fit.Evaluate(ctx, own.evaluated(), fit.Limits{Steps: steps})
	alias := fit.Evaluate(ctx, other.evaluated(), fit.Limits{Steps: steps})
	if alias == nil || original != nil && isClearlyBetter(original, alias) {
		return nil
	}
	found := *alias.Model
	found.data = m.data
	return found.evaluated()
}

// isClearlyBetter reports whether a candidate would still be chosen over another if it had
// to earn one more linear part.
func isClearlyBetter(c, other *candidate) bool {
	handicapped := *c
	handicapped.Parameters += 2
	handicapped.Share += linearShare
	handicapped.Overhead += negligibleMode * negligibleMode * c.Model.data.swing
	return fit.Choose([]*candidate{other, &handicapped}) != other
}

// withShortestAlias returns the model with the shortest dead time that the log allows.
func (m *Model) withShortestAlias(ctx context.Context) *Model {
	const maxPeriods = 3
	for range maxPeriods {
		sooner := m.alias(ctx, -1)
		if sooner == nil {
			break
		}
		sooner, _ = fit.Minimize(ctx, sooner, fit.Limits{Steps: stepsPerFit})
		if sooner.delay >= m.delay || math.IsInf(sooner.loss, 1) {
			break
		}
		m = sooner
	}
	return m
}

// LaterAliases returns the model with a dead time that is one period longer, if a periodic input
// leaves that as likely.
func (m *Model) LaterAliases(ctx context.Context) []*Model {
	if alias := m.alias(ctx, 1); alias != nil {
		return []*Model{alias}
	}
	return nil
}
