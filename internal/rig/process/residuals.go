package process

import (
	"slices"

	"rpi/internal/rig/clean"
	"rpi/internal/rig/fit"
)

// These tests of the errors say whether a state-space model is worth fitting too.

// LacksDynamics reports whether much of the errors follows linearly from the input, as it does
// if the plant has more modes than this kind of model.
func (m *Model) LacksDynamics() bool {
	const (
		maxTaps, stepsPerTap = 60, 8
		earlyTaps            = 5 // come before the dead time has passed

		// Slow modes are represented by the input after filters.
		shortestFilter, filterRatio, filtersPerLog = 10.0, 2.5, 20

		minShare = 0.25 // of the misfit
	)
	d := m.data
	steps := len(d.u)
	columns := [][]float64{slices.Repeat([]float64{1}, steps)}
	for tap := range min(maxTaps, steps/stepsPerTap) {
		lag := min(steps, max(0, int(m.delay)-earlyTaps)+tap)
		columns = append(columns, append(slices.Repeat(d.u[:1], lag), d.u[:steps-lag]...))
	}
	for filter := shortestFilter; filter < float64(steps)/filtersPerLog; filter *= filterRatio {
		columns = append(columns, filtered(d.u, 2, filter)[:2]...)
	}

	r := m.Residuals()
	byChance := 2 * float64(len(columns)) * max(r.Density, m.loss) / d.readings
	explained := fit.Regression(columns, m.errs).Explained(0)*m.loss - byChance
	return explained > max(minShare*(m.loss-r.Noise), negligibleMode*negligibleMode*d.swing)
}

// MayHideModes reports whether the input predicts the errors better than their own past does.
// That is how a resonance shows that is too quick and too small to matter to a prediction. A
// tight loop can still excite it.
func (m *Model) MayHideModes() bool {
	const (
		lags        = 16
		stepsPerLag = 20
		minShare    = 0.05
	)
	d := m.data
	steps := len(d.y) - 2*lags - int(m.delay)
	tooLate := m.delay*float64(d.stride) > clean.LongestDelay/2 // for a state-space model to reach
	if steps < stepsPerLag*lags || tooLate {
		return false
	}

	lagged := func(series []float64, lag int) []float64 { return series[len(series)-steps-lag:][:steps] }
	own := [][]float64{slices.Repeat([]float64{1}, steps)}
	var inputs [][]float64
	for lag := 1; lag <= lags; lag++ {
		own = append(own, lagged(m.errs, lag))
		inputs = append(inputs, lagged(d.u, max(0, int(m.delay)-lags/2)+lag))
	}

	q := fit.Regression(slices.Concat(own, inputs), lagged(m.errs, 0))
	byInputs := q.Explained(len(own))
	byOwnPast := q.Explained(0) - byInputs
	share := byInputs / (1 - byOwnPast)
	return share > minShare && clean.Significant(share*float64(steps), lags)
}

// MayBeBiased reports whether the fit could have followed a disturbance. Under feedback a load
// ties the input to the errors, and only a model of the noise undoes that.
func (m *Model) MayBeBiased() bool {
	const harmlessMisfit = 0.015
	return m.data.underFeedback() && m.Misfit() > harmlessMisfit
}
