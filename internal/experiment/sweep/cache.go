package sweep

import "rpi/internal/write/result"

const (
	// cacheBudget is the most that the cache holds, in numbers of 8 bytes: about 8 MB.
	cacheBudget = 1 << 20

	// outcomeOverhead is about the size of an outcome without its errors, in that unit.
	outcomeOverhead = 16
)

// A Memory keeps the outcomes of a small sweep, so that its summary need not read them
// back from the tables. It drops them all once they exceed its budget. The zero value
// is ready to use.
type Memory struct {
	outcomes []result.Outcome
	size     int // of all that was ever added, in numbers
}

// Add takes the next outcomes of the sweep.
func (m *Memory) Add(outcomes []result.Outcome) {
	for _, o := range outcomes {
		m.size += outcomeOverhead + len(o.Errors)
	}
	if m.size > cacheBudget {
		m.outcomes = nil
		return
	}
	m.outcomes = append(m.outcomes, outcomes...)
}

// Or returns a Scanner of the outcomes that were kept, or fallback if there are none.
func (m *Memory) Or(fallback Scanner) Scanner {
	if m.outcomes == nil {
		return fallback
	}
	return scannerOf(m.outcomes)
}

// scannerOf returns a Scanner of outcomes that are in memory.
func scannerOf(outcomes []result.Outcome) Scanner {
	return func(visit func(result.Outcome)) error {
		for _, o := range outcomes {
			visit(o)
		}
		return nil
	}
}

// Outcomes reduces runs to what a summary needs of them.
func Outcomes(runs []result.Run) []result.Outcome {
	outcomes := make([]result.Outcome, len(runs))
	for i, run := range runs {
		errs := make([]float64, len(run.Iterations))
		for k, it := range run.Iterations {
			errs[k] = float64(it.Error)
		}
		outcomes[i] = result.Outcome{
			Setting: run.Setting,
			Status:  run.Status,
			Cost:    float64(run.RelativeCost),
			Errors:  errs,
		}
	}
	return outcomes
}
