package clean

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/kernel"
	"rpi/internal/numeric/matrix"
)

const (
	// outlierDeviations is the error that makes an outlier, in standard deviations.
	outlierDeviations = 6

	// These are the median and the 90th percentile of |x| for a standard normal x. They
	// turn a quantile of some errors into a standard deviation that outliers cannot inflate.
	normalMedian, normalPercentile90 = 0.675, 1.645

	// neighbourhood is how many rows on either side of a reading count as near it.
	neighbourhood = 20
)

// A smoother judges each reading by those before and after it, as in Fox's test for
// additive outliers. It fits a short ARX model, whose whitened residuals are
//
//	eₖ = Π₀yₖ + Π₁yₖ₋₁ + … + Πₙyₖ₋ₙ + (terms in the inputs) + c.
//
// Let πᵢ be the sequence of the i-th columns of Π₀, …, Πₙ. An error ω in the reading of
// sensor i at row k adds ω·πᵢ to the residuals from row k on, so the least-squares
// estimate of that error is
//
//	ω̂ = πᵢ·(eₖ, …, eₖ₊ₙ) / ‖πᵢ‖².
//
// A real jump of the plant leaves a different pattern in the residuals. Subtracting ω̂ from
// a filled reading gives its likeliest value, so the same estimate fills missing readings.
type smoother struct {
	*Record
	filled    [][]float64
	usable    []bool        // marks the rows that the model can predict
	residuals [][]float64   // a series for each component of e, which is 0 in other rows
	patterns  [][][]float64 // πᵢ, indexed by sensor, component of e and lag
	norms     []float64     // ‖πᵢ‖
}

