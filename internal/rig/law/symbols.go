package law

import (
	"math"
	"slices"

	"rpi/internal/numeric/matrix"
	"rpi/internal/write/result"
)

// symbols returns every variable that law.tmpl may use for a law. Exported code declares
// those that it needs in this order, under these names and with these comments.
//
// The names are released, since a user's program can refer to them.
func symbols(l *result.Law, f features) []*Variable {
	t := symbolTable{law: l}
	t.addArguments()
	t.addSignals()
	t.addBounds()
	t.addTransitions()
	if f.PID {
		t.addPID()
	} else {
		t.addObserver(f.Lag)
		t.addRegulator()
	}
	if f.Feedforward {
		t.addFeedforward()
	}
	if l.Shaping != nil {
		t.addLookupTables()
	}
	return t.variables
}

// A symbolTable collects the variables of a law.
type symbolTable struct {
	law       *result.Law
	variables []*Variable
}

// addArguments adds the arguments of the procedures, the bits of the status, and the counts.
func (t *symbolTable) addArguments() {
	l := t.law
	t.add(Variable{Name: "y", Role: Argument, Size: len(l.Y0)})
	t.add(Variable{Name: "r", Role: Argument, Size: len(l.Track)})
	t.add(Variable{Name: "u", Role: Argument, Size: len(l.U0)})
	t.add(Variable{Name: "given", Role: Argument, Size: 1, Integer: true}) // whether the caller gave r
	t.add(Variable{Name: "status", Role: Argument, Size: 1, Integer: true})

	t.integer("AT_LIMIT", StatusBit, AtLimit)
	t.integer("SKIPPED", StatusBit, Skipped)
	t.integer("LOST", StatusBit, Lost)
	t.integer("OUTSIDE", StatusBit, Outside)

	t.integer("inputs", Literal, len(l.U0))
	t.integer("sensor_count", Literal, l.Sensors())
	t.integer("reading_count", Literal, len(l.Y0)) // the sensors and the measured disturbances
	t.integer("setpoint_count", Literal, len(l.Track))
	t.integer("patience", Literal, result.BadReadingsUntilLost)
}

// addSignals adds the operating point, and the state that every kind of law keeps.
func (t *symbolTable) addSignals() {
	l := t.law
	sensors, inputs, setpoints := l.Sensors(), len(l.U0), len(l.Track)
	t.vector("y_rest", "The readings and the inputs at the operating point.", l.Y0...)
	t.vector("u_rest", "", l.U0...)
	t.indices("sensors", "The positions of the sensors in y.", sensors, func(i int) int { return i })
	t.indices("tracked", "The sensor that each setpoint is for.", setpoints, func(i int) int { return l.Track[i] - 1 })

	t.integerState("phase", "0 before the first step, 1 to continue from the last inputs, 2 while running", 1)
	t.state("last", "the last inputs", inputs)
	t.state("readings", "the last good readings; signals from here on are relative to the operating point", len(l.Y0))
	t.integerState("seen", "whether each sensor has given a good reading yet", sensors)
	t.integerState("missed", "a count that rises by 1 at a bad reading, and falls by 2 at a good one", sensors)
	t.state("aim", "the last good setpoints", setpoints)
	t.state("gap", "the part of the setpoints that is not yet in effect", setpoints)
	t.state("aimed_before", "the setpoints of the previous sample", setpoints)
	t.state("carry", "the offset of the inputs that remains from a takeover", inputs)
}

// addBounds adds the ranges of the readings, the setpoints and the inputs.
func (t *symbolTable) addBounds() {
	l := t.law
	trackedRest := generate(len(l.Track), func(i int) float64 { return l.Y0[l.Track[i]-1] })
	t.bounds("y", "A reading outside these bounds is skipped.", l.Y0, l.Valid)
	t.bounds("r", "A setpoint outside these bounds is ignored.", trackedRest, nil)
	t.bounds("u", "The limits of the inputs.", l.U0, l.Limits)
	t.vector("u_change", "The largest change of each input in one sample.", l.Rate...)
	t.vector("u_safe", "The inputs to apply while a sensor is lost.", l.Safe...)

	least := generate(len(l.Range), func(i int) float64 { return l.Range[i][0] })
	most := generate(len(l.Range), func(i int) float64 { return l.Range[i][1] })
	t.vector("range_least", "The range of readings that the verdict covers.", least...)
	t.vector("range_most", "", most...)
}

// bounds adds the finite vectors name_least and name_most, for signals with the given
// values at the operating point. An end that is not given is put very far away.
func (t *symbolTable) bounds(name, comment string, operatingPoint []float64, given result.Ends) {
	// No true signal is this many times its usual size, and beyond that the law's
	// products would soon overflow in single precision.
	const largestRatio = 1e9

	least := make([]float64, len(operatingPoint))
	most := make([]float64, len(operatingPoint))
	for i, v := range operatingPoint {
		far := largestRatio * max(1, math.Abs(v))
		for _, covered := range t.law.Range {
			far = max(far, largestRatio*(covered[1]-covered[0]))
		}
		low, high := given.Of(i)
		least[i] = max(low, min(-far, high-far))
		most[i] = min(high, max(far, low+far))
	}
	t.vector(name+"_least", comment, least...)
	t.vector(name+"_most", "", most...)
}

