package rig

import (
	"cmp"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/timeseries"
	"rpi/internal/rig/law"
	"rpi/internal/rig/lqg"
	"rpi/internal/write/result"
)

// addTrials runs the whole law on the model: a step of half its spread in each of the
// first setpoints, and a step of the load at the first inputs. A sensor that is not
// tracked has its setpoint moved with the operating point.
func addTrials(e *result.Evidence, d *lqg.Design, l *result.Law, spreads []float64) {
	const most = 2
	sensors := d.Track
	if sensors == nil {
		sensors = []int{floats.MaxIdx(floats.MulTo(make([]float64, len(spreads)), matrix.DiagonalOf(matrix.Rescale(spreads, d.Q, nil)), spreads))}
	}
	length := settling(d)
	for _, i := range sensors[:min(most, len(sensors))] {
		e.Trials = append(e.Trials, runTrial(d, l, length, result.Trial{Kind: result.SetpointTrial, Signal: i + 1, Size: rounded(spreads[i] / 2)}))
	}
	for j := range min(most, len(l.U0)) {
		size := rounded(cmp.Or(d.Load[j], d.Plant.Units[j]) / 2)
		e.Trials = append(e.Trials, runTrial(d, l, length, result.Trial{Kind: result.LoadTrial, Signal: j + 1, Size: size}))
	}
}

// rounded keeps one digit.
func rounded(v float64) float64 {
	short, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'g', 1, 64), 64) // FormatFloat wrote it
	return short
}

func runTrial(d *lqg.Design, l *result.Law, length int, trial result.Trial) result.Trial {
	s, controller, quiet := d.Plant.Realized(), law.Compile(l).New(), 1+length/20
	x, times := make([]float64, s.A.RawMatrix().Rows), floats.Span(make([]float64, quiet+length), -float64(quiet)*d.Plant.Dt, float64(length-1)*d.Plant.Dt)
	outputs, inputs := matrix.NewColumns(len(times), len(l.Y0)), matrix.NewColumns(len(times), len(l.U0))
	for k := range times {
		y, setpoints, load := matrix.Apply(s.C, x), slices.Clone(l.Y0), make([]float64, len(l.U0))
		floats.Add(y, l.Y0)
		if k >= quiet && trial.Kind == result.LoadTrial {
			load[trial.Signal-1] = trial.Size
		} else if k >= quiet {
			setpoints[trial.Signal-1] += trial.Size
		}
		var r []float64
		for i := range y {
			if outputs[i][k] = y[i]; d.Track == nil {
				y[i] -= setpoints[i] - l.Y0[i]
			}
		}
		for _, i := range d.Track {
			r = append(r, setpoints[i])
		}
		given, _ := controller.Step(y, r)
		for j, u := range given {
			inputs[j][k], load[j] = u, load[j]+u-l.U0[j]
		}
		x = matrix.Apply(s.A, x)
		floats.Add(x, matrix.Apply(s.B, load))
	}
	lines := func(all [][]float64) (out []result.Line) {
		for _, values := range all {
			x, y := timeseries.Envelope(times, values, points)
			out = append(out, result.Line{X: x, Y: y})
		}
		return out
	}
	trial.Outputs, trial.Inputs = lines(outputs), lines(inputs)
	return trial
}
