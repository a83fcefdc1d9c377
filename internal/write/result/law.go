package result

import "math"

// A Law holds the constants of the whole controller, as it runs on a rig.
//
// Unless it is a PID, the controller is an observer with state feedback and integral
// action. Let v be the delayed inputs, s the integrators, and every signal a deviation
// from the operating point. At each sample it computes
//
//	x += Change·x + L(y − Cx − Dv)
//	s += y − r, for the tracked sensors
//	u  = limit(−Kx − KPast·(earlier inputs) − KSum·s + KSetpoint·r)
//	s += Unwind·(what the limits cut off), if too few inputs are within their limits
//	x += Bv.
//
// Change is A − I. The A of a slow mode is close to 1, and would lose its digits in single
// precision. Package rig/law has every step, with the start and the checks of the readings.
type Law struct {
	// Y0 and U0 are the operating point. In Y0, any measured disturbances follow the sensors.
	Y0 []float64 `json:"y0"`
	U0 []float64 `json:"u0"`

	Delays []int `json:"delays"` // of each input, in samples
	Track  []int `json:"track"`  // the sensors that follow a setpoint, counted from 1
	Limits Ends  `json:"limits"` // of each input

	// Each of these may be nil.
	Rate  []float64    `json:"rate,omitempty"`  // the largest change of each input in one sample
	Valid Ends         `json:"valid,omitempty"` // a reading outside these is skipped
	Safe  []float64    `json:"safe,omitempty"`  // the inputs while a sensor is lost
	Range [][2]float64 `json:"range,omitempty"` // the readings that the verdict covers

	// Feedthrough is the direct gain from the last inputs to the readings, or nil.
	Feedthrough Matrix `json:"shift,omitempty"`

	// Shaping compensates the plant's nonlinearities. It is nil for a linear law.
	Shaping *Shaping `json:"shaping,omitempty"`

	// SetpointPole is the pole of a first-order filter on the setpoints. With 0 they act at once.
	SetpointPole float64 `json:"ease,omitempty"`

	// Forward is nil unless some disturbances are measured.
	Forward *Forward `json:"forward,omitempty"`

	// PID has a loop for each tracked sensor, with the sample time Dt. If it is not nil, the
	// law has no observer, and the matrices from Change on are nil.
	PID []PID   `json:"pid,omitempty"`
	Dt  float64 `json:"dt,omitempty"`

	// Rest maps readings, and Hold maps setpoints, to the inputs that hold the plant there.
	// After a takeover, the offsets that made it bumpless shrink by the factor Fade at each
	// sample. A design of format 1 may lack all three.
	Rest Matrix  `json:"rest,omitempty"`
	Hold Matrix  `json:"hold,omitempty"`
	Fade float64 `json:"fade,omitempty"`

	// These are the matrices of the equations above.
	Change    Matrix `json:"change"`
	B         Matrix `json:"B"`
	C         Matrix `json:"C"`
	D         Matrix `json:"D"`
	L         Matrix `json:"L"`
	K         Matrix `json:"K"`
	KPast     Matrix `json:"K_past"`
	KSum      Matrix `json:"K_sum"`
	KSetpoint Matrix `json:"K_setpoint"`
	Unwind    Matrix `json:"unwind"`
}

// Forward is the feedforward from the measured disturbances d. It steers a copy of the
// model, whose inputs are its own action a and then d. With v for those inputs after their
// delays, it computes
//
//	a  = KMeasured·d − Kx − KPast·(earlier inputs)
//	x += Change·x + Bv,
//
// and a is added to the law's inputs.
type Forward struct {
	Delays    []int  `json:"delays"` // of a and then d, in samples
	Change    Matrix `json:"change"`
	B         Matrix `json:"B"`
	K         Matrix `json:"K"`
	KPast     Matrix `json:"K_past"`
	KMeasured Matrix `json:"K_measured"`
	Steady    Matrix `json:"steady"` // maps a constant d to the a at which the copy settles
}

// BadReadingsUntilLost is the number of bad readings in a row after which a sensor counts as lost.
const BadReadingsUntilLost = 10

// Sensors returns the number of readings that are sensors, and not measured disturbances.
func (l *Law) Sensors() int {
	if l.Forward == nil {
		return len(l.Y0)
	}
	disturbances := len(l.Forward.Delays) - len(l.U0)
	return len(l.Y0) - disturbances
}

// IsLimited reports whether the inputs have limits or a rate limit.
func (l *Law) IsLimited() bool { return l.Limits != nil || l.Rate != nil }

// Format returns the oldest format of design.json that can hold the law. A release that
// knows only format 1 would ignore the later fields, and export a wrong controller.
func (l *Law) Format() int {
	hasSafeguards := l.Rate != nil || l.Valid != nil || l.Safe != nil
	hasCompensation := l.Feedthrough != nil || l.Shaping != nil || l.Forward != nil
	hasNewForm := l.SetpointPole != 0 || l.PID != nil
	if hasSafeguards || hasCompensation || hasNewForm {
		return DesignFormat
	}
	return 1
}

// Ends hold a lower and an upper bound for each of some signals. A bound that does not
// exist leaves that side open, and nil bounds nothing.
type Ends [][2]Number

// NewEnds converts pairs of bounds, which may be infinite.
func NewEnds(bounds [][2]float64) Ends {
	var ends Ends
	for _, pair := range bounds {
		ends = append(ends, [2]Number{Number(pair[0]), Number(pair[1])})
	}
	return ends
}

// Of returns the bounds of signal i. A side that is open is infinite.
func (e Ends) Of(i int) (low, high float64) {
	low, high = math.Inf(-1), math.Inf(1)
	if i >= len(e) {
		return low, high
	}
	if e[i][0].Exists() {
		low = float64(e[i][0])
	}
	if e[i][1].Exists() {
		high = float64(e[i][1])
	}
	return low, high
}
