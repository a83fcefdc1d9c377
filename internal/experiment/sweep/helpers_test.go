package sweep

import (
	"testing"

	"rpi/internal/experiment"
	"rpi/internal/read/spec"
	"rpi/internal/testkit"
	"rpi/internal/write/result"
)

// iterate runs one spec as `rpi iterate` does.
func iterate(t *testing.T, doc spec.Document) *result.Results {
	t.Helper()
	study := testkit.Must(experiment.Load(t.Context(), doc, nil))
	return testkit.Must(study.Iterate(t.Context(), nil))
}

// runShard returns the runs of shard i of count.
func runShard(t *testing.T, plan *Plan, i, count int) []result.Run {
	t.Helper()
	const jobs = 2

	var all []result.Run
	encode := func(runs []result.Run) ([]result.Run, error) { return runs, nil }
	emit := func(runs []result.Run) error {
		all = append(all, runs...)
		return nil
	}
	from, to := plan.Shard(i, count)
	if err := Work(t.Context(), plan, from, to, jobs, encode, emit); err != nil {
		t.Fatal(err)
	}
	return all
}

// sweep runs a whole sweep in memory.
func sweep(t *testing.T, doc spec.Document) *result.Results {
	t.Helper()
	plan := testkit.Must(NewPlan(t.Context(), doc, nil))
	runs := runShard(t, plan, 1, 1)
	summary := testkit.Must(Summarize(scannerOf(Outcomes(runs)), plan.Sweep.Varied, plan.Sweep.Epsilon))
	return &result.Results{Reference: plan.Sweep.Reference, Runs: runs, Summary: summary}
}
