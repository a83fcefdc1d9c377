package rig

import (
	"cmp"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/sampled"
	"rpi/internal/read/textfile"
	"rpi/internal/rig/clean"
	"rpi/internal/rig/process"
	"rpi/internal/write/result"
)

// describe returns the parts of the result that do not depend on where the model came from.
// The predictor's gain L is stored with the model.
func (s *Study) describe(j judgement, predictorGain *mat.Dense) *result.Design {
	c, chosen := j.controller, j.plan
	d := c.Design
	y0, u0 := c.Law.Y0[:len(s.sensors)], c.Law.U0
	linear, loop := d.Linear(), d.Loop()
	margins := loop.Margins()

	// The lists that start empty would be null in JSON if they were nil.
	out := &result.Design{
		Format:   c.Law.Format(),
		Name:     s.Spec.Name,
		Dt:       cmp.Or(s.Spec.Controller.Dt, d.Plant.Dt),
		Outputs:  s.sensors,
		Inputs:   s.inputs,
		Measured: s.measured,
		Verdict:  result.Trusted,
		Doubts:   append([]string{}, j.doubts...),
		Retuning: j.retuning,
		Warnings: []string{},
		Margins: result.Margins{
			Gain:  [2]result.Number{result.Number(margins.MinGain), result.Number(margins.MaxGain)},
			Phase: result.Number(margins.Phase),
			Delay: result.Number(margins.Delay),
		},
		Cost:       result.Number(d.Cost(d.Plant)),
		Excess:     result.None(),
		Bound:      result.None(),
		TrialError: new(result.Number(j.assessment.Tail)),
		Response:   []result.Response{},
		PID:        chosen.loops,
		Comparison: chosen.comparison,
		Model:      describeModel(d.Plant, predictorGain, y0, u0),
		Controller: result.Controller{
			A:  matrix.Rows(linear.A),
			B:  matrix.Rows(linear.B),
			C:  matrix.Rows(linear.C),
			D:  matrix.Rows(linear.D),
			Y0: y0,
			U0: u0,
		},
		Law: c.Law,
	}
	if len(j.doubts) > 0 {
		out.Verdict = result.Doubtful
	}

	if margins.Thin() && chosen.loops == nil {
		out.Warnings = append(out.Warnings, "a small change in the plant may make the loop oscillate or go unstable, "+
			"because the margins are thin, as those of LQG can be; "+
			"raise cost.R, change controller.load, or add a sensor")
	}
	out.Warnings = append(out.Warnings, s.operatingPointWarnings(c.Law)...)
	addLoopResponses(&out.Evidence, d, loop)
	return out
}

// describeModel returns a plant's matrices and poles, with its dead time among the states.
func describeModel(plant sampled.Plant, predictorGain *mat.Dense, y0, u0 []float64) result.Model {
	system := plant.Realized()
	order, _, sensors := plant.Dims()
	m := result.Model{
		A:      matrix.Rows(system.A),
		B:      matrix.Rows(system.B),
		C:      matrix.Rows(system.C),
		L:      matrix.Rows(matrix.Padded(predictorGain, system.A.RawMatrix().Rows, sensors)),
		Y0:     y0,
		U0:     u0,
		Order:  order,
		Curves: []result.Nonlinearity{},
	}
	for _, mode := range plant.Modes() {
		m.Poles = append(m.Poles, [2]float64{real(mode), imag(mode)})
	}
	return m
}

// operatingPointWarnings warns of each signal whose operating point the spec rules out.
func (s *Study) operatingPointWarnings(l *result.Law) []string {
	var warnings []string
	for j, name := range s.inputs {
		low, high := l.Limits.Of(j)
		if l.U0[j] < low || l.U0[j] > high {
			warnings = append(warnings, fmt.Sprintf("the controller cannot hold the operating point, "+
				"because that needs %s at %.4g, which is outside controller.limits; check the limits",
				textfile.Quote(name), l.U0[j]))
		}
	}
	for i, name := range s.sensors {
		low, high := l.Valid.Of(i)
		if l.Y0[i] < low || l.Y0[i] > high {
			warnings = append(warnings, fmt.Sprintf("the controller will skip readings at the operating point, "+
				"because that has %s at %.4g, which is outside controller.valid; check that range",
				textfile.Quote(name), l.Y0[i]))
		}
	}
	return warnings
}

// describeLearned adds what the logs have shown.
func (s *Study) describeLearned(out *result.Design, l *learned) {
	s.describeLearnedModel(&out.Model, l)
	if l.second != nil {
		out.Validation = &l.second.fits
	}
	out.Cleaning = describeCleaning(l.logs.Cleaning)
	addTraces(&out.Evidence, l.trace, l.logs.Cleaning.Outliers)
}

