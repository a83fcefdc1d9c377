package rig

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/read/limit"
	"rpi/internal/rig/law"
	"rpi/internal/rig/verdict"
	"rpi/internal/write/result"
)

// addTrials simulates the whole law on the model, for the summary and the figures. It steps
// each setpoint by half its sensor's spread, and the load on the first inputs by half of
// controller.load. Without setpoints, it steps the operating point of the sensor that weighs
// most in the cost.
func addTrials(out *result.Design, c verdict.Controller, m verdict.Member, sensorSpreads []float64) {
	const maxDrawn = 2 // trials of each kind
	loop := closedLoop{Controller: c, program: law.Compile(c.Law), model: m, covered: out.Range}

	sensors := c.Track
	var inputNoise []float64
	if c.Track == nil {
		sensors = []int{costliestSensor(c.Q, sensorSpreads)}
	} else {
		inputNoise, _ = c.SensorNoise()
	}
	for n, i := range sensors {
		r := loop.runWithinRange(result.Trial{Kind: result.SetpointTrial, Signal: i + 1, Size: sensorSpreads[i] / 2})
		if n < maxDrawn {
			out.Evidence.Trials = append(out.Evidence.Trials, r.drawn())
		}
		if c.Track != nil {
			response := r.measure(c.Plant.Dt, c.Plant.Units, inputNoise)
			response.Sensor = out.Outputs[i]
			out.Response = append(out.Response, response)
		}
	}

	for j := range min(maxDrawn, len(c.Law.U0)) {
		load := cmp.Or(c.Load[j], c.Plant.Units[j])
		r := loop.runWithinRange(result.Trial{Kind: result.LoadTrial, Signal: j + 1, Size: load / 2})
		out.Evidence.Trials = append(out.Evidence.Trials, r.drawn())
	}
}

// costliestSensor returns the sensor for which an error of its own spread costs most.
func costliestSensor(q *mat.Dense, spreads []float64) int {
	costs := make([]float64, len(spreads))
	for i, spread := range spreads {
		costs[i] = spread * q.At(i, i) * spread
	}
	return floats.MaxIdx(costs)
}

// A closedLoop is a controller with the model to simulate it on.
type closedLoop struct {
	verdict.Controller
	program *law.Program
	model   verdict.Member
	covered *result.Range // the range of the verdict, or nil
}

// A trialRun is a trial with all its samples. The step comes at the time 0.
type trialRun struct {
	result.Trial
	lead            int // the samples before the step
	times           []float64
	outputs, inputs [][]float64
}

// runWithinRange runs a trial with a step of a round size. It shrinks the step until the
// signals stay within the range, since the verdict says nothing beyond that.
func (c closedLoop) runWithinRange(trial result.Trial) trialRun {
	const (
		maxTries  = 8
		aim       = 0.8 // of the way to the end of the range
		maxFactor = 0.6 // a milder cut could be undone by the rounding
		minFactor = 1e-3
	)
	var r trialRun
	for range maxTries {
		trial.Size = roundToOneDigit(trial.Size)
		r = c.run(trial)
		if c.covered == nil {
			break
		}
		reached := max(excursion(r.outputs, c.covered.Outputs), excursion(r.inputs, c.covered.Inputs))
		if reached <= 1 {
			break
		}
		trial.Size *= min(maxFactor, max(aim/reached, minFactor))
	}
	return r
}

// excursion returns how far any of the series goes from its first value, as a share of the
// way to the end of its range. It ignores a series that does not start inside its range.
func excursion(series [][]float64, ranges [][2]float64) float64 {
	furthest := 0.0
	for i, values := range series {
		start, low, high := values[0], ranges[i][0], ranges[i][1]
		if start > low && start < high {
			up := (floats.Max(values) - start) / (high - start)
			down := (start - floats.Min(values)) / (start - low)
			furthest = max(furthest, up, down)
		}
	}
	return furthest
}

// roundToOneDigit rounds to one significant decimal digit.
func roundToOneDigit(v float64) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'g', 1, 64), 64) // it parses what was just formatted
	return rounded
}