// addTransitions adds the constants for a start, a lost sensor and a change of setpoint.
func (t *symbolTable) addTransitions() {
	l := t.law
	t.matrix("rest", "The gain from constant readings to the inputs that hold the plant there.", l.Rest)
	t.matrix("hold", "The gain from setpoints to the inputs that hold them without feedback.", l.Hold)
	t.vector("ease", "The pole of the filter on the setpoints.", l.SetpointPole)
	t.vector("fade", "The factor by which the offsets of a takeover decay in each sample.", l.Fade)
}

// addObserver adds the model and the observer's gain. The delay line holds the inputs
// of lag+1 samples, so that input j of d samples ago has the index d·m + j.
func (t *symbolTable) addObserver(lag int) {
	l := t.law
	m := len(l.U0)
	lineLength := m * (1 + lag)
	t.state("x", "the estimate of the plant's state", len(l.B))
	t.state("past", "the delay line of the inputs, newest first", lineLength)

	t.indices("delays", "Where each input leaves the delay line.", m,
		func(j int) int { return l.Delays[j]*m + j })
	t.indices("due", "The same positions, before the line is shifted for this sample.", m,
		func(j int) int { return max(0, l.Delays[j]-1)*m + j })
	t.indices("repeated", "The input that each entry of the delay line holds.", lineLength,
		func(i int) int { return i % m })

	t.matrix("change", "The model's A - I. Unlike A, it keeps slow modes accurate in single precision.", l.Change)
	t.matrix("drive", "The model's B.", l.B)
	t.matrix("sense", "The model's C.", l.C)
	t.matrix("direct", "The model's D, which acts on the delayed inputs.", l.D)
	t.matrix("shift", "The direct feedthrough from the last inputs to the readings.", onDelayLine(l.Feedthrough))
	t.matrix("correct", "The observer's gain L.", l.L)
}

// addRegulator adds the gains of the state feedback, and the constants that start it.
func (t *symbolTable) addRegulator() {
	l := t.law
	t.state("sums", "the integrators: each is the sum of reading - setpoint", len(l.Track))
	t.matrix("gain", "The regulator's gain K on the estimated state.", l.K)
	t.matrix("gain_past", "The gain on the inputs that are still in the delay line.", onDelayLine(l.KPast))
	t.matrix("gain_sum", "The gain on the integrators.", l.KSum)
	t.matrix("gain_setpoint", "The gain on the setpoints.", l.KSetpoint)
	t.matrix("unwind", "The anti-windup gain, from what the limits cut off to the integrators.", l.Unwind)

	s := steadyStateOf(l)
	t.matrix("settled_y", "The steady state of the estimate, per unit of constant readings and inputs.", s.estimateY)
	t.matrix("settled_u", "", s.estimateU)
	t.matrix("balance_y", "The steady state of the integrators, in the same way.", s.integratorsY)
	t.matrix("balance_u", "", s.integratorsU)
}

// onDelayLine pads a gain of one column with a column of zeros. It would otherwise become
// a vector, and scale each entry of the delay line where it should multiply the first.
func onDelayLine(gain result.Matrix) result.Matrix {
	if len(gain) == 0 || len(gain[0]) > 1 {
		return gain
	}
	return matrix.Rows(matrix.Padded(matrix.FromRows(gain), len(gain), 2))
}

// addPID adds a PID for each setpoint, discretized by backward differences:
//
//	I ← I + ki·dt·(r − y)
//	D ← (filter·D − kd·(y − y_before)) / (filter + dt)
//	u = kp·(weight·r − y) + I + D
//
// The anti-windup is back-calculation, with a tracking time of half the integral time.
func (t *symbolTable) addPID() {
	l := t.law
	loops := len(l.PID)
	t.state("integral", "the integral term of each loop", loops)
	t.state("derivative", "the filtered derivative term of each loop", loops)
	t.state("before", "the previous reading of each loop", loops)
	t.indices("loops", "The input that each loop drives.", loops, func(i int) int { return i })

	gain := func(name, comment string, value func(p result.PID) float64) {
		t.vector(name, comment, generate(loops, func(i int) float64 { return value(l.PID[i]) })...)
	}
	gain("kp", "The proportional gain.",
		func(p result.PID) float64 { return p.Kp })
	gain("weight", "The weight of the setpoint in the proportional term.",
		func(p result.PID) float64 { return p.Weight })
	gain("ki_dt", "The integral gain times the sample time, ki * dt.",
		func(p result.PID) float64 { return p.Ki * l.Dt })
	gain("kd_filtered", "The gain of the filtered derivative, kd / (filter + dt).",
		func(p result.PID) float64 { return p.Kd / (p.Filter + l.Dt) })
	gain("filter_keeps", "The pole of the derivative's filter, filter / (filter + dt).",
		func(p result.PID) float64 { return p.Filter / (p.Filter + l.Dt) })
	gain("unwind", "The anti-windup gain, min(1, 2 * dt / Ti).",
		func(p result.PID) float64 { return min(1, 2*l.Dt/p.Ti) })
	t.matrix("route", "The map from the outputs of the loops to the inputs.", identityColumns(len(l.U0), 0, loops))
}

