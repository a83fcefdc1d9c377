package spec

import (
	"math"
	"regexp"
	"slices"
	"strings"

	"rpi/internal/read/limit"
	"rpi/internal/read/textfile"
)

// perSignal is a size for each of some signals, or one for all. It is nil if not given.
func perSignal(count *int, things string) form[[]float64] {
	read := func(f field) []float64 {
		if !f.present() {
			return nil
		}
		if f.kind == scalar && (!strings.ContainsAny(f.text, " [") || f.isLone()) {
			return []float64{f.nonNegative(0)}
		}
		sizes := f.vector(*count, things)
		if len(sizes) > 0 && slices.Min(sizes) < 0 {
			f.fail(" holds %v, but must be 0 or more, not negative", slices.Min(sizes))
		}
		return sizes
	}
	text := func(sizes []float64) string {
		if len(sizes) == 1 {
			return textfile.Format(sizes[0])
		}
		return vector(nil).text(sizes)
	}
	return form[[]float64]{read, text, matrixSchema()}
}

// ForEach returns a value of perSignal with an entry for each signal.
func ForEach(sizes []float64, signals int) []float64 {
	out := make([]float64, signals)
	for i := 0; i < signals && sizes != nil; i++ {
		out[i] = sizes[min(i, len(sizes)-1)]
	}
	return out
}

// orAuto is nil for the word auto, and if not given.
func orAuto[T any](as form[T]) form[*T] {
	read := func(f field) *T {
		if !f.present() || f.kind == scalar && sameKey(strings.TrimSpace(f.text), "auto") {
			return nil
		}
		return new(as.read(f))
	}
	return unlessZero(form[*T]{read, func(v *T) string { return as.text(*v) }, as.schema})
}

// ends is the least and the most of each of some signals, or one pair for all. An end may be inf.
func ends(count *int, thing string) form[[][2]float64] {
	read := func(f field) (all [][2]float64) {
		if f.present() {
			f.node = f.withFiniteEnds()
		}
		g := f.grid()
		if g == nil {
			return nil
		}
		if rows, columns := g.dims(); columns != 2 || rows != *count && !g.flat && *count > 0 {
			f.fail(" is %s, but must hold the least and the most of each of the %s, as in [[0, 100]]", g.shape(), plural(*count, thing))
			return nil
		}
		for j := range max(*count, len(g.rows)) {
			ends := [2]float64(g.rows[j%len(g.rows)])
			if ends[0] >= ends[1] && j < len(g.rows) {
				f.fail(" runs from %v to %v for %s %d; put the lower end first", ends[0], ends[1], thing, j+1)
			}
			for i, end := range ends {
				if math.Abs(end) >= limit.Magnitude {
					ends[i] = math.Inf(int(math.Copysign(1, end)))
				}
			}
			all = append(all, ends)
		}
		return all
	}
	pair := func(ends [2]float64) string {
		return strings.NewReplacer("+Inf", "inf", "Inf", "inf").Replace(numberList(ends[:]))
	}
	return listForm(read, pair, matrixSchema())
}

var infinity = regexp.MustCompile(`(?i)(np)?\.?\binf\b`)

// withFiniteEnds returns the node with the largest number in place of each inf.
func (n *node) withFiniteEnds() *node {
	out := *n
	out.text, out.items = infinity.ReplaceAllString(n.text, textfile.Format(limit.Magnitude)), nil
	for _, item := range n.items {
		out.items = append(out.items, item.withFiniteEnds())
	}
	return &out
}

// tracked is sensors by name or number. An empty list is none.
func tracked() form[[]string] {
	as := columns()
	as.read = func(f field) []string {
		if f.present() && f.kind == list && len(f.items) == 0 {
			return nil
		}
		return f.columns()
	}
	return as
}

// forEachInput is a value for each input, or one for all.
func (s *Spec) forEachInput(f field) []float64 {
	if f.present() && f.kind == scalar && (!strings.ContainsAny(f.text, " [") || f.isLone()) {
		return slices.Repeat([]float64{f.number(0, "", func(float64) bool { return true })}, max(1, s.Inputs))
	}
	return f.vector(s.Inputs, "inputs")
}

func (s *Spec) checkController(f field, ctx Context) {
	c := s.Controller
	if c.Sensitivity > 0 && c.Sensitivity < 1.05 {
		f.get("sensitivity").fail(" is %v, but must be at least 1.05", c.Sensitivity)
	} else if c.Sensitivity > 0 && !c.PID {
		f.get("sensitivity").warn(" has no effect without --pid (controller.form)")
	}
	if slices.Contains(c.Rate, 0) {
		f.get("rate").fail(" holds 0, but must be positive")
	}
	for j, v := range c.Safe[:min(len(c.Safe), len(c.Limits))] {
		if v < c.Limits[j][0] || v > c.Limits[j][1] {
			f.get("safe").fail(" is %v for input %d, which is outside controller.limits", v, j+1)
		}
	}
	if ctx.Job != Design || ctx.hasLog {
		return
	}
	if s.Plant != nil && s.Plant.Dt == 0 {
		f.get("dt").required("with no log, it is the time between the controller's samples; or give a log with --data")
	}
	for _, name := range []string{"order", "delay"} {
		if unused := f.get(name); unused.present() && !sameKey(unused.text, "auto") {
			unused.warn(" has no effect without a log; the plant's own is used")
		}
	}
}
