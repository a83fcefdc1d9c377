package process

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"rpi/internal/rig/clean"
)

// Data is the rows that a model is fitted to. A log that is sampled far faster than the plant moves
// is averaged, and of a very long one the liveliest part serves.
type Data struct {
	logs   *clean.Logs
	stride int // the log's rows to a step

	y, u     []float64
	spans    []clean.Span // each begins with a reading
	readings float64
	warmUp   int // the rows of each span that do not count

	levels          int // of the input
	inputs, outputs interval
	still, off      float64 // the reading and the input that are 0 in the log's own units

	// horizon is the time in which the log's readings change markedly, and swing the mean
	// square of that change.
	horizon, swing float64

	knownDelay *float64
}

const (
	fewRows  = 8000 // need no averaging
	mostRows = 12_000
)

func newData(logs *clean.Logs) *Data {
	d := &Data{logs: logs, stride: 1, still: -logs.YUnit.Mean[0] / logs.YUnit.Scale[0], off: -logs.UUnit.Mean[0] / logs.UUnit.Scale[0]}
	y := logs.Filled[0]
	for noise := variogram(y, 1); logs.Len() > fewRows && logs.Len()/(2*d.stride) >= fewRows/3 && variogram(y, 2*d.stride)-noise < 0.03*0.03; {
		d.stride *= 2
	}
	spans := logs.Bridged()
	if logs.Len()/d.stride > mostRows {
		spans = logs.Liveliest(pieces(spans, mostRows/4*d.stride), mostRows*d.stride)
	}
	for _, span := range spans {
		d.add(span)
	}
	if len(d.spans) == 0 {
		return nil
	}
	d.inputs, d.outputs = interval{floats.Min(d.u), floats.Max(d.u)}, interval{floats.Min(y), floats.Max(y)}
	d.levels = len(slices.Compact(slices.Sorted(slices.Values(d.u))))
	d.chooseHorizon()
	return d
}

func pieces(spans []clean.Span, length int) (out []clean.Span) {
	for _, s := range spans {
		for from := s.From; from < s.To; from += length {
			out = append(out, clean.Span{From: from, To: min(from+length, s.To)})
		}
	}
	return out
}

// add appends a span: the mean input over each step, and the mean reading around its start.
func (d *Data) add(span clean.Span) {
	const shortest = 12
	y, u, first := d.logs.Y[0], d.logs.U[0], len(d.y)
	if span.To-span.From < shortest*d.stride {
		return
	}
	for k := span.From; k+d.stride <= span.To; k += d.stride {
		sum, count := 0.0, 0.0
		for j := max(span.From, k-d.stride/2); j <= min(span.To-1, k+d.stride/2); j++ {
			if !math.IsNaN(y[j]) {
				sum, count = sum+y[j], count+1
			}
		}
		if count > 0 || len(d.y) > first {
			d.y, d.u, d.readings = append(d.y, sum/count), append(d.u, stat.Mean(u[k:k+d.stride], nil)), d.readings+min(1, count)
		}
	}
	if len(d.y) > first {
		d.u[first] = u[span.From] // it stands for all the inputs before
		d.spans = append(d.spans, clean.Span{From: first, To: len(d.y)})
	}
}

// variogram returns the mean square of a series' change over some rows.
func variogram(y []float64, lag int) float64 {
	sum, count := 0.0, 1e-9
	for k := lag; k < len(y); k += 1 + len(y)/50_000 {
		if change := y[k] - y[k-lag]; !math.IsNaN(change) {
			sum, count = sum+change*change, count+1
		}
	}
	return sum / count
}

// chooseHorizon takes twice the lag over which the readings change by half their variance. A log
// under feedback rests at its setpoints for far longer than the loop acts, and gets a short one.
func (d *Data) chooseHorizon() {
	const shortest, underFeedback = 10, 30
	longest, noise, lag := float64(len(d.y))/8, variogram(d.y, 1), 2.0
	if d.feedback() {
		longest = min(longest, underFeedback)
	}
	for 2*lag < longest && variogram(d.y, int(lag))-noise < 0.5*(1-noise/2) {
		lag *= 1.3
	}
	d.setHorizon(max(shortest, min(2*lag, longest)))
}

func (d *Data) setHorizon(steps float64) {
	d.horizon, d.swing = steps, max(variogram(d.y, int(steps/2)), variogram(d.y, int(steps)))-variogram(d.y, 1)
	if d.swing = max(d.swing, 1e-6); len(d.spans) > mostStarts {
		d.warmUp = int(min(2*d.horizon, float64(len(d.y)/len(d.spans)/4)))
	}
}

// hurried returns the data with a shorter horizon if a model all but integrates, and else nil. The log of such a
// plant wanders for far longer than its loop acts.
func (d *Data) hurried(m *Model) *Data {
	sooner := *d
	sooner.setHorizon(max(25, 3*m.Pace()/d.step()))
	if !m.wanders() || d.isStepTest() || sooner.horizon > d.horizon/1.5 || sooner.swing < 200*m.residue().white {
		return nil
	}
	return &sooner
}

// startsFitted returns for how many spans the initial state is fitted. Many spans get a warm-up instead.
func (d *Data) startsFitted() int {
	if len(d.spans) > mostStarts {
		return 0
	}
	return len(d.spans)
}

// isStepTest reports whether the input changes only a few times in each span.
func (d *Data) isStepTest() bool {
	const few = 4
	changes := 0
	for k := 1; k < len(d.u); k++ {
		if math.Abs(d.u[k]-d.u[k-1]) > 0.02*(d.inputs[1]-d.inputs[0]) {
			changes++
		}
	}
	return changes > 0 && changes <= few*len(d.spans)
}

// feedback reports whether the input follows the readings. After one step, anything seems to.
func (d *Data) feedback() bool { return d.logs.Survey.Feedback && !d.isStepTest() }

// step returns its length in the log's unit of time.
func (d *Data) step() float64 { return float64(d.stride) * d.logs.Dt }

// Dt returns the log's sample time.
func (d *Data) Dt() float64 { return d.logs.Dt }
