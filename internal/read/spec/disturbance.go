package spec

import "slices"

// offset is the form of disturbance.offset: a vector, or one number for its length.
func (s *Spec) offset() form[Offset] {
	read := func(f field) Offset {
		if f.isOneNumber() {
			return Offset{Norm: f.nonNegative(0)}
		}
		return Offset{Entries: f.vector(s.States, "state")}
	}
	text := func(o Offset) string {
		if o.Entries != nil {
			return numberList(o.Entries)
		}
		return nonZeroText(o.Norm)
	}
	return form[Offset]{read: read, text: text, schema: matrixSchema()}
}

// sensorNoise is the form of disturbance.sensor_noise. Its value is nil if no sensor has
// any noise.
func (s *Spec) sensorNoise() form[[]float64] {
	as := perSignal(&s.Outputs, "sensor")
	read := as.read
	as.read = func(f field) []float64 {
		deviations := read(f)
		if len(deviations) == 0 || slices.Max(deviations) <= 0 {
			return nil
		}
		return deviations
	}
	return as
}

// checkDisturbance checks the section disturbance.
func (s *Spec) checkDisturbance(f field) {
	s.Disturbance.preferListed(f)

	lists := len(s.Disturbance.Frequencies)
	if lists > 1 && s.States > 0 && lists != s.States {
		f.get("frequencies").fail(" has %d lists, but the plant has %s; give one list, or one for each state",
			lists, plural(s.States, "state"))
	}
}
