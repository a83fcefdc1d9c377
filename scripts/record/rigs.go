package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"rpi/internal/rig/testbed"
)

// A set is the logs behind some rows of the table.
type set struct {
	name       string
	kinds      []testbed.Kind
	conditions []testbed.Condition
	seeds      uint64
}

// rigs prints the record on linear rigs.
func (o options) rigs() {
	usual, poor := set{"usual", testbed.Kinds(), testbed.Usual(), 3}, set{"poor", testbed.Kinds(), testbed.Poor(), 6}
	// No controller catches a pendulum that has fallen for a long dead time.
	steady := slices.DeleteFunc(testbed.Kinds(), func(k testbed.Kind) bool { return k.Name == "cart" })
	fmt.Printf("  %-8s %-8s %5s %8s %9s %11s %8s %17s %20s %7s\n", "command", "logs", "count", "refused", "unstable", "within 1 %", "trusted", "trusted, unstable", "trusted, within 10 %", "curves")
	for _, s := range []set{usual, poor, {"awkward", steady, testbed.Awkward(), 2}, {"random", []testbed.Kind{testbed.Random()}, testbed.Usual(), 6}} {
		o.row("design", s)
	}
	for _, s := range []set{usual, poor, {"plain", testbed.Kinds(), testbed.Usual()[:1], 10}} {
		o.row("iterate", s)
	}
}

func (o options) row(command string, s set) {
	var tally testbed.Tally
	for _, kind := range s.kinds {
		for _, c := range s.conditions {
			for seed := range o.each(s.seeds) {
				if name := fmt.Sprintf("%s %s: %s, %s, seed %d", command, s.name, kind.Name, c.Name, seed); o.wants(name) {
					trial, err := testbed.Play(kind, c, seed)
					if err == nil {
						err = o.run(command, trial, &tally)
					}
					check(name, err)
				}
			}
		}
	}
	if t := tally; t.Logs > 0 {
		within1, within10 := strconv.Itoa(t.Within1), strconv.Itoa(t.TrustedWithin10)
		if command == "iterate" { // its claim is about another cost
			within1, within10 = "-", "-"
		}
		fmt.Printf("  %-8s %-8s %5d %8d %9d %11s %8d %17d %20s %7d\n", command, s.name, t.Logs, t.Refused, t.Unstable, within1, t.Trusted, t.TrustedUnstable, within10, t.Curved)
	}
}

func (o options) run(command string, trial *testbed.Trial, tally *testbed.Tally) error {
	if o.keep != "" {
		folder := o.keptAt(trial.Name)
		trial.Truth.BestCost = trial.Truth.Cost(trial.Truth.Best())
		truth, err := json.Marshal(trial.Truth)
		if err == nil {
			_, err = trial.Write(folder)
		}
		return cmp.Or(err, os.WriteFile(filepath.Join(folder, "truth.json"), truth, 0o600))
	}
	out, err := trial.Run(o.binary, command)
	if tally.Add(out); o.verbose {
		fmt.Printf("%-38s excess %8.2g  order %2d of %2d  delay %5.2f  %4d ms  %.150s\n", trial.Name, out.Excess, out.Order, len(trial.Truth.A), out.Delay,
			out.Took.Milliseconds(), out.Refusal+strings.Join(out.Doubts, " | "))
	}
	return err
}
