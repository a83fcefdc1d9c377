package identify

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"rpi/internal/data"
)

const (
	// A step this much longer than usual has lost a sample.
	gapFactor = 1.5

	// longestBridge is the most samples that may be lost, or lack every reading,
	// before nothing is assumed across them.
	longestBridge = 8
)

// A record is all the logs on one even grid, one after another.
type record struct {
	dt   float64
	t    []float64   // of each row, on its log's own clock
	y, u [][]float64 // a series for each signal, in standard units; a missing y is NaN
	logs []int       // the first row of each

	// known marks the rows whose inputs were logged. The others repeat the last.
	known []bool

	yUnit, uUnit units
	cleaning     Cleaning
}

// units turn a standard value v into mean + scale·v.
type units struct{ mean, scale []float64 }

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

func (r *record) len() int { return len(r.t) }

func (r *record) logOf(row int) int {
	i, found := slices.BinarySearch(r.logs, row)
	if found {
		return i
	}
	return i - 1
}

// sampleTime returns the mean of the steps that are no gap. Unlike their median, it
// is not bound to the ticks of a coarse clock.
func sampleTime(t []float64) float64 {
	steps := floats.SubTo(make([]float64, len(t)-1), t[1:], t[:len(t)-1])
	usual, sum, count := quantile(steps, 0.5), 0.0, 0.0
	for _, step := range steps {
		if step < gapFactor*usual {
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

// newRecord takes a clock that wanders as even, and leaves a row for each lost sample.
func newRecord(logs []data.Segment) (*record, error) {
	longest := data.Longest(logs)
	r := &record{dt: sampleTime(longest.T), y: make([][]float64, len(longest.X)), u: make([][]float64, len(longest.U))}
	r.cleaning.Missing, r.cleaning.Wild = make([]int, len(r.y)), make([][]Reading, len(r.y))
	for i, log := range logs {
		if dt := sampleTime(log.T); math.Abs(dt/r.dt-1) > 0.05 {
			return nil, fmt.Errorf("log %d has a sample time of %.4g, and the longest log one of %.4g; the logs must have one rate", i+1, dt, r.dt)
		}
		if i > 0 {
			r.skip(longestBridge + 1)
		}
		r.logs = append(r.logs, r.len())
		r.add(log)
	}
	r.cleaning.Jitter = math.Sqrt(r.cleaning.Jitter / float64(r.cleaning.Rows))
	for _, u := range r.u {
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

func (r *record) add(log data.Segment) {
	c, from := &r.cleaning, 0
	for k := 1; k <= log.Len(); k++ {
		lost := 0
		if k < log.Len() {
			steps := (log.T[k] - log.T[k-1]) / r.dt
			if steps < gapFactor {
				c.Jitter += (steps - 1) * (steps - 1)
				continue
			}
			lost, c.Gaps = int(min(math.Round(steps)-1, longestBridge+1)), c.Gaps+1
		}
		part := log.Slice(from, k)
		r.t, c.Rows, from = append(r.t, part.T...), c.Rows+part.Len(), k
		for i, y := range part.X {
			r.y[i], c.Missing[i] = append(r.y[i], y...), c.Missing[i]+floats.Count(math.IsNaN, y)
		}
		for j, u := range part.U {
			r.u[j], c.MissingInputs = append(r.u[j], u...), c.MissingInputs+floats.Count(math.IsNaN, u)
		}
		for row := range part.Len() {
			r.known = append(r.known, !slices.ContainsFunc(part.U, func(u []float64) bool { return math.IsNaN(u[row]) }))
		}
		r.skip(lost)
	}
}

// skip appends rows of which nothing is known.
func (r *record) skip(count int) {
	for range count {
		r.t, r.known = append(r.t, r.t[r.len()-1]+r.dt), append(r.known, false)
		for _, all := range [][][]float64{r.y, r.u} {
			for i := range all {
				all[i] = append(all[i], math.NaN())
			}
		}
	}
}

// smoothInputs replaces each input by its mean over the coming step, which is the
// held input that does nearly the same.
func (r *record) smoothInputs() {
	for k := range r.len() {
		r.known[k] = r.known[k] && k+1 < r.len() && r.known[k+1]
		for _, u := range r.u {
			u[k] = (u[k] + u[min(k+1, len(u)-1)]) / 2
		}
	}
}

// standardize gives each series a mean of 0 and a variance of 1. It returns the
// index of the first that never changes, or −1.
func standardize(all [][]float64) (u units, constant int) {
	for i, series := range all {
		present := slices.DeleteFunc(slices.Clone(series), math.IsNaN)
		mean, scale := stat.PopMeanStdDev(present, nil)
		if varies := scale > 1e-13*math.Abs(mean); !varies {
			return u, i
		}
		floats.AddConst(-mean, series)
		floats.Scale(1/scale, series)
		u.mean, u.scale = append(u.mean, mean), append(u.scale, scale)
	}
	return u, -1
}

// missing returns the sensors that have no reading in a row, as bits.
func (r *record) missing(row int) (mask uint) {
	for i, y := range r.y {
		if math.IsNaN(y[row]) {
			mask |= 1 << i
		}
	}
	return mask
}
