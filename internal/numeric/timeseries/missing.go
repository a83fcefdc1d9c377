package timeseries

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/numeric/matrix"
)

// CountMissing returns how many readings of the states and of the inputs are NaN.
func CountMissing(segments []Segment) (states, inputs int) {
	for _, s := range segments {
		for _, x := range s.X {
			states += floats.Count(math.IsNaN, x)
		}
		for _, u := range s.U {
			inputs += floats.Count(math.IsNaN, u)
		}
	}
	return states, inputs
}

// SplitAtMissing returns the stretches of two or more whole samples.
func (s Segment) SplitAtMissing() []Segment {
	var parts []Segment
	series, from := s.Series(), 0
	for k := range s.Len() + 1 {
		if k < s.Len() && !slices.ContainsFunc(series, func(values []float64) bool { return math.IsNaN(values[k]) }) {
			continue
		}
		if k-from >= 2 {
			parts = append(parts, s.Slice(from, k))
		}
		from = k + 1
	}
	return parts
}

// reach is how many samples on each side help to fill in a reading.
const reach = 2

// A neighbourhood is the vector of 1 and all the signals within reach of a sample.
type neighbourhood struct {
	origin []float64 // a value of each signal, which keeps the digits of the rest
	values []float64
}

// centre moves it to sample k, and reports whether the clock is regular there.
func (nb *neighbourhood) centre(t []float64, series [][]float64, k int) bool {
	if k < reach || k+reach >= len(t) {
		return false
	}
	nb.values = append(nb.values[:0], 1)
	step := (t[k+reach] - t[k-reach]) / (2 * reach)
	for j := k - reach; j <= k+reach; j++ {
		if math.Abs(t[j]-t[k]-float64(j-k)*step) > 0.1*step {
			return false
		}
		for i, values := range series {
			nb.values = append(nb.values, values[j]-nb.origin[i])
		}
	}
	return true
}

// FillStates replaces each missing reading of a state that has known neighbours by
// its least-squares prediction from them, and returns how many it replaced. Unlike
// an interpolant, that follows the kink which a held input leaves.
func FillStates(segments []Segment) (filled int) {
	nb := &neighbourhood{}
	root := nb.fit(segments)
	if root == nil {
		return 0
	}
	for _, s := range segments {
		series := s.Series()
		type reading struct {
			at    *float64
			value float64
		}
		var found []reading // set afterwards, so that none rests on another
		for k := range s.Len() {
			if !slices.ContainsFunc(s.X, func(x []float64) bool { return math.IsNaN(x[k]) }) || !nb.centre(s.T, series, k) || !nb.complete(root) {
				continue
			}
			for i, x := range s.X {
				if math.IsNaN(x[k]) {
					found = append(found, reading{&x[k], nb.origin[i] + nb.values[1+reach*len(series)+i]})
				}
			}
		}
		for _, r := range found {
			*r.at = r.value
		}
		filled += len(found)
	}
	return filled
}

// fit returns R⁻ᵀ by columns, where RᵀR is the second moment of the whole
// neighbourhoods, or nil if there are too few. ‖R⁻ᵀv‖ says how unlike them v is.
func (nb *neighbourhood) fit(segments []Segment) matrix.Columns {
	const most = 20_000
	signals := len(segments[0].Series())
	size := 1 + (2*reach+1)*signals
	nb.origin = make([]float64, signals)
	for i, values := range segments[0].Series() {
		if k := slices.IndexFunc(values, func(v float64) bool { return !math.IsNaN(v) }); k >= 0 {
			nb.origin[i] = values[k]
		}
	}
	rows := make(matrix.Columns, size)
	for _, s := range segments {
		series := s.Series()
		for k := 0; k < s.Len() && len(rows[0]) < most; k++ {
			if nb.centre(s.T, series, k) && !floats.HasNaN(nb.values) {
				for j, v := range nb.values {
					rows[j] = append(rows[j], v)
				}
			}
		}
	}
	if len(rows[0]) < 5*size {
		return nil
	}
	for j, column := range rows { // a slight ridge, since clean data is singular
		rows[j] = append(column, make([]float64, size)...)
		rows[j][len(column)+j] = 1e-10*floats.Norm(column, 2) + 1e-100
	}
	rows.Compress()
	inverse := matrix.NewColumns(size, size)
	for j, column := range inverse {
		column[j] = 1
		rows.BackSubstitute(size, column, 0)
	}
	return matrix.Rows(matrix.T(matrix.FromRows(inverse)))
}

// complete gives the missing values those that make the neighbourhood least
// unlike the whole ones. It reports false if more than a quarter are missing.
func (nb *neighbourhood) complete(root matrix.Columns) bool {
	var system matrix.Columns
	var missing []int
	rest := make([]float64, len(nb.values))
	for j, v := range nb.values {
		if math.IsNaN(v) {
			system, missing = append(system, slices.Clone(root[j])), append(missing, j)
		} else {
			floats.AddScaled(rest, -v, root[j])
		}
	}
	system = append(system, rest)
	system.Triangularize(len(missing))
	if 4*len(missing) > len(nb.values) || !system.BackSubstitute(len(missing), rest, 1e-14) {
		return false
	}
	for i, j := range missing {
		nb.values[j] = rest[i]
	}
	return true
}
