package verdict

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/sampled"
	"rpi/internal/rig/law"
)

// A Trial takes the law as it is exported, with its limits and its tables, through stages of
// constant setpoints and loads. The sensors have their noise and their steps.
//
// In each stage the loop gets two thirds of hold to settle, and is then watched for one third. A
// limit slows any loop down, so a sample in which an input is at a limit counts for neither. Each
// part has only so much of that grace. A loop that swings against its limits for ever runs out of it.
type Trial struct {
	Controller
	program *law.Program
	stages  []stage

	hold  int // the samples of a stage, if no input reaches a limit
	grace int // the most samples that do not count while the loop settles

	ranges        [][2]float64 // of each sensor
	noise, quanta []float64    // of each sensor
	wander        []float64    // how far that noise moves each true output in the linear loop
}

// An Outcome is how a loop did in a trial. Both figures are +∞ if it ran away.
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

// longestStage bounds the work on a plant that is sampled far faster than it moves.
const longestStage = 1_000_000

// NewTrial returns the trial of a controller across the range of a case.
func NewTrial(controller Controller, c *Case) *Trial {
	const (
		minHold  = 60
		patience = 1.25 // times the linear loop's own time
	)
	return newTrial(controller, c, max(minHold, int(patience*float64(controller.Patience()))))
}

// trialOnModel returns a controller's trial, and its outcome on the model. A slow mode of the observer
// can outlast the usual stages, so they are doubled while the loop fails even without its limits.
func (c *Case) trialOnModel(controller Controller) (*Trial, Outcome) {
	const maxDoublings = 3
	t := NewTrial(controller, c)
	o := t.Run(c.Model.New())
	for range maxDoublings {
		if o.Settles() || 2*t.hold > longestStage {
			break
		}
		unlimited := t.runUnlimited(c)
		if unlimited.Settles() || unlimited.ranAway() {
			break
		}
		t = newTrial(controller, c, 2*t.hold)
		o = t.Run(c.Model.New())
	}
	return t, o
}

// runUnlimited runs the trial on a case's model, without the limits.
func (t *Trial) runUnlimited(c *Case) Outcome {
	return newTrial(t.Unlimited(), c, t.hold).Run(c.Model.New())
}

func newTrial(controller Controller, c *Case, hold int) *Trial {
	const (
		deviations = 4 // Noise seldom moves a signal further.
		slowdowns  = 4 // The limits may add so many stages' time, and that of the plant's own response.
	)
	wander := make([]float64, len(c.Quanta))
	if _, outputs := controller.SensorNoise(); outputs != nil {
		floats.ScaleTo(wander, deviations, outputs)
	}
	return &Trial{
		Controller: controller,
		program:    law.Compile(controller.Law),
		stages:     c.stages(controller.Law, hold),
		hold:       hold,
		grace:      slowdowns*hold + min(controller.StepLength(), longestStage),
		ranges:     c.Range.Outputs,
		noise:      noiseBeforeRounding(controller.Plant, c.Quanta),
		quanta:     c.Quanta,
		wander:     wander,
	}
}

// noiseBeforeRounding returns the standard deviation of each sensor's noise, without the part that
// its steps cause. Rounding adds a variance of quantum²/12.
func noiseBeforeRounding(p sampled.Plant, quanta []float64) []float64 {
	noise := matrix.DiagonalOf(p.V)
	for i, quantum := range quanta {
		noise[i] = math.Sqrt(max(0, noise[i]-quantum*quantum/12))
	}
	return noise
}

// Patience returns the samples that the linear loop takes to settle, with any filter on its setpoints.
func (c Controller) Patience() int {
	const (
		timeConstants = 4
		longestFilter = 1e5 // samples
	)
	if c.Law.SetpointPole == 0 {
		return c.Settling()
	}
	return c.Settling() + int(min(-timeConstants/math.Log(c.Law.SetpointPole), longestFilter))
}

// Run closes the loop around a plant. Every run has the same noise.
func (t *Trial) Run(plant sampled.Predictor) Outcome {
	r := &run{
		Trial:      t,
		plant:      plant,
		controller: t.program.New(),
		rng:        rand.New(rand.NewPCG(1, 1)),
		readings:   slices.Clone(t.Law.Y0), // Any measured disturbances stay at their operating point.
		applied:    make([]float64, len(t.Law.U0)),
		outputs:    make([][]float64, len(t.ranges)),
		inputs:     make([][]float64, len(t.Law.U0)),
	}
	o := Outcome{Extremes: slices.Repeat([][2]float64{{math.Inf(1), math.Inf(-1)}}, len(t.ranges))}
	for _, s := range t.stages {
		r.simulate(s)
		r.score(s, &o)
		if o.ranAway() {
			o.Cost, o.Tail = math.Inf(1), math.Inf(1)
			break
		}
	}
	return o
}

// A run is a trial in progress on one plant.
type run struct {
	*Trial
	plant      sampled.Predictor
	controller *law.Controller
	rng        *rand.Rand

	readings, applied []float64   // room for one sample
	outputs, inputs   [][]float64 // the series of the present stage, without noise and load
	watched           int         // the samples at their end in which the errors must be small
}

// simulate runs one stage, and leaves its series in r.outputs and r.inputs.
func (r *run) simulate(s stage) {
	for _, series := range [][][]float64{r.outputs, r.inputs} {
		for i := range series {
			series[i] = series[i][:0]
		}
	}
	r.runFor(s, r.hold-r.hold/3, r.grace)
	r.watched = r.runFor(s, max(r.hold/3, s.minWatch), 2*r.hold)
}

// runFor runs some samples, and up to grace more in which an input is at a limit. It returns how
// many it has run.
func (r *run) runFor(s stage, samples, grace int) int {
	uncounted := 0
	for counted := 0; counted < samples; {
		atLimit := r.step(s)
		if atLimit && uncounted < grace {
			uncounted++
		} else {
			counted++
		}
	}
	return samples + uncounted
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
	r.plant.Drive(floats.AddTo(r.applied, u, s.load), nil)
	return status&law.AtLimit != 0
}

// score adds the stage that was just simulated to an outcome.
func (r *run) score(s stage, o *Outcome) {
	const runaway = 100 // times the range; no load moves a sensor so far
	end := func(series []float64) []float64 { return series[len(series)-r.watched:] }

	for i, y := range r.outputs {
		o.Extremes[i] = [2]float64{min(o.Extremes[i][0], floats.Min(y)), max(o.Extremes[i][1], floats.Max(y))}
		target := stat.Mean(end(y), nil)
		if n := slices.Index(r.Track, i); n >= 0 {
			target = s.setpoints[n]
			o.Tail = max(o.Tail, furthestFrom(target, end(y))/width(r.ranges[i]))
		} else {
			// A sensor without a setpoint need only come to rest, as nearly as the noise lets it. A load
			// may move it beyond its range, and is then the measure of that.
			size := min(max(width(r.ranges[i]), width(o.Extremes[i])), runaway*width(r.ranges[i]))
			o.Tail = max(o.Tail, (furthestFrom(target, end(y))-r.wander[i])/size)
		}

		if r.Track == nil { // A regulator pays for the offset that a load leaves.
			target = r.Law.Y0[i]
		}
		o.Cost += r.Q.At(i, i) * squaresAbout(target, y)
	}
	for j, u := range r.inputs {
		o.Cost += r.R.At(j, j) * squaresAbout(stat.Mean(end(u), nil), u)
	}
}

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
