package clean

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/numeric/kernel"
	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/parallel"
)

const (
	// wildDeviations is how far off a wild reading is, in standard deviations.
	wildDeviations = 6

	// leastWild is the least error worth marking, relative to the signal.
	leastWild = 0.003
)

// quantum returns the least step that a series takes. A coarse sensor flickers by
// that much, however still the plant is.
func quantum(y []float64) float64 {
	least := math.Inf(1)
	for k := 1; k < len(y); k++ {
		if step := math.Abs(y[k] - y[k-1]); step > 0 && step < least {
			least = step
		}
	}
	return least
}

// markGross takes out the readings that stand far from their neighbours or from all
// the rest. They would ruin even the first fit.
func (r *Record) markGross(sensor int) {
	const reach = 3
	y, steps := r.Y[sensor], make([]float64, r.Len())
	for k := 1; k < len(y); k++ {
		steps[k] = math.Abs(y[k] - y[k-1])
	}
	low, high := reached(y)
	usual := max(quantile(steps, 0.9), quantum(y), leastWild*(quantile(y, 0.995)-quantile(y, 0.005)))
	around := func(series []float64, k, reach int) float64 {
		return quantile(series[max(0, k-reach):min(len(y), k+reach+1)], 0.5)
	}
	wild := &r.Cleaning.Wild[sensor]
	for k, v := range y {
		// Only a row near a jump, or near a missing reading, can be far from the median.
		calm := !slices.ContainsFunc(steps[max(0, k-1):min(len(y), k+2)], func(step float64) bool { return step > 2*usual || math.IsNaN(step) })
		if v < low || v > high || !calm && math.Abs(v-around(y, k, reach)) > 8*max(usual, around(steps, k, 2*reach)) {
			*wild = append(*wild, Reading{k, v})
		}
	}
	for _, w := range *wild {
		y[w.Row] = math.NaN()
	}
}

// reached returns the range of a series without the values that lie far from all the rest.
// A rare transient is kept, however large: it decays through the values between.
func reached(y []float64) (low, high float64) {
	low, high = quantile(y, 0.005), quantile(y, 0.995)
	for least, before := quantum(y), -1.0; high-low > before; {
		before = high - low
		floor, ceiling := low-10*max(before, least), high+10*max(before, least)
		for _, v := range y {
			if v >= floor && v <= ceiling {
				low, high = min(low, v), max(high, v)
			}
		}
	}
	return low, high
}

// Interpolated returns a series with straight lines across its missing readings.
func Interpolated(y []float64) []float64 {
	out, last := slices.Clone(y), -1
	for k := 0; k <= len(y); k++ {
		if k < len(y) && math.IsNaN(y[k]) {
			continue
		}
		for j := last + 1; j < k; j++ {
			switch {
			case last < 0:
				out[j] = y[k]
			case k == len(y):
				out[j] = y[last]
			default:
				out[j] = y[last] + (y[k]-y[last])*float64(j-last)/float64(k-last)
			}
		}
		last = k
	}
	return out
}

// A smoother judges each reading by what comes before and after it, through a short
// autoregression. An error ω in sensor i at row k adds ω·πᵢ to the residuals from
// row k on, so their projection on πᵢ estimates it (Fox's additive outlier). A real
// jump of the plant leaves another pattern.
type smoother struct {
	*Record
	filled    [][]float64
	residuals [][]float64   // whitened, and 0 in the rows that cannot be predicted
	usable    []bool        // the other rows
	patterns  [][][]float64 // πᵢ, for each residual and each lag
	sizes     []float64     // ‖πᵢ‖
}

func (r *Record) newSmoother(filled [][]float64, found Survey) *smoother {
	p := len(r.Y)
	rows, reach := r.TypicalRows()
	past := max(1, min(max(4, 24/p), 14, rows/(12*(p+len(r.U))), reach/2))
	earliest := make([]int, len(found.Delays))
	for j, d := range found.Delays {
		earliest[j] = max(0, d-2)
	}
	regressors, now := slices.Concat(r.SensorTerms(1, past), r.InputTerms(earliest, 1, past+2)), r.SensorTerms(0, 0)
	if found.Instant >= 0 && !found.Feedback { // or every step would make a wild reading
		regressors = slices.Concat(r.SensorTerms(1, past), r.InputTerms(make([]int, len(r.U)), 0, slices.Max(earliest)+past+2))
	}
	terms := slices.Concat(regressors, now)
	g := r.Regress(filled, terms, RegressionRows)
	theta, sum := LeastSquares(g.Of(regressors), g.Of(now))
	w, _ := Whitener(Covariance(sum, g.Rows-len(regressors)))
	filter := matrix.Beside(matrix.Mul(w, matrix.Scale(-1, theta)), w)

	s := &smoother{Record: r, filled: filled, residuals: matrix.NewColumns(r.Len(), p), usable: r.usableRows(longestLag(terms)), sizes: make([]float64, p)}
	for range p {
		s.patterns = append(s.patterns, matrix.NewColumns(past+1, p))
	}
	series := slices.Concat(filled, r.U)
	for o, residual := range s.residuals {
		floats.AddConst(-kernel.Dot(filter.RawRowView(o), g.means), residual)
		for j, t := range terms {
			weight := filter.At(o, j)
			if kernel.AddScaled(residual[t.lag:], weight, series[t.signal][:r.Len()-t.lag]); t.signal < p {
				s.patterns[t.signal][o][t.lag], s.sizes[t.signal] = weight, math.Hypot(s.sizes[t.signal], weight)
			}
		}
		for k, usable := range s.usable {
			if !usable {
				residual[k] = 0
			}
		}
	}
	return s
}

