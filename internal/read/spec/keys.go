package spec

import (
	"cmp"

	"rpi/internal/numeric/matrix"
	"rpi/internal/read/limit"
)

// The defaults of the keys below.
const (
	defaultSeed      = 1
	defaultAmplitude = 1

	// The disturbance is that of the paper: 50 sines, with frequencies from −100 to 100.
	defaultDisturbanceCount = 50
	defaultDisturbanceBand  = 100

	// On simulated data a method runs a fixed number of iterations. On a log it runs until
	// it converges.
	defaultIterations       = 10
	defaultIterationsForLog = 50
	defaultToleranceForLog  = 1e-10

	defaultFaultSize  = 0.01
	defaultFaultDecay = 1
)

// declare returns the tree of all keys, each bound to its field of s. Resolve calls it on
// an empty spec, to read the keys, and YAML calls it on a full one, to write them. The
// conditions of writtenIf matter only in the second case.
//
// Keys are read and written in the order given here, so the shape of a value may depend on
// the keys above it. The order and the spelling are part of a sweep's identity. For the
// same reason, a new key must not be written when it has its default value.
func (s *Spec) declare(ctx Context) key {
	version := Format
	return section("", "A study for rpi.",
		bind("format", &version, formatVersion(),
			"The version of the spec format."),
		bind("name", &s.Name, label(s.Name),
			"The name of the output folder."),
		bind("seed", &s.Seed, seed(defaultSeed),
			"The seed of the random frequencies, noise and evaluation errors."),
		bind(parametersKey, &s.Parameters, parameters(),
			"Named constants for use in formulas. Their order does not matter, but their letter case does.").
			checkedBy(checkParameters),
		s.plantKeys(ctx),
		s.costKeys(ctx),
		s.controllerKeys(ctx),
		s.inputKeys(ctx),
		s.studySection(s.disturbanceKeys()),
		s.studySection(s.samplingKeys(ctx)),
		s.studySection(s.iterationKeys(ctx)),
		s.logKeys(ctx),
		s.sweepKeys(ctx),
	)
}

// studySection marks a section whose defaults matter only to a study of a learning method.
// The stored spec of a design or a rig has such a section only if the user gave it.
func (s *Spec) studySection(k key) key {
	isStudy := s.job != Design && !s.IsRig()
	return k.writtenIf(isStudy || s.root.child(k.name) != nil)
}

func (s *Spec) plantKeys(ctx Context) key {
	p := cmp.Or(s.Plant, &Plant{})
	return section("plant", "The plant ẋ = Ax + Bu + w, with n states and m inputs.",
		bind("tf", &p.Transfers, s.transfers(p),
			"A transfer function in s, or a row of them for each sensor. It replaces A, B and C."),
		bind("A", &p.A, p.stateSpaceMatrix("A", &p.A, s.readA),
			"The n×n state matrix."),
		bind("B", &p.B, p.stateSpaceMatrix("B", &p.B, s.readB),
			"The n×m input matrix."),
		bind("C", &p.C, p.stateSpaceMatrix("C", &p.C, s.readC),
			"The output matrix in y = Cx, with a row for each sensor. The default is I.").
			onlyFor(Solve|Simulate|Design),
		bind("delay", &p.Delay, omitZero(nonNegative(0)),
			"The dead time at the inputs.").
			onlyFor(Solve|Simulate|Design),
		bind("curve", &p.Curve, curve(),
			"For a rig: the points [input, effect] of a static nonlinearity at each input, such as a valve's.").
			onlyFor(Simulate|Design),
		bind("x0", &p.X0, vector(s.readInitialState),
			"The initial state. The default is 0."),
		bind("dt", &p.Dt, positive(),
			"The sample time of a discrete plant. Setting it makes the plant x⁺ = Ax + Bu + w.").
			notFor(Verify),
	).writtenIf(s.Plant != nil).checkedBy(func(f field) { s.checkPlant(f, p, ctx) })
}

