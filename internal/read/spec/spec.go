// Package spec turns YAML into a checked, typed description of a study. Its
// errors carry the file and line, and a spec's errors are reported together.
package spec

import (
	"cmp"
	"fmt"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/sampled"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Format is the version of the spec format that this release reads and writes.
const Format = 1

// A Spec describes a plant, an experiment on it, and how to learn from that.
// Every default is filled in and every shape fits.
type Spec struct {
	Name        string
	Seed        int64
	Parameters  []Parameter
	Plant       *Plant // nil if only a log is given
	Q, R        *mat.Dense
	N           *mat.Dense // nil for no cross term
	Input       *Input     // nil if the spec has none
	Disturbance Disturbance
	Sampling    Sampling
	Iteration   Iteration
	Log         *Log // nil unless recorded data replaces the simulation
	Sweep       Grid
	Controller  Controller

	// States and Inputs are n and m. They are 0, and the matrices that depend on
	// them are nil, while a log that is still unread must supply them.
	States, Inputs int
	Outputs        int // the sensors, which are the states unless plant.C or a log says otherwise

	Warnings []string

	root     *node
	job      Job
	symbolic map[string]*node // the values that use parameters, by their keys
}

// Plant is ẋ = Ax + Bu, starting from X0.
type Plant struct {
	A, B  *mat.Dense
	C     *mat.Dense  // the sensors; nil for I
	Delay float64     // at the inputs
	Curve [][]float64 // points of a rig's curve at the inputs, or nil
	// With Transfers, A, B and C realize those, and Delays has the further dead time of each state.
	Transfers [][]sampled.Fraction
	Delays    []float64

	X0 []float64
	Dt float64 // if not 0, the plant is x⁺ = Ax + Bu at this sample time
}

// Sensors returns C.
func (p *Plant) Sensors() *mat.Dense { return cmp.Or(p.C, matrix.Identity(p.A.RawMatrix().Rows)) }

// Sines are the frequencies of sums of sines: listed, or else to be drawn.
type Sines struct {
	Frequencies [][]float64
	Count       int
	Range       [2]float64
}

// Input is u = −Feedback·x + Amplitude·Σ sin(ψt).
type Input struct {
	Sines
	Amplitude float64
	Noise     float64 // the standard deviation of white noise, for a discrete plant
	Feedback  *mat.Dense
	Steps     float64 // if not 0, the mean time between held random steps, in place of the sines
}

// Disturbance is w = Xi·Σ sin(ηt) + offset + white noise, and the sensors' noise.
type Disturbance struct {
	Sines
	Xi           float64
	ProcessNoise float64
	Load         float64   // on a rig's inputs
	SensorNoise  []float64 // for ForEach
	Offset       Offset
}

// An Offset is a constant vector.
type Offset struct {
	Entries []float64 // or nil
	Norm    float64   // in their place, its length in a direction to be drawn
}

// Sampling says how data is collected. A zero stands for "choose it".
type Sampling struct {
	Windows  int
	Rows     int // of a rig's log, or a discrete plant's
	Dt, Step float64
	Exact    bool
}

// Iteration says how to learn.
type Iteration struct {
	Method      string
	Max         int
	Tolerance   float64
	Evaluations int // value steps for each gain; 0 for exact
	Gains       []Gain
	Error       *Fault // nil if the spec has none and the method needs none
}

// A Gain is a named initial gain. K is nil for `auto`.
type Gain struct {
	Name string
	K    *mat.Dense
}

// Fault is the error of inexact policy iteration: ‖ΔGᵢ‖_F = Size·Decay^(i−1).
type Fault struct {
	Kind        string
	Size, Decay float64
}

// Log describes recorded data. A column is given by its name or its number.
type Log struct {
	Files          []string // as paths that can be opened
	Time           string
	States, Inputs []string
	Outputs        []string
	Dt             float64 // in place of Time
	Table          string
	From, To       *float64 // nil for the ends of the log
	Measured       []string
	Rest           []float64 // the inputs before the first row, under which the plant had settled
	Validate       string    // a second log, which only judges the model
	Hold           *bool     // nil to let the data decide
	Offset         OperatingPoint
}

// An OperatingPoint is what to subtract from a log.
type OperatingPoint struct {
	Mean bool
	X, U []float64 // in its place; nil for 0
}

// Controller says what rpi design is to make.
type Controller struct {
	Dt          float64   // 0 for that of the log or the plant
	Load        []float64 // for ForEach; nil to choose it
	Order       *int      // nil to find it
	Delay       *float64  // nil to find it
	Track       []string  // sensors, by name or number
	Limits      [][2]float64
	Rate        []float64 // for ForEach, in a unit of time
	Valid       [][2]float64
	Linear      bool    // curves: none
	Settle      float64 // 0 for no request
	PID         bool
	Sensitivity float64 // 0 for the default
	Safe        []float64
}

// IsRig reports whether a simulation plays held steps into a log.
func (s *Spec) IsRig() bool { return s.Input != nil && s.Input.Steps > 0 }

// SampleTime returns that of a rig, or of a discrete plant.
func (s *Spec) SampleTime() float64 { return cmp.Or(s.Plant.Dt, s.Sampling.Step, s.Controller.Dt) }

// Grid is what a sweep runs over.
type Grid struct {
	Xi      []float64 // nil for the disturbance's own
	Seeds   int
	Vary    []Axis
	Epsilon float64 // 0 for the default
	Verdict bool
}

// An Axis is a spec key and the values that a sweep gives it.
type Axis struct {
	Key    string
	Values []Value
}

// A Value is what a key can be set to.
type Value struct{ node *node }

// String returns the value as a label for tables and figures.
func (v Value) String() string {
	if v.node.kind == scalar {
		return v.node.text
	}
	return v.node.flow()
}

// Errorf returns an error located at the key with the given path, or as near to
// it as the spec goes.
func (s *Spec) Errorf(path []string, format string, args ...any) error {
	at := s.root
	for _, key := range path {
		if next := at.child(key); next != nil {
			at = next
		}
	}
	return fmt.Errorf("%s: "+format, append([]any{at.place}, args...)...)
}

// Warn adds a warning.
func (s *Spec) Warn(format string, args ...any) {
	s.Warnings = append(s.Warnings, fmt.Sprintf(format, args...))
}

// DeadTimes returns that of each state's inputs.
func (p *Plant) DeadTimes() []float64 {
	delays := make([]float64, p.A.RawMatrix().Rows)
	copy(delays, p.Delays)
	floats.AddConst(p.Delay, delays)
	return delays
}

// StateFeedback returns input.feedback as a gain on the states.
func (s *Spec) StateFeedback() *mat.Dense {
	if s.Plant.C == nil {
		return s.Input.Feedback
	}
	return matrix.Mul(s.Input.Feedback, s.Plant.C)
}
