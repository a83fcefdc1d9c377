package spec

import (
	"cmp"
	"math"

	"rpi/internal/numeric/matrix"
	"rpi/internal/read/limit"
	"rpi/internal/read/textfile"
)

// declare lists every key, bound to its place in s. Keys are read and written in
// this order, so a shape may depend on the keys above it. The order and the
// spelling are part of a sweep's identity: a new key must not be written at its
// default.
func (s *Spec) declare(ctx Context) key {
	version := Format
	return section("", "A study for rpi.",
		bind("format", &version, count(Format, math.MaxInt32, ""), "The version of this format."),
		bind("name", &s.Name, label(s.Name), "Names the output folder."),
		bind("seed", &s.Seed, seed(), "Draws the frequencies, the noise and the errors."),
		bind(parametersKey, &s.Parameters, parameters(), "Named constants for formulas, in any order. Letter case matters.").checkedBy(checkParameters),
		s.plantKeys(ctx), s.costKeys(ctx), s.controllerKeys(ctx), s.inputKeys(ctx), s.disturbanceKeys().writtenIf(s.concerns("disturbance")), s.samplingKeys(ctx).writtenIf(s.concerns("sampling")),
		s.iterationKeys(ctx).writtenIf(s.concerns("iteration")), s.logKeys(ctx), s.sweepKeys(ctx),
	)
}

func (s *Spec) plantKeys(ctx Context) key {
	p := cmp.Or(s.Plant, &Plant{})
	return section("plant", "The plant ẋ = Ax + Bu + w.",
		bind("tf", &p.Transfers, s.transfers(p), "In place of A, B and C: a transfer function in s, or a row of them for each sensor."),
		bind("A", &p.A, p.own("A", &p.A, s.readA), "The n×n matrix of the states."),
		bind("B", &p.B, p.own("B", &p.B, s.readB), "The n×m matrix of the inputs."),
		bind("C", &p.C, p.own("C", &p.C, s.readC), "The sensors, y = Cx; by default I.").onlyFor(Solve|Simulate|Design),
		bind("delay", &p.Delay, size(), "The dead time at the inputs.").onlyFor(Solve|Simulate|Design),
		bind("curve", &p.Curve, curve(), "For a rig: points [input, effect] of a curve through which each input acts, as of a valve.").onlyFor(Simulate|Design),
		bind("x0", &p.X0, vector(s.readInitialState), "The initial state; by default 0."),
		bind("dt", &p.Dt, positive(), "The sample time of a plant that is discrete: x⁺ = Ax + Bu.").onlyFor(^Verify),
	).writtenIf(s.Plant != nil).checkedBy(func(f field) { s.checkPlant(f, p, ctx) })
}

func (s *Spec) costKeys(ctx Context) key {
	return section("cost", "The cost ∫ xᵀQx + 2xᵀNu + uᵀRu dt. A number is that multiple of I, and a flat list a diagonal.",
		bind("Q", &s.Q, weight(orFromLog(ctx, s.readQ)), "The symmetric weight of the states, or of the sensors if there are any; by default I."),
		bind("R", &s.R, weight(orFromLog(ctx, s.readR)), "The positive definite weight of the inputs; by default I."),
		bind("N", &s.N, dense(s.readN), "The n×m weight of the cross term.").onlyFor(Solve|learning|Simulate),
	).checkedBy(s.checkCost)
}

func (s *Spec) controllerKeys(ctx Context) key {
	c := &s.Controller
	return section("controller", "The digital controller of rpi design.",
		bind("dt", &c.Dt, positive(), "Its sample time. With a log, that of the log or a whole multiple."),
		bind("load", &c.Load, perSignal(&s.Inputs, "inputs"), "The standard deviation of an unknown load on each input. Larger reacts faster."),
		bind("order", &c.Order, orAuto(count(1, limit.Order, "states")), "The model's states, not counting dead time, or auto."),
		bind("delay", &c.Delay, orAuto(nonNegative(0)), "The model's dead time, or auto."),
		bind("track", &c.Track, tracked(), "The sensors that follow a setpoint with no steady error; at most one for each input."),
		bind("limits", &c.Limits, ends(&s.Inputs, "input"), "The least and the most of each input."),
		bind("rate", &c.Rate, perSignal(&s.Inputs, "inputs"), "The most change of each input in a unit of time."),
		bind("valid", &c.Valid, ends(&s.Outputs, "sensor"), "The least and the most that each sensor can read; a reading outside counts as lost."),
		bind("safe", &c.Safe, vector(s.forEachInput), "The inputs to give once a sensor stays lost."),
		bind("settle", &c.Settle, positive(), "The time from which a step in a setpoint is to be within 5 %."),
		bind("form", &c.PID, unlessZero(either("lqg", "pid")), "The kind of controller."),
		bind("sensitivity", &c.Sensitivity, positive(), "The most that a PID's peak sensitivity may be; by default 1.6."),
		bind("curves", &c.Linear, unlessZero(either("auto", "none")), "Whether to look for curves, friction and play, and to undo them."),
	).checkedBy(func(f field) { s.checkController(f, ctx) })
}

