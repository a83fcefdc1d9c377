package spec

import (
	"cmp"
	"fmt"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/sampled"
)

// Format is the version of the spec format that this release reads and writes.
const Format = 1

// A Spec describes a plant, an experiment on it, and how to learn from the experiment.
// Every default is filled in and every shape fits.
type Spec struct {
	Name        string
	Seed        int64
	Parameters  []Parameter
	Plant       *Plant     // nil if only a log is given
	Q, R        *mat.Dense // nil where a design is to derive them from its log
	N           *mat.Dense // nil for no cross term
	Input       *Input     // nil if the spec has no such section
	Disturbance Disturbance
	Sampling    Sampling
	Iteration   Iteration
	Log         *Log // nil unless recorded data replaces the simulation
	Sweep       Grid
	Controller  Controller

	// States and Inputs are n and m. If they must come from a log that has not been read
	// yet, they are 0, and the matrices that depend on them are nil.
	States, Inputs int

	// Outputs is the number of sensors. It equals States unless plant.C, plant.tf or a log
	// says otherwise.
	Outputs int

	Warnings []string

	root     *node
	job      Job
	symbolic map[string]*node // the values that use parameters, by dotted key
}

// IsDiscrete reports whether the plant is x⁺ = Ax + Bu.
func (s *Spec) IsDiscrete() bool {
	return s.Plant != nil && s.Plant.Dt > 0
}

// IsRig reports whether the spec describes a rig: a plant that is simulated under random
// steps of its inputs, to make a log for rpi design.
func (s *Spec) IsRig() bool {
	return s.Input != nil && s.Input.Steps > 0
}

// SampleTime returns the time between the samples of a rig or a discrete plant.
func (s *Spec) SampleTime() float64 {
	return cmp.Or(s.Plant.Dt, s.Sampling.Step, s.Controller.Dt)
}

// StateFeedback returns input.feedback, which acts on the sensors, as a gain on the states.
func (s *Spec) StateFeedback() *mat.Dense {
	if s.Plant.C == nil {
		return s.Input.Feedback
	}
	return matrix.Mul(s.Input.Feedback, s.Plant.C)
}

// Errorf returns an error that starts with the file and line of the key at the given
// path. If the spec lacks that key, the line is that of the section around it.
func (s *Spec) Errorf(path []string, format string, args ...any) error {
	at := s.root
	for _, name := range path {
		if next := at.child(name); next != nil {
			at = next
		}
	}
	return fmt.Errorf("%s: "+format, append([]any{at.place}, args...)...)
}

// Has reports whether the user has given a key of a section, in the spec or by a flag.
func (s *Spec) Has(section, key string) bool { return s.root.child(section).child(key) != nil }

// Warn adds a warning.
func (s *Spec) Warn(format string, args ...any) {
	s.Warnings = append(s.Warnings, fmt.Sprintf(format, args...))
}

// A Plant is the system ẋ = Ax + Bu with the sensors y = Cx.
type Plant struct {
	A, B *mat.Dense
	C    *mat.Dense // nil for I
	X0   []float64  // the initial state

	// Dt is 0 for a continuous plant. Otherwise the plant is x⁺ = Ax + Bu, with this
	// sample time.
	Dt float64

	// Delay is the dead time at every input.
	Delay float64

	// Curve holds the points [input, effect] of a static nonlinearity at a rig's inputs.
	// It is nil for a linear plant.
	Curve [][]float64

	// Transfers holds plant.tf, with a row for each sensor. If it is not nil, A, B and C
	// are its realization, and Delays holds the dead time that each state has beyond Delay.
	Transfers [][]sampled.TransferFunction
	Delays    []float64
}

// Sensors returns C, or I if the spec gives none.
func (p *Plant) Sensors() *mat.Dense {
	if p.C != nil {
		return p.C
	}
	return matrix.Identity(p.order())
}

// DeadTimes returns, for each state, the total dead time from the inputs to that state.
func (p *Plant) DeadTimes() []float64 {
	delays := make([]float64, p.order())
	copy(delays, p.Delays)
	floats.AddConst(p.Delay, delays)
	return delays
}

// order returns the number of states.
func (p *Plant) order() int {
	return p.A.RawMatrix().Rows
}

// Sines gives the frequencies of sums of sines. Either Frequencies lists them, with a row
// for each signal, or Count of them are to be drawn from Range.
type Sines struct {
	Frequencies [][]float64
	Count       int
	Range       [2]float64
}

