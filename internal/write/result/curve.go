package result

import "iter"

// A Table is the broken line through some points, whose X rise. It goes on straight at its ends.
type Table struct {
	X []float64 `json:"x,omitempty"`
	Y []float64 `json:"y,omitempty"`
}

// At returns its value.
func (t Table) At(x float64) float64 {
	k := 1
	for k < len(t.X)-1 && x > t.X[k] {
		k++
	}
	return t.Y[k-1] + (x-t.X[k-1])*(t.Y[k]-t.Y[k-1])/(t.X[k]-t.X[k-1])
}

// Inverse returns the table with X and Y exchanged.
func (t Table) Inverse() Table { return Table{t.Y, t.X} }

// Mapped returns the table in other coordinates.
func (t Table) Mapped(x, y func(float64) float64) (out Table) {
	for i := range t.X {
		out.X, out.Y = append(out.X, x(t.X[i])), append(out.Y, y(t.Y[i]))
	}
	return out
}

// Ramp returns a sign that is softened: it goes from −size to size within a band either side of a centre.
func Ramp(centre, band, size float64) Table {
	return Table{[]float64{centre - 2*band, centre - band, centre + band, centre + 2*band}, []float64{-size, -size, size, size}}
}

// A Nonlinearity is a part of a model that is not linear.
type Nonlinearity struct {
	Kind   string `json:"kind"`
	Signal string `json:"signal"`
	Table
	Edges []float64 `json:"edges,omitempty"` // of a dead zone, or of the inputs that do not saturate
	Size  float64   `json:"size,omitempty"`  // of friction as an input, or of play either way as a reading
}

// The kinds of curve, and what their tables give.
const (
	DeadZone    = "dead-zone"  // the effect of an input
	Saturation  = "saturation" // the same
	InputCurve  = "input"      // the same
	Force       = "force"      // the effect that holds a reading
	Schedule    = "gain"       // the factor on the inputs' effect at a reading
	SensorCurve = "sensor"     // the reading for that of a linear sensor
	Friction    = "friction"
	Play        = "play"
)

// String describes the nonlinearity as a noun phrase.
func (c Nonlinearity) String() string {
	switch c.Kind {
	case DeadZone:
		return "a dead zone of " + c.Signal + " from " + c.edges()
	case Saturation:
		return "saturation of " + c.Signal + " outside " + c.edges()
	case InputCurve:
		return "a curve at the input " + c.Signal + ", such as a valve has"
	case Force:
		return "a force that depends on " + c.Signal + ", such as gravity or an outflow"
	case Schedule:
		return "a gain that changes with " + c.Signal
	case SensorCurve:
		return "a curve at the sensor " + c.Signal
	case Friction:
		return "dry friction, which takes an input of " + significant(c.Size, valueDigits) + " to overcome"
	}
	return "backlash of ±" + significant(c.Size, valueDigits) + " in " + c.Signal
}

func (c Nonlinearity) edges() string {
	return significant(c.Edges[0], valueDigits) + " to " + significant(c.Edges[1], valueDigits)
}

// Shaping holds the tables with which a law of one sensor and one input undoes a plant's curves. With z
// for the reading and r for the setpoint after Sensor, and w for what the linear law wants,
//
//	Input(u) = w·Scale(z) + Need(z) + Drag(r) + Push(r − z).
//
// All are in departures from the operating point, and all but Hold may be nil.
type Shaping struct {
	Sensor *Table `json:"sensor,omitempty"`
	Input  *Table `json:"input,omitempty"`
	Scale  *Table `json:"scale,omitempty"`
	Need   *Table `json:"need,omitempty"`
	Drag   *Table `json:"drag,omitempty"`
	Push   *Table `json:"push,omitempty"`
	Hold   Table  `json:"hold"` // the u that holds each z
}

// Tables returns those that exist, by name.
func (s *Shaping) Tables() iter.Seq2[string, Table] {
	return func(yield func(string, Table) bool) {
		for i, t := range []*Table{s.Sensor, s.Input, s.Scale, s.Need, s.Drag, s.Push, &s.Hold} {
			if t != nil && !yield([]string{"sensor", "input", "scale", "need", "drag", "push", "hold"}[i], *t) {
				return
			}
		}
	}
}
