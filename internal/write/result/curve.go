package result

import "iter"

// A Table is the piecewise linear function through the points (X[i], Y[i]). It has at
// least two points, and X is increasing. Beyond its ends it extends its outer segments.
type Table struct {
	X []float64 `json:"x,omitempty"`
	Y []float64 `json:"y,omitempty"`
}

// At returns the value of the function at x.
func (t Table) At(x float64) float64 {
	k := 1 // the right end of the segment for x
	for k < len(t.X)-1 && x > t.X[k] {
		k++
	}
	return t.Y[k-1] + (x-t.X[k-1])*(t.Y[k]-t.Y[k-1])/(t.X[k]-t.X[k-1])
}

// Inverse returns the inverse of an increasing function. It shares its points with t.
func (t Table) Inverse() Table { return Table{X: t.Y, Y: t.X} }

// Mapped returns a new table, with mapX applied to each X and mapY to each Y.
func (t Table) Mapped(mapX, mapY func(float64) float64) Table {
	var mapped Table
	for i := range t.X {
		mapped.X = append(mapped.X, mapX(t.X[i]))
		mapped.Y = append(mapped.Y, mapY(t.Y[i]))
	}
	return mapped
}

// Ramp returns a continuous form of size·sign(x − centre). It goes linearly from −size to
// size between centre − band and centre + band, and is constant outside.
func Ramp(centre, band, size float64) Table {
	return Table{
		X: []float64{centre - 2*band, centre - band, centre + band, centre + 2*band},
		Y: []float64{-size, -size, size, size},
	}
}

// A Nonlinearity is a part of a model that is not linear.
type Nonlinearity struct {
	Kind   string `json:"kind"`
	Signal string `json:"signal"` // the name of the input or the sensor that it belongs to
	Table

	// Edges are the two ends of a dead zone, or of the range in which an input does not
	// saturate.
	Edges []float64 `json:"edges,omitempty"`

	// Size is the input that overcomes friction, or half the width of a backlash in the
	// units of the reading.
	Size float64 `json:"size,omitempty"`

	// Effect is nil if the model cannot be fitted without the term, and in older files.
	Effect *Effect `json:"effect,omitempty"`
}

// An Effect says how much a nonlinear term matters. It holds the model's RMS error on rows that
// were left out of the fit, with the term and without it, in the units of the reading.
type Effect struct {
	ErrorWith    float64 `json:"error_with"`
	ErrorWithout float64 `json:"error_without"`
}

// The kinds of nonlinearity.
const (
	// The tables of these map an input to its effect on the linear part of the model.
	DeadZone   = "dead-zone"
	Saturation = "saturation"
	InputCurve = "input"

	// Force maps a reading to the effect that holds the plant there.
	Force = "force"

	// Schedule maps a reading to the factor on the input's effect there.
	Schedule = "gain"

	// SensorCurve maps what a linear sensor would read to what the real one reads.
	SensorCurve = "sensor"

	// Friction is dry (Coulomb) friction. It is described by its Size.
	Friction = "friction"

	// Backlash is the slack in a gear or a linkage. It is described by its Size.
	Backlash = "play"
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

// lines returns the description of the nonlinearity, and then that of its effect if it has one.
func (c Nonlinearity) lines() []string {
	if c.Effect == nil {
		return []string{c.String()}
	}
	with, without := significant(c.Effect.ErrorWith, roughDigits), significant(c.Effect.ErrorWithout, roughDigits)
	return []string{c.String(), "it lowers the RMS error on held-out rows from " + without + " to " + with}
}

// edges formats the two edges as an interval.
func (c Nonlinearity) edges() string {
	return significant(c.Edges[0], valueDigits) + " to " + significant(c.Edges[1], valueDigits)
}

// Shaping holds the tables with which a law of one sensor and one input compensates the
// plant's nonlinearities. Let z and r be the reading and the setpoint after the table
// Sensor, and w the output of the linear controller. The input u then satisfies
//
//	Input(u) = w·Scale(z) + Need(z) + Drag(r) + Push(r − z).
//
// Every signal is a deviation from the operating point. A table that is nil drops out of
// the equation.
type Shaping struct {
	Sensor *Table `json:"sensor,omitempty"`
	Input  *Table `json:"input,omitempty"`
	Scale  *Table `json:"scale,omitempty"`
	Need   *Table `json:"need,omitempty"`
	Drag   *Table `json:"drag,omitempty"`
	Push   *Table `json:"push,omitempty"`

	// Hold maps z to the input that holds the plant there. It is used while the sensor is lost.
	Hold Table `json:"hold"`
}

// Tables yields the tables that are not nil, with their names in JSON.
func (s *Shaping) Tables() iter.Seq2[string, Table] {
	return func(yield func(string, Table) bool) {
		all := []struct {
			name  string
			table *Table
		}{
			{"sensor", s.Sensor},
			{"input", s.Input},
			{"scale", s.Scale},
			{"need", s.Need},
			{"drag", s.Drag},
			{"push", s.Push},
			{"hold", &s.Hold},
		}
		for _, named := range all {
			if named.table != nil && !yield(named.name, *named.table) {
				return
			}
		}
	}
}
