package result

import (
	"bytes"
	"encoding/json"
	"math"
	"strconv"
)

// Evidence is what a design's figures show, thinned so that its size does not grow
// with the log.
type Evidence struct {
	Sensors []SensorTrace `json:"sensors"` // nil without a log
	Inputs  []Line        `json:"inputs"`

	// These hold the model's answer of each sensor, to each input in turn.
	Steps  []Band `json:"steps"`
	Gains  []Band `json:"gains"`
	Phases []Band `json:"phases"` // in degrees

	// Trials are the closed loop's answers on the model.
	Trials []Trial `json:"trials"`

	// LoopGains and LoopPhases are those of the loop at each input, with the others closed.
	LoopGains  []Line `json:"loop_gains"`
	LoopPhases []Line `json:"loop_phases"`
}

// A Line is points in order. It is broken where Y does not exist.
type Line struct {
	X Values `json:"x"`
	Y Values `json:"y"`
}

// A Band is a line with its range over the plausible plants, if there are any.
type Band struct {
	Line
	Low  Values `json:"low"`
	High Values `json:"high"`
}

// A SensorTrace is one sensor over the log.
type SensorTrace struct {
	Logged    Line `json:"logged"`
	Predicted Line `json:"predicted"`
	Simulated Line `json:"simulated,omitzero"` // the free run
	Residual  Line `json:"residual"`
	Wild      Line `json:"wild"`    // every such reading
	Missing   Line `json:"missing"` // where readings are missing, at the level of the one before

	// Correlation is that of the residual with itself, at each lag from 1.
	Correlation Line `json:"correlation"`
}

// A Trial is the loop's answer to a step of a setpoint or of a load.
type Trial struct {
	Kind    string  `json:"kind"`   // setpoint or load
	Signal  int     `json:"signal"` // the sensor or the input that steps, from 1
	Size    float64 `json:"size"`
	Outputs []Line  `json:"outputs"`
	Inputs  []Line  `json:"inputs"`
}

// The kinds of trial.
const (
	SetpointTrial = "setpoint"
	LoadTrial     = "load"
)

// Values are numbers for a picture, some of which may not exist.
type Values []float64

// MarshalJSON keeps five digits of the values' range, or of each if they differ widely.
func (v Values) MarshalJSON() ([]byte, error) {
	low, high := math.Inf(1), math.Inf(-1)
	for _, x := range v {
		if Number(x).Exists() {
			low, high = min(low, x), max(high, x)
		}
	}
	digits := 6
	if high > low {
		digits = min(17, digits+int(max(0, math.Log10(max(-low, high)/(high-low)))))
	} else if high == low {
		digits = 10
	}
	out := []byte{'['}
	for _, x := range v {
		if Number(x).Exists() {
			out = append(strconv.AppendFloat(out, x, 'g', digits, 64), ',')
		} else {
			out = append(out, "null,"...)
		}
	}
	return append(bytes.TrimSuffix(out, []byte(",")), ']'), nil
}

// UnmarshalJSON reads null as NaN.
func (v *Values) UnmarshalJSON(text []byte) error {
	var numbers []Number
	err := json.Unmarshal(text, &numbers)
	for _, n := range numbers {
		*v = append(*v, float64(n))
	}
	return err
}
