package replay

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/numeric/kernel"
	"rpi/internal/rig/clean"
	"rpi/internal/rig/fit"
)

// A run is a model's course along one stretch of the logs. A log seldom begins at rest, so the
// run's initial state is fitted, and so are the inputs before the stretch if they are not known.
// Nothing else about the model changes.
type run struct {
	model     Model
	predictor Predictor
	logs      *clean.Logs
	stretch   clean.Span
	corrected bool // the readings correct the state, as opposed to a simulation

	unknownInputs int       // how many of the inputs before the stretch are fitted: all or none
	start         []float64 // the initial state, and then by how much those inputs differed

	errs []float64 // in standard units, with 0 for each missing reading
	loss float64
}

// PredictionErrors returns a model's errors in predicting one sample ahead along a stretch, in
// standard units. They are in the order of the rows, and are 0 for a missing reading.
func PredictionErrors(ctx context.Context, m Model, logs *clean.Logs, s clean.Span) []float64 {
	return newRun(ctx, m, logs, s, true).evaluated().errs
}

// SimulationErrors is PredictionErrors for a simulation from the inputs alone.
func SimulationErrors(ctx context.Context, m Model, logs *clean.Logs, s clean.Span) []float64 {
	return newRun(ctx, m, logs, s, false).evaluated().errs
}

// newRun returns a run from its best start.
func newRun(ctx context.Context, m Model, logs *clean.Logs, s clean.Span, corrected bool) *run {
	const (
		// A start is fitted to the rows that it can still affect, up to a limit on the work.
		memories, minRows, maxRows = 10, 200, 20_000

		steps = 5 // A linear model needs one.
	)
	r := run{model: m, predictor: m.New(), logs: logs, stretch: s, corrected: corrected}
	if !logs.IsRest(s.From) && m.Plant.Lag() > 0 {
		r.unknownInputs = len(logs.U)
	}
	r.settle(make([]float64, r.unknownInputs))
	r.start = append(r.predictor.State(), make([]float64, r.unknownInputs)...)

	rows := min(max(minRows, memories*m.memory(corrected)), maxRows) + float64(m.Plant.Lag())
	r.stretch.To = min(s.To, s.From+int(rows))
	best, _ := fit.Minimize(ctx, r.evaluated(), fit.Limits{Steps: steps})
	best.stretch = s
	return best
}

// settle puts the model at rest at the first readings, after the first inputs. Those differ by
// the given amounts, in standard units. It returns those inputs.
func (r *run) settle(differences []float64) []float64 {
	y, u := make([]float64, len(r.logs.Y)), make([]float64, len(r.logs.U))
	copyRow(y, r.logs.Filled, r.stretch.From)
	copyRow(u, r.logs.U, r.stretch.From)
	floats.Add(u[:len(differences)], differences)
	u = r.logs.UUnit.Restore(u)
	r.predictor.Settle(r.logs.YUnit.Restore(y), u)
	return u
}

// walk runs the model along the stretch. It gives each row to a function with the predicted
// readings and their errors, which are 0 for a missing reading. Both are valid only during the call.
func (r *run) walk(visit func(row int, predicted, errs []float64)) {
	order := len(r.start) - r.unknownInputs
	before := r.settle(r.start[order:])
	r.predictor.SetState(r.start[:order])

	yUnit, uUnit := r.logs.YUnit, r.logs.UUnit
	u := make([]float64, len(r.logs.U))
	predicted, errs := make([]float64, len(r.logs.Y)), make([]float64, len(r.logs.Y))
	for k := r.stretch.From; k < r.stretch.To; k++ {
		for j, series := range r.logs.U {
			u[j] = uUnit.Mean[j] + uUnit.Scale[j]*series[k]
		}
		copy(predicted, r.predictor.Read())
		r.model.addSameRow(predicted, u, before)
		for i, y := range r.logs.Y {
			errs[i] = yUnit.Mean[i] + yUnit.Scale[i]*y[k] - predicted[i]
			if math.IsNaN(y[k]) {
				errs[i] = 0
			}
		}
		visit(k, predicted, errs)

		copy(before, u)
		if r.corrected {
			r.predictor.Drive(u, errs)
		} else {
			r.predictor.Drive(u, nil)
		}
	}
}

// copyRow sets dst to the value of each series in one row.
func copyRow(dst []float64, series [][]float64, row int) {
	for i := range dst {
		dst[i] = series[i][row]
	}
}

// evaluated returns the run with its errors and its loss.
func (r run) evaluated() *run {
	r.errs = make([]float64, 0, r.stretch.Rows()*len(r.logs.Y))
	r.walk(func(_ int, _, errs []float64) {
		for i, e := range errs {
			r.errs = append(r.errs, e/r.logs.YUnit.Scale[i])
		}
	})
	r.loss = kernel.Dot(r.errs, r.errs) / float64(len(r.errs))
	return &r
}

// Loss returns the mean square of the errors.
func (r *run) Loss() float64 { return r.loss }

// Linearize returns the normal equations of the start, and a function that takes a step in it.
func (r *run) Linearize() (*fit.Equations, func(step []float64) *run) {
	move := func(step []float64) *run {
		moved := *r
		moved.start = floats.AddTo(make([]float64, len(step)), r.start, step)
		return moved.evaluated()
	}
	sizes := slices.Repeat([]float64{1}, len(r.start))
	return fit.ByDifferences(r.errs, sizes, func(dst []float64, j int, change float64) bool {
		step := make([]float64, len(r.start))
		step[j] = change
		moved := move(step)
		copy(dst, moved.errs)
		return moved.loss < math.Inf(1)
	}), move
}