func (s *Spec) inputKeys(ctx Context) key {
	in := cmp.Or(s.Input, &Input{})
	return section("input", "The input u = −feedback·x + amplitude·Σ sin(ψt).",
		bind("amplitude", &in.Amplitude, nonNegative(1), "The size of each sine."),
		bind("count", &in.Count, count(0, limit.Frequencies, "frequencies"), "How many ψ to draw for each input."),
		bind("range", &in.Range, span(0, 0), "The ends between which they are drawn.").writtenIf(in.Count > 0),
		bind("frequencies", &in.Frequencies, frequencies(&s.Inputs), "In their place, a list of ψ for each input."),
		bind("noise", &in.Noise, size(), "For a discrete plant, the standard deviation of white noise added to each input."),
		bind("steps", &in.Steps, positive(), "For a rig, the mean time between held random steps of up to amplitude, in place of the sines."),
		bind("feedback", &in.Feedback, dense(s.readFeedback), "A gain on the states, or on a rig's sensors, for a plant that is unstable on its own.").
			writtenIf(in.Feedback != nil && matrix.Norm(in.Feedback) > 0),
	).writtenIf(s.Input != nil).checkedBy(func(f field) { s.checkInput(f, in, ctx) })
}

func (s *Spec) disturbanceKeys() key {
	d := &s.Disturbance
	return section("disturbance", "The disturbance w = xi·Σ sin(ηt) + offset + noise, and the sensors' noise.",
		bind("xi", &d.Xi, nonNegative(0), "The size ξ of each sine."),
		bind("count", &d.Count, count(50, limit.Frequencies, "frequencies"), "How many η to draw, for every state."),
		bind("range", &d.Range, span(-100, 100), "The ends between which they are drawn.").writtenIf(d.Count > 0),
		bind("frequencies", &d.Frequencies, frequencies(&s.States), "In their place, one list of η, or one for each state."),
		bind("process_noise", &d.ProcessNoise, size(), "σ of white noise of intensity σ² on each state; for a discrete plant, its standard deviation."),
		bind("sensor_noise", &d.SensorNoise, s.sensorNoise(), "The standard deviation added to each reading: one number, or one for each sensor."),
		bind("load", &d.Load, size(), "The standard deviation of what is added to a rig's inputs at each sample, and not logged.").onlyFor(Solve|Simulate|Design),
		bind("offset", &d.Offset, s.offset(), "A constant added to w: a list, or a number for that length in a drawn direction."),
	).checkedBy(s.checkDisturbance)
}

func (s *Spec) samplingKeys(ctx Context) key {
	m := &s.Sampling
	windows := count(0, limit.WindowValues, "windows")
	windows.text = func(count int) string { return size().text(float64(count)) } // format 1 writes a million as 1e+06
	return section("sampling", "How data is collected.",
		bind("integrator", &m.Exact, either("rk4", "exact"), "How the plant is integrated.").writtenIf(!s.IsDiscrete()),
		bind("windows", &m.Windows, windows, "The number M of windows."),
		bind("rows", &m.Rows, count(0, limit.SampleValues, "rows"), "The length of a rig's log, or of a discrete plant's record."),
		bind("dt", &m.Dt, positive(), "The length Δt of one window."),
		bind("step", &m.Step, positive(), "RK4's step and the time between samples; by default chosen."),
	).checkedBy(func(f field) { s.checkSampling(f, ctx) })
}

