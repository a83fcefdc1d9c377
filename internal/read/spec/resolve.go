package spec

import (
	"cmp"
	"slices"
)

// A Job is the command that a spec is resolved for. Each job is one bit, so the type also
// holds sets of jobs.
type Job uint8

// The jobs. A sweep resolves its base spec for Sweep, and then each cell for Iterate.
const (
	Iterate Job = 1 << iota
	Sweep
	Simulate
	Solve
	Verify
	Design
)

// in reports whether the job belongs to a set of jobs.
func (j Job) in(jobs Job) bool { return j&jobs != 0 }

var commandOf = map[Job]string{
	Iterate:  "iterate",
	Sweep:    "sweep",
	Simulate: "simulate",
	Solve:    "lqr",
	Verify:   "verify",
	Design:   "design",
}

// String returns the name of the job's command.
func (j Job) String() string { return commandOf[j] }

// Methods is what a spec must know about the learning methods.
type Methods struct {
	Names  []string // the choices for iteration.method
	Faults []string // the choices for iteration.error.kind

	Default       string
	DefaultForLog string // the default if the data is a log of samples

	Continuous []string // the methods that need a continuous plant
	Simulating []string // the methods that need data
	Faulty     []string // the methods that need iteration.error
}

// TakesFault reports whether a method needs iteration.error.
func (m Methods) TakesFault(name string) bool {
	return slices.Contains(m.Faulty, name)
}

// A Context holds what a spec cannot know about itself.
type Context struct {
	Job     Job
	Methods Methods

	// These are the numbers of signals in the log, or 0 until it has been read. The log of
	// a design has outputs in place of states.
	States, Inputs, Outputs int

	hasLog     bool   // the spec names recorded data
	hasSamples bool   // that data is a log of samples, and not a data.json
	folder     string // the folder that the spec is being written for
}

// Resolve checks the document and fills in its defaults. Its error lists every problem
// that it found, one to a line.
func (d Document) Resolve(ctx Context) (*Spec, error) {
	c := &checker{calculator: newCalculator()}
	root := field{checker: c, node: d.root}

	// The keys of a later format would only add errors that hide the real one.
	checkFormat(root.get("format"))
	if err := c.err(); err != nil {
		return nil, err
	}

	// Some defaults depend on the log, and their keys are read before its section.
	if file := d.firstLogFile(); file != nil {
		ctx.hasLog = true
		ctx.hasSamples = !IsStored(file.text)
	}

	s := &Spec{
		Name:    d.name,
		States:  ctx.States,
		Inputs:  ctx.Inputs,
		Outputs: cmp.Or(ctx.Outputs, ctx.States),
		root:    d.root,
		job:     ctx.Job,
	}
	keys := s.declare(ctx)
	keys.fill(root)
	keys.crossCheck(root, ctx.Job)
	if err := c.err(); err != nil {
		return nil, err
	}

	s.Warnings = append(c.warnings, s.Warnings...)
	s.symbolic = c.symbolic
	return s, nil
}

// checkFormat refuses a spec that was written for a later release.
func checkFormat(f field) {
	if formatVersion().read(f) > Format {
		f.fail(" is %s, and this release reads only format %d; upgrade rpi", f.text, Format)
	}
}

// firstLogFile returns the first value of log.file, or nil if there is no such key.
func (d Document) firstLogFile() *node {
	file := d.root.child("log").child("file")
	if file != nil && file.kind == list && len(file.items) > 0 {
		return file.items[0]
	}
	return file
}

// simulates reports whether the job will simulate the plant, and so needs the sections
// input and sampling.
func (s *Spec) simulates(ctx Context) bool {
	if ctx.hasLog {
		return false
	}
	methodNeedsData := slices.Contains(ctx.Methods.Simulating, s.Iteration.Method)
	return ctx.Job == Simulate || ctx.Job == Iterate && methodNeedsData
}

// simulatesRig reports whether the job is rpi simulate, with input.steps given.
func (s *Spec) simulatesRig(ctx Context) bool {
	return ctx.Job == Simulate && s.root.child("input").child("steps") != nil
}
