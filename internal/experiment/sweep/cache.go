package sweep

import "rpi/internal/write/result"

// A Memory keeps the outcomes of a sweep while they are few, so that its summary need not
// read them back from the tables.
type Memory struct {
	outcomes []result.Outcome
	size     int // in numbers
}

// Outcomes returns what a summary needs of some runs.
func Outcomes(runs []result.Run) []result.Outcome {
	outcomes := make([]result.Outcome, len(runs))
	for i, run := range runs {
		outcomes[i] = result.Outcome{Setting: run.Setting, Status: run.Status, Cost: float64(run.RelativeCost), Errors: make([]float64, len(run.Iterations))}
		for k, it := range run.Iterations {
			outcomes[i].Errors[k] = float64(it.Error)
		}
	}
	return outcomes
}

// Add takes the next outcomes.
func (m *Memory) Add(outcomes []result.Outcome) {
	const budget, perOutcome = 1 << 20, 16
	for _, o := range outcomes {
		m.size += perOutcome + len(o.Errors)
	}
	if m.outcomes = append(m.outcomes, outcomes...); m.size > budget {
		m.outcomes = nil
	}
}

// Or returns a Scanner of the outcomes, or the other if they were too many.
func (m *Memory) Or(other Scanner) Scanner {
	if m.outcomes == nil {
		return other
	}
	return func(visit func(result.Outcome)) error {
		for _, o := range m.outcomes {
			visit(o)
		}
		return nil
	}
}