// usableRows marks the rows that have that many before them, with no gap among
// these in which an input changed unseen.
func (r *Record) usableRows(lags int) []bool {
	usable := make([]bool, r.Len())
	for _, s := range r.Bridged() {
		for k, since := s.From, 0; k < s.To; k++ {
			if since++; k > s.From && !r.Known[k-1] && slices.ContainsFunc(r.U, func(u []float64) bool { return u[k] != u[k-1] }) {
				since = 0
			}
			usable[k] = since > lags
		}
	}
	return usable
}

// errorAt estimates the error of one filled reading.
func (s *smoother) errorAt(sensor, row int) float64 {
	sum := 0.0
	for o, pattern := range s.patterns[sensor] {
		sum += kernel.Dot(pattern[:min(len(pattern), s.Len()-row)], s.residuals[o][row:])
	}
	return sum / (s.sizes[sensor] * s.sizes[sensor])
}

// set changes a filled reading, and the residuals with it.
func (s *smoother) set(sensor, row int, value float64) {
	change := value - s.filled[sensor][row]
	s.filled[sensor][row] = value
	for o, pattern := range s.patterns[sensor] {
		for lag, weight := range pattern[:min(len(pattern), s.Len()-row)] {
			if s.usable[row+lag] {
				s.residuals[o][row+lag] += change * weight
			}
		}
	}
}

// fill moves the missing readings between two rows towards their likeliest values.
func (s *smoother) fill(from, to int) {
	const sweeps = 4
	for range sweeps {
		for i, y := range s.Y {
			for k := max(0, from); k < min(to, len(y)); k++ {
				if math.IsNaN(y[k]) {
					s.set(i, k, s.filled[i][k]-s.errorAt(i, k))
				}
			}
		}
	}
}

// sift marks the readings that are wild, the worst first, and restores those that
// no longer look it. It reports whether it marked any.
func (s *smoother) sift() (marked bool) {
	const reach = 20
	type suspect struct {
		sensor, row int
		size, limit float64
	}
	var suspects []suspect
	errs := make([]float64, s.Len())
	for i, y := range s.Y {
		for k := range errs {
			errs[k] = math.Abs(s.errorAt(i, k))
		}
		limit := max(wildDeviations*quantile(errs, 0.9)/1.645, 2*quantum(y), leastWild)
		for k, size := range errs {
			if size > limit && !math.IsNaN(y[k]) { // noise may be larger for a while, as in a fast move
				local := wildDeviations * quantile(errs[max(0, k-reach):min(len(errs), k+reach+1)], 0.5) / 0.675
				suspects = append(suspects, suspect{i, k, size * s.sizes[i], max(limit, min(local, size/2+local/4))})
			}
		}
		s.Cleaning.Wild[i] = slices.DeleteFunc(s.Cleaning.Wild[i], func(w Reading) bool {
			value := (w.Value - s.YUnit.Mean[i]) / s.YUnit.Scale[i]
			tame := s.usable[w.Row] && math.Abs(value-s.filled[i][w.Row]) < 0.7*limit
			if tame {
				y[w.Row] = value
				s.set(i, w.Row, value)
			}
			return tame
		})
	}
	slices.SortStableFunc(suspects, func(a, b suspect) int { return cmp.Compare(b.size, a.size) })
	for _, c := range suspects {
		if y := &s.Y[c.sensor][c.row]; math.Abs(s.errorAt(c.sensor, c.row)) > c.limit {
			s.Cleaning.Wild[c.sensor] = append(s.Cleaning.Wild[c.sensor], Reading{c.row, s.YUnit.Mean[c.sensor] + s.YUnit.Scale[c.sensor]**y})
			*y, marked = math.NaN(), true
			s.fill(c.row-reach, c.row+reach)
		}
	}
	return marked
}

// clean finds the wild readings. It returns the sensors with every missing reading
// filled in, for the regressions, and the survey of that.
func (r *Record) clean(ctx context.Context) ([][]float64, Survey) {
	const mostRounds = 6
	filled := parallel.Map(r.Y, Interpolated)
	incomplete, rows := slices.ContainsFunc(r.Y, floats.HasNaN), RegressionRows
	if incomplete {
		rows /= 6 // this survey serves only the smoother
	}
	found := r.Survey(filled, rows)
	for round := range mostRounds {
		s := r.newSmoother(filled, found)
		s.fill(0, r.Len())
		marked := s.sift()
		// The first fit had only straight lines where readings are missing.
		if again := marked || incomplete && round == 0; !again || ctx.Err() != nil {
			break
		}
		incomplete = true
	}
	if incomplete {
		found = r.Survey(filled, RegressionRows)
	}
	return filled, found
}

// Quantum returns the least step of a sensor in standard units, or 0 if it has too few levels to tell.
func (r *Record) Quantum(sensor int) float64 {
	if step := quantum(r.Y[sensor]); step < 1 {
		return step
	}
	return 0
}
