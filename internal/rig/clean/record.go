package clean

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"rpi/internal/numeric/timeseries"
)

const (
	// GapFactor is how much longer than usual a step is that has lost a sample.
	GapFactor = 1.5

	// LongestBridge is the most samples that may be lost, or lack every reading,
	// before nothing is assumed across them.
	LongestBridge = 8
)

// A Record is all the logs on one even grid, one after another.
type Record struct {
	Dt   float64
	T    []float64   // of each row, on its log's own clock
	Y, U [][]float64 // a series for each signal, in standard units; a missing y is NaN
	Logs []int       // the first row of each

	// Known marks the rows whose inputs were logged. The others repeat the last.
	Known []bool

	YUnit, UUnit Units
	Cleaning     Cleaning
}

// Units turn a standard value v into mean + scale·v.
type Units struct{ Mean, Scale []float64 }

// Cleaning says what was wrong with the logs.
type Cleaning struct {
	Rows, Gaps, MissingInputs int
	Missing                   []int       // for each sensor
	Wild                      [][]Reading // for each sensor; they are treated as missing
	Jitter                    float64     // the steps' root mean square departure from the sample time, as a share of it
}

// A Reading is one value of a sensor, in the log's units.
type Reading struct {
	Row   int
	Value float64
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

// SampleTime returns the mean of the steps that are no gap. Unlike their median, it
// is not bound to the ticks of a coarse clock.
func SampleTime(t []float64) float64 {
	steps := floats.SubTo(make([]float64, len(t)-1), t[1:], t[:len(t)-1])
	usual, sum, count := quantile(steps, 0.5), 0.0, 0.0
	for _, step := range steps {
		if step < GapFactor*usual {
			sum, count = sum+step, count+1
		}
	}
	// Twelve digits drop the rounding of the sum, so that 0.02 stays 0.02.
	dt, _ := strconv.ParseFloat(strconv.FormatFloat(sum/count, 'g', 12, 64), 64)
	return dt
}

// quantile returns that of up to some thousands of the values, evenly spread,
// leaving out NaN. It is 0 if there are none.
func quantile(values []float64, share float64) float64 {
	const most = 20_000
	var sample []float64
	for k := 0; k < len(values); k += 1 + len(values)/most {
		if !math.IsNaN(values[k]) {
			sample = append(sample, values[k])
		}
	}
	if sample == nil {
		return 0
	}
	slices.Sort(sample)
	return sample[min(len(sample)-1, int(share*float64(len(sample))))]
}

// NewRecord takes a clock that wanders as even, and leaves a row for each lost sample.
func NewRecord(logs []timeseries.Segment) (*Record, error) {
	longest := timeseries.Longest(logs)
	r := &Record{Dt: SampleTime(longest.T), Y: make([][]float64, len(longest.X)), U: make([][]float64, len(longest.U))}
	r.Cleaning.Missing, r.Cleaning.Wild = make([]int, len(r.Y)), make([][]Reading, len(r.Y))
	for i, log := range logs {
		if dt := SampleTime(log.T); math.Abs(dt/r.Dt-1) > 0.05 {
			return nil, fmt.Errorf("log %d has a sample time of %.4g, and the longest log one of %.4g; the logs must have one rate", i+1, dt, r.Dt)
		}
		if i > 0 {
			r.skip(LongestBridge + 1)
		}
		r.Logs = append(r.Logs, r.Len())
		r.add(log)
	}
	r.Cleaning.Jitter = math.Sqrt(r.Cleaning.Jitter / float64(r.Cleaning.Rows))
	for _, u := range r.U {
		held := quantile(u, 0.5)
		for k := range u {
			if math.IsNaN(u[k]) {
				u[k] = held
			}
			held = u[k]
		}
	}
	return r, nil
}

func (r *Record) add(log timeseries.Segment) {
	c, from := &r.Cleaning, 0
	for k := 1; k <= log.Len(); k++ {
		lost := 0
		if k < log.Len() {
			steps := (log.T[k] - log.T[k-1]) / r.Dt
			if steps < GapFactor {
				c.Jitter += (steps - 1) * (steps - 1)
				continue
			}
			lost, c.Gaps = int(min(math.Round(steps)-1, LongestBridge+1)), c.Gaps+1
		}
		part := log.Slice(from, k)
		r.T, c.Rows, from = append(r.T, part.T...), c.Rows+part.Len(), k
		for i, y := range part.X {
			r.Y[i], c.Missing[i] = append(r.Y[i], y...), c.Missing[i]+floats.Count(math.IsNaN, y)
		}
		for j, u := range part.U {
			r.U[j], c.MissingInputs = append(r.U[j], u...), c.MissingInputs+floats.Count(math.IsNaN, u)
		}
		for row := range part.Len() {
			r.Known = append(r.Known, !slices.ContainsFunc(part.U, func(u []float64) bool { return math.IsNaN(u[row]) }))
		}
		r.skip(lost)
	}
}

// skip appends rows of which nothing is known.
func (r *Record) skip(count int) {
	for range count {
		r.T, r.Known = append(r.T, r.T[r.Len()-1]+r.Dt), append(r.Known, false)
		for _, all := range [][][]float64{r.Y, r.U} {
			for i := range all {
				all[i] = append(all[i], math.NaN())
			}
		}
	}
}

// smoothInputs replaces each input by its mean over the coming step, which is the
// held input that does nearly the same.
func (r *Record) smoothInputs() {
	for k := range r.Len() {
		r.Known[k] = r.Known[k] && k+1 < r.Len() && r.Known[k+1]
		for _, u := range r.U {
			u[k] = (u[k] + u[min(k+1, len(u)-1)]) / 2
		}
	}
}

// Standardize gives each series a mean of 0 and a variance of 1. It returns the
// index of the first that never changes, or −1.
func Standardize(all [][]float64) (u Units, constant int) {
	for i, series := range all {
		present := slices.DeleteFunc(slices.Clone(series), math.IsNaN)
		mean, scale := stat.PopMeanStdDev(present, nil)
		if varies := scale > 1e-13*math.Abs(mean); !varies {
			return u, i
		}
		floats.AddConst(-mean, series)
		floats.Scale(1/scale, series)
		u.Mean, u.Scale = append(u.Mean, mean), append(u.Scale, scale)
	}
	return u, -1
}

// missing returns the sensors that have no reading in a row, as bits.
func (r *Record) missing(row int) (mask uint) {
	for i, y := range r.Y {
		if math.IsNaN(y[row]) {
			mask |= 1 << i
		}
	}
	return mask
}

// bridgeSteadyInputs takes steps that are the same on both sides of a short gap to have held within it.
func (r *Record) bridgeSteadyInputs() {
	if !timeseries.IsStaircase(r.U) {
		return
	}
	for k, last := 0, -1; k < r.Len(); k++ {
		if !r.Known[k] {
			continue
		}
		if last >= 0 && k-last <= LongestBridge+1 && !slices.ContainsFunc(r.U, func(u []float64) bool { return u[k] != u[last] }) {
			for ; last < k; last++ {
				r.Known[last] = true
			}
		}
		last = k
	}
}

// Restore returns standard values, one for each signal, in the log's units.
func (u Units) Restore(values []float64) []float64 {
	out := floats.MulTo(make([]float64, len(values)), values, u.Scale)
	return floats.AddTo(out, out, u.Mean)
}