func (s *Spec) costKeys(ctx Context) key {
	const help = "The cost ∫ xᵀQx + 2xᵀNu + uᵀRu dt. " +
		"For Q and R, a number stands for that multiple of I, and a flat list for a diagonal."
	return section("cost", help,
		bind("Q", &s.Q, weight(orFromLog(ctx, s.readQ)),
			"The symmetric weight on the states, or on the sensors if the spec has any. The default is I; "+
				"rpi design derives it from a log."),
		bind("R", &s.R, weight(orFromLog(ctx, s.readR)),
			"The positive definite weight on the inputs. The default is I; rpi design derives it from a log."),
		bind("N", &s.N, dense(s.readN),
			"The n×m weight of the cross term.").
			onlyFor(Solve|Iterate|Sweep|Simulate),
	).checkedBy(s.checkCost)
}

func (s *Spec) controllerKeys(ctx Context) key {
	c := &s.Controller
	return section("controller", "The digital controller that rpi design makes.",
		bind("dt", &c.Dt, positive(),
			"The controller's sample time. With a log, it must be the log's sample time or a whole multiple of it."),
		bind("load", &c.Load, perSignal(&s.Inputs, "input"),
			"The standard deviation of an unknown load on each input. A larger one makes the controller react faster."),
		bind("order", &c.Order, orAuto(count(1, limit.Order, "states")),
			"The number of states of the model, not counting its dead time, or auto to estimate it."),
		bind("delay", &c.Delay, orAuto(nonNegative(0)),
			"The dead time of the model, or auto to estimate it."),
		bind("track", &c.Track, trackedSensors(),
			"The sensors that follow a setpoint with no steady-state error. Each needs an input of its own."),
		bind("limits", &c.Limits, bounds(&s.Inputs, "input"),
			"The range [minimum, maximum] of each input."),
		bind("rate", &c.Rate, perSignal(&s.Inputs, "input"),
			"The largest change of each input per unit of time."),
		bind("valid", &c.Valid, bounds(&s.Outputs, "sensor"),
			"The range [minimum, maximum] of each sensor. A reading outside it counts as missing."),
		bind("safe", &c.Safe, vector(s.readInputValues),
			"The inputs to apply once a sensor is lost."),
		bind("settle", &c.Settle, positive(),
			"The settling time to aim for: after it, the response to a setpoint step stays within 5 %."),
		bind("form", &c.PID, omitZero(either("lqg", "pid")),
			"The kind of controller."),
		bind("sensitivity", &c.Sensitivity, positive(),
			"The largest peak sensitivity that a PID controller may have. The default is 1.6."),
		bind("curves", &c.Linear, omitZero(either("auto", "none")),
			"Whether to look for static nonlinearities, friction and backlash, and to compensate for them."),
	).checkedBy(func(f field) { s.checkController(f, ctx) })
}

func (s *Spec) inputKeys(ctx Context) key {
	in := cmp.Or(s.Input, &Input{})
	return section("input", "The input during the experiment, u = −feedback·x + amplitude·Σ sin(ψt).",
		bind("amplitude", &in.Amplitude, nonNegative(defaultAmplitude),
			"The amplitude of each sine."),
		bind("count", &in.Count, count(0, limit.Frequencies, "frequencies"),
			"The number of frequencies ψ to draw for each input."),
		bind("range", &in.Range, interval(0, 0),
			"The interval [low, high] from which the frequencies are drawn.").
			writtenIf(in.Count > 0),
		bind("frequencies", &in.Frequencies, frequencies(&s.Inputs),
			"A list of frequencies ψ for each input. It replaces count and range."),
		bind("noise", &in.Noise, omitZero(nonNegative(0)),
			"For a discrete plant: the standard deviation of white noise that is added to each input."),
		bind("steps", &in.Steps, positive(),
			"For a rig: the mean time between random steps, which replace the sines and reach up to amplitude."),
		bind("feedback", &in.Feedback, dense(s.readFeedback),
			"A gain that stabilizes an unstable plant. It acts on the states, or on the sensors of a rig.").
			writtenIf(in.Feedback != nil && matrix.Norm(in.Feedback) > 0),
	).writtenIf(s.Input != nil).checkedBy(func(f field) { s.checkInput(f, in, ctx) })
}

