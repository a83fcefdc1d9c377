// Record prints the record of rpi design and of iterate's verdict on simulated
// rigs, for docs/findings.md: record [flags] RPI
package main

import (
	"cmp"
	"encoding/json"
	"flag"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"rpi/internal/rig/proving"
)

type options struct {
	binary, only, keep string
	firstSeed          uint64
	verbose            bool
}

// A set is the logs behind some rows of the table.
type set struct {
	name       string
	kinds      []proving.Kind
	conditions []proving.Condition
	seeds      uint64
}

func main() {
	var o options
	flag.Uint64Var(&o.firstSeed, "seed", 2000, "the first seed; lower ones served to tune")
	flag.StringVar(&o.only, "only", "", "run only the trials whose command, set and name match this `pattern`")
	flag.StringVar(&o.keep, "keep", "", "only write each trial's log and spec below this `folder`")
	flag.BoolVar(&o.verbose, "v", false, "list every trial")
	flag.Parse()
	if o.binary = flag.Arg(0); o.binary == "" {
		log.Fatal("usage: record [flags] RPI")
	}
	usual, poor := set{"usual", proving.Kinds(), proving.Usual(), 3}, set{"poor", proving.Kinds(), proving.Poor(), 6}
	// No controller catches a pendulum that has fallen for a long dead time.
	steady := slices.DeleteFunc(proving.Kinds(), func(k proving.Kind) bool { return k.Name == "cart" })
	fmt.Printf("  %-8s %-8s %5s %8s %9s %11s %8s %17s %20s\n", "command", "logs", "count", "refused", "unstable", "within 1 %", "trusted", "trusted, unstable", "trusted, within 10 %")
	for _, s := range []set{usual, poor, {"awkward", steady, proving.Awkward(), 2}, {"random", []proving.Kind{proving.Random()}, proving.Usual(), 6}} {
		o.row("design", s)
	}
	for _, s := range []set{usual, poor, {"plain", proving.Kinds(), proving.Usual()[:1], 10}} {
		o.row("iterate", s)
	}
}

func (o options) row(command string, s set) {
	var tally proving.Tally
	pattern := regexp.MustCompile(o.only)
	for _, kind := range s.kinds {
		for _, c := range s.conditions {
			for seed := o.firstSeed; seed < o.firstSeed+s.seeds; seed++ {
				if name := fmt.Sprintf("%s %s: %s, %s, seed %d", command, s.name, kind.Name, c.Name, seed); pattern.MatchString(name) {
					trial, err := proving.Play(kind, c, seed)
					if err == nil {
						err = o.run(command, trial, &tally)
					}
					if err != nil {
						log.Fatalf("%s: %v", name, err)
					}
				}
			}
		}
	}
	if t := tally; t.Logs > 0 {
		within1, within10 := strconv.Itoa(t.Within1), strconv.Itoa(t.TrustedWithin10)
		if command == "iterate" { // its claim is about another cost
			within1, within10 = "-", "-"
		}
		fmt.Printf("  %-8s %-8s %5d %8d %9d %11s %8d %17d %20s\n", command, s.name, t.Logs, t.Refused, t.Unstable, within1, t.Trusted, t.TrustedUnstable, within10)
	}
}

func (o options) run(command string, trial *proving.Trial, tally *proving.Tally) error {
	if o.keep != "" {
		folder := filepath.Join(o.keep, strings.NewReplacer(", ", "-", " ", "-").Replace(trial.Name))
		trial.Truth.BestCost = trial.Truth.Cost(trial.Truth.Best())
		truth, err := json.Marshal(trial.Truth)
		if err = cmp.Or(err, os.MkdirAll(folder, 0o777)); err == nil {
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
