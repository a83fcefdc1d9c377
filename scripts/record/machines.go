package main

import (
	"fmt"

	"rpi/internal/rig/testbed"
)

// machines prints the record on nonlinear machines, which the exported C controls.
func (r recorder) machines() {
	t := newTable("work", "fail", "trusted", "work, trusted", "fail, trusted", "doubtful", "mended by the advice")
	for _, kind := range testbed.Machines() {
		for _, variant := range testbed.Variants() {
			for _, seed := range r.seeds(5) {
				r.machine(t, kind, variant, seed)
			}
		}
	}
	fmt.Print(t)
}

// machine runs one trial, and counts it. If the design has doubts, it also follows the
// advice of the first.
func (r recorder) machine(t *table, kind testbed.MachineKind, variant testbed.Variant, seed uint64) {
	const rows = 6000

	job := testbed.NewJob(kind, variant, seed)
	if !r.only.MatchString(job.Name) {
		return
	}
	log := job.Log(variant.Staircase, rows)
	if r.keep != "" {
		_, err := testbed.Write(r.folderFor(job.Name), log, job.Spec())
		check(job.Name, err)
		return
	}

	pidCost := job.BestPID()
	p, err := job.DesignAndScore(r.binary, log, pidCost)
	check(job.Name, err)
	r.listPerformance(job.Name, p)

	mended := false
	if len(p.Doubts) > 0 {
		after, err := job.FollowAdvice(r.binary, log, pidCost, p.Doubts[0])
		check(job.Name, err)
		r.listPerformance("  after the advice", after)
		mended = after.Trusted() && after.Works()
	}

	works, fails, trusted := p.Works(), p.Fails(), p.Trusted()
	t.add(kind.Name, works, fails, trusted, works && trusted, fails && trusted, !trusted, mended)
}

func (r recorder) listPerformance(label string, p testbed.Performance) {
	r.list("%-32s cost %5.2f tail %4.1f %% %v", label, p.Ratio, 100*p.Tail, p.DesignOutput)
}
