package law

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"rpi/internal/write/result"
)

// parts is what law.tmpl asks of a law.
type parts struct {
	*result.Law
	Lag    int
	Direct bool // an input shows in the sample in which it arrives
	Spare  bool // there are more inputs than setpoints
	Curved bool
}

func isNonzero(a result.Matrix) bool {
	return slices.ContainsFunc(slices.Concat(a...), func(v float64) bool { return v != 0 })
}

func partsOf(l *result.Law) parts {
	p := parts{Law: l, Lag: slices.Max(l.Delays), Direct: isNonzero(l.D), Spare: len(l.Track) < len(l.U0), Curved: l.Shaping != nil}
	if l.Shift != nil {
		p.Lag = max(1, p.Lag)
	}
	return p
}

// Has reports whether the law has a table.
func (p parts) Has(table string) bool {
	return p.Curved && maps.Collect(p.Shaping.Tables())[table].X != nil
}

// through returns the text of a value after a table, if the law has it.
func (p parts) through(table, from, to, value string) string {
	if !p.Has(table) {
		return value
	}
	return fmt.Sprintf("curve(%s_%s, %[1]s_%[3]s, %s)", table, from, to, value)
}

// Sensed returns a reading or a setpoint as a linear sensor would give it.
func (p parts) Sensed(value string) string { return p.through("sensor", "x", "y", value) }

// Extra returns the sum of what the curves take, or "".
func (p parts) Extra() string {
	var terms []string
	setpoints := map[bool]string{true: "setpoints", false: "0"}[p.Track != nil]
	for _, term := range [][2]string{{"need", "sensed"}, {"drag", setpoints}, {"push", setpoints + "-sensed"}} {
		if p.Has(term[0]) && (p.Track != nil || term[0] != "drag") {
			terms = append(terms, p.through(term[0], "x", "y", term[1]))
		}
	}
	return strings.Join(terms, " + ")
}

// Input returns the input under which the plant's linear part gets a value.
func (p parts) Input(value string) string {
	if p.Has("scale") {
		value = "scale*(" + value + ")"
	}
	if p.Extra() != "" {
		value += " + extra"
	}
	if p.Forward != nil {
		value += " + ahead"
	}
	return "u_rest + (" + p.through("input", "y", "x", value) + ")"
}

// Effect returns what the linear part gets under the last input. It undoes Input.
func (p parts) Effect() string {
	value := p.through("input", "x", "y", "last-u_rest")
	if p.Extra() != "" {
		value += " - extra"
	}
	if p.Forward != nil {
		value += " - ahead"
	}
	if p.Has("scale") {
		return "(" + value + ")/scale"
	}
	return value
}
