package main

import (
	"fmt"
	"strings"

	"rpi/internal/rig/testbed"
)

// loops prints the record on linear processes with random limits, rate limits and weights, which the
// exported C controls.
func (r recorder) loops() {
	t := newTable("settle", "trusted", "settle, trusted", "unsettled, trusted", "narrowed", "retuned")
	for _, kind := range testbed.LoopKinds() {
		for _, seed := range r.seeds(75) {
			r.loop(t, kind, testbed.NewLoop(kind, seed))
		}
	}
	fmt.Print(t)
}

// loop runs one trial, and counts it.
func (r recorder) loop(t *table, kind string, l *testbed.Loop) {
	if !r.only.MatchString(l.Name) {
		return
	}
	if r.keep != "" {
		_, err := testbed.Write(r.folderFor(l.Name), l.Log, l.Spec)
		check(l.Name, err)
		return
	}

	o, err := l.Run(r.binary)
	check(l.Name, err)
	r.list("%-32s tail %5.1f %% %v; %s", l.Name, 100*o.Tail, o.DesignOutput, strings.Join(strings.Fields(l.Spec), " "))

	settles, trusted := o.Settles(), o.Trusted()
	t.add(kind, settles, trusted, settles && trusted, !settles && trusted, o.Range.Narrowed, o.Retuning != nil)
}
