// Record prints the records of rpi design on simulated hardware, for docs/findings.md:
// record [flags] RPI rigs|machines|experiments|pids
package main

import (
	"cmp"
	"flag"
	"fmt"
	"iter"
	"log"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"unicode/utf8"
)

type options struct {
	binary, only, keep string
	firstSeed, seeds   uint64
	verbose            bool
}

func main() {
	var o options
	flag.Uint64Var(&o.firstSeed, "seed", 3000, "the first seed; lower ones served to tune")
	flag.Uint64Var(&o.seeds, "seeds", 0, "how many, in place of the record's own number")
	flag.StringVar(&o.only, "only", "", "run only the trials whose name matches this `pattern`")
	flag.StringVar(&o.keep, "keep", "", "only write each trial's log and spec below this `folder`")
	flag.BoolVar(&o.verbose, "v", false, "list every trial")
	flag.Parse()
	o.binary = flag.Arg(0)
	record := map[string]func(){"rigs": o.rigs, "machines": o.machines, "experiments": o.experiments, "pids": o.pids}[flag.Arg(1)]
	if record == nil {
		log.Fatal("usage: record [flags] RPI rigs|machines|experiments|pids")
	}
	record()
}

// each yields the seeds of a record.
func (o options) each(usual uint64) iter.Seq[uint64] {
	return func(yield func(uint64) bool) {
		for i := range cmp.Or(o.seeds, usual) {
			if !yield(o.firstSeed + i) {
				return
			}
		}
	}
}

func (o options) wants(name string) bool { return regexp.MustCompile(o.only).MatchString(name) }

func (o options) keptAt(name string) string {
	folder := filepath.Join(o.keep, strings.NewReplacer(", ", "-", " ", "-").Replace(name))
	check(name, os.MkdirAll(folder, 0o777))
	return folder
}

func (o options) list(format string, args ...any) {
	if o.verbose {
		fmt.Printf(format+"\n", args...)
	}
}

func check(name string, err error) {
	if err != nil {
		log.Fatalf("%s: %v", name, err)
	}
}

// A table counts, for each of some rows and for all, how often each column holds.
type table struct {
	columns []string
	rows    []string
	counts  map[string][]int
}

func (t *table) add(row string, holds ...bool) {
	if t.counts == nil {
		t.counts = map[string][]int{"all": make([]int, len(holds))}
	}
	if t.counts[row] == nil {
		t.rows, t.counts[row] = append(t.rows, row), make([]int, len(holds))
	}
	for i, yes := range holds {
		if yes {
			t.counts[row][i]++
			t.counts["all"][i]++
		}
	}
}

func (t *table) print() {
	fmt.Printf("  %-20s %s\n", "", strings.Join(t.columns, "  "))
	for _, row := range append(t.rows, "all") {
		var cells []string
		for i, count := range t.counts[row] {
			cells = append(cells, fmt.Sprintf("%*d", utf8.RuneCountInString(t.columns[i]), count))
		}
		fmt.Printf("  %-20s %s\n", row, strings.Join(cells, "  "))
	}
}
