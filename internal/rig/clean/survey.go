package clean

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/timeseries"
)

// LongestDelay is the most samples of dead time that are looked for.
const LongestDelay = 64

// A Survey is what one long autoregression shows of a plant, before any model is fitted.
type Survey struct {
	// Delays holds the dead time of each input. It counts the samples after the first in
	// which the input has no effect.
	Delays []int

	// Blunt is set if the effect of the earliest input sets in so gradually that its true
	// dead time may be far shorter.
	Blunt bool

	// Strongest is the delay at which a few taps of the inputs explain the most. It is
	// often the better guess under feedback, where inputs can stand in for older readings.
	Strongest int

	// Feedback is set if the inputs depend on the readings.
	Feedback bool

	// Instant is a sensor whose readings move with the inputs of the same row, or −1.
	Instant int

	// Feedthrough is the gain from the inputs of a row to its readings, in standard units.
	// It is nil if there is no such sensor.
	Feedthrough *mat.Dense
}

// hasFeedthrough reports whether a sensor moves with the inputs of the same row, and
// feedback cannot be the reason.
func (s Survey) hasFeedthrough() bool { return s.Instant >= 0 && !s.Feedback }

// TypicalRows returns about how many rows a regression can use, and the longest lag that
// it can afford. A lag costs that many rows of every stretch, so it is limited to a
// quarter of the length of the stretch that an average row lies in.
func (r *Record) TypicalRows() (rows, maxLag int) {
	squares := 0
	for _, s := range r.denseStretches() {
		rows += s.Rows()
		squares += s.Rows() * s.Rows()
	}
	return rows, squares / max(1, rows) / 4
}

// autoregressionOrder returns how many past readings of each sensor a regression uses,
// given the results of TypicalRows. Many sensors show the state in fewer lags than one.
func (r *Record) autoregressionOrder(rows, maxLag int) int {
	const (
		totalReadings      = 24 // over all sensors
		minOrder, maxOrder = 4, 14
		rowsPerTerm        = 12
	)
	sensors, inputs := len(r.Y), len(r.U)
	wanted := min(max(minOrder, totalReadings/sensors), maxOrder)
	affordable := min(rows/(rowsPerTerm*(sensors+inputs)), maxLag/2)
	return max(1, min(wanted, affordable))
}

// Survey estimates dead times, and tests for feedback and direct feedthrough, on about
// maxRows rows. Each result compares least-squares fits among the terms of the ARX model
//
//	yₖ = A₁yₖ₋₁ + … + Aₙyₖ₋ₙ + B₀uₖ + B₁uₖ₋₁ + … + Bₜuₖ₋ₜ + c + eₖ,
//
// whose t taps reach past the longest dead time if the log is long enough. It reads the
// sensors from filled, which has no missing readings.
func (r *Record) Survey(filled [][]float64, maxRows int) Survey {
	a := r.newARX(filled, maxRows)
	s := Survey{Instant: -1}
	for j := range r.U {
		delay, gradual := a.deadTime(j)
		s.Delays = append(s.Delays, delay)
		if delay == slices.Min(s.Delays) {
			s.Blunt = gradual
		}
	}
	s.Strongest = a.strongestDelay()
	s.Feedback = a.hasFeedback()
	a.findFeedthrough(&s, timeseries.IsStaircase(r.U))
	return s
}

// An arx is the factored regression of a survey.
type arx struct {
	*Regression
	sensors, inputs int
	order, taps     int // the number of lags of each sensor, and of each input
	freedom         int // the degrees of freedom of the residuals

	sensorsNow, sensorsPast []Term
	inputsNow, inputsPast   []Term
}

func (r *Record) newARX(filled [][]float64, maxRows int) *arx {
	const rowsPerTerm = 5
	sensors, inputs := len(r.Y), len(r.U)
	rows, maxLag := r.TypicalRows()
	order := r.autoregressionOrder(rows, maxLag)
	affordableTaps := min((rows/rowsPerTerm-sensors*order)/inputs, maxLag)
	taps := max(order, min(LongestDelay+order, affordableTaps))

	noDelays := make([]int, inputs)
	a := &arx{
		sensors:     sensors,
		inputs:      inputs,
		order:       order,
		taps:        taps,
		sensorsNow:  r.SensorTerms(0, 0),
		sensorsPast: r.SensorTerms(1, order),
		inputsNow:   r.InputTerms(noDelays, 0, 0),
		inputsPast:  r.InputTerms(noDelays, 1, taps),
	}
	a.Regression = r.Regress(filled, slices.Concat(a.sensorsPast, a.inputsPast, a.inputsNow, a.sensorsNow), maxRows)
	a.freedom = a.Rows - len(a.sensorsPast) - len(a.inputsPast)
	return a
}

// deviance returns N·log det V for a fit whose residuals have the given sums of products,
// and so the covariance V. Up to a constant, that is −2 times the log likelihood. Useless
// terms lower it by a χ² variable with a degree of freedom for each coefficient.
func (a *arx) deviance(sums *mat.Dense) float64 {
	return float64(a.freedom) * LogDet(Covariance(sums, a.freedom))
}

