package rig

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/sampled"
	"rpi/internal/read/textfile"
	"rpi/internal/rig/verdict"
	"rpi/internal/write/result"
)

// describe returns what a design is, however its model was found.
func (s *Study) describe(c verdict.Controller, chosen plan, predictor *mat.Dense) *result.Design {
	d, y0, u0 := c.Design, c.Law.Y0[:len(s.sensors)], c.Law.U0
	system, controller, loop := d.Plant.Realized(), d.Linear(), d.Loop()
	order, _, sensors := d.Plant.Dims()
	margins := loop.Margins()
	out := &result.Design{
		Name: s.Spec.Name, Dt: cmp.Or(s.Spec.Controller.Dt, d.Plant.Dt), Outputs: s.sensors, Inputs: s.inputs, Measured: s.measured, PID: chosen.loops, Comparison: chosen.comparison, Response: []result.Response{},
		Doubts: []string{}, Warnings: []string{}, Cost: result.Number(d.Cost(d.Plant)), Excess: result.None(), Bound: result.None(),
		Margins: result.Margins{
			Gain:  [2]result.Number{result.Number(margins.MinGain), result.Number(margins.MaxGain)},
			Phase: result.Number(margins.Phase), Delay: result.Number(margins.Delay),
		},
		Model: result.Model{
			A: matrix.Rows(system.A), B: matrix.Rows(system.B), C: matrix.Rows(system.C),
			L: matrix.Rows(matrix.Padded(predictor, system.A.RawMatrix().Rows, sensors)), Y0: y0, U0: u0, Order: order, Curves: []result.Nonlinearity{},
		},
		Controller: result.Controller{
			A: matrix.Rows(controller.A), B: matrix.Rows(controller.B), C: matrix.Rows(controller.C), D: matrix.Rows(controller.D), Y0: y0, U0: u0,
		},
		Law: c.Law,
	}
	out.Format = out.Law.Format()
	for _, mode := range d.Plant.Modes() {
		out.Model.Poles = append(out.Model.Poles, [2]float64{real(mode), imag(mode)})
	}
	if margins.Thin() && chosen.loops == nil {
		out.Warnings = append(out.Warnings, "the margins are thin, as LQG's can be: a small change in the plant may make the loop ring or fail; "+
			"raise cost.R, or change controller.load, or add a sensor")
	}
	for j, rest := range u0 {
		if low, high := out.Law.Limits.Of(j); rest < low || rest > high {
			out.Warnings = append(out.Warnings, fmt.Sprintf("the operating point needs %s at %.4g, which is outside controller.limits", textfile.Quote(s.inputs[j]), rest))
		}
	}
	for i, rest := range y0 {
		if low, high := out.Law.Valid.Of(i); rest < low || rest > high {
			out.Warnings = append(out.Warnings, fmt.Sprintf("the operating point has %s at %.4g, which is outside controller.valid", textfile.Quote(s.sensors[i]), rest))
		}
	}
	addLoop(&out.Evidence, d, loop)
	return out
}

// describeLog adds what the logs have shown.
func (s *Study) describeLog(out *result.Design, l *learned) {
	model, c := &out.Model, l.logs.Cleaning
	model.Delays, model.Fits, model.Horizon = l.deadTimes(), l.trace.Fits, l.trace.Horizon
	if given := s.Spec.Controller.Delay; given != nil {
		model.Delays = slices.Repeat([]float64{*given}, len(model.Delays))
	}
	if a, b, sense := l.continuous(); a != nil { // a mode ten times as slow as the log is long is an integrator to it
		addTransfers(model, fractions(a, b, sense, model.Delays, 0.1/l.known.Duration), l.plant(1).Shift)
	}
	for i, pole := range model.Poles {
		if math.Hypot(pole[0], pole[1])*l.known.Duration <= 0.1 {
			model.Poles[i] = [2]float64{}
		}
	}
	if m, ok := l.model.(processModel); ok {
		model.Motor = m.Motor()
	}
	model.Delays = model.Delays[:len(s.inputs)]
	if model.Delay = slices.Min(model.Delays); l.known.Curved {
		model.Curves = l.curved().Curves(s.sensors[0], s.inputs[0])
	}
	out.Range, out.Validation = &l.known.Range, l.validation
	out.Cleaning = &result.Cleaning{Rows: c.Rows, MissingInputs: c.MissingInputs, Gaps: c.Gaps, Jitter: c.Jitter}
	for i := range s.sensors {
		out.Cleaning.Wild, out.Cleaning.Missing = out.Cleaning.Wild+len(c.Wild[i]), out.Cleaning.Missing+c.Missing[i]
	}
	addLog(&out.Evidence, l.trace, c.Wild)
}

// fractions returns the transfer function from each input to each sensor.
func fractions(a, b, c *mat.Dense, delays []float64, still float64) [][]sampled.Fraction {
	n, _ := a.Dims()
	rows := make([][]sampled.Fraction, c.RawMatrix().Rows)
	for i := range rows {
		for j, delay := range delays {
			f := sampled.FractionOf(a, matrix.Clone(matrix.Block(b, 0, j, n, 1)), matrix.Clone(matrix.Block(c, i, 0, 1, n)), still)
			f.Delay = delay
			rows[i] = append(rows[i], f)
		}
	}
	return rows
}

// addTransfers gives a model those, and its steady gains. These include any shift of the readings, which may be nil.
func addTransfers(m *result.Model, rows [][]sampled.Fraction, shift *mat.Dense) {
	falling := func(p []float64) []float64 {
		p = slices.Clone(p)
		slices.Reverse(p)
		return p
	}
	for i, row := range rows {
		m.Gain, m.Transfer = append(m.Gain, nil), append(m.Transfer, nil)
		for j, f := range row {
			if all := matrix.Column(slices.Concat(f.Num, f.Den)); !matrix.Finite(all) { // a plant of hundreds of states
				m.Gain, m.Transfer = nil, nil
				return
			}
			gain := f.Num[0] / f.Den[0]
			if shift != nil {
				gain += shift.At(i, j)
			}
			m.Gain[i], m.Transfer[i] = append(m.Gain[i], result.Number(gain)), append(m.Transfer[i], result.Transfer{Num: falling(f.Num), Den: falling(f.Den), Delay: f.Delay})
		}
	}
}
