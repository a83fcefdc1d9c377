package result

// A Summary holds the statistics of a sweep. In all of them, a failed run counts as one
// with an infinite error.
type Summary struct {
	Epsilon Number   `json:"epsilon"` // the largest error that counts as a success
	Cells   []Cell   `json:"cells"`
	Series  []Series `json:"series"`
}

// A Spread holds the 10th, 50th and 90th percentiles of a set of errors.
type Spread struct {
	P10    Number `json:"p10"`
	Median Number `json:"median"`
	P90    Number `json:"p90"`
}

// A Cell holds the statistics of one setting over all the seeds.
type Cell struct {
	Setting
	Spread            // of the final error
	Runs          int `json:"runs"`
	Destabilized  int `json:"destabilized"`
	RankDeficient int `json:"rank_deficient"`
	WithinEpsilon int `json:"within_epsilon"`
	Failed        int `json:"failed,omitempty"`

	RelativeCost *Spread `json:"relative_cost,omitempty"` // nil if some run has none

	// Lost is the fraction of the runs that lost stability. LostLow and LostHigh are the
	// ends of its 95 % Wilson interval.
	Lost     float64 `json:"lost"`
	LostLow  float64 `json:"lost_low"`
	LostHigh float64 `json:"lost_high"`

	Iterations []Spread `json:"iterations"` // of the error at each iteration
}

// Failures returns the number of runs that ended with no stabilizing gain, for any reason.
func (c Cell) Failures() int { return c.Destabilized + c.RankDeficient + c.Failed }

// A Series is a group of cells that differ only in ξ. Its own Xi does not exist.
type Series struct {
	Setting
	Cells []int `json:"cells"` // indices into Summary.Cells, by increasing ξ

	// Tolerated is the largest ξ up to which at least 95 % of the runs stay stabilizing and
	// end within ε of P*.
	Tolerated Number `json:"tolerated_xi"`

	// The median error is about Scale·ξ^Order, over the range of ξ in which it is above the
	// rounding error and has not saturated.
	Order Number `json:"order"`
	Scale Number `json:"scale"`
}

// SweepFormat is the newest format of a sweep's tables. Those of format 1 lack the last
// column, relative_cost.
const SweepFormat = 2

// A Sweep identifies a sweep. It is the same for every shard, and at every stage of the work.
type Sweep struct {
	Format    int        `json:"format"`
	Study     string     `json:"study"` // a digest of all that decides the results
	Name      string     `json:"name"`
	Varied    []string   `json:"varied"`
	Reference *Reference `json:"reference"`
	Epsilon   Number     `json:"epsilon"`
	Detailed  bool       `json:"detailed"`          // the runs are stored in full
	Reasons   bool       `json:"reasons,omitempty"` // runs.csv says why the user's own learner failed
}

// An Outcome is the part of a run that the statistics need, and that the tables hold.
type Outcome struct {
	Setting
	Status Status
	Cost   float64   // the relative cost, or NaN if there is none
	Errors []float64 // the error at each iteration, or NaN where there is none
}
