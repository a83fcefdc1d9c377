// Package limit states the largest inputs that rpi accepts. They lie well
// above real use, and turn a slip of the keyboard into a message instead of an
// exhausted machine. docs/spec.md lists them for users.
package limit

import (
	"fmt"
	"math"
)

// A Limit is the most there may be of something.
type Limit int64

// The limits on files.
const (
	SpecBytes    Limit = 24 << 20 // a spec or a matrix file
	SpecValues   Limit = 800_000
	MatrixValues Limit = 512 * 512 // the largest A, and room for comments
	SpecDepth    Limit = 32
	Keys         Limit = 1000      // in one section
	StoredBytes  Limit = 256 << 20 // data.json or results.json
	LogBytes     Limit = 2 << 30
	LineBytes    Limit = 1 << 20
	ReplyBytes   Limit = 16 << 20 // from a learner of the user's own
	NameLength   Limit = 100

	Arrays        Limit = 10_000        // in a .mat or .npz; also the names in JSON, and the tags of a historian
	InflatedBytes Limit = 512 << 20     // a workbook, a JSON document, or the structs of a .mat
	FormulaWork   Limit = 2_000_000_000 // in all the formulas of a spec
)

// The limits on problems.
const (
	States          Limit = 500 // these four also bound the inputs
	LearnedStates   Limit = 100 // in a simulation or a log
	WindowedStates  Limit = 50  // for a learner whose unknowns grow as n²
	ValueStates     Limit = 30  // for value iteration, which also takes thousands of steps
	Frequencies     Limit = 20_000
	Steps           Limit = 2_000_000_000
	WindowValues    Limit = 50_000_000  // in δ_xx, I_xx and I_xu
	SampleValues    Limit = 50_000_000  // in a log
	SimulatedValues Limit = 100_000_000 // in a recorded trajectory
	Iterations      Limit = 10_000
	Gains           Limit = 100
	Cells           Limit = 10_000
	Runs            Limit = 20_000_000
	HistoryValues   Limit = 10_000_000 // in the matrices that results.json lists
	Jobs            Limit = 1024
)

// The limits on a digital design.
const (
	Sensors     Limit = 12 // in a log
	Actuators   Limit = 8  // the inputs of a log
	Order       Limit = 20
	DelayStates Limit = 400 // samples of dead time, times the inputs
)

// Magnitude bounds every number of a spec or a log. Learners integrate squares,
// and least squares squares them again.
const Magnitude = 1e50

// CheckMagnitude returns an error that names the limit if a value is past it.
func CheckMagnitude(values ...float64) error {
	for _, v := range values {
		if math.Abs(v) > Magnitude {
			return fmt.Errorf("%g is past the limit of %g on a number; use other units", v, Magnitude)
		}
	}
	return nil
}

// Check returns an error that names the limit if count is past it. The count
// is a float so that a product of sizes cannot overflow on its way here.
func (l Limit) Check(count float64, what string) error {
	if count <= float64(l) {
		return nil
	}
	return fmt.Errorf("%.12g %s is past the limit of %d", min(count, math.MaxFloat64), what, l)
}
