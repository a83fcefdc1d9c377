package main

import (
	"fmt"
	"math"

	"rpi/internal/rig/testbed"
)

// experiments prints the record on linear processes, under the experiments that people
// commonly run. It scores the step response of each model.
func (r recorder) experiments() {
	kinds := testbed.Processes()
	kinds = kinds[:len(kinds)-1] // The last integrates, so its step response has no peak.

	t := newTable("within 10 %", "30 % off", "trusted", "30 % off, trusted", "curves")
	for _, experiment := range testbed.Experiments() {
		for _, kind := range kinds {
			for _, seed := range r.seeds(4) {
				r.experiment(t, testbed.NewProcess(kind, seed, experiment), experiment)
			}
		}
	}
	fmt.Print(t)
}

// experiment runs one trial, and counts it.
func (r recorder) experiment(t *table, p *testbed.Process, experiment string) {
	const goodError, badError = 0.1, 0.3

	if !r.only.MatchString(p.Name) {
		return
	}
	log, flags := p.Record(experiment)
	if r.keep != "" {
		_, err := testbed.Write(r.folderFor(p.Name), log, "")
		check(p.Name, err)
		return
	}

	a, err := testbed.RunDesign(r.binary, log, flags...)
	check(p.Name, err)
	stepError := math.Inf(1)
	if a.Refusal == "" {
		stepError = p.StepError(a, experiment)
	}
	r.list("%-52s off %5.1f %% %v", p.Name, 100*stepError, a)

	good := stepError <= goodError
	bad := stepError >= badError || math.IsNaN(stepError)
	t.add(experiment, good, bad, a.Trusted(), bad && a.Trusted(), len(a.Model.Curves) > 0)
}
