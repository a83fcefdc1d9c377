package result

// A Design is a digital controller with the evidence for it, as design.json has it.
// All of it is in the log's own units.
type Design struct {
	Format  int      `json:"format"`
	Name    string   `json:"name"`
	Dt      float64  `json:"dt"`
	Outputs []string `json:"outputs"`
	Inputs  []string `json:"inputs"`

	Measured []string `json:"measured,omitempty"` // the disturbances that follow the sensors in y

	Verdict  Verdict  `json:"verdict"`
	Doubts   []string `json:"doubts"`
	Warnings []string `json:"warnings"`
	Margins  Margins  `json:"margins"`

	// Cost is the stationary mean on the model. Excess is that on the true plant over
	// the best there, less 1, and Bound the worst of that on the plausible plants.
	Cost   Number `json:"cost"`
	Excess Number `json:"excess"`
	Bound  Number `json:"excess_bound"`

	// Stabilizing says whether the loop with the true plant is stable, if one is known.
	Stabilizing *bool `json:"stabilizing"`

	Response   []Response  `json:"response"`
	Fastest    *float64    `json:"fastest_settle"` // with sound margins, for the slowest setpoint
	PID        []PID       `json:"pid"`
	Comparison *Comparison `json:"pid_comparison,omitempty"`

	Range      *Range `json:"range"`      // nil without a log
	Validation *Fits  `json:"validation"` // on a second log

	Model      Model      `json:"model"`
	Controller Controller `json:"controller"`
	Law        *Law       `json:"law"`
	Cleaning   *Cleaning  `json:"cleaning"` // nil without a log
	Evidence   Evidence   `json:"evidence"`

	// These made it. Their paths start from where the command ran.
	Command string `json:"command"`
	Spec    string `json:"spec"`
}

// A Model is x⁺ = Ax + B(u−u0) + Le, y = y0 + Cx + e, with the dead time among its states.
type Model struct {
	A  Matrix    `json:"A"`
	B  Matrix    `json:"B"`
	C  Matrix    `json:"C"`
	L  Matrix    `json:"L"`
	Y0 []float64 `json:"y0"`
	U0 []float64 `json:"u0"`

	Order  int          `json:"order"`  // without the dead time
	Delay  float64      `json:"delay"`  // the least dead time
	Delays []float64    `json:"delays"` // that of each input
	Poles  [][2]float64 `json:"poles"`  // in continuous time, one of each pair

	// These have a row for each sensor, with the inputs and then any measured disturbances.
	Gain     [][]Number   `json:"gain"` // none where it integrates
	Transfer [][]Transfer `json:"transfer"`
	Motor    *Motor       `json:"motor"`

	Curves []Nonlinearity `json:"curves"`

	Fits
	Horizon int `json:"horizon"`
}

// Fits are 1 − ‖y − ŷ‖/‖y − ȳ‖ for each sensor: predicted a horizon of the log's samples ahead, and
// in a free run from the inputs alone. A plant that is not stable has none of the latter.
type Fits struct {
	Fit           []float64 `json:"fit"`
	SimulationFit []Number  `json:"simulation_fit"`
}

// A Range is the least and the most of each signal that the verdict covers.
type Range struct {
	Outputs [][2]float64 `json:"outputs"`
	Inputs  [][2]float64 `json:"inputs"`
}

// A Controller is z⁺ = Az + B(y−y0), u = u0 + Cz + D(y−y0): the law within its
// limits, with the setpoints at y0.
type Controller struct {
	A  Matrix    `json:"A"`
	B  Matrix    `json:"B"`
	C  Matrix    `json:"C"`
	D  Matrix    `json:"D"`
	Y0 []float64 `json:"y0"`
	U0 []float64 `json:"u0"`
}

// Margins are what the loop bears at the plant's inputs. One with no bound does not exist.
type Margins struct {
	Gain  [2]Number `json:"gain"`  // the least and the most factor
	Phase Number    `json:"phase"` // in degrees
	Delay Number    `json:"delay"`
}

// Cleaning counts what was wrong with the logs.
type Cleaning struct {
	Rows          int     `json:"rows"`
	Wild          int     `json:"wild"`
	Missing       int     `json:"missing"`
	MissingInputs int     `json:"missing_inputs"`
	Gaps          int     `json:"gaps"`
	Jitter        float64 `json:"jitter"` // of the clock, as a share of a sample
}
