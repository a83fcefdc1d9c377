package spec

import (
	"cmp"
	"math"
	"slices"
)

// A Job is what a spec is resolved for.
type Job uint8

// The jobs. Sweep is the base of a sweep, whose every point is then an Iterate.
const (
	Iterate Job = 1 << iota
	Sweep
	Simulate
	Solve
	Verify
	Design

	learning = Iterate | Sweep
)

// String returns the name of the job's command.
func (j Job) String() string {
	return map[Job]string{Iterate: "iterate", Sweep: "sweep", Simulate: "simulate", Solve: "lqr", Verify: "verify", Design: "design"}[j]
}

// Methods is what a spec must know of the ways to learn.
type Methods struct {
	Names, Faults          []string // the choices for iteration.method and iteration.error.kind
	Default, DefaultForLog string
	Continuous             []string // those that need a continuous plant
	Simulating, Faulty     []string // those that need data, and those that need iteration.error
}

// TakesFault reports whether a method needs iteration.error.
func (m Methods) TakesFault(name string) bool { return slices.Contains(m.Faulty, name) }

// A Context is what a spec cannot know about itself.
type Context struct {
	Job     Job
	Methods Methods

	// These are the sizes of the data in the log, once it has been read. That of a
	// design has outputs in place of states.
	States, Inputs, Outputs int

	hasLog, hasSamples bool   // a data.json is a log without samples
	folder             string // that a stored spec's paths start from
}

// simulates reports whether the job needs the sections input and sampling.
func (s *Spec) simulates(ctx Context) bool {
	return !ctx.hasLog && (ctx.Job == Simulate || ctx.Job == Iterate && slices.Contains(ctx.Methods.Simulating, s.Iteration.Method))
}

// Resolve checks the document and fills in its defaults.
func (d Document) Resolve(ctx Context) (*Spec, error) {
	c := &checker{calculator: newCalculator()}
	root := field{checker: c, node: d.root}
	if format := root.get("format"); format.count(Format, math.MaxInt32, "") > Format {
		format.fail(" is %s, and this release reads only format %d; upgrade rpi", format.text, Format)
	}
	if err := c.err(); err != nil {
		return nil, err
	}
	if file := d.root.child("log").child("file"); file != nil {
		if file.kind == list && len(file.items) > 0 {
			file = file.items[0]
		}
		ctx.hasLog, ctx.hasSamples = true, !IsStored(file.text)
	}
	s := &Spec{Name: d.name, root: d.root, States: ctx.States, Inputs: ctx.Inputs, Outputs: cmp.Or(ctx.Outputs, ctx.States), job: ctx.Job}
	keys := s.declare(ctx)
	keys.fill(root)
	keys.finish(root, ctx.Job)
	s.Warnings, s.symbolic = append(c.warnings, s.Warnings...), c.symbolic
	if err := c.err(); err != nil {
		return nil, err
	}
	return s, nil
}
