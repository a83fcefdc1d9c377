// Package result defines what runs and sweeps yield, field for field as
// results.json and --json have it.
package result

import (
	"bytes"
	"encoding/json"
	"errors"
	"math"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
)

// Format is the version of the stored files that this release reads and writes.
const Format = 1

// A Number is a value that may not exist, which NaN stands for. JSON has no NaN
// or infinity, so both are null there.
type Number float64

// None returns the Number that does not exist.
func None() Number { return Number(math.NaN()) }

// Exists reports whether n is finite.
func (n Number) Exists() bool { return !math.IsNaN(float64(n)) && !math.IsInf(float64(n), 0) }

// MarshalJSON implements json.Marshaler.
func (n Number) MarshalJSON() ([]byte, error) {
	if !n.Exists() {
		return []byte("null"), nil
	}
	return json.Marshal(float64(n))
}

// UnmarshalJSON implements json.Unmarshaler.
func (n *Number) UnmarshalJSON(text []byte) error {
	*n = None()
	return json.Unmarshal(text, (*float64)(n)) // null leaves it alone
}

// A Matrix is a list of rows of finite numbers, or nil.
type Matrix [][]float64

// MarshalJSON writes large entries with an exponent. encoding/json would write
// 1e20 as an integer, which NumPy then cannot hold.
func (m Matrix) MarshalJSON() ([]byte, error) {
	if m == nil {
		return []byte("null"), nil
	}
	out := []byte{'['}
	for _, row := range m {
		out = append(out, '[')
		for _, v := range row {
			out = append(strconv.AppendFloat(out, v, 'g', -1, 64), ',')
		}
		out = append(bytes.TrimSuffix(out, []byte(",")), "],"...)
	}
	return append(bytes.TrimSuffix(out, []byte(",")), ']'), nil
}

// UnmarshalJSON refuses a null entry, which encoding/json would take for 0.
func (m *Matrix) UnmarshalJSON(text []byte) error {
	if bytes.Index(text, []byte("null")) > 0 {
		return errors.New("a matrix holds a null")
	}
	return json.Unmarshal(text, (*[][]float64)(m))
}

// Results are all that `iterate` or `sweep` found.
type Results struct {
	Format    int        `json:"format"`
	Name      string     `json:"name"`
	Reference *Reference `json:"reference"`         // nil without one true plant
	Varied    []string   `json:"varied,omitempty"`  // the keys that a sweep varied
	Runs      []Run      `json:"runs,omitempty"`    // left out by a sweep over many seeds
	Summary   *Summary   `json:"summary,omitempty"` // of a sweep
}

// Reference is the optimum of the true plant.
type Reference struct {
	P Matrix `json:"P"`
	K Matrix `json:"K"`
}

// A Status says how a run ended.
type Status string

// The ways in which a run ends.
const (
	Converged     Status = "converged"
	MaxIterations Status = "max-iterations"
	Destabilized  Status = "destabilized"
	RankDeficient Status = "rank-deficient"
	Failed        Status = "failed" // a learner of the user's own gave no answer
)

// Failed reports whether the run gave no usable gain.
func (s Status) Failed() bool { return s == Destabilized || s == RankDeficient || s == Failed }

// A Verdict is the word on a gain from the data alone. It is empty, and null in
// JSON, where none was given.
type Verdict string

// The verdicts.
const (
	Trusted  Verdict = "trusted"
	Doubtful Verdict = "doubtful"
)

// MarshalJSON implements json.Marshaler.
func (v Verdict) MarshalJSON() ([]byte, error) {
	if v == "" {
		return []byte("null"), nil
	}
	return json.Marshal(string(v))
}

// A Setting is what tells one run from another, but for the seed.
type Setting struct {
	Xi     Number   `json:"xi"` // none for a log
	Gain   string   `json:"gain"`
	Method string   `json:"method"`
	Values []string `json:"values,omitempty"` // one for each varied key
}

// A Run is one method from one initial gain.
type Run struct {
	Setting
	Seed         int64  `json:"seed"`
	Status       Status `json:"status"`
	Reason       string `json:"reason,omitempty"` // why it failed
	K            Matrix `json:"K"`
	Error        Number `json:"error"`
	RelativeCost Number `json:"relative_cost"`

	Verdict     Verdict  `json:"verdict"`
	Doubts      []string `json:"doubts,omitempty"`
	ErrorBound  Number   `json:"error_bound"`   // on ‖P̃−P*‖_F/‖P*‖_F, from the data alone
	Uncertainty Matrix   `json:"K_uncertainty"` // of each entry, as a standard deviation

	Iterations []Iteration `json:"iterations"`
}

// An Iteration is one gain of a run.
type Iteration struct {
	I            int    `json:"i"`
	K            Matrix `json:"K"`
	PHat         Matrix `json:"P_hat"`
	Error        Number `json:"error"` // ‖P̃ᵢ−P*‖_F
	Stabilizing  *bool  `json:"stabilizing"`
	DeltaG       Number `json:"delta_G"`       // ‖ΔGᵢ‖_F
	Margin       Number `json:"margin"`        // aᵢ
	RelativeCost Number `json:"relative_cost"` // tr P̃ᵢ / tr P* − 1
}

// UnmarshalJSON leaves no relative cost where a file has none.
func (r *Run) UnmarshalJSON(text []byte) error {
	type plain Run
	r.RelativeCost = None()
	return json.Unmarshal(text, (*plain)(r))
}

// UnmarshalJSON does as that of a Run.
func (it *Iteration) UnmarshalJSON(text []byte) error {
	type plain Iteration
	it.RelativeCost = None()
	return json.Unmarshal(text, (*plain)(it))
}

// Change returns ‖K̂ − the gain before it‖_F for the iteration with the given
// index, or NaN for the first.
func (r Run) Change(index int) float64 {
	if index == 0 {
		return math.NaN()
	}
	return matrix.Distance(matrix.FromRows(r.Iterations[index].K), matrix.FromRows(r.Iterations[index-1].K))
}

// NewReference takes an optimum.
func NewReference(p, k *mat.Dense) *Reference { return &Reference{matrix.Rows(p), matrix.Rows(k)} }
