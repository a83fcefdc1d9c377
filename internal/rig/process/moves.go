package process

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/parallel"
	"rpi/internal/numeric/sampled"
)

// grow adds the term that helps most, and reports whether it earns its place.
func (f *Fit) grow() bool {
	room := max(0, f.loss-f.residue().white)
	if !f.hasRoom(leastDynamics) && !f.isStepTest() {
		return false
	}
	const finalists = 2
	screened := slices.DeleteFunc(f.ranked(slices.Concat(f.dynamics(), f.curves()), 6, f.loss-room/10), func(m *Model) bool { return m.loss > f.loss-room/20 })
	next := f.best(screened[:min(finalists, len(screened))], 25, math.Inf(1))
	if next == nil || !earns(next, f.Model) {
		return false
	}
	f.Model = next
	return true
}

// dynamics returns starts with a richer linear part.
func (f *Fit) dynamics() (starts []*Model) {
	m := f.Model
	if m.Settled {
		starts = append(starts, m.unsettled())
	}
	if !m.Has(Shift|LateShift) && !m.feedback() { // which ties an input to its row's noise
		starts = append(starts, m.with(Shift), m.with(LateShift))
	}
	if m.Has(Friction) {
		return starts
	}
	if m.Zeros+1 < m.Order {
		starts = append(starts, m.withZero(0))
		if m.knownDelay == nil && m.v[delay] > 1 && m.Zeros == 0 { // an inverse response looks like dead time
			starts = append(starts, m.withZero(min(m.v[delay], m.lags())/2))
		}
	}
	if m.Order < MostOrder && f.opts.Order == 0 {
		starts = append(starts, m.lagged())
		if m.Order == 2 && !m.Has(Curves) {
			third := m.guesses(Form{Order: 3, Zeros: m.Zeros})
			starts = append(starts, third[:min(1, len(third))]...)
		}
		if m.Zeros == 0 { // a lag and a zero that nearly cancel
			pair := m.withLag(m.lags() / 2)
			pair.v[delay], pair.Zeros, pair.v[zeros] = m.v[delay], 1, 0.45*m.lags()
			starts = append(starts, pair)
		}
	}
	return starts
}

func (m *Model) lagged() *Model { return m.withLag(max(0.5, min(m.v[delay]/2, m.lags()/4))) }

// withZero adds a zero in the right half plane, in place of that much dead time.
func (m Model) withZero(time float64) *Model {
	m.v[zeros+m.Zeros], m.v[delay] = -time, m.v[delay]-time
	m.Zeros++
	return &m
}

func (m Model) unsettled() *Model {
	m.v[bias], m.Settled = m.bias(), false
	return &m
}

// curves returns starts with one more curve.
func (f *Fit) curves() (starts []*Model) {
	m := f.Model
	if f.opts.Linear || !m.answers() || m.isStepTest() && len(m.spans) < 3 {
		return nil
	}
	levels := m.levels
	width := m.inputs[1] - m.inputs[0]
	offer := func(term Term, worthTrying bool, values ...float64) {
		if worthTrying && !m.Has(term) {
			starts = append(starts, m.with(term, values...))
		}
	}
	offer(DeadZone, levels > 4 && m.inputs.holds(m.off), m.off-width/20, m.off+width/20)
	offer(Saturation, levels > 4, m.inputs.at(0.15), m.inputs.at(0.85))
	offer(InputCurve, levels > 4)
	offer(Force, levels > 2) // two levels cannot tell one curve from another
	offer(Schedule, levels > 2)
	offer(SensorCurve, levels > 2)
	offer(Play, levels > 2, (m.outputs[1]-m.outputs[0])/200)
	// A smooth curve that came early may have stood in for another.
	if smooth := InputCurve | Force | Schedule | SensorCurve | Saturation; m.hasRoom(leastCurve) {
		for term := range (m.Terms & smooth).each() {
			without := *m
			without.Terms &^= term
			for other := range (smooth &^ Saturation &^ m.Terms).each() {
				starts = append(starts, without.with(other))
			}
		}
	}
	if !m.Has(Friction) && (levels > 2 || m.wanders()) && m.Zeros == 0 && (m.Order == 2 || m.Order == 1 && m.outputs.holds(m.still)) {
		starts = append(starts, m.unsettled().with(Friction, width/40))
	}
	return starts
}

