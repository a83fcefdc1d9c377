package spec

import (
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/read/limit"
)

// span is the two ends of a range.
func span(low, high float64) form[[2]float64] {
	read := func(f field) [2]float64 {
		ends := f.vector(2, "ends")
		if ends == nil {
			return [2]float64{low, high}
		}
		if ends[0] > ends[1] {
			f.fail(" runs from %v down to %v; put the lower end first", ends[0], ends[1])
		}
		return [2]float64(ends)
	}
	return form[[2]float64]{read, func(ends [2]float64) string { return numberList(ends[:]) }, matrixSchema()}
}

// frequencies is a list for each of up to the given number of signals.
func frequencies(signals *int) form[[][]float64] {
	read := func(f field) [][]float64 {
		g := f.lists()
		if g == nil {
			return nil
		}
		if column := g.vector(); column != nil && len(g.rows) != *signals {
			g.rows = [][]float64{column} // one signal, written as a column
		}
		f.passes(limit.Frequencies.Check(float64(len(slices.Concat(g.rows...))), "frequencies"))
		return g.rows
	}
	return form[[][]float64]{read, rowsText, matrixSchema()}
}

// preferListed drops the count and the range where frequencies are listed.
func (s *Sines) preferListed(section field) {
	if s.Frequencies == nil {
		return
	}
	*s = Sines{Frequencies: s.Frequencies}
	listed := section.get("frequencies")
	for _, unused := range []field{section.get("count"), section.get("range")} {
		if unused.present() && unused.source.flag {
			unused.fail(" has no effect beside %s; remove that with --set %s=null", listed.key, listed.key)
		} else if unused.present() && !listed.source.flag {
			unused.warn(" has no effect beside %s", listed.key)
		}
	}
}

func (s *Spec) readFeedback(f field) *mat.Dense {
	if k := f.gain(s.Outputs, s.Inputs); k != nil || s.Outputs == 0 || s.Inputs == 0 {
		return k
	}
	return matrix.Zeros(s.Inputs, s.Outputs)
}

func (s *Spec) checkInput(f field, in *Input, ctx Context) {
	needed := s.simulates(ctx)
	if needed {
		f.required(map[bool]string{false: "a simulation needs its amplitude, count and range", true: "a simulation needs its noise"}[s.IsDiscrete()])
	}
	if !f.present() {
		return
	}
	s.Input = in
	if in.Noise > 0 && needed && !s.IsDiscrete() {
		f.get("noise").fail(" is for a discrete plant, which plant.dt makes; white noise has no meaning at a continuous input")
	}
	if in.preferListed(f); in.Steps > 0 {
		if needed && s.IsDiscrete() {
			f.get("steps").fail(" makes this a rig, which needs a continuous plant; remove it, or plant.dt")
		} else if needed && ctx.Job != Simulate {
			f.get("steps").fail(" makes this a rig, and rpi %s cannot honour it; play it with rpi simulate, and give the log to rpi design", ctx.Job)
		}
		return
	}
	if p := s.Plant; needed && ctx.Job == Simulate && (p != nil && (p.C != nil && p.Transfers == nil || p.Delay > 0) || s.Disturbance.Load > 0) {
		f.get("steps").required("plant.C, plant.delay and disturbance.load are for a rig, whose input is held random steps with this mean time between them")
		return
	}
	listed := f.get("frequencies")
	if !listed.present() && needed && (in.Noise == 0 || in.Count > 0) {
		f.get("count").required("give count and range, or frequencies, or for a discrete plant noise")
		f.get("range").required("give count and range, or frequencies")
	}
	if lists := len(in.Frequencies); lists > 0 && s.Inputs > 0 && lists != s.Inputs {
		listed.fail(" has %s, but must have one for each of the %s; the same signal on two inputs could never meet the rank condition",
			plural(lists, "list"), plural(s.Inputs, "input"))
	}
}

func (s *Spec) offset() form[Offset] {
	read := func(f field) Offset {
		if f.present() && f.kind == scalar && (!strings.ContainsAny(f.text, " [") || f.isLone()) {
			return Offset{Norm: f.nonNegative(0)}
		}
		return Offset{Entries: f.vector(s.States, "states")}
	}
	text := func(o Offset) string {
		if o.Entries != nil {
			return numberList(o.Entries)
		}
		return size().text(o.Norm)
	}
	return form[Offset]{read, text, matrixSchema()}
}

// sensorNoise is nil for none.
func (s *Spec) sensorNoise() form[[]float64] {
	as := perSignal(&s.Outputs, "sensors")
	read := as.read
	as.read = func(f field) []float64 {
		if sizes := read(f); len(sizes) > 0 && slices.Max(sizes) > 0 {
			return sizes
		}
		return nil
	}
	return as
}

func (s *Spec) checkDisturbance(f field) {
	s.Disturbance.preferListed(f)
	if lists := len(s.Disturbance.Frequencies); lists > 1 && s.States > 0 && lists != s.States {
		f.get("frequencies").fail(" has %d lists, but must have one, or one for each of the %s", lists, plural(s.States, "state"))
	}
}

func (s *Spec) checkSampling(f field, ctx Context) {
	switch {
	case s.IsDiscrete():
		s.checkDiscreteSampling(f, ctx)
	case s.IsRig() && ctx.Job == Simulate:
		f.get("rows").required("it is the length of the rig's log")
		if s.Controller.Dt == 0 {
			f.get("step").required("it is the rig's sample time, unless controller.dt gives that")
		}
		if d := s.Disturbance; d.Xi > 0 || d.Offset.Entries != nil || d.Offset.Norm > 0 {
			s.Warn("disturbance.xi and disturbance.offset have no effect on a rig")
		}
	case !s.IsRig() && s.simulates(ctx) && f.required("a simulation needs its windows and dt"):
		f.get("windows").required("it is the number M of windows")
		f.get("dt").required("it is the length of one window")
	}
}