// addFeedforward adds the copy of the model that the measured disturbances drive. Its
// inputs are the feedforward's own, followed by the disturbances.
func (t *symbolTable) addFeedforward() {
	l, f := t.law, t.law.Forward
	m := len(l.U0)
	width := len(f.Delays)
	disturbances := width - m
	t.state("measured_first", "the measured disturbances at the start", disturbances)
	t.state("ahead_x", "the state of the feedforward's model", len(f.B))
	t.state("ahead_past", "the delay line of that model's inputs, newest first", width*(1+slices.Max(f.Delays)))

	t.indices("measured", "The positions of the measured disturbances in y.", disturbances,
		func(i int) int { return l.Sensors() + i })
	t.indices("ahead_delays", "Where each input of the feedforward's model leaves its delay line.", width,
		func(j int) int { return f.Delays[j]*width + j })

	t.matrix("ahead_change", "The A - I and the B of the feedforward's model.", f.Change)
	t.matrix("ahead_drive", "", f.B)
	t.matrix("ahead_gain", "The feedforward's gain on that model's state.", f.K)
	t.matrix("ahead_gain_past", "The feedforward's gain on that model's delay line.", f.KPast)
	t.matrix("ahead_gain_measured", "The feedforward's gain on the measured disturbances.", f.KMeasured)
	t.matrix("steady", "The steady feedforward per unit of a constant disturbance.", f.Steady)
	t.matrix("from_inputs", "These two stack the feedforward and the disturbances in one vector.",
		identityColumns(width, 0, m))
	t.matrix("from_measured", "", identityColumns(width, m, disturbances))
}

// tableComments describes each lookup table of result.Shaping.
var tableComments = map[string]string{
	"sensor": "A table from the raw reading (x) to the reading of a linear sensor (y).",
	"input":  "A table from the input (x) to its effect on the plant (y).",
	"scale":  "A table from the reading (x) to the factor that offsets the change in gain (y).",
	"need":   "A table from the reading (x) to the input that offsets a nonlinear force (y).",
	"drag":   "A table from the setpoint (x) to the input that offsets dry friction (y).",
	"push":   "A table from the error (x) to an extra input against friction and backlash (y).",
	"hold":   "A table from the setpoint (x) to the input that holds it without feedback (y).",
}

// addLookupTables adds the tables that compensate for the plant's static nonlinearities.
func (t *symbolTable) addLookupTables() {
	for name, table := range t.law.Shaping.Tables() {
		t.vector(name+"_x", tableComments[name], table.X...)
		t.vector(name+"_y", "", table.Y...)
	}
}

func (t *symbolTable) add(v Variable) { t.variables = append(t.variables, &v) }

// vector adds a constant vector.
func (t *symbolTable) vector(name, comment string, values ...float64) {
	t.add(Variable{Name: name, Comment: comment, Size: len(values), Values: values})
}

// matrix adds a constant matrix. One of a single column is added as a vector, since its
// product with a vector of one entry is then the elementwise product.
func (t *symbolTable) matrix(name, comment string, rows result.Matrix) {
	v := Variable{Name: name, Comment: comment, Size: len(rows), Values: slices.Concat(rows...)}
	if len(rows) > 0 && len(rows[0]) > 1 {
		v.Columns = len(rows[0])
	}
	t.add(v)
}

// indices adds a constant vector of indices into another vector.
func (t *symbolTable) indices(name, comment string, size int, index func(i int) int) {
	values := generate(size, func(i int) float64 { return float64(index(i)) })
	t.add(Variable{Name: name, Comment: comment, Integer: true, Indices: true, Size: size, Values: values})
}

// integer adds a Literal or a StatusBit.
func (t *symbolTable) integer(name string, role Role, value int) {
	t.add(Variable{Name: name, Role: role, Integer: true, Size: 1, Values: []float64{float64(value)}})
}

// state adds a vector that is kept from one step to the next.
func (t *symbolTable) state(name, comment string, size int) {
	t.add(Variable{Name: name, Comment: comment, Role: State, Size: size})
}

// integerState adds flags or counts that are kept from one step to the next.
func (t *symbolTable) integerState(name, comment string, size int) {
	t.add(Variable{Name: name, Comment: comment, Role: State, Integer: true, Size: size})
}

// generate returns the vector value(0), …, value(size−1).
func generate(size int, value func(i int) float64) []float64 {
	values := make([]float64, size)
	for i := range values {
		values[i] = value(i)
	}
	return values
}

// identityColumns returns count columns of the identity of order n, starting at first.
func identityColumns(n, first, count int) result.Matrix {
	return matrix.Rows(matrix.Block(matrix.Identity(n), 0, first, n, count))
}
