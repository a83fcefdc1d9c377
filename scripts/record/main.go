// Record prints the records of rpi design, as docs/findings.md shows them. It runs the
// binary RPI on the simulated plants of internal/rig/testbed, or on the measured logs in
// the folder corpus below $RPI_EXTERNAL_DATA.
//
// Usage:
//
//	record [flags] RPI rigs|machines|experiments|pids|loops|corpus
package main

import (
	"cmp"
	"flag"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"regexp"
	"strings"
)

const usage = "usage: record [flags] RPI rigs|machines|experiments|pids|loops|corpus"

// A recorder holds the command line. It has a method for each record.
type recorder struct {
	binary    string
	firstSeed uint64
	seedCount uint64         // 0 for each record's usual number
	only      *regexp.Regexp // matches the names of the trials to run
	keep      string         // if set, the logs are saved below this folder and not run
	verbose   bool
}

func main() {
	var r recorder
	flag.Uint64Var(&r.firstSeed, "seed", 3000, "the first seed; lower ones were used in tuning")
	flag.Uint64Var(&r.seedCount, "seeds", 0, "the number of seeds, in place of the record's usual number")
	only := flag.String("only", "", "run only the trials whose name matches this `pattern`")
	flag.StringVar(&r.keep, "keep", "", "save each trial's log and spec below this `folder`, and run nothing")
	flag.BoolVar(&r.verbose, "v", false, "list every trial")
	flag.Parse()

	var err error
	r.only, err = regexp.Compile(*only)
	check("-only", err)
	r.binary = flag.Arg(0)

	switch flag.Arg(1) {
	case "rigs":
		r.rigs()
	case "machines":
		r.machines()
	case "experiments":
		r.experiments()
	case "pids":
		r.pids()
	case "loops":
		r.loops()
	case "corpus":
		r.corpus()
	default:
		log.Fatal(usage)
	}
}

// seeds returns the seeds of a record that usually has the given number of them.
func (r recorder) seeds(usual uint64) []uint64 {
	seeds := make([]uint64, cmp.Or(r.seedCount, usual))
	for i := range seeds {
		seeds[i] = r.firstSeed + uint64(i)
	}
	return seeds
}

// folderFor makes the folder in which -keep saves a trial, and returns its path.
func (r recorder) folderFor(trial string) string {
	name := strings.NewReplacer(", ", "-", " ", "-").Replace(trial)
	folder := filepath.Join(r.keep, name)
	check(trial, os.MkdirAll(folder, 0o777))
	return folder
}

// list prints a line about one trial, if -v asks for that.
func (r recorder) list(format string, args ...any) {
	if r.verbose {
		fmt.Printf(format+"\n", args...)
	}
}

// check ends the program if there is an error, and names what caused it.
func check(name string, err error) {
	if err != nil {
		log.Fatalf("%s: %v", name, err)
	}
}