// deadTime returns how many of an input's newest taps are best left out, by an information
// criterion. The onset is gradual if leaving out a few more would cost little.
func (a *arx) deadTime(input int) (delay int, gradual bool) {
	const (
		// The penalty on a coefficient lies between those of Akaike and Schwarz. It need
		// not be exact, since the search for a model only starts from this dead time.
		penalty = 3

		// After a sharp onset, the loss of onsetTaps more taps costs at least sharpOnset.
		onsetTaps, sharpOnset = 2, 100
	)

	// With the input's newest taps last, one factor gives the fit without any number of them.
	signal := a.sensors + input
	regressors := slices.Concat(a.sensorsPast, a.inputsPast)
	regressors = slices.DeleteFunc(regressors, func(t Term) bool { return t.signal == signal })
	for lag := a.taps; lag >= 1; lag-- {
		regressors = append(regressors, Term{signal: signal, lag: lag})
	}
	factor := a.factor(regressors, a.sensorsNow)

	scores := make([]float64, a.taps-a.order+1)
	for dropped := range scores {
		sums := residualSums(factor, len(regressors)-dropped, a.sensors)
		scores[dropped] = a.deviance(sums) - penalty*float64(a.sensors*dropped)
	}
	delay = floats.MinIdx(scores)
	later := min(delay+onsetTaps, len(scores)-1)
	return delay, scores[later] < scores[delay]+sharpOnset
}

// strongestDelay slides a short window along the taps of all the inputs. It returns the
// delay at which that window, together with the past readings, predicts best.
func (a *arx) strongestDelay() int {
	const window = 3

	// The trailing block of the factor holds the past inputs and the current readings,
	// less what the past readings explain of them.
	factor := a.factor(a.sensorsPast, slices.Concat(a.inputsPast, a.sensorsNow))
	explained := len(a.sensorsPast)
	size := len(a.inputsPast) + a.sensors
	rest := matrix.Block(matrix.FromRows(factor), explained, explained, size, size)
	readings := matrix.Block(rest, len(a.inputsPast), 0, a.sensors, size)

	best, bestScore := 0, math.Inf(1)
	for delay := range min(a.taps-window, LongestDelay) + 1 {
		taps := matrix.Block(rest, delay*a.inputs, 0, window*a.inputs, size)
		_, sums := LeastSquares(taps, readings)
		score := a.deviance(sums)
		if score < bestScore {
			best, bestScore = delay, score
		}
	}
	return best
}

// hasFeedback applies Granger's test of causality: under feedback, past readings help to
// predict the inputs. The statistic must be significant even when halved.
func (a *arx) hasFeedback() bool {
	factor := a.factor(slices.Concat(a.inputsPast, a.sensorsPast), a.inputsNow)
	without := a.deviance(residualSums(factor, len(a.inputsPast), a.inputs))
	with := a.deviance(residualSums(factor, len(a.inputsPast)+len(a.sensorsPast), a.inputs))
	if Significant((without-with)/2, a.inputs*len(a.sensorsPast)) {
		return true
	}

	// The test misses a static gain u = −Ky, under which the past inputs already hold what
	// the past readings would add. The current readings then explain an input exactly.
	const exactFit = 1e-8 // the share of the input's variance that may be left
	_, sums := LeastSquares(a.Of(a.sensorsNow), a.Of(a.inputsNow))
	return slices.Min(matrix.DiagonalOf(sums)) < exactFit*float64(a.Rows)
}

// findFeedthrough tests whether B₀ is 0 for each sensor, and records in s the last sensor
// for which it is not. Staircase says that the inputs move in steps.
//
// Under feedback an input moves with the readings of its row too. So unless the inputs
// are steps without feedback, they must explain nearly all that the past leaves of a
// reading.
func (a *arx) findFeedthrough(s *Survey, staircase bool) {
	const (
		minShareOpenLoop  = 0.1
		minShareOtherwise = 0.9
		negligibleGain    = 0.02 // in standard units
	)
	minShare := minShareOtherwise
	if staircase && !s.Feedback {
		minShare = minShareOpenLoop
	}

	past := slices.Concat(a.sensorsPast, a.inputsPast)
	readings := a.Of(a.sensorsNow)
	theta, with := LeastSquares(a.Of(slices.Concat(past, a.inputsNow)), readings)
	_, without := LeastSquares(a.Of(past), readings)
	b0 := matrix.Block(theta, 0, len(past), a.sensors, a.inputs)

	freedom := float64(a.freedom)
	for i := range a.sensors {
		unexplained := without.At(i, i) + freedom*noiseFloor*noiseFloor
		share := (without.At(i, i) - with.At(i, i)) / unexplained
		tied := share > minShare && Significant(share*freedom/2, a.inputs)
		matters := s.Feedback || matrix.Length(b0.RawRowView(i)) > negligibleGain
		if !tied || !matters {
			continue
		}

		s.Instant = i
		s.Feedthrough = matrix.Clone(b0)
		if staircase {
			// Feedback cannot tie steps so closely to a reading. If past readings seemed to
			// predict the steps, those were filled in from later ones.
			s.Feedback = false
		}
	}
}