// run simulates a trial without noise, for as long as the loop takes to settle.
func (c closedLoop) run(trial result.Trial) trialRun {
	const leadsPerRun = 20 // the run is this many times as long as the lead before its step
	l, dt := c.Law, c.Plant.Dt
	length := c.Patience()
	lead := 1 + length/leadsPerRun
	samples := lead + length
	r := trialRun{
		Trial:   trial,
		lead:    lead,
		times:   floats.Span(make([]float64, samples), -float64(lead)*dt, float64(length-1)*dt),
		outputs: matrix.NewColumns(samples, l.Sensors()),
		inputs:  matrix.NewColumns(samples, len(l.U0)),
	}

	plant, controller := c.model.New(), c.program.New()
	readings := slices.Clone(l.Y0) // any measured disturbances stay at their operating point
	setpoints := make([]float64, len(l.Track))
	applied := make([]float64, len(l.U0))
	load := make([]float64, len(l.U0))
	offset := make([]float64, len(l.Y0)) // of each sensor's setpoint from its operating point
	stepped := offset
	if trial.Kind == result.LoadTrial {
		stepped = load
	}

	for k := -c.moveIntoRange(offset); k < samples; k++ {
		if k == lead {
			stepped[trial.Signal-1] += trial.Size
		}
		row := max(0, k) // The samples before the lead are overwritten.
		for i, y := range plant.Read() {
			r.outputs[i][row] = y
			readings[i] = y
			if l.Track == nil { // a regulator has no setpoints, so its readings are offset instead
				readings[i] -= offset[i]
			}
		}
		for i, sensor := range l.Track {
			setpoints[i] = l.Y0[sensor-1] + offset[sensor-1]
		}

		u, _ := controller.Step(readings, setpoints)
		for j, v := range u {
			r.inputs[j][row] = v
		}
		plant.Drive(floats.AddTo(applied, u, load), nil)
	}
	return r
}

// moveIntoRange sets the offset of each setpoint whose operating point the limits cannot hold, so
// that it lies in the middle of its range. It returns the samples that the loop needs to get there.
func (c closedLoop) moveIntoRange(offset []float64) int {
	if c.covered == nil || !c.covered.Narrowed {
		return 0
	}
	samples := 0
	for _, sensor := range c.Track {
		ends, y0 := c.covered.Outputs[sensor], c.Law.Y0[sensor]
		if y0 < ends[0] || y0 > ends[1] {
			offset[sensor] = (ends[0]+ends[1])/2 - y0
			samples = 2*c.Patience() + c.StepLength()
		}
	}
	return samples
}

// drawn returns the trial with its samples thinned for a figure.
func (r trialRun) drawn() result.Trial {
	trial := r.Trial
	for _, y := range r.outputs {
		trial.Outputs = append(trial.Outputs, thinned(r.times, y, timePoints))
	}
	for _, u := range r.inputs {
		trial.Inputs = append(trial.Inputs, thinned(r.times, u, timePoints))
	}
	return trial
}

// measure returns the figures of a setpoint's step response. Those for an input belong to
// the one that moves most, relative to its typical size. InputNoise may be nil.
func (r trialRun) measure(dt float64, inputSizes, inputNoise []float64) result.Response {
	const riseFrom, riseTo = 0.1, 0.9

	// The response is scaled to a unit step from 0.
	output := r.outputs[r.Signal-1]
	y := slices.Clone(output[r.lead:])
	floats.AddConst(-output[0], y)
	floats.Scale(1/r.Size, y)

	response := result.Response{
		Step:       r.Size,
		Rise:       result.Number(timeToReach(y, riseTo, dt) - timeToReach(y, riseFrom, dt)),
		Settle:     result.Number(dt * settlingSamples([][]float64{y}, settlingBand)),
		Overshoot:  min(max(0, floats.Max(y)-1), limit.Magnitude), // finite even if the loop diverges
		InputNoise: result.None(),
	}

	largest := 0.0
	for j, u := range r.inputs {
		peak := max(floats.Max(u)-u[0], u[0]-floats.Min(u))
		if peak/inputSizes[j] > largest {
			largest = peak / inputSizes[j]
			response.InputPeak = peak
			if inputNoise != nil {
				response.InputNoise = result.Number(inputNoise[j])
			}
		}
	}
	return response
}

// timeToReach returns when y first rises to a level, by linear interpolation between its
// samples. It returns NaN if y never gets there, or starts there.
func timeToReach(y []float64, level, dt float64) float64 {
	k := slices.IndexFunc(y, func(v float64) bool { return v >= level })
	if k < 1 {
		return math.NaN()
	}
	return dt * (float64(k) - (y[k]-level)/(y[k]-y[k-1]))
}
