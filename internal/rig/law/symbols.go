package law

import (
	"math"
	"slices"

	"rpi/internal/numeric/matrix"
	"rpi/internal/write/result"
)

// reach is how many times its own size a signal may be. Beyond that no reading is true, and
// products would soon overflow in single precision.
const reach = 1e9

// A table collects the variables that law.tmpl may use.
type table []*Variable

func (t *table) add(v Variable) { *t = append(*t, &v) }

func (t *table) vector(name, note string, values ...float64) {
	t.add(Variable{Name: name, Note: note, Size: len(values), Values: values})
}

// matrix adds one of a single column as a vector, which a vector of one entry then scales.
func (t *table) matrix(name, note string, rows result.Matrix) {
	v := Variable{Name: name, Note: note, Size: len(rows), Values: slices.Concat(rows...)}
	if len(rows) > 0 && len(rows[0]) > 1 {
		v.Columns = len(rows[0])
	}
	t.add(v)
}

func (t *table) places(name string, count int, place func(i int) int) {
	t.add(Variable{Name: name, Whole: true, Places: true, Size: count, Values: each(count, func(i int) float64 { return float64(place(i)) })})
}

func (t *table) number(name string, role Role, value int) {
	t.add(Variable{Name: name, Role: role, Whole: true, Size: 1, Values: []float64{float64(value)}})
}

func (t *table) state(name, note string, size int) {
	t.add(Variable{Name: name, Note: note, Role: State, Size: size})
}

func (t *table) flags(name, note string, size int) {
	t.add(Variable{Name: name, Note: note, Role: State, Whole: true, Size: size})
}

func each(count int, value func(i int) float64) []float64 {
	values := make([]float64, count)
	for i := range values {
		values[i] = value(i)
	}
	return values
}

func symbols(l parts) []*Variable {
	var t table
	t.signals(l)
	t.bounds(l)
	if l.PID != nil {
		t.pid(l)
	} else {
		t.observer(l)
	}
	if l.Forward != nil {
		t.forward(l)
	}
	if l.Curved {
		note := "The tables that undo the plant's curves."
		for name, curve := range l.Shaping.Tables() {
			t.vector(name+"_x", note, curve.X...)
			t.vector(name+"_y", "", curve.Y...)
			note = ""
		}
	}
	return t
}

func (t *table) signals(l parts) {
	p, m, tracked := l.Sensors(), len(l.U0), len(l.Track)
	for _, v := range []Variable{{Name: "y", Size: len(l.Y0)}, {Name: "r", Size: tracked}, {Name: "u", Size: m}, {Name: "given", Size: 1, Whole: true}, {Name: "status", Size: 1, Whole: true}} {
		v.Role = Argument
		t.add(v)
	}
	for name, bit := range map[string]int{"AT_LIMIT": AtLimit, "SKIPPED": Skipped, "LOST": Lost, "OUTSIDE": Outside} {
		t.number(name, Bit, bit)
	}
	for name, count := range map[string]int{"inputs": m, "sensor_count": p, "reading_count": len(l.Y0), "setpoint_count": tracked, "patience": result.Patience} {
		t.number(name, Number, count)
	}
	t.vector("y_rest", "The operating point.", l.Y0...)
	t.vector("u_rest", "", l.U0...)
	t.places("sensors", p, func(i int) int { return i })
	t.places("tracked", tracked, func(i int) int { return l.Track[i] - 1 })

	t.flags("phase", "0 at first, 1 to go on from the last input, and then 2", 1)
	t.state("last", "the last inputs", m)
	t.state("readings", "the last good ones; like all below, from the operating point", len(l.Y0))
	t.flags("seen", "whether a sensor has given any", p)
	t.flags("missed", "up by 1 for a bad reading, and down by 2 for a good one", p)
	t.state("aim", "the last good setpoints", tracked)
	t.state("gap", "what is still to be eased in of them", tracked)
	t.state("aimed_before", "the setpoints of the last sample", tracked)
	t.state("carry", "what is left of the inputs that were taken over", m)
}

func (t *table) bounds(l parts) {
	// ends returns the given ends of each signal, or else the farthest that can be computed with.
	ends := func(name, note string, rest []float64, given func(i int) (low, high float64)) {
		least, most := make([]float64, len(rest)), make([]float64, len(rest))
		for i, v := range rest {
			low, high := given(i)
			far := reach * max(1, math.Abs(v))
			for _, covered := range l.Range {
				far = max(far, reach*(covered[1]-covered[0]))
			}
			least[i], most[i] = max(low, min(-far, high-far)), min(high, max(far, low+far))
		}
		t.vector(name+"_least", note, least...)
		t.vector(name+"_most", "", most...)
	}
	ends("y", "A reading beyond these is skipped.", l.Y0, l.Valid.Of)
	ends("r", "", each(len(l.Track), func(i int) float64 { return l.Y0[l.Track[i]-1] }), result.Ends(nil).Of)
	ends("u", "The limits.", l.U0, l.Limits.Of)
	t.vector("u_change", "The most change in one sample.", l.Rate...)
	t.vector("u_safe", "The inputs while a sensor is lost.", l.Safe...)
	t.vector("range_least", "The readings that the verdict covers.", each(len(l.Range), func(i int) float64 { return l.Range[i][0] })...)
	t.vector("range_most", "", each(len(l.Range), func(i int) float64 { return l.Range[i][1] })...)
	t.matrix("rest", "The inputs that hold the plant at some readings, and at some setpoints.", l.Rest)
	t.matrix("hold", "", l.Hold)
	t.vector("ease", "What each sample leaves of a change of the setpoints.", l.Ease)
	t.vector("fade", "What each sample leaves of a takeover.", l.Fade)
}