// prune drops a part that no longer earns its place, and reports whether there was one.
func (f *Fit) prune() bool {
	m := f.Model
	var starts []*Model
	if lower := m.withoutLag(); lower != nil && f.opts.Order == 0 && !m.Has(Friction) && (m.Order > 2 || m.Has(Curves)) {
		starts = append(starts, lower)
	}
	if fewer := *m; m.Zeros > 0 {
		if fewer.Zeros--; m.knownDelay == nil && m.Zeros == 1 {
			fewer.v[delay] = max(0, m.v[delay]-m.v[zeros])
		}
		starts = append(starts, &fewer)
	}
	if slope := append(m.v[poles:poles+m.Order:poles+m.Order], 1)[1]; !m.Integrates && math.Abs(m.v[poles]/slope)*m.horizon < 0.3 {
		free := *m
		free.Integrates, free.v[poles] = true, 0
		starts = append(starts, &free)
	}
	for term := range m.Terms.each() {
		if without := *m; term != m.Terms || term == Friction { // a lone term has just earned its place, unless it was a seed
			without.Terms &^= term
			starts = append(starts, &without)
		}
	}
	if m.Has(Curves) { // modes that stood in for the curves go all at once
		for order := max(1, f.opts.Order); order <= min(2, m.Order+m.Zeros-1); order++ {
			if i := slices.IndexFunc(f.tried, func(old *Model) bool { return old.Form == Form{Order: order} }); i >= 0 {
				starts = append(starts, f.tried[i].withTermsOf(m))
			}
		}
	}
	simpler := parallel.Map(starts, func(s *Model) *Model { return s.refined(12, 2*m.loss) })
	for _, old := range f.tried {
		if old.Terms&^m.Terms == 0 && old.Order+old.Zeros < m.Order+m.Zeros && old.Order >= f.opts.Order {
			simpler = append(simpler, old)
		}
	}
	slices.SortStableFunc(simpler, byPrice)
	for _, simple := range simpler {
		if !math.IsInf(simple.heldOut, 1) && !earns(m, simple) {
			f.Model, f.tried = simple, append(f.tried, simple)
			return true
		}
	}
	return false
}

// withLag returns the model with one more lag, in place of as much of its dead time.
func (m Model) withLag(time float64) *Model {
	a := append(slices.Clone(m.v[poles:poles+m.Order]), 1)
	for i := range a {
		if m.v[poles+i] = a[i] / time; i > 0 {
			m.v[poles+i] += a[i-1]
		}
	}
	if m.Order, m.v[gain] = m.Order+1, m.v[gain]/time; m.knownDelay == nil {
		m.v[delay] = max(0, m.v[delay]-time)
	}
	return &m
}

// withoutLag returns the model whose fastest lag has become dead time, or nil if it has none.
func (m Model) withoutLag() *Model {
	a, _, _ := m.system()
	roots := matrix.Eigenvalues(a)
	slices.SortFunc(roots, func(p, q complex128) int { return cmp.Compare(cmplx.Abs(p), cmplx.Abs(q)) })
	last := len(roots) - 1
	if last < 1 || real(roots[last]) >= 0 {
		return nil
	}
	rate := -real(roots[last])
	if imag(roots[last]) != 0 { // a pair leaves a lag of its size
		rate = cmplx.Abs(roots[last])
		roots[last-1] = complex(-rate, 0)
	}
	clear(m.v[poles:gain])
	if m.Order, m.Zeros, m.v[gain] = last, min(m.Zeros, last-1), m.v[gain]/rate; m.knownDelay == nil {
		m.v[delay] += 1 / rate
	}
	if copy(m.v[poles:], sampled.Polynomial(roots[:last])[:last]); m.Integrates {
		m.v[poles] = 0
	}
	return &m
}

func (m Model) with(term Term, values ...float64) *Model {
	first, end := term.places()
	clear(m.v[first:end])
	copy(m.v[first:], values)
	m.Terms |= term
	return &m
}

// withTermsOf returns the model with the terms of another, but for friction, which depends on the order.
func (m Model) withTermsOf(other *Model) *Model {
	copy(m.v[shift:friction], other.v[shift:friction])
	m.v[play], m.Terms = other.v[play], other.Terms&^Friction
	return &m
}
