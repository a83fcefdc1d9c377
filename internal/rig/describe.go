package rig

import (
	"cmp"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/read/textfile"
	"rpi/internal/rig/verdict"
	"rpi/internal/write/result"
)

// describe returns what a design is, however its model was found.
func (s *Study) describe(c verdict.Controller, predictor *mat.Dense) *result.Design {
	d, y0, u0 := c.Design, c.Law.Y0, c.Law.U0
	system, controller, loop := d.Plant.Realized(), d.Linear(), d.Loop()
	order, _, sensors := d.Plant.Dims()
	margins := loop.Margins()
	out := &result.Design{
		Name: s.Spec.Name, Dt: cmp.Or(s.Spec.Controller.Dt, d.Plant.Dt), Outputs: s.sensors, Inputs: s.inputs,
		Doubts: []string{}, Warnings: []string{}, Cost: result.Number(d.Cost(d.Plant)), Excess: result.None(), Bound: result.None(),
		Margins: result.Margins{
			Gain:  [2]result.Number{result.Number(margins.LeastGain), result.Number(margins.MostGain)},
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
	if margins.Thin() {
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
		model.Delays = slices.Repeat([]float64{*given}, len(s.inputs))
	}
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
