package spec

import (
	"slices"

	"rpi/internal/read/limit"
)

// evaluations is the form of iteration.evaluations: a number of value steps, or the word
// exact, which reads as 0.
func evaluations() form[int] {
	as := count(0, limit.Iterations, "value steps")
	readCount := as.read
	as.read = func(f field) int {
		if !f.present() || f.isWord("exact") {
			return 0
		}
		steps := readCount(f)
		if steps == 0 {
			f.fail(" must be exact, or a number of value steps from 1 up")
		}
		return steps
	}
	as.schema = textSchema()
	return as
}

// gains is the form of iteration.gains.
func (s *Spec) gains() form[[]Gain] {
	text := func(gains []Gain) string { return block(textsOf(gains, s.gainEntry)) }
	return form[[]Gain]{read: s.readGains, text: text, schema: Schema{Type: matrixSchema().Type}}
}

// gainEntry returns a gain with its name, as a stored spec gives it.
func (s *Spec) gainEntry(gain Gain) string {
	name := yamlText(gain.Name)
	if given := s.symbolic["iteration.gains."+gain.Name]; given != nil {
		return entry(name, given.formulaYAML())
	}
	if gain.K == nil {
		return entry(name, "auto")
	}
	return entry(name, matrixText(gain.K))
}

// readGains reads iteration.gains, which is auto, one matrix, or a mapping of names to
// either of those.
func (s *Spec) readGains(f field) []Gain {
	switch {
	case !f.present() || f.isWord("auto"):
		return []Gain{{Name: "auto"}}
	case f.kind != mapping:
		return []Gain{s.readGain("initial", f)}
	}
	if !f.check(limit.Gains.Check(float64(len(f.keys)), "gains")) {
		return nil
	}

	var gains []Gain
	reportedEmpty := false
	for _, m := range f.members(sameName) {
		switch {
		case m.kind == null && m.source.flag:
			// A flag has removed this gain.
		case m.kind == null:
			m.fail(" is empty; give a matrix, or auto")
			reportedEmpty = true
		default:
			m.checkName(m.name)
			gains = append(gains, s.readGain(m.name, m.field))
		}
	}
	if len(gains) == 0 && !reportedEmpty {
		f.fail(" names no gain; give one, or auto")
	}
	return gains
}

// readGain reads a matrix, or the word auto.
func (s *Spec) readGain(name string, f field) Gain {
	if f.isWord("auto") {
		return Gain{Name: name}
	}
	return Gain{Name: name, K: f.gain(s.States, s.Inputs)}
}

// checkIteration checks that the section iteration suits the plant, which is either
// continuous or discrete.
func (s *Spec) checkIteration(f field, ctx Context) {
	if ctx.Job != Iterate {
		return
	}

	it := s.Iteration
	switch {
	case s.IsDiscrete() && slices.Contains(ctx.Methods.Continuous, it.Method):
		f.get("method").fail(" is %s, which rpi has only for a continuous plant; "+
			"remove plant.dt, or choose another method", it.Method)
	case !s.IsDiscrete() && it.Evaluations > 0:
		f.get("evaluations").fail(" counts value steps, which only a discrete plant has; remove it, or set plant.dt")
	}
}
