package spec

import "rpi/internal/read/limit"

// windowCount is the form of sampling.windows. Unlike the other counts it is stored as a
// float, because format 1 writes a million windows as 1e+06.
func windowCount() form[int] {
	as := count(0, limit.WindowValues, "windows")
	as.text = func(windows int) string { return nonZeroText(float64(windows)) }
	return as
}

// checkSampling checks the section sampling, whose keys depend on the kind of simulation.
func (s *Spec) checkSampling(f field, ctx Context) {
	switch {
	case s.IsDiscrete():
		s.checkDiscreteSampling(f, ctx)
	case s.IsRig():
		if ctx.Job == Simulate {
			s.checkRigSampling(f)
		}
	case s.simulates(ctx):
		if f.require("a simulation needs sampling.windows and sampling.dt") {
			f.get("windows").require("it is the number M of windows")
			f.get("dt").require("it is the length of one window")
		}
	}
}

// minRows is the length of the shortest record that holds a step from x to x⁺.
const minRows = 2

// checkDiscreteSampling checks the section sampling for a discrete plant, which takes only
// the key rows.
func (s *Spec) checkDiscreteSampling(f field, ctx Context) {
	if !ctx.Job.in(Iterate | Sweep | Simulate) {
		return
	}
	for _, name := range []string{"integrator", "windows", "dt", "step"} {
		if unused := f.get(name); unused.present() {
			unused.fail(" has no meaning beside plant.dt, since a discrete plant is not integrated; "+
				"remove it, as with --set sampling.%s=null", name)
		}
	}

	if !s.simulates(ctx) || !f.require("a simulation needs sampling.rows") {
		return
	}
	rows := f.get("rows")
	if rows.require("it is the number of samples to record") && s.Sampling.Rows < minRows {
		rows.fail(" must be at least %d", minRows)
	}
}

// checkRigSampling checks the section sampling for the simulation of a rig.
func (s *Spec) checkRigSampling(f field) {
	f.get("rows").require("it is the number of samples in the rig's log")
	if s.Controller.Dt == 0 {
		f.get("step").require("give the rig's sample time here, or as controller.dt")
	}

	d := s.Disturbance
	hasOffset := d.Offset.Entries != nil || d.Offset.Norm > 0
	if d.Xi > 0 || hasOffset {
		s.Warn("disturbance.xi and disturbance.offset have no effect on a rig")
	}
}
