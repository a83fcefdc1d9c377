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

// anyMissing reports whether sample k is NaN in any of the series.
func anyMissing(series [][]float64, k int) bool {
	return slices.ContainsFunc(series, func(values []float64) bool { return math.IsNaN(values[k]) })
}

// FillStates replaces missing readings of the states by their least-squares prediction
// from the nearby samples of all signals. It returns how many it replaced. Unlike an
// interpolating polynomial, the prediction follows the kink that a held input leaves.
//
// The samples around one time form a vector v, its neighbourhood. The neighbourhoods with
// nothing missing have a matrix of second moments RᵀR. In any other, the missing entries
// get the values that minimize the Mahalanobis distance ‖R⁻ᵀv‖.
//
// A reading stays missing at the ends of a segment, where the clock is irregular, or where
// too many of its neighbours are missing too.
func FillStates(segments []Segment) (filled int) {
	nb := newNeighbourhood(segments[0])
	whitening := nb.fitWhitening(segments)
	if whitening == nil {
		return 0
	}
	for _, s := range segments {
		filled += nb.fillStates(s, whitening)
	}
	return filled
}

// radius is how many samples on each side help to fill in a reading.
const radius = 2

// A neighbourhood is the vector of all the signals at the samples within the radius of one
// sample. It starts with a constant 1, and then lists the signals sample by sample.
type neighbourhood struct {
	values []float64

	// origin is a typical value of each signal. The values are measured from it, so that a
	// large offset costs no digits.
	origin []float64
}

// newNeighbourhood takes the first known reading of each signal as its origin.
func newNeighbourhood(s Segment) *neighbourhood {
	series := s.Series()
	nb := &neighbourhood{origin: make([]float64, len(series))}
	for i, values := range series {
		first := slices.IndexFunc(values, func(v float64) bool { return !math.IsNaN(v) })
		if first >= 0 {
			nb.origin[i] = values[first]
		}
	}
	return nb
}

// moveTo loads the neighbourhood of sample k. It returns false if that reaches past an end
// of the series, or if its samples are not evenly spaced.
func (nb *neighbourhood) moveTo(t []float64, series [][]float64, k int) bool {
	const maxJitter = 0.1 // in steps
	if k < radius || k+radius >= len(t) {
		return false
	}
	step := (t[k+radius] - t[k-radius]) / (2 * radius)

	nb.values = append(nb.values[:0], 1)
	for j := k - radius; j <= k+radius; j++ {
		jitter := t[j] - t[k] - float64(j-k)*step
		if math.Abs(jitter) > maxJitter*step {
			return false
		}
		for i, values := range series {
			nb.values = append(nb.values, values[j]-nb.origin[i])
		}
	}
	return true
}

// centre returns the value of signal i at the middle sample.
func (nb *neighbourhood) centre(i int) float64 {
	return nb.origin[i] + nb.values[1+radius*len(nb.origin)+i]
}

// fitWhitening returns R⁻ᵀ, where RᵀR is the sum of vvᵀ over the neighbourhoods v with
// nothing missing. It returns nil if there are too few of those.
func (nb *neighbourhood) fitWhitening(segments []Segment) matrix.Columns {
	const (
		maxRows         = 20_000 // This bounds the cost.
		minRowsPerEntry = 5

		// Data without noise obey the plant's equations exactly, which makes R singular. A
		// slight ridge prevents that, and its floor covers a signal that never changes.
		ridge      = 1e-10
		ridgeFloor = 1e-100
	)
	size := 1 + (2*radius+1)*len(nb.origin)
	data := make(matrix.Columns, size) // a row for each neighbourhood
	for _, s := range segments {
		series := s.Series()
		for k := 0; k < s.Len() && len(data[0]) < maxRows; k++ {
			if !nb.moveTo(s.T, series, k) || floats.HasNaN(nb.values) {
				continue
			}
			for j, v := range nb.values {
				data[j] = append(data[j], v)
			}
		}
	}
	if len(data[0]) < minRowsPerEntry*size {
		return nil
	}

	for j, column := range data {
		ridgeRows := make([]float64, size)
		ridgeRows[j] = ridge*floats.Norm(column, 2) + ridgeFloor
		data[j] = append(column, ridgeRows...)
	}
	r := data.Compress()

	inverse := matrix.NewColumns(size, size)
	for j, column := range inverse {
		column[j] = 1
		r.BackSubstitute(size, column, 0)
	}
	return matrix.Rows(matrix.T(matrix.FromRows(inverse)))
}

// fillStates is FillStates for one segment.
func (nb *neighbourhood) fillStates(s Segment, whitening matrix.Columns) int {
	type prediction struct {
		state, sample int
		value         float64
	}
	var predictions []prediction
	series := s.Series()
	for k := range s.Len() {
		if !anyMissing(s.X, k) {
			continue
		}
		predicted := nb.moveTo(s.T, series, k) && nb.predictMissing(whitening)
		if !predicted {
			continue
		}
		for i, x := range s.X {
			if math.IsNaN(x[k]) {
				predictions = append(predictions, prediction{state: i, sample: k, value: nb.centre(i)})
			}
		}
	}

	// They are stored only now, so that no prediction rests on another.
	for _, p := range predictions {
		s.X[p.state][p.sample] = p.value
	}
	return len(predictions)
}

// predictMissing gives the missing entries of the neighbourhood v the values that minimize
// ‖Wv‖, for the whitening matrix W. It returns false if more than a quarter of the entries
// are missing, or if the others do not determine them.
func (nb *neighbourhood) predictMissing(whitening matrix.Columns) bool {
	const minAngle = 1e-14 // Columns that are nearer than this are dependent, up to rounding.

	// Solve W_missing·v_missing ≈ −W_known·v_known by least squares.
	var missing []int
	var system matrix.Columns
	right := make([]float64, len(nb.values))
	for j, v := range nb.values {
		if math.IsNaN(v) {
			missing = append(missing, j)
			system = append(system, slices.Clone(whitening[j]))
		} else {
			floats.AddScaled(right, -v, whitening[j])
		}
	}
	if 4*len(missing) > len(nb.values) {
		return false
	}
	system = append(system, right)
	system.Triangularize(len(missing))
	if !system.BackSubstitute(len(missing), right, minAngle) {
		return false
	}

	for i, j := range missing {
		nb.values[j] = right[i]
	}
	return true
}
