package law

import (
	"fmt"
	"slices"
	"strings"

	"rpi/internal/write/result"
)

// features tells law.tmpl which of its optional steps a law needs. Its methods write
// the expressions that compensate for a plant's static nonlinearities.
type features struct {
	PID              bool // The feedback is a PID, and not an observer with a regulator.
	Tracks           bool // Some sensors have setpoints.
	SpareInputs      bool // There are more inputs than setpoints.
	FiltersSetpoints bool // Changes of the setpoints pass through a first-order filter.

	RateLimits bool // The change of the inputs in one sample is limited.
	SafeInputs bool // The spec gives the inputs to apply while a sensor is lost.
	Range      bool // The range of readings that the verdict covers is known.

	// Lag is the number of earlier samples of the inputs that the observer keeps.
	Lag int
	// Direct is set if a delayed input affects the reading in the sample in which it
	// arrives, as it does when the dead time ends between two samples.
	Direct bool
	// Feedthrough is set if the last input affects the reading, bypassing the dead time.
	Feedthrough bool

	Feedforward      bool // The law acts on measured disturbances.
	FeedforwardDelay bool // The feedforward has a gain on its own earlier inputs.

	tables map[string]bool // the names of the lookup tables in result.Shaping
}

func featuresOf(l *result.Law) features {
	f := features{
		PID:              len(l.PID) > 0,
		Tracks:           len(l.Track) > 0,
		SpareInputs:      len(l.Track) < len(l.U0),
		FiltersSetpoints: l.SetpointPole != 0,
		RateLimits:       len(l.Rate) > 0,
		SafeInputs:       len(l.Safe) > 0,
		Range:            len(l.Range) > 0,
		Lag:              slices.Max(l.Delays),
		Direct:           isNonzero(l.D),
		Feedthrough:      len(l.Feedthrough) > 0,
		Feedforward:      l.Forward != nil,
		FeedforwardDelay: l.Forward != nil && len(l.Forward.KPast) > 0,
		tables:           map[string]bool{},
	}
	if l.Feedthrough != nil {
		f.Lag = max(1, f.Lag)
	}
	if l.Shaping != nil {
		for name, table := range l.Shaping.Tables() {
			f.tables[name] = table.X != nil
		}
	}
	return f
}

func isNonzero(a result.Matrix) bool {
	return slices.ContainsFunc(slices.Concat(a...), func(v float64) bool { return v != 0 })
}

// Has reports whether the law has the named lookup table.
func (f features) Has(table string) bool { return f.tables[table] }

// lookup returns the expression table(x), or x itself if the law has no such table.
func (f features) lookup(table, x string) string {
	if !f.Has(table) {
		return x
	}
	return fmt.Sprintf("curve(%[1]s_x, %[1]s_y, %s)", table, x)
}

// inverseLookup returns the expression table⁻¹(y), or y itself if the law has no such table.
func (f features) inverseLookup(table, y string) string {
	if !f.Has(table) {
		return y
	}
	return fmt.Sprintf("curve(%[1]s_y, %[1]s_x, %s)", table, y)
}

// Linearized returns the expression for a reading or a setpoint as a linear sensor
// would give it.
func (f features) Linearized(value string) string { return f.lookup("sensor", value) }

// Compensation returns the expression for the input that offsets a force which depends
// on the reading, dry friction, and backlash. It is "" if the law offsets none of them.
func (f features) Compensation() string {
	setpoints := "0"
	if f.Tracks {
		setpoints = "setpoints"
	}

	var terms []string
	if f.Has("need") {
		terms = append(terms, f.lookup("need", "sensed"))
	}
	if f.Has("drag") && f.Tracks {
		terms = append(terms, f.lookup("drag", setpoints))
	}
	if f.Has("push") {
		terms = append(terms, f.lookup("push", setpoints+"-sensed"))
	}
	return strings.Join(terms, " + ")
}

// PlantInput returns the expression for the input u that has the effect w on the
// linear part of the plant:
//
//	u = u_rest + input⁻¹(scale·w + u_compensation + u_feedforward).
//
// The terms that the law lacks are left out.
func (f features) PlantInput(w string) string {
	if f.Has("scale") {
		w = "scale*(" + w + ")"
	}
	if f.Compensation() != "" {
		w += " + u_compensation"
	}
	if f.Feedforward {
		w += " + u_feedforward"
	}
	return "u_rest + (" + f.inverseLookup("input", w) + ")"
}

// LastEffect returns the expression for the effect w of the last input u on the linear
// part of the plant. It is the inverse of PlantInput:
//
//	w = (input(u − u_rest) − u_compensation − u_feedforward) / scale.
func (f features) LastEffect() string {
	w := f.lookup("input", "last-u_rest")
	if f.Compensation() != "" {
		w += " - u_compensation"
	}
	if f.Feedforward {
		w += " - u_feedforward"
	}
	if f.Has("scale") {
		w = "(" + w + ")/scale"
	}
	return w
}
