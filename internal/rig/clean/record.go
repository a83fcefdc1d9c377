package clean

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/numeric/timeseries"
)

// SampleTimeTolerance is the relative difference up to which the sample times of two logs
// count as the same.
const SampleTimeTolerance = 0.05

// A Record holds all the logs of a plant on one even grid, one after another.
type Record struct {
	Dt   float64     // the sample time
	T    []float64   // the time of each row, on its own log's clock
	Y, U [][]float64 // a series for each sensor and input, in standard units; a missing y is NaN
	Logs []int       // the first row of each log

	// Known marks the rows whose inputs were logged, or plainly held. Other rows have a guess.
	Known []bool

	YUnit, UUnit Units
	Cleaning     Cleaning

	// RestRows is how many rows at the start of each log were not measured, and only stand
	// for the rest before it.
	RestRows int

	logged        []bool // Known, before any inputs were inferred
	longestBridge int    // the most rows without readings within a stretch
	breaks        []int  // the first rows of the gaps that nothing is assumed across
}

// Cleaning says what was wrong with the logs.
type Cleaning struct {
	Rows          int   // as logged, without the rows that stand for lost samples
	Gaps          int   // time steps that have lost a sample or more
	MissingInputs int   // missing values, over all inputs
	Missing       []int // missing readings, for each sensor

	// Outliers lists the outliers of each sensor. They are treated as missing.
	Outliers [][]Reading

	// Jitter is the root mean square departure of the time steps from the sample time, as
	// a share of the sample time.
	Jitter float64
}

// A Reading is one value of a sensor, in the log's units.
type Reading struct {
	Row   int
	Value float64
}

// NewRecord joins logs into a record, still in their own units. It treats a clock with
// jitter as even, and inserts a row for each lost sample. Between two logs it leaves a gap
// that is never bridged.
func NewRecord(logs []timeseries.Segment) (*Record, error) {
	longest := timeseries.Longest(logs)
	sensors, inputs := len(longest.X), len(longest.U)
	r := &Record{
		Dt:       SampleTime(longest.T),
		Y:        make([][]float64, sensors),
		U:        make([][]float64, inputs),
		Cleaning: Cleaning{Missing: make([]int, sensors), Outliers: make([][]Reading, sensors)},

		longestBridge: longestBridge(longest),
	}

	for i, log := range logs {
		dt := SampleTime(log.T)
		if math.Abs(dt/r.Dt-1) > SampleTimeTolerance {
			return nil, fmt.Errorf("log %d has a sample time of %.4g, but the longest log has one of %.4g; "+
				"all the logs must have the same sample time", i+1, dt, r.Dt)
		}
		if i > 0 {
			r.appendBreak()
		}
		r.Logs = append(r.Logs, r.Len())
		r.appendLog(log)
	}

	r.logged = slices.Clone(r.Known)
	r.Cleaning.Jitter = jitter(logs, r.Dt)
	for _, u := range r.U {
		holdAcrossMissing(u)
	}
	return r, nil
}

// Len returns the number of rows.
func (r *Record) Len() int { return len(r.T) }

// LogOf returns the index of the log that a row came from.
func (r *Record) LogOf(row int) int {
	i, found := slices.BinarySearch(r.Logs, row)
	if found {
		return i
	}
	return i - 1
}

// IsRest reports whether a row only stands for the rest before its log.
func (r *Record) IsRest(row int) bool { return row < r.Logs[r.LogOf(row)]+r.RestRows }

// SampleTime returns the mean of the time steps that are not gaps. Unlike their median,
// the mean is not bound to the ticks of a coarse clock.
func SampleTime(t []float64) float64 {
	steps := floats.SubTo(make([]float64, len(t)-1), t[1:], t[:len(t)-1])
	usual := median(steps)
	var sum, count float64
	for _, step := range steps {
		if step < GapFactor*usual {
			sum += step
			count++
		}
	}

	// Twelve digits drop the rounding error of the sum, so that 0.02 stays 0.02.
	dt, _ := strconv.ParseFloat(strconv.FormatFloat(sum/count, 'g', 12, 64), 64)
	return dt
}

// jitter returns the root mean square of step/dt − 1, to which gaps contribute nothing.
func jitter(logs []timeseries.Segment, dt float64) float64 {
	var squares float64
	var rows int
	for _, log := range logs {
		rows += log.Len()
		for k := 1; k < log.Len(); k++ {
			samples := (log.T[k] - log.T[k-1]) / dt
			if samples < GapFactor {
				squares += (samples - 1) * (samples - 1)
			}
		}
	}
	return math.Sqrt(squares / float64(rows))
}

// appendRows appends a part of a log that has no gap, and counts its missing values.
func (r *Record) appendRows(part timeseries.Segment) {
	r.T = append(r.T, part.T...)
	r.Cleaning.Rows += part.Len()
	for i, y := range part.X {
		r.Y[i] = append(r.Y[i], y...)
		r.Cleaning.Missing[i] += floats.Count(math.IsNaN, y)
	}
	for j, u := range part.U {
		r.U[j] = append(r.U[j], u...)
		r.Cleaning.MissingInputs += floats.Count(math.IsNaN, u)
	}
	for row := range part.Len() {
		lacksInput := slices.ContainsFunc(part.U, func(u []float64) bool { return math.IsNaN(u[row]) })
		r.Known = append(r.Known, !lacksInput)
	}
}

// averageInputs replaces each input by its mean over the coming step. Held for that step,
// the mean has nearly the same effect as an input that varied smoothly.
func (r *Record) averageInputs() {
	last := r.Len() - 1
	for k := range r.Len() {
		r.Known[k] = r.Known[k] && k < last && r.Known[k+1]
		for _, u := range r.U {
			u[k] = (u[k] + u[min(k+1, last)]) / 2
		}
	}
}

// missingReadings returns how many sensors have no reading in a row.
func (r *Record) missingReadings(row int) int {
	count := 0
	for _, y := range r.Y {
		if math.IsNaN(y[row]) {
			count++
		}
	}
	return count
}

// Quantum returns the resolution of a sensor in standard units, which is the smallest step
// between its readings. It returns 0 if the readings have too few levels to tell.
func (r *Record) Quantum(sensor int) float64 {
	step := smallestStep(r.Y[sensor])
	if step >= 1 {
		return 0
	}
	return step
}
