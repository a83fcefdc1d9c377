package verdict

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"rpi/internal/numeric/sampled"
	"rpi/internal/rig/law"
)

// An Outcome is how a loop did in a trial. The cost and the tail are +∞ if it ran away.
type Outcome struct {
	// Cost sums yᵀQy + uᵀRu over the samples. Each signal is measured from its setpoint, or else
	// from where it comes to rest.
	Cost float64

	// Tail is the largest error of any sensor while it was watched, relative to its range.
	Tail float64

	// Extremes holds the least and the greatest output of each sensor.
	Extremes [][2]float64
}

// Settles reports whether the errors died down in every stage.
func (o Outcome) Settles() bool { return o.Tail <= maxTail }

// ranAway reports whether an error was as large as the whole range, or is NaN.
func (o Outcome) ranAway() bool { return !(o.Tail < 1) }

// Run closes the loop around a member. Every run has the same noise.
func (t *Trial) Run(m Member) Outcome { return t.runUntil(m, Outcome.ranAway) }

// runUntilFailure is Run without the stages after the first in which the loop does not settle.
func (t *Trial) runUntilFailure(m Member) Outcome {
	return t.runUntil(m, func(o Outcome) bool { return !o.Settles() })
}

func (t *Trial) runUntil(m Member, stop func(Outcome) bool) Outcome {
	r := &run{
		Trial:    t,
		member:   m,
		rng:      rand.New(rand.NewPCG(1, 1)),
		readings: slices.Clone(t.Law.Y0), // Any measured disturbances stay at their operating point.
		applied:  make([]float64, len(t.Law.U0)),
		outputs:  make([][]float64, len(t.ranges)),
		inputs:   make([][]float64, len(t.Law.U0)),
	}
	o := Outcome{Extremes: slices.Repeat([][2]float64{{math.Inf(1), math.Inf(-1)}}, len(t.ranges))}
	for _, s := range t.stages {
		r.simulate(s)
		r.score(s, &o)
		if stop(o) {
			break
		}
	}
	if o.ranAway() {
		o.Cost, o.Tail = math.Inf(1), math.Inf(1)
	}
	return o
}

// A run is a trial in progress on one member.
type run struct {
	*Trial
	member     Member
	plant      sampled.Predictor
	controller *law.Controller
	rng        *rand.Rand

	readings, applied []float64 // room for one sample

	// home is where the sensors of a regulator came to rest in the first stage.
	home []float64

	// These describe the last stage.
	outputs, inputs [][]float64 // its series, without noise and load
	watched         int         // the samples at their end in which the errors must be small
}

// simulate runs one stage.
func (r *run) simulate(s stage) {
	if s.restarts {
		r.plant, r.controller = r.member.New(), r.program.New()
	}
	if s.from != nil {
		r.plant.Settle(s.from.y, s.from.u)
	}
	for _, series := range [][][]float64{r.outputs, r.inputs} {
		for i := range series {
			series[i] = series[i][:0]
		}
	}

	toWatch := r.hold / 3
	r.runFor(s, r.hold-toWatch, r.graceToSettle)
	r.watched = r.runFor(s, max(toWatch, s.minWatch), r.graceToWatch)
}

// runFor runs some samples, and up to grace more in which an input is at a limit. It returns how
// many it has run.
func (r *run) runFor(s stage, samples, grace int) int {
	total, limited := 0, 0
	for total-min(limited, grace) < samples {
		if r.step(s) {
			limited++
		}
		total++
	}
	return total
}

// step runs one sample, and reports whether an input was at a limit.
func (r *run) step(s stage) (atLimit bool) {
	for i, y := range r.plant.Read() {
		r.outputs[i] = append(r.outputs[i], y)
		r.readings[i] = y + r.noise[i]*r.rng.NormFloat64()
		if r.quanta[i] > 0 {
			r.readings[i] = r.quanta[i] * math.Round(r.readings[i]/r.quanta[i])
		}
	}

	u, status := r.controller.Step(r.readings, s.setpoints)
	for j, v := range u {
		r.inputs[j] = append(r.inputs[j], v)
	}
	copy(r.applied, u)
	if s.load != nil {
		floats.Add(r.applied, s.load)
	}
	r.plant.Drive(r.applied, nil)
	return status&law.AtLimit != 0
}

// score adds the last stage to an outcome.
func (r *run) score(s stage, o *Outcome) {
	for i, y := range r.outputs {
		o.Extremes[i] = [2]float64{min(o.Extremes[i][0], floats.Min(y)), max(o.Extremes[i][1], floats.Max(y))}

		var target float64
		switch n := slices.Index(r.Track, i); {
		case n >= 0:
			target = s.setpoints[n]
			o.Tail = max(o.Tail, r.trackingError(i, target))
		case r.Track != nil:
			target = stat.Mean(r.end(y), nil)
			o.Tail = max(o.Tail, r.unrest(i, target, o))
		default:
			// A regulator has no integrator, so it may come to rest with an offset, and pays for that.
			// But without a load it must come well back, however still the plant may be elsewhere.
			target = r.Law.Y0[i]
			rest := stat.Mean(r.end(y), nil)
			o.Tail = max(o.Tail, r.unrest(i, rest, o))
			if len(r.home) == i {
				r.home = append(r.home, rest)
			} else if s.load == nil {
				o.Tail = max(o.Tail, r.shortfall(i, rest))
			}
		}
		o.Cost += r.Q.At(i, i) * squaresAbout(target, y)
	}
	for j, u := range r.inputs {
		o.Cost += r.R.At(j, j) * squaresAbout(stat.Mean(r.end(u), nil), u)
	}
}

// trackingError returns how far a sensor strays from its setpoint, relative to its range. A watch may
// be lucky with the noise, so the error is at least what that causes in the linear loop.
func (r *run) trackingError(sensor int, setpoint float64) float64 {
	largest := furthestFrom(setpoint, r.end(r.outputs[sensor]))
	if r.noise[sensor] > 0 {
		largest = max(largest, r.wander[sensor])
	}
	return largest / width(r.ranges[sensor])
}

// unrest returns how far a sensor without a setpoint strays from its rest, beyond what the noise
// causes. That is relative to its range, or to its excursion if the trial has moved it further.
func (r *run) unrest(sensor int, rest float64, o *Outcome) float64 {
	const runaway = 100 // times the range; no load moves a sensor so far
	size := width(r.ranges[sensor])
	size = min(max(size, width(o.Extremes[sensor])), runaway*size)
	return (furthestFrom(rest, r.end(r.outputs[sensor])) - r.wander[sensor]) / size
}

// shortfall returns how far from its home a regulator has left a sensor, relative to its
// range. It returns 0 if the sensor is near there, or has come at least half the way back.
func (r *run) shortfall(sensor int, rest float64) float64 {
	const near = 0.25 // of the range
	home, size := r.home[sensor], width(r.ranges[sensor])
	offset, atStart := math.Abs(rest-home)-r.wander[sensor], math.Abs(r.outputs[sensor][0]-home)
	if offset <= max(near*size, atStart/2) {
		return 0
	}
	return offset / size
}

// end returns the part of a series that was watched.
func (r *run) end(series []float64) []float64 { return series[len(series)-r.watched:] }

// furthestFrom returns max |v − centre|.
func furthestFrom(centre float64, values []float64) float64 {
	return max(floats.Max(values)-centre, centre-floats.Min(values))
}

// squaresAbout returns Σ(v − centre)².
func squaresAbout(centre float64, values []float64) float64 {
	sum := 0.0
	for _, v := range values {
		sum += (v - centre) * (v - centre)
	}
	return sum
}
