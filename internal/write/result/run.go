package result

import (
	"encoding/json"
	"math"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
)

// Results are all that iterate or sweep found. They are the content of results.json.
type Results struct {
	Format    int        `json:"format"`
	Name      string     `json:"name"`
	Reference *Reference `json:"reference"`         // nil unless all runs share one true plant
	Varied    []string   `json:"varied,omitempty"`  // the keys of the spec that a sweep varied
	Runs      []Run      `json:"runs,omitempty"`    // left out by a sweep over many seeds
	Summary   *Summary   `json:"summary,omitempty"` // nil unless they come from a sweep
}

// A Reference is the optimum of the true plant: the solution P* of the Riccati equation,
// and the gain K*.
type Reference struct {
	P Matrix `json:"P"`
	K Matrix `json:"K"`
}

// NewReference returns the reference with copies of p and k.
func NewReference(p, k *mat.Dense) *Reference {
	return &Reference{P: matrix.Rows(p), K: matrix.Rows(k)}
}

// A Status says how a run ended.
type Status string

// The ways in which a run ends.
const (
	Converged     Status = "converged"
	MaxIterations Status = "max-iterations"
	Destabilized  Status = "destabilized"
	RankDeficient Status = "rank-deficient"
	Failed        Status = "failed" // the user's own learner gave no answer
)

// Failed reports whether the run gave no usable gain.
func (s Status) Failed() bool { return s == Destabilized || s == RankDeficient || s == Failed }

// A Verdict says whether the data alone give reason to trust a gain or a controller. It is
// empty, and null in JSON, if the gain was not judged.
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

// A Setting holds all that distinguishes one run from another, apart from the seed.
type Setting struct {
	Xi     Number   `json:"xi"`   // the size of the disturbance; none for a log
	Gain   string   `json:"gain"` // the name of the initial gain
	Method string   `json:"method"`
	Values []string `json:"values,omitempty"` // one for each varied key
}

// A Run is the outcome of one method from one initial gain.
type Run struct {
	Setting
	Seed   int64  `json:"seed"`
	Status Status `json:"status"`
	Reason string `json:"reason,omitempty"` // why it failed

	// K, Error and RelativeCost are those of the last iteration.
	K            Matrix `json:"K"`
	Error        Number `json:"error"`
	RelativeCost Number `json:"relative_cost"`

	Verdict     Verdict  `json:"verdict"`
	Doubts      []string `json:"doubts,omitempty"`
	ErrorBound  Number   `json:"error_bound"`   // on ‖P̃−P*‖_F/‖P*‖_F, from the data alone
	Uncertainty Matrix   `json:"K_uncertainty"` // of each entry, as a standard deviation

	Iterations []Iteration `json:"iterations"`
}

// An Iteration is one gain K̂ᵢ of a run, with its scores. P̃ᵢ is the cost matrix of that
// gain on the true plant.
type Iteration struct {
	I            int    `json:"i"` // from 1
	K            Matrix `json:"K"`
	PHat         Matrix `json:"P_hat"`         // the learner's estimate of P̃ᵢ
	Error        Number `json:"error"`         // ‖P̃ᵢ−P*‖_F
	Stabilizing  *bool  `json:"stabilizing"`   // nil if the true plant is not known
	DeltaG       Number `json:"delta_G"`       // the paper's ‖ΔGᵢ‖_F
	Margin       Number `json:"margin"`        // the paper's aᵢ
	RelativeCost Number `json:"relative_cost"` // tr P̃ᵢ / tr P* − 1
}

// UnmarshalJSON implements json.Unmarshaler. Older files have no relative cost, which must
// not be read as 0.
func (r *Run) UnmarshalJSON(text []byte) error {
	type plain Run // the same fields, without this method
	r.RelativeCost = None()
	return json.Unmarshal(text, (*plain)(r))
}

// UnmarshalJSON implements json.Unmarshaler, in the same way as that of Run.
func (it *Iteration) UnmarshalJSON(text []byte) error {
	type plain Iteration
	it.RelativeCost = None()
	return json.Unmarshal(text, (*plain)(it))
}

// Change returns the Frobenius distance of the gain of r.Iterations[index] from the gain
// before it. It is NaN for the first iteration.
func (r Run) Change(index int) float64 {
	if index == 0 {
		return math.NaN()
	}
	gain := matrix.FromRows(r.Iterations[index].K)
	previous := matrix.FromRows(r.Iterations[index-1].K)
	return matrix.Distance(gain, previous)
}