// newSmoother fits a smoother to the filled readings, which it goes on to change in place.
func (r *Record) newSmoother(filled [][]float64, survey Survey) *smoother {
	order := r.autoregressionOrder(r.TypicalRows())
	regressors := slices.Concat(r.SensorTerms(1, order), r.smootherInputs(survey, order))
	readings := r.SensorTerms(0, 0)
	terms := slices.Concat(regressors, readings)
	g := r.Regress(filled, terms, RegressionRows)
	filter := g.whiteningFilter(regressors, readings)

	sensors := len(r.Y)
	s := &smoother{
		Record:    r,
		filled:    filled,
		usable:    r.predictableRows(longestLag(terms)),
		residuals: matrix.NewColumns(r.Len(), sensors),
		norms:     make([]float64, sensors),
	}
	for range sensors {
		s.patterns = append(s.patterns, matrix.NewColumns(order+1, sensors))
	}

	signals := slices.Concat(filled, r.U)
	for component, residual := range s.residuals {
		weights := filter.RawRowView(component)
		floats.AddConst(-kernel.Dot(weights, g.means), residual)
		for j, t := range terms {
			kernel.AddScaled(residual[t.lag:], weights[j], signals[t.signal][:r.Len()-t.lag])
			if t.signal < sensors {
				s.patterns[t.signal][component][t.lag] = weights[j]
				s.norms[t.signal] = math.Hypot(s.norms[t.signal], weights[j])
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

// smootherInputs returns the input terms of a smoother of the given order.
func (r *Record) smootherInputs(survey Survey, order int) []Term {
	const earlyTaps = 2 // in case the survey's dead time is too long
	delays := make([]int, len(survey.Delays))
	for j, delay := range survey.Delays {
		delays[j] = max(0, delay-earlyTaps)
	}

	if survey.hasFeedthrough() {
		// Without the inputs of its own row, the reading at each step would be an outlier.
		return r.InputTerms(make([]int, len(r.U)), 0, slices.Max(delays)+order+earlyTaps)
	}
	return r.InputTerms(delays, 1, order+earlyTaps)
}

// whiteningFilter fits targets ≈ Θ·regressors, and returns W·[−Θ I] for the W that gives the
// residuals the covariance I.
func (g *Regression) whiteningFilter(regressors, targets []Term) *mat.Dense {
	theta, sums := LeastSquares(g.Of(regressors), g.Of(targets))
	w, _ := Whitener(Covariance(sums, g.Rows-len(regressors)))
	return matrix.Beside(matrix.Mul(w, matrix.Scale(-1, theta)), w)
}

// predictableRows marks the rows that have a history of the given length. The history
// starts anew after a gap in which an input changed, since the time of that is unknown.
func (r *Record) predictableRows(lags int) []bool {
	predictable := make([]bool, r.Len())
	for _, s := range r.denseStretches() {
		history := 0
		for k := s.From; k < s.To; k++ {
			history++
			afterGap := k > s.From && !r.Known[k-1]
			if afterGap && r.stepSize(k-1, k) > 0 {
				history = 0
			}
			predictable[k] = history > lags
		}
	}
	return predictable
}

// errorAt returns the estimate ω̂ of the error in one filled reading.
func (s *smoother) errorAt(sensor, row int) float64 {
	sum := 0.0
	for component, pattern := range s.patterns[sensor] {
		sum += kernel.Dot(pattern[:min(len(pattern), s.Len()-row)], s.residuals[component][row:])
	}
	return sum / (s.norms[sensor] * s.norms[sensor])
}

// set changes a filled reading, and updates the residuals that depend on it.
func (s *smoother) set(sensor, row int, value float64) {
	change := value - s.filled[sensor][row]
	s.filled[sensor][row] = value
	for component, pattern := range s.patterns[sensor] {
		for lag, weight := range pattern[:min(len(pattern), s.Len()-row)] {
			if s.usable[row+lag] {
				s.residuals[component][row+lag] += change * weight
			}
		}
	}
}

// fill moves the missing readings between two rows towards their likeliest values, by
// Gauss-Seidel sweeps on the sum of the squared residuals.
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

// A suspect is a reading that may be an outlier.
type suspect struct {
	sensor, row int
	score       float64 // |ω̂|·‖πᵢ‖, which can be compared between sensors
	threshold   float64 // the |ω̂| above which it is removed
}

// revise removes the readings that are outliers, and restores those that no longer seem to
// be. It reports whether it removed any.
func (s *smoother) revise() (removed bool) {
	var suspects []suspect
	errs := make([]float64, s.Len())
	for sensor, y := range s.Y {
		for k := range errs {
			errs[k] = math.Abs(s.errorAt(sensor, k))
		}
		threshold := outlierThreshold(y, errs)
		suspects = append(suspects, s.suspects(sensor, errs, threshold)...)
		s.restore(sensor, threshold)
	}

	// An outlier makes its neighbours look wrong too. So the worst goes first, and each
	// suspect is judged again when its turn comes.
	slices.SortStableFunc(suspects, func(a, b suspect) int { return cmp.Compare(b.score, a.score) })
	for _, c := range suspects {
		if math.Abs(s.errorAt(c.sensor, c.row)) > c.threshold {
			s.remove(c.sensor, c.row)
			removed = true
		}
	}
	return removed
}

// outlierThreshold returns the error above which a reading of y is suspect, given the
// sizes of all its errors. The flicker of a coarse sensor stays below it.
func outlierThreshold(y, errs []float64) float64 {
	const percentile90 = 0.9
	byNoise := outlierDeviations * quantile(errs, percentile90) / normalPercentile90
	return max(byNoise, 2*smallestStep(y), minOutlier)
}

// suspects returns the readings of a sensor whose errors pass the threshold.
func (s *smoother) suspects(sensor int, errs []float64, threshold float64) []suspect {
	var found []suspect
	for k, size := range errs {
		if size > threshold && !math.IsNaN(s.Y[sensor][k]) {
			// The noise may be larger for a while, as in a fast move, and that raises the
			// threshold. The cap lets an error above half the local threshold still count,
			// if it does not shrink as worse outliers are removed.
			local := outlierDeviations * median(around(errs, k, neighbourhood)) / normalMedian
			capped := min(local, size/2+local/4)
			found = append(found, suspect{
				sensor:    sensor,
				row:       k,
				score:     size * s.norms[sensor],
				threshold: max(threshold, capped),
			})
		}
	}
	return found
}

// remove records a reading as an outlier, and treats it as missing from now on.
func (s *smoother) remove(sensor, row int) {
	logged := s.YUnit.Mean[sensor] + s.YUnit.Scale[sensor]*s.Y[sensor][row]
	s.Cleaning.Outliers[sensor] = append(s.Cleaning.Outliers[sensor], Reading{Row: row, Value: logged})
	s.Y[sensor][row] = math.NaN()
	s.fill(row-neighbourhood, row+neighbourhood)
}

// restore puts back the removed readings of a sensor that lie close to their filled values.
func (s *smoother) restore(sensor int, threshold float64) {
	const hysteresis = 0.7 // keeps a reading near the threshold from going back and forth
	s.Cleaning.Outliers[sensor] = slices.DeleteFunc(s.Cleaning.Outliers[sensor], func(outlier Reading) bool {
		row := outlier.Row
		value := (outlier.Value - s.YUnit.Mean[sensor]) / s.YUnit.Scale[sensor]
		plausible := s.usable[row] && math.Abs(value-s.filled[sensor][row]) < hysteresis*threshold
		if plausible {
			s.Y[sensor][row] = value
			s.set(sensor, row, value)
		}
		return plausible
	})
}
