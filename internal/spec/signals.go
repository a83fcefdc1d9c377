package spec

import (
	"slices"
	"strings"

	"rpi/internal/limit"
	"rpi/internal/matrix"
)

func (s *Spec) readInput(input field, needed bool) {
	if needed {
		input.required("a simulation needs its amplitude, count and range")
	}
	if !input.present() {
		return
	}
	s.Input = &Input{
		Amplitude: input.get("amplitude").nonNegative(1),
		Feedback:  input.get("feedback").gain(s.States, s.Inputs),
		Sines:     input.sines(Sines{}, s.Inputs),
	}
	if s.Input.Feedback == nil && s.Inputs > 0 {
		s.Input.Feedback = matrix.Zeros(s.Inputs, s.States)
	}
	listed := input.get("frequencies")
	if !listed.present() && needed {
		input.get("count").required("give count and range, or frequencies")
		input.get("range").required("give count and range, or frequencies")
	}
	if lists := len(s.Input.Frequencies); lists > 0 && s.Inputs > 0 && lists != s.Inputs {
		listed.fail(" has %s, but must have one for each of the %s; the same signal on two inputs could never meet the rank condition",
			plural(lists, "list"), plural(s.Inputs, "input"))
	}
}

func (s *Spec) readDisturbance(disturbance field) {
	d := Disturbance{
		Sines:        disturbance.sines(Sines{Count: 50, Low: -100, High: 100}, s.States),
		Xi:           disturbance.get("xi").nonNegative(0),
		ProcessNoise: disturbance.get("process_noise").nonNegative(0),
		SensorNoise:  disturbance.get("sensor_noise").nonNegative(0),
	}
	if lists := len(d.Frequencies); lists > 1 && s.States > 0 && lists != s.States {
		disturbance.get("frequencies").fail(" has %d lists, but must have one, or one for each of the %s", lists, plural(s.States, "state"))
	}
	if offset := disturbance.get("offset"); offset.present() && offset.kind == scalar && !strings.ContainsAny(offset.text, " [") {
		d.OffsetNorm = offset.nonNegative(0)
	} else {
		d.Offset = offset.vector(s.States, "states")
	}
	s.Disturbance = d
}

// sines reads the frequencies of up to the given number of signals.
func (f field) sines(fallback Sines, signals int) Sines {
	count, span, listed := f.get("count"), f.get("range"), f.get("frequencies")
	sines := fallback
	sines.Count = count.count(fallback.Count, limit.Frequencies, "frequencies")
	if ends := span.vector(2, "ends"); ends != nil {
		if sines.Low, sines.High = ends[0], ends[1]; sines.Low > sines.High {
			span.fail(" runs from %v down to %v; put the lower end first", sines.Low, sines.High)
		}
	}
	g := listed.lists()
	if g == nil {
		return sines
	}
	for _, unused := range []field{count, span} {
		if unused.present() && unused.source.flag {
			unused.fail(" has no effect beside %s; remove that with --set %s=null", listed.key, listed.key)
		} else if unused.present() && !listed.source.flag {
			unused.warn(" has no effect beside %s", listed.key)
		}
	}
	if column := g.vector(); column != nil && len(g.rows) != signals {
		g.rows = [][]float64{column} // one signal, written as a column
	}
	listed.passes(limit.Frequencies.Check(float64(len(slices.Concat(g.rows...))), "frequencies"))
	return Sines{Frequencies: g.rows}
}

func (s *Spec) readSampling(sampling field, needed bool) {
	if needed && sampling.required("a simulation needs its windows and dt") {
		sampling.get("windows").required("it is the number M of windows")
		sampling.get("dt").required("it is the length of one window")
	}
	s.Sampling = Sampling{
		Windows: sampling.get("windows").count(0, limit.WindowValues, "windows"),
		Dt:      sampling.get("dt").positive(0),
		Step:    sampling.get("step").positive(0),
		Exact:   sampling.get("integrator").choice("rk4", "rk4", "exact") == "exact",
	}
}