func (t *table) observer(l parts) {
	m, s := len(l.U0), settle(l.Law)
	t.state("x", "the estimate of the plant's state", len(l.B))
	t.state("past", "the inputs, the newest first", m*(1+l.Lag))
	t.state("sums", "of the errors from the setpoints", len(l.Track))
	t.places("delays", m, func(j int) int { return l.Delays[j]*m + j })
	t.places("due", m, func(j int) int { return max(0, l.Delays[j]-1)*m + j })
	t.places("repeated", m*(1+l.Lag), func(i int) int { return i % m })
	t.matrix("change", "The model. This is its A less I, which keeps the digits of slow modes in single precision.", l.Change)
	t.matrix("drive", "", l.B)
	t.matrix("sense", "", l.C)
	t.matrix("direct", "", l.D)
	t.matrix("shift", "", onLine(l.Shift))
	t.matrix("correct", "The gains of the observer and of the regulator.", l.L)
	t.matrix("gain", "", l.K)
	t.matrix("gain_past", "", onLine(l.KPast))
	t.matrix("gain_sum", "", l.KSum)
	t.matrix("gain_setpoint", "", l.KSetpoint)
	t.matrix("unwind", "", l.Unwind)
	t.matrix("settled_y", "Where the estimate and the sums come to rest under constant readings and inputs.", s.stateY)
	t.matrix("settled_u", "", s.stateU)
	t.matrix("balance_y", "", s.sumsY)
	t.matrix("balance_u", "", s.sumsU)
}

// onLine keeps a gain on a delay line a matrix, since that line has more than one entry.
func onLine(gain result.Matrix) result.Matrix {
	if len(gain) == 0 || len(gain[0]) > 1 {
		return gain
	}
	return matrix.Rows(matrix.Padded(matrix.FromRows(gain), len(gain), 2))
}

func (t *table) pid(l parts) {
	count := len(l.PID)
	gains := func(name, note string, value func(p result.PID) float64) {
		t.vector(name, note, each(count, func(i int) float64 { return value(l.PID[i]) })...)
	}
	t.state("integral", "of each loop's error, times ki", count)
	t.state("derivative", "of its reading, times -kd", count)
	t.state("before", "its last reading", count)
	t.places("loops", count, func(i int) int { return i })
	gains("kp", "The PID: kp, the setpoint's weight, ki*dt, kd/(filter + dt) and filter/(filter + dt).", func(p result.PID) float64 { return p.Kp })
	gains("weight", "", func(p result.PID) float64 { return p.Weight })
	gains("ki_dt", "", func(p result.PID) float64 { return p.Ki * l.Dt })
	gains("kd_filtered", "", func(p result.PID) float64 { return p.Kd / (p.Filter + l.Dt) })
	gains("filter_keeps", "", func(p result.PID) float64 { return p.Filter / (p.Filter + l.Dt) })
	gains("unwind", "The share of what a limit cuts off that leaves the integral in each sample.", func(p result.PID) float64 { return min(1, 2*l.Dt/p.Ti) })
	t.matrix("route", "", matrix.Rows(matrix.Block(matrix.Identity(len(l.U0)), 0, 0, len(l.U0), count)))
}

func (t *table) forward(l parts) {
	f, m := l.Forward, len(l.U0)
	width := len(f.Delays)
	t.state("measured_first", "the measured disturbances at the start", width-m)
	t.state("ahead_x", "the state of the model that they drive", len(f.B))
	t.state("ahead_past", "its inputs, the newest first", width*(1+slices.Max(f.Delays)))
	t.places("measured", width-m, func(i int) int { return l.Sensors() + i })
	t.places("ahead_delays", width, func(j int) int { return f.Delays[j]*width + j })
	t.matrix("ahead_change", "The model with the measured disturbances, and the gains that steer it.", f.Change)
	t.matrix("ahead_drive", "", f.B)
	t.matrix("ahead_gain", "", f.K)
	t.matrix("ahead_gain_past", "", f.KPast)
	t.matrix("ahead_gain_measured", "", f.KMeasured)
	t.matrix("steady", "", f.Steady)
	t.matrix("from_inputs", "", matrix.Rows(matrix.Block(matrix.Identity(width), 0, 0, width, m)))
	t.matrix("from_measured", "", matrix.Rows(matrix.Block(matrix.Identity(width), 0, m, width, width-m)))
}