func (s *Spec) iterationKeys(ctx Context) key {
	it, usual := &s.Iteration, Iteration{Method: ctx.Methods.Default, Max: 10}
	if ctx.hasSamples {
		usual = Iteration{Method: ctx.Methods.DefaultForLog, Max: 50, Tolerance: 1e-10}
	}
	fault := cmp.Or(it.Error, &Fault{})
	return section("iteration", "How to learn.",
		bind("method", &it.Method, choice(usual.Method, ctx.Methods.Names...), "The way to the gain."),
		bind("max", &it.Max, count(usual.Max, limit.Iterations, "iterations"), "The most iterations listed."),
		bind("tolerance", &it.Tolerance, nonNegative(usual.Tolerance), "Stop at this relative change of P̂; 0 runs all of max."),
		bind("evaluations", &it.Evaluations, evaluations(), "For off-policy on a discrete plant: exact, or that many value steps for each gain."),
		bind("gains", &it.Gains, s.gains(), "Named initial gains. Each is a stabilizing m×n matrix, or auto."),
		section("error", "The error ΔG of inexact policy iteration.",
			bind("kind", &fault.Kind, choice("random", ctx.Methods.Faults...), "Where it comes from."),
			bind("size", &fault.Size, nonNegative(0.01), "‖ΔG‖ at the first iteration."),
			bind("decay", &fault.Decay, nonNegative(1), "Its factor from one iteration to the next."),
		).inBraces().writtenIf(it.Error != nil).checkedBy(func(f field) {
			if f.present() || ctx.Methods.TakesFault(it.Method) {
				it.Error = fault
			}
		}),
	).checkedBy(func(f field) { s.checkIteration(f, ctx) })
}

func (s *Spec) logKeys(ctx Context) key {
	l := cmp.Or(s.Log, &Log{})
	return section("log", "Recorded data, in place of a simulation.",
		bind("file", &l.Files, files(ctx.folder), "A path from the spec's folder, or a list of them."),
		bind("time", &l.Time, column(), "The column of the time, by name or by number from 1."),
		bind("states", &l.States, columns(), "The columns of the states."),
		bind("inputs", &l.Inputs, columns(), "The columns of the inputs."),
		bind("outputs", &l.Outputs, columns(), "The columns of the sensors, for design; by default y1…, or else the states."),
		bind("dt", &l.Dt, positive(), "The sample time of a log that has no time column."),
		bind("table", &l.Table, column(), "The sheet of a workbook, or the matrix of a .mat or .npz whose columns go by number."),
		bind("from", &l.From, instant(), "The time of the first row to keep; for clock times, in seconds from the first row."),
		bind("to", &l.To, instant(), "The time of the last row to keep."),
		bind("measured", &l.Measured, columns(), "For design: the columns of disturbances that are logged and cannot be set.").onlyFor(Design|Solve|Simulate),
		bind("rest", &l.Rest, vector(s.forEachInput), "For design: the inputs before the first row, under which the plant had settled.").onlyFor(Design|Solve|Simulate),
		bind("validate", &l.Validate, file(ctx.folder), "For design: a second log with the same columns, which only judges the model.").onlyFor(Design|Solve|Simulate),
		bind("hold", &l.Hold, optionalFlag(), "Whether inputs keep their value until the next sample; by default the data decides."),
		bind("offset", &l.Offset, s.operatingPoint(), "The operating point to subtract: none, mean, or {x: […], u: […]}."),
	).writtenIf(s.Log != nil).checkedBy(func(f field) { s.checkLog(f, l) })
}

func (s *Spec) sweepKeys(ctx Context) key {
	w := &s.Sweep
	return section("sweep", "The grid of rpi sweep.",
		bind("seeds", &w.Seeds, count(1, limit.Runs, "runs"), "The number of draws, from seed up."),
		bind("xi", &w.Xi, listForm(field.xiList, textfile.Format, oneOrMany(numberSchema(0))), "The sizes of the disturbance, or a range such as 1e-4..1:9."),
		bind("epsilon", &w.Epsilon, positive(), "The error within which a run counts as good; by default a tenth of ‖P*‖."),
		bind("verdict", &w.Verdict, flag(), "Judge every run, even with many seeds."),
		bind("vary", &w.Vary, s.axes(ctx.folder), "Keys and their values, as in {cost.R: [0.1, 1]}."),
	).writtenIf(w.Xi != nil || w.Seeds > 1 || w.Vary != nil || w.Epsilon != 0 || w.Verdict)
}

// concerns reports whether a stored spec has a section. That of a design or a rig
// has only those that it was given.
func (s *Spec) concerns(section string) bool {
	return s.job != Design && !s.IsRig() || s.root.child(section) != nil
}
