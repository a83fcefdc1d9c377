package result

// Evidence holds what the figures of a design show. Its lines are thinned, so that its size
// does not grow with the log.
type Evidence struct {
	// Sensors and Inputs follow the log. They are nil if there is none.
	Sensors []SensorTrace `json:"sensors"`
	Inputs  []Line        `json:"inputs"`

	// Steps, Gains and Phases are the model's step and frequency responses. Each has a band
	// for every pair of a sensor and an input.
	Steps  []Band `json:"steps"`
	Gains  []Band `json:"gains"`
	Phases []Band `json:"phases"` // in degrees

	// Trials are the responses of the closed loop, on the model.
	Trials []Trial `json:"trials"`

	// LoopGains and LoopPhases are the frequency response of the loop, broken at each input
	// in turn while the others stay closed.
	LoopGains  []Line `json:"loop_gains"`
	LoopPhases []Line `json:"loop_phases"`
}

// A Line is a sequence of points. It has a gap wherever Y does not exist.
type Line struct {
	X Values `json:"x"`
	Y Values `json:"y"`
}

// A Band is a line of the model, with its range over the plants that the log allows. Low
// and High are empty if there are no such plants.
type Band struct {
	Line
	Low  Values `json:"low"`
	High Values `json:"high"`
}

// A SensorTrace follows one sensor along the log.
type SensorTrace struct {
	Logged    Line `json:"logged"`
	Predicted Line `json:"predicted"`
	Simulated Line `json:"simulated,omitzero"` // from the inputs alone
	Residual  Line `json:"residual"`
	Outliers  Line `json:"wild"`    // all of them, without thinning
	Missing   Line `json:"missing"` // the missing readings, each at the level of the one before

	// Correlation is the autocorrelation of the residual, at the lags 1, 2, ….
	Correlation Line `json:"correlation"`
}

// A Trial is the closed loop's response to a step in a setpoint or in a load.
type Trial struct {
	Kind    string  `json:"kind"`   // SetpointTrial or LoadTrial
	Signal  int     `json:"signal"` // the sensor or the input that steps, counted from 1
	Size    float64 `json:"size"`
	Outputs []Line  `json:"outputs"`
	Inputs  []Line  `json:"inputs"`
}

// The kinds of trial.
const (
	SetpointTrial = "setpoint"
	LoadTrial     = "load"
)
