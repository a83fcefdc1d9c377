package rig

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"sync"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/sampled"
	"rpi/internal/numeric/timeseries"
	"rpi/internal/read/limit"
	"rpi/internal/rig/law"
	"rpi/internal/rig/verdict"
	"rpi/internal/write/result"
)

// addTrials runs the whole law on the model: a step of half its spread in each of the
// setpoints, and a step of the load at the first inputs. A sensor that is not
// tracked has its setpoint moved with the operating point.
func addTrials(out *result.Design, c verdict.Controller, m verdict.Member, spreads []float64) {
	const most = 2
	sensors := c.Track
	if sensors == nil {
		sensors = []int{floats.MaxIdx(floats.MulTo(make([]float64, len(spreads)), matrix.DiagonalOf(matrix.Rescale(spreads, c.Q, nil)), spreads))}
	}
	b := bench{c, law.Compile(c.Law), m, out.Range}
	noise := sync.OnceValue(c.InputNoise)
	for n, i := range sensors {
		r := b.withinRange(result.Trial{Kind: result.SetpointTrial, Signal: i + 1, Size: spreads[i] / 2})
		if n < most {
			out.Evidence.Trials = append(out.Evidence.Trials, r.drawn())
		}
		if c.Track != nil {
			out.Response = append(out.Response, r.response(out.Outputs[i], c.Plant, noise()))
		}
	}
	for j := range min(most, len(c.Law.U0)) {
		out.Evidence.Trials = append(out.Evidence.Trials, b.withinRange(result.Trial{Kind: result.LoadTrial, Signal: j + 1, Size: cmp.Or(c.Load[j], c.Plant.Units[j]) / 2}).drawn())
	}
}

// A bench is a law with the model to try it on, and the range of the log, if there is one.
type bench struct {
	verdict.Controller
	program *law.Program
	model   verdict.Member
	covered *result.Range
}

// A run is a trial with all its samples, after some quiet ones.
type run struct {
	result.Trial
	quiet           int
	times           []float64
	outputs, inputs [][]float64
}

// withinRange shortens a step until the signals stay where the log has been, as the model says nothing beyond.
func (b bench) withinRange(trial result.Trial) (r run) {
	const mostTries = 8
	for range mostTries {
		trial.Size = rounded(trial.Size)
		if r = b.run(trial, b.Patience()); b.covered == nil {
			break
		}
		beyond := max(excursion(r.outputs, b.covered.Outputs), excursion(r.inputs, b.covered.Inputs))
		if beyond <= 1 {
			break
		}
		trial.Size *= min(0.6, max(0.8/beyond, 1e-3))
	}
	return r
}

// excursion returns how far some signals go, relative to the way from their start to their ends.
func excursion(all [][]float64, ends [][2]float64) (most float64) {
	for i, values := range all {
		if start := values[0]; start > ends[i][0] && start < ends[i][1] {
			most = max(most, (floats.Max(values)-start)/(ends[i][1]-start), (start-floats.Min(values))/(start-ends[i][0]))
		}
	}
	return most
}

// rounded keeps one digit.
func rounded(v float64) float64 {
	short, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'g', 1, 64), 64) // FormatFloat wrote it
	return short
}

func (b bench) run(trial result.Trial, length int) run {
	l, plant, controller, r := b.Law, b.model.New(), b.program.New(), run{Trial: trial, quiet: 1 + length/20}
	r.times = floats.Span(make([]float64, r.quiet+length), -float64(r.quiet)*b.Plant.Dt, float64(length-1)*b.Plant.Dt)
	r.outputs, r.inputs = matrix.NewColumns(len(r.times), l.Sensors()), matrix.NewColumns(len(r.times), len(l.U0))
	y, felt, load, moved := slices.Clone(l.Y0), make([]float64, len(l.U0)), make([]float64, len(l.U0)), make([]float64, len(l.Y0))
	setpoints := make([]float64, len(l.Track))
	for k := range r.times {
		if k == r.quiet && trial.Kind == result.LoadTrial {
			load[trial.Signal-1] = trial.Size
		} else if k == r.quiet {
			moved[trial.Signal-1] = trial.Size
		}
		for i, v := range plant.Read() {
			if r.outputs[i][k], y[i] = v, v; l.Track == nil {
				y[i] -= moved[i]
			}
		}
		for i, sensor := range l.Track {
			setpoints[i] = l.Y0[sensor-1] + moved[sensor-1]
		}
		u, _ := controller.Step(y, setpoints)
		for j, v := range u {
			r.inputs[j][k] = v
		}
		plant.Drive(floats.AddTo(felt, u, load), nil)
	}
	return r
}

// drawn thins the samples for a figure.
func (r run) drawn() result.Trial {
	lines := func(all [][]float64) (out []result.Line) {
		for _, values := range all {
			x, y := timeseries.Envelope(r.times, values, points)
			out = append(out, result.Line{X: x, Y: y})
		}
		return out
	}
	r.Outputs, r.Inputs = lines(r.outputs), lines(r.inputs)
	return r.Trial
}

// response measures a step in a setpoint. The noise is that of each input, or nil.
func (r run) response(sensor string, p sampled.Plant, noise []float64) result.Response {
	y := slices.Clone(r.outputs[r.Signal-1][r.quiet:])
	floats.AddConst(-r.outputs[r.Signal-1][0], y)
	floats.Scale(1/r.Size, y)
	reaches := func(level float64) float64 {
		k := slices.IndexFunc(y, func(v float64) bool { return v >= level })
		if k < 1 {
			return math.NaN()
		}
		return p.Dt * (float64(k) - (y[k]-level)/(y[k]-y[k-1]))
	}
	out := result.Response{
		Sensor: sensor, Step: r.Size, Rise: result.Number(reaches(0.9) - reaches(0.1)), Settle: result.Number(p.Dt * settling([][]float64{y}, band)),
		Overshoot: min(max(0, floats.Max(y)-1), limit.Magnitude), InputNoise: result.None(),
	}
	most := 0.0
	for j, u := range r.inputs {
		if peak := max(floats.Max(u)-u[0], u[0]-floats.Min(u)); peak/p.Units[j] > most {
			if most, out.InputPeak = peak/p.Units[j], peak; noise != nil {
				out.InputNoise = result.Number(noise[j])
			}
		}
	}
	return out
}
