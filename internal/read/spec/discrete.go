package spec

import (
	"slices"

	"rpi/internal/read/limit"
)

// IsDiscrete reports whether the plant is x⁺ = Ax + Bu.
func (s *Spec) IsDiscrete() bool { return s.Plant != nil && s.Plant.Dt > 0 }

// evaluations is 0 for exact.
func evaluations() form[int] {
	steps := unlessZero(count(0, limit.Iterations, "value steps"))
	read := steps.read
	steps.schema, steps.read = textSchema(), func(f field) int {
		if !f.present() || f.kind == scalar && sameKey(f.text, "exact") {
			return 0
		}
		count := read(f)
		if count == 0 {
			f.fail(" must be exact, or a number of value steps from 1")
		}
		return count
	}
	return steps
}

func (s *Spec) checkDiscreteSampling(f field, ctx Context) {
	if ctx.Job&(learning|Simulate) == 0 {
		return
	}
	for _, name := range []string{"integrator", "windows", "dt", "step"} {
		if key := f.get(name); key.present() {
			key.fail(" has no meaning beside plant.dt, as nothing is integrated; remove it, as with --set sampling.%s=null", name)
		}
	}
	if s.simulates(ctx) && f.required("a simulation needs its rows") && f.get("rows").required("it is the length of the record") && s.Sampling.Rows < 2 {
		f.get("rows").fail(" must be at least 2")
	}
}

func (s *Spec) checkIteration(f field, ctx Context) {
	switch {
	case ctx.Job != Iterate:
	case s.IsDiscrete() && slices.Contains(ctx.Methods.Continuous, s.Iteration.Method):
		f.get("method").fail(" is %s, which rpi has only for a continuous plant; remove plant.dt, or choose another", s.Iteration.Method)
	case !s.IsDiscrete() && s.Iteration.Evaluations > 0:
		f.get("evaluations").fail(" counts value steps, which only a discrete plant has; remove it, or set plant.dt")
	}
}
