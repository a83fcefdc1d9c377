package main

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"rpi/internal/rig/testbed"
)

// A logSet holds a log for each combination of a kind, a condition and a seed.
type logSet struct {
	name       string
	kinds      []testbed.Kind
	conditions []testbed.Condition
	seeds      uint64
}

// rigRow is the format of the table's heading and of its rows.
const rigRow = "  %-8s %-8s %5v %8v %9v %11v %8v %17v %20v %7v\n"

// rigs prints the record on linear rigs, with a row for each command and set of logs.
func (r recorder) rigs() {
	// No controller can catch a pendulum that has fallen throughout a long dead time.
	withoutCart := slices.DeleteFunc(testbed.Kinds(), func(k testbed.Kind) bool { return k.Name == "cart" })

	usual := logSet{"usual", testbed.Kinds(), testbed.Usual(), 3}
	poor := logSet{"poor", testbed.Kinds(), testbed.Poor(), 6}
	awkward := logSet{"awkward", withoutCart, testbed.Awkward(), 2}
	random := logSet{"random", []testbed.Kind{testbed.Random()}, testbed.Usual(), 6}
	plain := logSet{"plain", testbed.Kinds(), testbed.Usual()[:1], 10}

	fmt.Printf(rigRow, "command", "logs", "count", "refused", "unstable", "within 1 %",
		"trusted", "trusted, unstable", "trusted, within 10 %", "curves")
	for _, set := range []logSet{usual, poor, awkward, random} {
		printTally("design", set.name, r.tally("design", set))
	}
	for _, set := range []logSet{usual, poor, plain} {
		printTally("iterate", set.name, r.tally("iterate", set))
	}
}

// tally runs a command of rpi on a set of logs, and counts the outcomes.
func (r recorder) tally(command string, set logSet) testbed.Tally {
	var tally testbed.Tally
	for _, kind := range set.kinds {
		for _, condition := range set.conditions {
			for _, seed := range r.seeds(set.seeds) {
				name := fmt.Sprintf("%s %s: %s, %s, seed %d", command, set.name, kind.Name, condition.Name, seed)
				if !r.only.MatchString(name) {
					continue
				}
				trial, err := testbed.NewTrial(kind, condition, seed)
				check(name, err)
				if r.keep != "" {
					check(name, saveTrial(trial, r.folderFor(trial.Name)))
					continue
				}
				outcome, err := trial.Run(r.binary, command)
				check(name, err)
				r.listOutcome(trial, outcome)
				tally.Add(outcome)
			}
		}
	}
	return tally
}

// saveTrial writes a trial's log, spec and truth into a folder.
func saveTrial(trial *testbed.Trial, folder string) error {
	if _, err := trial.Write(folder); err != nil {
		return err
	}
	truth := trial.Truth
	truth.BestCost = truth.Cost(truth.Best())
	text, err := json.Marshal(truth)
	if err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(folder, "truth.json"), text, 0o600)
}

func (r recorder) listOutcome(trial *testbed.Trial, o testbed.Outcome) {
	remarks := o.Refusal + strings.Join(o.Doubts, " | ")
	r.list("%-38s excess %8.2g  order %2d of %2d  delay %5.2f  %4d ms  %.150s",
		trial.Name, o.Excess, o.Order, len(trial.Truth.A), o.Delay, o.Took.Milliseconds(), remarks)
}

// printTally prints a row of the table, unless no log was run for it.
func printTally(command, logs string, t testbed.Tally) {
	if t.Logs == 0 {
		return
	}
	var within1, trustedWithin10 any = t.Within1, t.TrustedWithin10
	if command == "iterate" { // It minimizes another cost, that of continuous state feedback.
		within1, trustedWithin10 = "-", "-"
	}
	fmt.Printf(rigRow, command, logs, t.Logs, t.Refused, t.Unstable, within1,
		t.Trusted, t.TrustedUnstable, trustedWithin10, t.Nonlinear)
}
