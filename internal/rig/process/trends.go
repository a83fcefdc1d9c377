package process

import (
	"gonum.org/v1/gonum/floats"

	"rpi/internal/numeric/timeseries"
	"rpi/internal/rig/fit"
)

// The term Drift is a polynomial in the time. It is a weighted sum of trends, which are Legendre's
// polynomials from degree 1. Each of those has a mean of 0.

// These are the degrees of Drift, and of Drift with DriftDetail. A cubic follows a ramp or a mild
// warm-up. The higher degree also follows a quick warm-up, or an air conditioner's slow cycle.
const smoothDegree, detailedDegree = 3, 7

// appendTrends extends the trends over the steps that the last log has added. Each log gets the
// whole of each polynomial, since a rig that is started again warms up again. With t from −1 to 1,
//
//	(n + 1)·Pₙ₊₁ = (2n + 1)·t·Pₙ − n·Pₙ₋₁.
func (d *data) appendTrends() {
	steps := len(d.y) - len(d.trends[0])
	for k := range steps {
		t := 2*float64(k)/float64(max(1, steps-1)) - 1
		previous, current := 1.0, t
		for i := range d.trends {
			d.trends[i] = append(d.trends[i], current)
			n := float64(i + 1)
			previous, current = current, ((2*n+1)*t*current-n*previous)/(n+1)
		}
	}
}

// trendsOf returns the trends that a structure's drift is made of. There are none without drift.
func (d *data) trendsOf(s Structure) [][]float64 {
	switch {
	case s.Has(DriftDetail):
		return d.trends[:]
	case s.Has(Drift):
		return d.trends[:smoothDegree]
	}
	return nil
}

// driftSeries returns what the drift adds to each reading.
func (m *Model) driftSeries() []float64 {
	series := make([]float64, len(m.data.y))
	for i, trend := range m.data.trendsOf(m.Structure) {
		floats.AddScaled(series, m.drift[i], trend)
	}
	return series
}

// A separation says what a log can tell apart from drift. Each field implies those before it.
type separation struct {
	// quickModes are those that settle several times within the log. The input must go up and
	// down, which one step or a rising staircase does not.
	quickModes bool

	// slowModes are the others, and integrators. The input must also take more than a few steps,
	// without feedback. A slow mode then turns at each step, as drift cannot. The smooth response
	// of a loop to its setpoint is too much like a polynomial.
	slowModes bool

	// detail says that all this still holds with DriftDetail.
	detail bool
}

// separation judges the input. A polynomial can turn about once for each of its degrees, so the
// input must change at least that often, and must not look like the polynomial as a whole.
func (d *data) separation() separation {
	const maxTrend = 0.8 // the share of the input's variance that the trends may explain
	outrunsTrends := func(degree int) bool {
		return len(d.changes) >= degree && fit.Regression(d.trends[:degree], d.u).Explained(0) < maxTrend
	}

	var s separation
	s.quickModes = outrunsTrends(smoothDegree)
	stepsOften := timeseries.IsStaircase(d.logs.U) && !d.isStepTest()
	s.slowModes = s.quickModes && stepsOften && !d.underFeedback()
	s.detail = s.slowModes && outrunsTrends(detailedDegree)
	return s
}
