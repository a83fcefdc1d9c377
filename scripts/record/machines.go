package main

import (
	"math"

	"rpi/internal/rig/testbed"
)

// machines prints the record on machines that are not linear, run by the exported C.
func (o options) machines() {
	t := table{columns: []string{"logs", "work", "fail", "trusted", "work, trusted", "fail, trusted", "doubtful", "mended by the advice"}}
	for _, kind := range testbed.Machines() {
		for _, variant := range testbed.Variants() {
			for seed := range o.each(5) {
				job := testbed.NewJob(kind, variant, seed)
				if !o.wants(job.Name) {
					continue
				}
				log := job.Log(variant.Staircase, 6000)
				if o.keep != "" {
					_, err := testbed.Write(o.keptAt(job.Name), log, job.Spec())
					check(job.Name, err)
					continue
				}
				pid := job.BestPID()
				s, err := job.Show(o.binary, log, pid)
				check(job.Name, err)
				o.list("%-32s cost %5.2f tail %4.1f %% %v", job.Name, s.Ratio, 100*s.Tail, s.Answer)
				var after testbed.Showing
				if len(s.Doubts) > 0 {
					after, err = job.Follow(o.binary, log, pid, s.Doubts[0])
					check(job.Name, err)
					o.list("%-32s cost %5.2f tail %4.1f %% %v", "  after the advice", after.Ratio, 100*after.Tail, after.Answer)
				}
				t.add(kind.Name, true, s.Works(), s.Fails(), s.Trusted(), s.Works() && s.Trusted(), s.Fails() && s.Trusted(), !s.Trusted(), after.Trusted() && after.Works())
			}
		}
	}
	t.print()
}

// experiments prints the record on linear processes under the experiments that people run.
func (o options) experiments() {
	t := table{columns: []string{"logs", "within 10 %", "30 % off", "trusted", "30 % off, trusted", "curves"}}
	for _, experiment := range testbed.Experiments() {
		for _, kind := range testbed.Processes()[:5] {
			for seed := range o.each(4) {
				p := testbed.NewProcess(kind, seed, experiment)
				if !o.wants(p.Name) {
					continue
				}
				log, flags := p.Record(experiment)
				if o.keep != "" {
					_, err := testbed.Write(o.keptAt(p.Name), log, "")
					check(p.Name, err)
					continue
				}
				a, err := testbed.Ask(o.binary, log, flags...)
				check(p.Name, err)
				off := math.Inf(1)
				if a.Refusal == "" {
					off = p.StepError(a, experiment)
				}
				o.list("%-52s off %5.1f %% %v", p.Name, 100*off, a)
				t.add(experiment, true, off <= 0.1, !(off < 0.3), a.Trusted(), !(off < 0.3) && a.Trusted(), len(a.Model.Curves) > 0)
			}
		}
	}
	t.print()
}
