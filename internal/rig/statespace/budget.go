package statespace

import (
	"rpi/internal/rig/clean"
	"rpi/internal/rig/fit"
)

// A linearization takes about rows·sensors·parameters² multiplications, and the parameters grow with
// both the order and the sensors. These functions keep a large problem within some seconds.

// searchRows returns on how many rows the structures are compared.
func searchRows(sensors int) int {
	const cheapSensors = 2
	return clean.SearchRows * cheapSensors * cheapSensors / max(cheapSensors*cheapSensors, sensors*sensors)
}

// work returns about how many multiplications a linearization of the model takes.
func (m *model) work() float64 {
	parameters := float64(len(m.allParameters()))
	return float64(clean.RowsIn(m.spans)*m.sensors()) * parameters * parameters
}

// withinBudget returns a move that has no starts once the search has done its share of the work.
// The choice is then the best so far. Work is counted and not timed, so that results repeat.
func (s *search) withinBudget(move fit.Move[*model]) fit.Move[*model] {
	const budget = 1e11
	return func(from *candidate) []start {
		if s.spent.Load() > budget {
			return nil
		}
		return move(from)
	}
}

// drawnPairs returns how many pairs of plants are drawn around the model.
func (m *model) drawnPairs() int {
	const minPairs, maxPairs, budget = 6, 12, 6e9
	return int(min(max(minPairs, budget/m.work()), maxPairs))
}

// refiningSteps returns how many steps the chosen model may take on all rows. It starts near its
// minimum, so the first ones gain nearly all.
func (m *model) refiningSteps() int {
	const (
		minSteps, maxSteps = 2, 10
		budget             = 4e10
	)
	return int(min(max(minSteps, budget/m.work()), maxSteps))
}

// thinned returns the model on spans that are spread evenly, and few enough for the dozens of
// linearizations that test it and measure its uncertainty.
func (m *model) thinned() *model {
	const (
		maxRows = 2 * clean.SearchRows
		budget  = 1e9 // for each linearization
	)
	stride := 1 + max(clean.RowsIn(m.spans)/maxRows, int(m.work()/budget))
	isShort := clean.RowsIn(m.spans) <= searchRows(m.sensors())
	if stride == 1 || isShort {
		return m
	}
	thin := m.clone()
	thin.problem = &problem{Record: m.Record}
	thin.starts = nil
	for i := 0; i < len(m.spans); i += stride {
		thin.spans = append(thin.spans, m.spans[i])
		thin.starts = append(thin.starts, m.starts[i])
	}
	return thin.evaluated()
}
