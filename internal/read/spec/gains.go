package spec

import (
	"slices"

	"rpi/internal/read/limit"
)

func (s *Spec) gains() form[[]Gain] {
	text := func(gains []Gain) string {
		entries := make([]string, len(gains))
		for i, gain := range gains {
			value := "auto"
			if given := s.symbolic["iteration.gains."+gain.Name]; given != nil {
				value = given.formulaYAML()
			} else if gain.K != nil {
				value = matrixText(gain.K)
			}
			entries[i] = entry(yamlText(gain.Name), value)
		}
		return block(entries)
	}
	return form[[]Gain]{s.readGains, text, Schema{Type: matrixSchema().Type}}
}

func (s *Spec) readGains(gains field) []Gain {
	read := func(name string, f field) Gain {
		if f.kind == scalar && sameKey(f.text, "auto") {
			return Gain{Name: name}
		}
		return Gain{name, f.gain(s.States, s.Inputs)}
	}
	switch {
	case !gains.present() || gains.kind == scalar && sameKey(gains.text, "auto"):
		return []Gain{{Name: "auto"}}
	case gains.kind != mapping:
		return []Gain{read("initial", gains)}
	case !gains.passes(limit.Gains.Check(float64(len(gains.keys)), "gains")):
		return nil
	}
	var out []Gain
	names, values := gains.entries(func(a, b string) bool { return a == b })
	for i, value := range values {
		if value.kind == null && !value.source.flag {
			value.fail(" is empty; give a matrix, or auto")
		} else if value.kind != null { // a flag's null removes the gain
			value.checkName(names[i])
			out = append(out, read(names[i], value))
		}
	}
	if len(out) == 0 && !slices.ContainsFunc(values, func(v field) bool { return !v.source.flag }) {
		gains.fail(" names no gain; give one, or auto")
	}
	return out
}