func (s *Spec) disturbanceKeys() key {
	d := &s.Disturbance
	return section("disturbance", "The disturbance w = xi·Σ sin(ηt) + offset + noise, and the sensor noise.",
		bind("xi", &d.Xi, nonNegative(0),
			"The amplitude ξ of each sine."),
		bind("count", &d.Count, count(defaultDisturbanceCount, limit.Frequencies, "frequencies"),
			"The number of frequencies η to draw. All states share them."),
		bind("range", &d.Range, interval(-defaultDisturbanceBand, defaultDisturbanceBand),
			"The interval [low, high] from which the frequencies are drawn.").
			writtenIf(d.Count > 0),
		bind("frequencies", &d.Frequencies, frequencies(&s.States),
			"One list of frequencies η, or a list for each state. It replaces count and range."),
		bind("process_noise", &d.ProcessNoise, omitZero(nonNegative(0)),
			"The size σ of white noise on each state. Its intensity is σ²; for a discrete plant, its variance is."),
		bind("sensor_noise", &d.SensorNoise, s.sensorNoise(),
			"The standard deviation of the noise on each reading: one number, or one for each sensor."),
		bind("load", &d.Load, omitZero(nonNegative(0)),
			"For a rig: the standard deviation of a load that is added to the inputs at each sample, and not logged.").
			onlyFor(Solve|Simulate|Design),
		bind("offset", &d.Offset, s.offset(),
			"A constant vector that is added to w. One number gives its length, and its direction is then random."),
	).checkedBy(s.checkDisturbance)
}

func (s *Spec) samplingKeys(ctx Context) key {
	m := &s.Sampling
	return section("sampling", "How data is collected.",
		bind("integrator", &m.Exact, either("rk4", "exact"),
			"How the plant is integrated.").
			writtenIf(!s.IsDiscrete()),
		bind("windows", &m.Windows, windowCount(),
			"The number M of windows."),
		bind("rows", &m.Rows, count(0, limit.SampleValues, "rows"),
			"The number of samples in the log of a rig, or in the record of a discrete plant."),
		bind("dt", &m.Dt, positive(),
			"The length Δt of one window."),
		bind("step", &m.Step, positive(),
			"The step of RK4, which is also the time between samples. By default rpi chooses it."),
	).checkedBy(func(f field) { s.checkSampling(f, ctx) })
}

func (s *Spec) iterationKeys(ctx Context) key {
	defaults := Iteration{Method: ctx.Methods.Default, Max: defaultIterations}
	if ctx.hasSamples {
		defaults = Iteration{
			Method:    ctx.Methods.DefaultForLog,
			Max:       defaultIterationsForLog,
			Tolerance: defaultToleranceForLog,
		}
	}

	it := &s.Iteration
	return section("iteration", "How to learn.",
		bind("method", &it.Method, choice(defaults.Method, ctx.Methods.Names...),
			"The method that learns the gain."),
		bind("max", &it.Max, count(defaults.Max, limit.Iterations, "iterations"),
			"The largest number of iterations in the results."),
		bind("tolerance", &it.Tolerance, nonNegative(defaults.Tolerance),
			"The relative change of P̂ at which the iteration stops. With 0, it runs max iterations."),
		bind("evaluations", &it.Evaluations, evaluations(),
			"For off-policy on a discrete plant: the number of value steps that evaluate each gain, or exact."),
		bind("gains", &it.Gains, s.gains(),
			"Named initial gains. Each is a stabilizing m×n matrix, or auto."),
		s.faultKeys(ctx),
	).checkedBy(func(f field) { s.checkIteration(f, ctx) })
}

