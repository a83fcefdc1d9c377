package result

import "math"

// A Law is the whole controller, as an observer. With v for the delayed inputs, and
// all signals taken from the operating point, each sample does
//
//	x += Change·x + L(y − Cx − Dv)
//	sums += y − r, for the tracked sensors
//	u = limit(−Kx − KPast·(earlier inputs) − KSum·sums + KSetpoint·r)
//	sums += Unwind·(what the limits cut off), if too few inputs are free
//	x += Bv
//
// Change is A − I, which keeps the digits of slow modes in single precision. The package
// rig/law has every step, with the start and the checks.
type Law struct {
	Y0     []float64 `json:"y0"`
	U0     []float64 `json:"u0"`
	Delays []int     `json:"delays"` // in samples
	Track  []int     `json:"track"`  // sensors, from 1
	Limits Ends      `json:"limits"`

	// Each of these may be nil.
	Rate  []float64    `json:"rate,omitempty"`  // the most change of each input in a sample
	Valid Ends         `json:"valid,omitempty"` // of each reading
	Safe  []float64    `json:"safe,omitempty"`  // the inputs while a sensor is lost
	Range [][2]float64 `json:"range,omitempty"` // the readings that the verdict covers

	Shift   Matrix   `json:"shift,omitempty"` // of the readings by the last inputs
	Shaping *Shaping `json:"shaping,omitempty"`

	// Ease is what a sample leaves of a change of the setpoints, or 0 if they act at once.
	Ease    float64  `json:"ease,omitempty"`
	Forward *Forward `json:"forward,omitempty"`

	// With PID, which has a loop for each tracked sensor, the law has no observer and no gains above.
	PID []PID   `json:"pid,omitempty"`
	Dt  float64 `json:"dt,omitempty"` // for those

	// Rest gives the inputs that hold the plant at some readings, and Hold at some setpoints. Fade
	// is what a sample leaves of a takeover. Format 1 may lack the three.
	Rest Matrix  `json:"rest,omitempty"`
	Hold Matrix  `json:"hold,omitempty"`
	Fade float64 `json:"fade,omitempty"`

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

// Forward acts on the measured disturbances d, which follow the sensors in a law's readings. It steers a copy of the
// model, whose inputs are its own a and then d, and a is added to the law's inputs:
//
//	a = KMeasured·d − Kx − KPast·(earlier inputs),   x += Change·x + Bv.
type Forward struct {
	Delays    []int  `json:"delays"`
	Change    Matrix `json:"change"`
	B         Matrix `json:"B"`
	K         Matrix `json:"K"`
	KPast     Matrix `json:"K_past"`
	KMeasured Matrix `json:"K_measured"`
	Steady    Matrix `json:"steady"` // the a that a constant d comes to
}

// Sensors returns how many of the readings are no measured disturbance.
func (l *Law) Sensors() int {
	if l.Forward == nil {
		return len(l.Y0)
	}
	return len(l.Y0) + len(l.U0) - len(l.Forward.Delays)
}

// Patience is how many bad readings in succession make a sensor lost.
const Patience = 10

// Format returns the oldest format whose readers would export the law rightly.
func (l *Law) Format() int {
	if l.Rate != nil || l.Valid != nil || l.Safe != nil || l.Shift != nil || l.Shaping != nil || l.Ease != 0 || l.Forward != nil || l.PID != nil {
		return DesignFormat
	}
	return 1
}

// Ends are the least and the most of each of some signals, or nil. An end may not exist.
type Ends [][2]Number

// NewEnds takes ends that may be infinite.
func NewEnds(all [][2]float64) (ends Ends) {
	for _, pair := range all {
		ends = append(ends, [2]Number{Number(pair[0]), Number(pair[1])})
	}
	return ends
}

// Of returns those of one signal, which may be infinite.
func (e Ends) Of(i int) (low, high float64) {
	low, high = math.Inf(-1), math.Inf(1)
	if i < len(e) && e[i][0].Exists() {
		low = float64(e[i][0])
	}
	if i < len(e) && e[i][1].Exists() {
		high = float64(e[i][1])
	}
	return low, high
}