// Input is the excitation u = −Feedback·y + Amplitude·Σ sin(ψt).
type Input struct {
	Sines
	Amplitude float64
	Noise     float64 // the standard deviation of white noise, for a discrete plant
	Feedback  *mat.Dense
	Steps     float64 // if not 0, random steps replace the sines, with this mean time between them
}

// Disturbance is w = Xi·Σ sin(ηt) + Offset + white noise, along with the sensor noise.
type Disturbance struct {
	Sines
	Xi           float64
	ProcessNoise float64
	Load         float64   // the standard deviation of the load on a rig's inputs
	SensorNoise  []float64 // standard deviations, to be expanded by ForEach; nil for none
	Offset       Offset
}

// An Offset is a constant vector. If Entries is nil, the vector has the length Norm, and
// its direction is to be drawn at random.
type Offset struct {
	Entries []float64
	Norm    float64
}

// Sampling says how data is collected. A number that the spec does not give is 0.
type Sampling struct {
	Windows int
	Rows    int     // the samples in a rig's log or a discrete plant's record
	Dt      float64 // the length of one window
	Step    float64 // the integrator's step, and the time between samples
	Exact   bool    // integrate exactly, and not by RK4
}

// Iteration says how to learn.
type Iteration struct {
	Method      string
	Max         int
	Tolerance   float64
	Evaluations int // the value steps that evaluate each gain; 0 for exact evaluation
	Gains       []Gain
	Error       *Fault // nil if the spec has none and the method needs none
}

// A Gain is a named initial gain. K is nil if the spec says auto.
type Gain struct {
	Name string
	K    *mat.Dense
}

// Fault is the error that inexact policy iteration adds to its ith policy evaluation,
// with ‖ΔGᵢ‖_F = Size·Decay^(i−1).
type Fault struct {
	Kind        string
	Size, Decay float64
}

// Log describes recorded data. A column is given by its name, or by its number from 1.
type Log struct {
	Files    []string // paths that can be opened from the working directory
	Table    string   // the sheet of a workbook, or the matrix of an array file
	Validate string   // the path of a second log, which only tests the model

	Time           string
	States, Inputs []string
	Outputs        []string
	Measured       []string // the columns of measured disturbances

	Dt       float64   // the sample time, if there is no column of times
	From, To *float64  // the times of the rows to keep; nil for the ends of the log
	Rest     []float64 // the inputs before the first row, under which the plant had settled
	Hold     *bool     // whether inputs are held between samples; nil to let the data decide
	Offset   OperatingPoint
}

// An OperatingPoint is what to subtract from a log: either its mean, or X from the states
// and U from the inputs. A nil X or U stands for 0.
type OperatingPoint struct {
	Mean bool
	X, U []float64
}

// Controller says what rpi design is to make.
type Controller struct {
	Dt     float64   // the sample time; 0 for that of the log or the plant
	Load   []float64 // standard deviations, to be expanded by ForEach; nil to choose them
	Order  *int      // the order of the model; nil to estimate it
	Delay  *float64  // the dead time of the model; nil to estimate it
	Linear bool      // neither fit nor compensate nonlinearities

	Track       []string // the sensors that follow a setpoint, by name or number
	Settle      float64  // the settling time to aim for; 0 for none
	PID         bool     // design a PID controller, and not an LQG one
	Sensitivity float64  // the bound on a PID's peak sensitivity; 0 for the default

	Limits [][2]float64 // the range of each input
	Rate   []float64    // the rate limits of the inputs, to be expanded by ForEach
	Valid  [][2]float64 // the range of valid readings of each sensor
	Safe   []float64    // the inputs to apply once a sensor is lost
}

// A Grid is the set of runs of a sweep.
type Grid struct {
	Xi      []float64 // the sizes of the disturbance; nil for disturbance.xi alone
	Seeds   int
	Vary    []Axis
	Epsilon float64 // the error up to which a run counts as good; 0 for the default
	Verdict bool    // give a verdict on every run
}

// An Axis is a dotted key and the values that a sweep gives it.
type Axis struct {
	Key    string
	Values []Value
}

// A Value is one setting of a key, which Document.With can apply.
type Value struct{ node *node }

// String returns the value as a label for tables and figures.
func (v Value) String() string {
	if v.node.kind == scalar {
		return v.node.text
	}
	return v.node.flowYAML()
}