func (s *Spec) faultKeys(ctx Context) key {
	it := &s.Iteration
	fault := cmp.Or(it.Error, &Fault{})
	keepIfUsed := func(f field) {
		if f.present() || ctx.Methods.TakesFault(it.Method) {
			it.Error = fault
		}
	}
	return section("error", "The error ΔG that inexact policy iteration adds to each policy evaluation.",
		bind("kind", &fault.Kind, choice("random", ctx.Methods.Faults...),
			"How the error is made."),
		bind("size", &fault.Size, nonNegative(defaultFaultSize),
			"The Frobenius norm of ΔG at the first iteration."),
		bind("decay", &fault.Decay, nonNegative(defaultFaultDecay),
			"The factor by which that norm changes at each iteration."),
	).inBraces().writtenIf(it.Error != nil).checkedBy(keepIfUsed)
}

func (s *Spec) logKeys(ctx Context) key {
	l := cmp.Or(s.Log, &Log{})
	return section("log", "Recorded data, which replaces the simulation.",
		bind("file", &l.Files, logFiles(ctx.folder),
			"The path of the log, relative to the spec's folder, or a list of paths."),
		bind("time", &l.Time, column(),
			"The column that holds the time. A column is given by its name, or by its number from 1."),
		bind("states", &l.States, columns(),
			"The columns that hold the states."),
		bind("inputs", &l.Inputs, columns(),
			"The columns that hold the inputs."),
		bind("outputs", &l.Outputs, columns(),
			"For rpi design: the columns that hold the sensors. The default is y1, y2, …, or else the states."),
		bind("dt", &l.Dt, positive(),
			"The sample time of a log that has no time column."),
		bind("table", &l.Table, column(),
			"The sheet of a workbook to read, or the matrix of a .mat or .npz file, whose columns then go by number."),
		bind("from", &l.From, orAuto(anyNumber()),
			"The time of the first row to keep. If the log has clock times, give seconds from its first row."),
		bind("to", &l.To, orAuto(anyNumber()),
			"The time of the last row to keep."),
		bind("measured", &l.Measured, columns(),
			"For rpi design: the columns that hold measured disturbances, which the controller cannot set.").
			onlyFor(Solve|Simulate|Design),
		bind("rest", &l.Rest, vector(s.readInputValues),
			"For rpi design: the inputs before the first row, under which the plant had settled.").
			onlyFor(Solve|Simulate|Design),
		bind("validate", &l.Validate, filePath(ctx.folder),
			"For rpi design: a second log with the same columns. It tests the model, and is not used to fit it.").
			onlyFor(Solve|Simulate|Design),
		bind("hold", &l.Hold, optionalBoolean(),
			"Whether each input keeps its value until the next sample. By default rpi infers this from the data."),
		bind("offset", &l.Offset, s.operatingPoint(),
			"The operating point to subtract: none, mean, or {x: […], u: […]}."),
	).writtenIf(s.Log != nil).checkedBy(func(f field) { s.checkLog(f, l) })
}

func (s *Spec) sweepKeys(ctx Context) key {
	g := &s.Sweep
	return section("sweep", "The grid of runs for rpi sweep.",
		bind("seeds", &g.Seeds, count(1, limit.Runs, "runs"),
			"The number of seeds to run, counting up from seed."),
		bind("xi", &g.Xi, xiValues(),
			"The amplitudes ξ of the disturbance: a list, or a logarithmic range such as 1e-4..1:9."),
		bind("epsilon", &g.Epsilon, positive(),
			"The error up to which a run counts as good. The default is a tenth of ‖P*‖."),
		bind("verdict", &g.Verdict, boolean(),
			"Whether to give a verdict on every run, even when there are many seeds."),
		bind("vary", &g.Vary, s.axes(ctx.folder),
			"The keys to vary, each with its values, as in {cost.R: [0.1, 1]}."),
	).writtenIf(!g.isDefault())
}
