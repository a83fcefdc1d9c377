package spec

import (
	"math"
	"regexp"
	"slices"
	"strings"

	"rpi/internal/read/limit"
	"rpi/internal/read/textfile"
)

// bounds is the form of a pair [minimum, maximum] for each signal, or one pair for them
// all. Either end may be infinite. The singular noun names the signals.
func bounds(signals *int, noun string) form[[][2]float64] {
	read := func(f field) [][2]float64 { return f.bounds(*signals, noun) }
	pairText := func(pair [2]float64) string {
		return strings.NewReplacer("+Inf", "inf", "Inf", "inf").Replace(numberList(pair[:]))
	}
	return listForm(read, pairText, matrixSchema())
}

// bounds reads a pair [minimum, maximum] for each signal. If the number of signals is still
// unknown, and so 0, it returns the pairs as they were given.
//
// The readers of numbers refuse infinity. So bounds replaces it in the text by the largest
// number that they allow, and turns that number back into infinity afterwards.
func (f field) bounds(signals int, noun string) [][2]float64 {
	if !f.present() {
		return nil
	}
	f.node = f.withoutInfinity()
	g := f.grid()
	if g == nil {
		return nil
	}

	rows, columns := g.dims()
	rowsFit := g.flat || signals == 0 || rows == signals
	if columns != 2 || !rowsFit {
		f.fail(" is %s, but must be one pair [minimum, maximum], as in [0, 100], or a pair for each %s",
			g.shape(), noun)
		return nil
	}

	var pairs [][2]float64
	for i, row := range g.rows {
		low, high := row[0], row[1]
		if low >= high {
			f.fail(" runs from %v to %v for %s %d; put the lower end first", low, high, noun, i+1)
		}
		pairs = append(pairs, [2]float64{restoreInfinity(low), restoreInfinity(high)})
	}
	if len(pairs) < signals {
		return slices.Repeat(pairs, signals) // The one pair holds for every signal.
	}
	return pairs
}

// infinity matches inf as MATLAB, YAML (.inf) and NumPy (np.inf) spell it.
var infinity = regexp.MustCompile(`(?i)(np)?\.?\binf\b`)

// withoutInfinity returns a copy of the node with limit.Magnitude in place of each inf.
func (n *node) withoutInfinity() *node {
	out := *n
	out.text = infinity.ReplaceAllString(n.text, textfile.Format(limit.Magnitude))
	out.items = nil
	for _, item := range n.items {
		out.items = append(out.items, item.withoutInfinity())
	}
	return &out
}

// restoreInfinity undoes withoutInfinity for one number.
func restoreInfinity(v float64) float64 {
	if math.Abs(v) >= limit.Magnitude {
		return math.Copysign(math.Inf(1), v)
	}
	return v
}

// trackedSensors is the form of controller.track. Unlike other lists of columns, it may be
// empty.
func trackedSensors() form[[]string] {
	as := columns()
	as.read = func(f field) []string {
		if f.is(list) && len(f.items) == 0 {
			return nil
		}
		return f.columns()
	}
	return as
}

// readInputValues reads a value for each input, or one value for them all.
func (s *Spec) readInputValues(f field) []float64 {
	if f.isOneNumber() {
		return slices.Repeat([]float64{f.anyNumber()}, max(1, s.Inputs))
	}
	return f.vector(s.Inputs, "input")
}

// minSensitivity is the lowest bound on the peak sensitivity that a spec may ask for. The
// sensitivity tends to 1 at high frequencies, so its peak is never less than that, and a
// bound close to 1 allows almost no feedback. The margin above 1 is a matter of judgement.
const minSensitivity = 1.05

// checkController checks the section controller.
func (s *Spec) checkController(f field, ctx Context) {
	c := s.Controller

	switch {
	case c.Sensitivity == 0:
	case c.Sensitivity < minSensitivity:
		f.get("sensitivity").fail(" is %v, but must be at least %v", c.Sensitivity, minSensitivity)
	case !c.PID:
		f.get("sensitivity").warn(" has no effect without --pid (controller.form)")
	}

	if slices.Contains(c.Rate, 0) {
		f.get("rate").fail(" holds 0, but must be positive")
	}

	for j := range min(len(c.Safe), len(c.Limits)) {
		low, high := c.Limits[j][0], c.Limits[j][1]
		if c.Safe[j] < low || c.Safe[j] > high {
			f.get("safe").fail(" is %v for input %d, which is outside controller.limits", c.Safe[j], j+1)
		}
	}

	if ctx.Job == Design && !ctx.hasLog {
		s.checkDesignForKnownPlant(f)
	}
}

// checkDesignForKnownPlant checks the section controller for a design that has no log.
func (s *Spec) checkDesignForKnownPlant(f field) {
	if s.Plant != nil && !s.IsDiscrete() {
		f.get("dt").require("give the controller's sample time, or give a log with --data")
	}
	for _, name := range []string{"order", "delay"} {
		unused := f.get(name)
		if unused.present() && !unused.isWord("auto") {
			unused.warn(" has no effect without a log; the design uses the %s of the plant", name)
		}
	}
}
