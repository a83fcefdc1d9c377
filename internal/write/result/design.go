package result

// DesignFormat is the newest format of design.json.
const DesignFormat = 2

// A Design is a digital controller with the evidence for it. It is the content of
// design.json. Every value is in the units of the log, or of the spec's plant if there
// is no log.
type Design struct {
	Format  int      `json:"format"`
	Name    string   `json:"name"`
	Dt      float64  `json:"dt"` // the controller's sample time
	Outputs []string `json:"outputs"`
	Inputs  []string `json:"inputs"`

	// Measured names the measured disturbances. They follow the sensors in the
	// controller's readings.
	Measured []string `json:"measured,omitempty"`

	Verdict  Verdict  `json:"verdict"`
	Doubts   []string `json:"doubts"`
	Warnings []string `json:"warnings"`
	Margins  Margins  `json:"margins"`

	// Retuning is the setting that rpi has changed because its default tuning failed, if any.
	Retuning *Retuning `json:"retuning,omitempty"`

	// Cost is the stationary mean of the cost on the model.
	Cost Number `json:"cost"`

	// Excess is J/J* − 1 on the true plant, where J is the controller's cost and J* is the
	// best cost there. It does not exist unless the true plant is known.
	Excess Number `json:"excess"`

	// Bound is the largest excess on the plants that the log allows. It does not exist if
	// the verdict rests on simulations of the nonlinear loop.
	Bound Number `json:"excess_bound"`

	// TrialError is the largest error that remained in the verdict's trial on any plant, as a share of
	// the range. It does not exist if a loop ran away. It is nil in files from before every design had
	// that trial, and in those only.
	TrialError *Number `json:"trial_error,omitempty"`

	// Stabilizing says whether the loop with the true plant is stable. It is nil unless
	// the true plant is known.
	Stabilizing *bool `json:"stabilizing"`

	// Response has one entry for each tracked sensor.
	Response []Response `json:"response"`

	// Fastest is the shortest settling time of the slowest setpoint that a tuning reaches
	// within the bound on the peak sensitivity. It is nil if no tuning settles.
	Fastest *float64 `json:"fastest_settle"`

	// PID and Comparison are nil unless the controller is a PID.
	PID        []PID       `json:"pid"`
	Comparison *Comparison `json:"pid_comparison,omitempty"`

	Range      *Range `json:"range"`      // nil for a known plant with no limit of any kind
	Validation *Fits  `json:"validation"` // nil without a validation log

	Model      Model      `json:"model"`
	Controller Controller `json:"controller"`
	Law        *Law       `json:"law"`
	Cleaning   *Cleaning  `json:"cleaning"` // nil without a log
	Evidence   Evidence   `json:"evidence"`

	// Command and Spec are what made the design. Their paths are relative to the folder
	// in which the command ran.
	Command string `json:"command"`
	Spec    string `json:"spec"`
}

// A Retuning is a key of the spec with a new value, as --set takes them.
type Retuning struct {
	Key   string `json:"key"`
	Value string `json:"value"`
}

// fromLog reports whether the model was identified from a log, and not given in the spec.
func (d *Design) fromLog() bool { return d.Cleaning != nil }

// A Model is a discrete plant in innovation form,
//
//	x⁺ = Ax + B(u − u0) + Le
//	y  = y0 + Cx + e.
//
// Its states include those that hold the dead time.
type Model struct {
	A  Matrix    `json:"A"`
	B  Matrix    `json:"B"`
	C  Matrix    `json:"C"`
	L  Matrix    `json:"L"`
	Y0 []float64 `json:"y0"`
	U0 []float64 `json:"u0"`

	Order  int       `json:"order"`  // the number of states, without those of the dead time
	Delay  float64   `json:"delay"`  // the shortest dead time
	Delays []float64 `json:"delays"` // the dead time of each input

	// Poles holds the real and imaginary parts of the continuous-time poles. A complex
	// pair is listed once.
	Poles [][2]float64 `json:"poles"`

	// Gain and Transfer have a row for each sensor. Their columns are the inputs, and then
	// the measured disturbances. The steady gain of a path that integrates does not exist.
	Gain     [][]Number   `json:"gain"`
	Transfer [][]Transfer `json:"transfer"`

	// Feedthrough is the part of Gain that reaches the readings within one sample, or nil.
	Feedthrough Matrix `json:"feedthrough,omitempty"`

	Motor  *Motor         `json:"motor"` // nil unless the model has the form of a motor
	Curves []Nonlinearity `json:"curves"`

	// Drift is how far the reading has wandered in the logs, in its own unit. It is 0 unless the
	// fit took drift for a disturbance.
	Drift float64 `json:"drift,omitempty"`

	Fits
	Horizon int `json:"horizon"` // of the prediction in Fit, in samples of the log
}

