package main

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"rpi/internal/rig/testbed"
)

// pids prints the record of --pid beside two textbook rules, and that of --settle.
func (o options) pids() {
	t := table{columns: []string{"logs", "within 1.25", "trusted", "trusted, Ms > 2", "settles as asked"}}
	ratios, peaks := map[string][]float64{}, map[string][]float64{}
	for _, kind := range testbed.Processes() {
		for _, experiment := range []string{"random steps", "one step"} {
			for seed := range o.each(10) {
				p := testbed.NewProcess(kind, seed, experiment)
				if !o.wants(p.Name) {
					continue
				}
				log, _ := p.Record(experiment)
				a, err := testbed.Ask(o.binary, log, "--pid")
				check(p.Name, err)
				scorer, ratio, peak := p.Scorer(), math.Inf(1), math.Inf(1)
				simc, amigo := p.Rules()
				best := scorer.Best(0.1*stat.PopStdDev(log.U[0], nil), append(a.PID, simc, amigo)...)
				for name, gains := range map[string][]testbed.Gains{"rpi": a.PID, "SIMC": {simc}, "AMIGO": {amigo}} {
					iae, ms := math.Inf(1), math.Inf(1)
					if gains != nil {
						iae, ms, _ = scorer.Score(gains[0])
					}
					if ratios[name], peaks[name] = append(ratios[name], iae/best), append(peaks[name], ms); name == "rpi" {
						ratio, peak = iae/best, ms
					}
				}
				asked := p.Time * []float64{2.5, 4, 8}[seed%3]
				b, took, err := p.Settles(o.binary, log, asked)
				check(p.Name, err)
				o.list("%-44s IAE %5.2f Ms %4.2f %v; settles in %.2f of the time: %v", p.Name, ratio, peak, a, took/asked, b)
				t.add(kind, true, ratio <= 1.25, a.Trusted(), a.Trusted() && peak > 2, took >= 0.7*asked && took <= 1.2*asked)
			}
		}
	}
	t.print()
	fmt.Printf("\n  %-20s %s\n", "", "IAE over the best: median  90 %   Ms: median  90 %")
	for _, name := range []string{"rpi", "SIMC", "AMIGO"} {
		at := func(values []float64, share float64) float64 {
			return slices.Sorted(slices.Values(values))[int(share*float64(len(values)))]
		}
		fmt.Printf("  %-20s %25.2f %5.2f %12.2f %5.2f\n", name, at(ratios[name], 0.5), at(ratios[name], 0.9), at(peaks[name], 0.5), at(peaks[name], 0.9))
	}
}
