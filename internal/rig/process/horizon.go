package process

import (
	"context"
	"slices"

	"rpi/internal/rig/fit"
)

// The first horizon is the time in which the readings change markedly. That suits a plant that
// settles. If a plant integrates, or a loop holds it at its setpoints, its readings change
// slowly although its dynamics show in a far shorter time.

// settlingFit returns the plain fit that simulates the log best, among those that settle within it
// and have no long dead time. It returns nil unless that one simulates it well.
func (s *search) settlingFit() *Model {
	const goodFit = 0.75
	var best *Model
	bestFit := goodFit
	for _, c := range s.plain {
		m := c.Model
		if !m.settlesInLog() || m.hasLongDelay() {
			continue
		}
		simulationFit := m.simulationFit()
		if simulationFit > bestFit {
			best, bestFit = m, simulationFit
		}
	}
	return best
}

// shortenHorizon moves the search to a shorter horizon if the plant calls for one, and fits the
// seeds at the horizon where it ends.
func (s *search) shortenHorizon(ctx context.Context) {
	const (
		shortHorizon  = 30 // A loop is usually sampled some tens of times within its response.
		responseTimes = 3
		minSignal     = 200 // The swing must stay this far above the noise's variance.
		worthARefit   = 1.5 // times shorter
	)
	shorten := func(d *data) bool { return worthARefit*d.horizon < s.data.horizon && s.refit(ctx, d) }
	if s.data.underFeedback() && shorten(s.data.withHorizon(shortHorizon)) {
		return
	}

	s.fitSeeds(ctx)
	best := fit.Choose(slices.Concat(s.plain, s.seeds))
	settles := s.settling != nil && !best.Model.Has(Friction) // Friction stops a position as a spring does.
	if settles || s.data.isStepTest() || !best.Model.nearlyIntegrates() {
		return
	}
	shorter := s.data.withHorizon(max(shortHorizon, responseTimes*best.Model.responseTime()))
	if shorter.swing > minSignal*best.Noise {
		shorten(shorter)
	}
}

// refit moves the search to other data. It stays, and reports false, if no plain model fits those.
func (s *search) refit(ctx context.Context, d *data) bool {
	other := search{Options: s.Options, data: d, settling: s.settling}
	other.fitPlain(ctx)
	if other.plain == nil {
		return false
	}
	other.fitSeeds(ctx)
	*s = other
	return true
}