// A Motor holds the feedforward constants of a motor. At the velocity v and the
// acceleration a, its input is
//
//	u = KS·sign(v) + KV·v + KA·a + KG.
type Motor struct {
	KS float64 `json:"kS"`
	KV float64 `json:"kV"`
	KA float64 `json:"kA"`
	KG float64 `json:"kG"`
}

// Fits say how well a model reproduces a log. Each is 1 − ‖y − ŷ‖/‖y − ȳ‖ for one sensor.
type Fits struct {
	// Fit takes for ŷ the prediction from the readings of one horizon earlier.
	Fit []float64 `json:"fit"`

	// SimulationFit takes for ŷ a simulation from the inputs alone. It is nil if that
	// simulation diverges. In older files it is nil for any model that is not stable.
	SimulationFit      []Number `json:"simulation_fit"`
	SimulationDiverges bool     `json:"simulation_diverges,omitempty"`
}

// A Range holds the lowest and the highest value of each signal that the verdict covers.
type Range struct {
	Outputs [][2]float64 `json:"outputs"`
	Inputs  [][2]float64 `json:"inputs"`

	// Narrowed says that the limits have cut a sensor's range.
	Narrowed bool `json:"narrowed,omitempty"`
}

// Cleaning counts the defects that were found in the logs.
type Cleaning struct {
	Rows          int     `json:"rows"`
	Outliers      int     `json:"wild"`
	Missing       int     `json:"missing"`
	MissingInputs int     `json:"missing_inputs"`
	Gaps          int     `json:"gaps"`
	Jitter        float64 `json:"jitter"` // of the clock, as a fraction of a sample
}

// A Controller is the linear system
//
//	z⁺ = Az + B(y − y0)
//	u  = u0 + Cz + D(y − y0).
//
// It is what the Law does while no limit is reached and the setpoints are at y0.
type Controller struct {
	A  Matrix    `json:"A"`
	B  Matrix    `json:"B"`
	C  Matrix    `json:"C"`
	D  Matrix    `json:"D"`
	Y0 []float64 `json:"y0"`
	U0 []float64 `json:"u0"`
}

// Margins are the stability margins of the loop, broken at the plant's inputs. A margin
// that is unlimited does not exist.
type Margins struct {
	Gain  [2]Number `json:"gain"`  // the lowest and the highest factor on the plant's gain
	Phase Number    `json:"phase"` // in degrees
	Delay Number    `json:"delay"` // the added dead time
}

// A Response describes the closed loop's response, on the model, to a step in one
// setpoint. A time that the simulation does not reach does not exist.
type Response struct {
	Sensor    string  `json:"sensor"`
	Step      float64 `json:"step"`
	Rise      Number  `json:"rise"`      // from 10 to 90 % of the step
	Settle    Number  `json:"settle"`    // to within 5 % of the step
	Overshoot float64 `json:"overshoot"` // as a fraction of the step

	// InputPeak and InputNoise describe the input that moves most. They are its largest
	// departure from its first value, and its standard deviation under the sensors' noise.
	InputPeak  float64 `json:"input_peak"`
	InputNoise Number  `json:"input_noise"`
}

// A PID is one control loop, with a filtered derivative of the reading and a weighted
// setpoint. At each sample it computes
//
//	I = I + Ki·dt·(r − y)
//	D = (Filter·D − Kd·(y − y_before)) / (Filter + dt)
//	u = u0 + Kp·(Weight·(r − y0) − (y − y0)) + I + D.
type PID struct {
	Kp     float64 `json:"kp"`
	Ki     float64 `json:"ki"`
	Kd     float64 `json:"kd"`
	Filter float64 `json:"filter"`
	Weight float64 `json:"weight"`

	// Kc, Ti and Td are the same gains in the standard form, Kc·(e + ∫e/Ti + Td·ė).
	Kc float64 `json:"Kc"`
	Ti float64 `json:"Ti"`
	Td float64 `json:"Td"`
}

// A Comparison measures a PID against the LQG controller and against a PI.
type Comparison struct {
	Sensitivity float64 `json:"sensitivity"` // the peak sensitivity with the PID
	Cost        Number  `json:"cost"`        // the PID's cost divided by the LQG controller's

	// PI holds the best loops that have no derivative. PIError is their integrated error
	// after a step in the load, divided by the PID's.
	PI      []PID  `json:"pi"`
	PIError Number `json:"pi_error"`
}
