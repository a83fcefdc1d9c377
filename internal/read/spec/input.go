package spec

import (
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
)

// readFeedback reads input.feedback. The default is 0, once the dimensions are known.
func (s *Spec) readFeedback(f field) *mat.Dense {
	k := f.gain(s.Outputs, s.Inputs)
	if k == nil && s.Outputs > 0 && s.Inputs > 0 {
		return matrix.Zeros(s.Inputs, s.Outputs)
	}
	return k
}

// checkInput checks the section input, and makes in the spec's input if it is given.
func (s *Spec) checkInput(f field, in *Input, ctx Context) {
	simulates := s.simulates(ctx)
	if !f.present() {
		switch {
		case simulates && s.IsDiscrete():
			f.require("a simulation needs input.noise")
		case simulates:
			f.require("a simulation needs input.amplitude, input.count and input.range")
		}
		return
	}
	s.Input = in

	if simulates && in.Noise > 0 && !s.IsDiscrete() {
		f.get("noise").fail(" is for a discrete plant, since white noise has no meaning at a continuous input; " +
			"remove it, or set plant.dt")
	}
	in.preferListed(f)

	switch {
	case s.IsRig():
		if simulates {
			s.checkRigInput(f, ctx.Job)
		}
	case simulates && ctx.Job == Simulate && s.hasRigKeys():
		f.get("steps").require("plant.C, plant.delay and disturbance.load are only for a rig, " +
			"which needs this mean time between its random steps")
	default:
		s.checkSineInput(f, simulates)
	}
}

// hasRigKeys reports whether the spec sets plant.C, plant.delay or disturbance.load, which
// only the simulation of a rig takes into account.
func (s *Spec) hasRigKeys() bool {
	if s.Disturbance.Load > 0 {
		return true
	}
	p := s.Plant
	if p == nil {
		return false
	}
	givesC := p.C != nil && p.Transfers == nil
	return givesC || p.Delay > 0
}

// checkRigInput checks that the job can simulate the random steps of a rig.
func (s *Spec) checkRigInput(f field, job Job) {
	steps := f.get("steps")
	switch {
	case s.IsDiscrete():
		steps.fail(" makes this a rig, which needs a continuous plant; remove either input.steps or plant.dt")
	case job != Simulate:
		steps.fail(" is set, but rpi %s does not support it; "+
			"make a log with rpi simulate, and give it to rpi design", job)
	}
}

// checkSineInput checks that each input has frequencies of its own. A discrete plant that
// is driven by noise needs none.
func (s *Spec) checkSineInput(f field, simulates bool) {
	in := s.Input
	listed := f.get("frequencies")

	usesSines := in.Noise == 0 || in.Count > 0
	if simulates && usesSines && !listed.present() {
		f.get("count").require("give count and range, or frequencies, or noise if the plant is discrete")
		f.get("range").require("give count and range, or frequencies")
	}

	lists := len(in.Frequencies)
	if lists > 0 && s.Inputs > 0 && lists != s.Inputs {
		listed.fail(" has %s, but must have %d, one for each input; "+
			"the same signal on two inputs could never meet the rank condition", plural(lists, "list"), s.Inputs)
	}
}
