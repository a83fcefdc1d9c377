package result

// A Summary holds the statistics of a sweep. A failed run counts as an infinite
// error in all of them.
type Summary struct {
	Epsilon Number   `json:"epsilon"`
	Cells   []Cell   `json:"cells"`
	Series  []Series `json:"series"`
}

// A Spread is the middle of a set of errors, and its ends but for a tenth each.
type Spread struct {
	P10    Number `json:"p10"`
	Median Number `json:"median"`
	P90    Number `json:"p90"`
}

// A Cell is all the draws of one setting.
type Cell struct {
	Setting
	Spread            // of the final error
	Runs          int `json:"runs"`
	Destabilized  int `json:"destabilized"`
	RankDeficient int `json:"rank_deficient"`
	WithinEpsilon int `json:"within_epsilon"`
	Failed        int `json:"failed,omitempty"`

	RelativeCost *Spread `json:"relative_cost,omitempty"` // nil if some run has none

	// The share of runs that lost stability, and its 95 % Wilson interval.
	Lost     float64 `json:"lost"`
	LostLow  float64 `json:"lost_low"`
	LostHigh float64 `json:"lost_high"`

	Iterations []Spread `json:"iterations"` // of the error at each i
}

// A Series is the cells that differ only in ξ. Its own ξ is none.
type Series struct {
	Setting
	Cells []int `json:"cells"` // as indices, by rising ξ

	// Tolerated is the largest ξ up to which at least 95 % of the draws stay
	// stabilizing and end within ε of P*.
	Tolerated Number `json:"tolerated_xi"`

	// The median error is about Scale·ξ^Order, where it is neither rounding
	// error nor saturated.
	Order Number `json:"order"`
	Scale Number `json:"scale"`
}

// SweepFormat is the version of a sweep's tables. Those of format 1 lack the last column, relative_cost.
const SweepFormat = 2

// A Sweep says what a sweep is, whatever part of it is done.
type Sweep struct {
	Format    int        `json:"format"`
	Study     string     `json:"study"` // a digest of all that decides the results
	Name      string     `json:"name"`
	Varied    []string   `json:"varied"`
	Reference *Reference `json:"reference"`
	Epsilon   Number     `json:"epsilon"`
	Detailed  bool       `json:"detailed"`          // its runs are kept in full
	Reasons   bool       `json:"reasons,omitempty"` // runs.csv has that column, for a learner of the user's own
}

// An Outcome is what the tables hold of one run.
type Outcome struct {
	Setting
	Status Status
	Cost   float64   // the relative one; NaN if there is none
	Errors []float64 // at each iteration; NaN where there is none
}
