// Package limit states the largest inputs that rpi accepts. The limits lie well above real
// use. Their purpose is to turn a typing mistake into an error message, where it would
// otherwise exhaust the machine's memory or time. docs/spec.md lists them for users.
package limit

import (
	"fmt"
	"math"
)

// A Limit is the largest count of something that is allowed.
type Limit int64

// These are the limits on files.
const (
	SpecBytes     Limit = 24 << 20  // the size of a spec or a matrix file
	StoredBytes   Limit = 256 << 20 // the size of a data.json or a results.json
	LogBytes      Limit = 2 << 30   // the size of a log or an array file
	InflatedBytes Limit = 512 << 20 // the uncompressed size of a workbook, a JSON log or the structs of a .mat
	LineBytes     Limit = 1 << 20   // the length of one line of a log
	ReplyBytes    Limit = 16 << 20  // the length of one reply from an external learner

	SpecValues   Limit = 800_000   // the values in a spec, counting each use of an alias
	MatrixValues Limit = 512 * 512 // the numbers in one matrix: the largest A, with room for comments
	SpecDepth    Limit = 32        // the levels of nesting in YAML, JSON, a formula or a struct
	Keys         Limit = 1000      // the keys in one section
	NameLength   Limit = 100       // the characters in a name
	Arrays       Limit = 10_000    // the arrays in a .mat or .npz, the names in JSON, or the tags of a historian

	FormulaWork Limit = 2_000_000_000 // the operations in all the formulas of a spec
)

// These are the limits on the number of states. Each also bounds the number of inputs.
const (
	States         Limit = 500 // of any plant
	LearnedStates  Limit = 100 // of a simulation or a log
	WindowedStates Limit = 50  // for a learner whose unknowns grow as n²
	ValueStates    Limit = 30  // for value iteration, which also takes thousands of steps
)

// These are the limits on a simulation, a run and a sweep.
const (
	Frequencies     Limit = 20_000        // the sines in the input, or in the disturbance
	Steps           Limit = 2_000_000_000 // the steps of the integrator
	WindowValues    Limit = 50_000_000    // the numbers in the data matrices δ_xx, I_xx and I_xu
	SampleValues    Limit = 50_000_000    // the numbers in a log
	SimulatedValues Limit = 100_000_000   // the numbers in a recorded trajectory

	Iterations    Limit = 10_000     // the iterations from one initial gain
	Gains         Limit = 100        // the initial gains
	HistoryValues Limit = 10_000_000 // the numbers in the matrices that results.json lists

	Cells Limit = 10_000     // the combinations of values in a sweep
	Runs  Limit = 20_000_000 // the cells times the seeds; also the number of shards
	Jobs  Limit = 1024       // the runs at a time
)

// These are the limits on the design of a digital controller.
const (
	Sensors     Limit = 12  // the sensors in a log
	Actuators   Limit = 8   // the inputs in a log
	Order       Limit = 20  // the states of the model, not counting its dead time
	DelayStates Limit = 400 // the samples of dead time, summed over the inputs
)

// Check returns an error that names the limit if count is past it. What is the plural noun
// for the things counted. The count is a float so that a caller can pass a product of sizes
// that would overflow an integer.
func (l Limit) Check(count float64, what string) error {
	if count <= float64(l) {
		return nil
	}
	count = min(count, math.MaxFloat64) // Print a number, and not +Inf.
	return fmt.Errorf("%.12g %s is past the limit of %d", count, what, l)
}

// Magnitude bounds the absolute value of every number in a spec or a log. The learners
// integrate squares of the data, and least squares squares those again. The fourth power of
// Magnitude, 1e200, still leaves room for long sums below the overflow at about 1e308.
const Magnitude = 1e50

// CheckMagnitude returns an error that names the limit if any value is past Magnitude. It
// does not detect NaN.
func CheckMagnitude(values ...float64) error {
	for _, v := range values {
		if math.Abs(v) > Magnitude {
			return fmt.Errorf("%g is past the limit of %g on a number; use other units", v, Magnitude)
		}
	}
	return nil
}
