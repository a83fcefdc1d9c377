package main

import (
	"fmt"
	"log"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"rpi/internal/rig/testbed"
)

// A pidScore is how a PID does on a true process.
type pidScore struct {
	ratio float64 // its integral of the absolute error (IAE) after a load, over that of the best PID
	peak  float64 // its peak sensitivity, Ms
}

// A pidRecord collects the results of the trials.
type pidRecord struct {
	table            *table
	rpi, simc, amigo []pidScore
}

// pids prints the record of --pid beside two textbook rules, and the record of --settle.
func (r recorder) pids() {
	if r.keep != "" {
		log.Fatal("-keep cannot save the trials of the record pids")
	}
	record := pidRecord{table: newTable("within 1.25", "trusted", "trusted, Ms > 2", "settles as asked")}
	for _, kind := range testbed.Processes() {
		for _, experiment := range []string{"random steps", "one step"} {
			for _, seed := range r.seeds(10) {
				r.pid(&record, kind, experiment, seed)
			}
		}
	}

	fmt.Println(record.table)
	printRow("", "IAE over the best: median  90 %   Ms: median  90 %")
	printQuantiles("rpi", record.rpi)
	printQuantiles("SIMC", record.simc)
	printQuantiles("AMIGO", record.amigo)
}

// pid runs one trial, and adds it to the record. It designs twice from the same log: a
// PID, and a controller with a given settling time.
func (r recorder) pid(record *pidRecord, kind, experiment string, seed uint64) {
	const (
		noiseShare       = 0.1      // rpi's bound on the input's noise, relative to its spread in the log
		goodRatio        = 1.25     // of the IAE to the best
		largestPeak      = 2        // of the sensitivity of a robust loop
		earliest, latest = 0.7, 1.2 // of the settling time that was asked for
	)
	p := testbed.NewProcess(kind, seed, experiment)
	if !r.only.MatchString(p.Name) {
		return
	}
	log, _ := p.Record(experiment)
	a, err := testbed.RunDesign(r.binary, log, "--pid")
	check(p.Name, err)

	scorer := p.Scorer()
	simc, amigo := p.Rules()
	maxNoise := noiseShare * stat.PopStdDev(log.U[0], nil)
	best := scorer.Best(maxNoise, append(a.PID, simc, amigo)...)
	score := func(g testbed.Gains) pidScore {
		iae, peak, _ := scorer.Score(g)
		return pidScore{ratio: iae / best, peak: peak}
	}
	own := pidScore{ratio: math.Inf(1), peak: math.Inf(1)}
	if len(a.PID) > 0 {
		own = score(a.PID[0])
	}
	record.rpi = append(record.rpi, own)
	record.simc = append(record.simc, score(simc))
	record.amigo = append(record.amigo, score(amigo))

	multiples := []float64{2.5, 4, 8} // of the time scale of the process
	asked := p.Time * multiples[seed%uint64(len(multiples))]
	settling, took, err := p.Settles(r.binary, log, asked)
	check(p.Name, err)
	onTime := earliest*asked <= took && took <= latest*asked

	r.list("%-44s IAE %5.2f Ms %4.2f %v; settles in %.2f of the time: %v",
		p.Name, own.ratio, own.peak, a, took/asked, settling)
	record.table.add(kind, own.ratio <= goodRatio, a.Trusted(), a.Trusted() && own.peak > largestPeak, onTime)
}

// printQuantiles prints the median and the 90th percentile of each part of the scores.
func printQuantiles(label string, scores []pidScore) {
	if len(scores) == 0 {
		return
	}
	var ratios, peaks []float64
	for _, s := range scores {
		ratios = append(ratios, s.ratio)
		peaks = append(peaks, s.peak)
	}
	slices.Sort(ratios)
	slices.Sort(peaks)
	median, high := len(scores)/2, len(scores)*9/10
	printRow(label, fmt.Sprintf("%25.2f %5.2f %12.2f %5.2f", ratios[median], ratios[high], peaks[median], peaks[high]))
}