// describeLearnedModel adds a learned model's fits, dead times, transfer functions and
// nonlinearities.
func (s *Study) describeLearnedModel(m *result.Model, l *learned) {
	m.Fits = l.trace.Fits
	m.Horizon = l.trace.Horizon

	delays := l.deadTimes() // of the inputs, and then of the measured disturbances
	if given := s.Spec.Controller.Delay; given != nil {
		delays = slices.Repeat([]float64{*given}, len(delays))
	}
	m.Delays = delays[:len(s.inputs)]
	m.Delay = slices.Min(m.Delays)

	// A log cannot tell an integrator from a mode whose time constant is ten times its length.
	const minDecay = 0.1
	minRate := minDecay / l.evidence.Log.Duration
	plant := l.plant(1)
	if plant.Feedthrough != nil {
		m.Feedthrough = matrix.Rows(plant.Feedthrough)
	}
	a, b, c := l.Continuous()
	if a != nil {
		m.Poles = continuousPoles(a)
		direct := directGain(plant, sampled.Discretize(a, b, c, plant.Dt, l.deadTimes()[0]))
		addTransfers(m, transferFunctions(a, b, c, delays, minRate), direct)
	}
	for i, pole := range m.Poles {
		if math.Hypot(pole[0], pole[1]) <= minRate {
			m.Poles[i] = [2]float64{}
		}
	}

	if simple, ok := l.model.(processModel); ok {
		m.Motor = simple.Motor()
		if simple.Has(process.Drift) {
			m.Drift = l.trace.Drift(0)
		}
	}
	if l.evidence.Nonlinear {
		m.Curves = l.nonlinear().Nonlinearities(s.sensors[0], s.inputs[0])
	}
}

// directGain returns the part of a plant's gain that its continuous form lacks, given the samples
// of that form. It is the feedthrough, and whatever of D no fraction of a dead time explains.
func directGain(plant, ofContinuous sampled.Plant) *mat.Dense {
	const roundingLevel = 1e-9
	gain := matrix.Sub(plant.D, ofContinuous.D)
	if matrix.Norm(gain) <= roundingLevel*matrix.Norm(plant.D) {
		return plant.Feedthrough
	}
	if plant.Feedthrough != nil {
		matrix.Accumulate(gain, plant.Feedthrough)
	}
	return gain
}

// continuousPoles returns the eigenvalues of A, the slowest first and each complex pair once.
func continuousPoles(a *mat.Dense) [][2]float64 {
	eigenvalues := matrix.Eigenvalues(a)
	slices.SortStableFunc(eigenvalues, func(p, q complex128) int { return cmp.Compare(cmplx.Abs(p), cmplx.Abs(q)) })
	var poles [][2]float64
	for _, pole := range eigenvalues {
		if imag(pole) >= 0 {
			poles = append(poles, [2]float64{real(pole), imag(pole)})
		}
	}
	return poles
}

// describeCleaning totals what was wrong with the logs, over all sensors.
func describeCleaning(c clean.Cleaning) *result.Cleaning {
	total := &result.Cleaning{Rows: c.Rows, MissingInputs: c.MissingInputs, Gaps: c.Gaps, Jitter: c.Jitter}
	for i := range c.Missing {
		total.Outliers += len(c.Outliers[i])
		total.Missing += c.Missing[i]
	}
	return total
}

// transferFunctions returns those of ẋ = Ax + Bu, y = Cx, with a row for each sensor and a
// dead time for each input. A pole slower than minRate counts as an integrator.
func transferFunctions(a, b, c *mat.Dense, delays []float64, minRate float64) [][]sampled.TransferFunction {
	sensors, n := c.Dims()
	rows := make([][]sampled.TransferFunction, sensors)
	for i := range rows {
		for j, delay := range delays {
			input := matrix.Clone(matrix.Block(b, 0, j, n, 1))
			sensor := matrix.Clone(matrix.Block(c, i, 0, 1, n))
			f := sampled.TransferFunctionOf(a, input, sensor, minRate)
			f.Delay = delay
			rows[i] = append(rows[i], f)
		}
	}
	return rows
}

// addTransfers gives a model its transfer functions and steady-state gains. Both include
// the direct feedthrough, which may be nil. It adds nothing if a coefficient has overflowed,
// as happens with hundreds of states.
func addTransfers(m *result.Model, rows [][]sampled.TransferFunction, feedthrough *mat.Dense) {
	gains := make([][]result.Number, len(rows))
	transfers := make([][]result.Transfer, len(rows))
	for i, row := range rows {
		for j, f := range row {
			if !matrix.Finite(matrix.Column(slices.Concat(f.Num, f.Den))) {
				return
			}
			if feedthrough != nil {
				f = withFeedthrough(f, feedthrough.At(i, j))
			}
			gains[i] = append(gains[i], result.Number(f.Num[0]/f.Den[0]))

			// A TransferFunction has rising powers of s, and a Transfer falling ones.
			transfer := result.Transfer{Num: reversed(f.Num), Den: reversed(f.Den), Delay: f.Delay}
			transfers[i] = append(transfers[i], transfer)
		}
	}
	m.Gain = gains
	m.Transfer = transfers
}

// withFeedthrough returns (Num + d·Den)/Den without the highest power of its numerator. That
// has the right steady gain and the same poles, and stays strictly proper as plant.tf must be.
// The feedthrough then passes through a lag, and after the dead time.
func withFeedthrough(f sampled.TransferFunction, d float64) sampled.TransferFunction {
	num := scaled(d, f.Den[:max(1, len(f.Den)-1)])
	floats.Add(num[:len(f.Num)], f.Num)
	f.Num = num
	return f
}

func reversed(values []float64) []float64 {
	values = slices.Clone(values)
	slices.Reverse(values)
	return values
}
