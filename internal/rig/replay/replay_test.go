package replay

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/sampled"
	"rpi/internal/numeric/timeseries"
	"rpi/internal/rig/clean"
	"rpi/internal/testkit"
)

func scalar(v float64) *mat.Dense { return matrix.Diagonal([]float64{v}) }

// firstOrder returns the model x⁺ = ax + bu, y = x. Its gain L = a makes it predict from
// the last reading alone.
func firstOrder(a, b float64) Model {
	plant := sampled.Discrete(scalar(a), scalar(b), scalar(1), 1, 0)
	return Model{
		Plant: plant,
		Gain:  scalar(a),
		New:   func() Predictor { return sampled.NewRunner(plant, scalar(a), []float64{0}, []float64{0}) },
	}
}

// exactLogs returns 1200 rows of x⁺ = 0.5x + u, y = x, without noise.
func exactLogs() *clean.Logs {
	return standardized(testkit.Log([][]float64{{0.5}}, [][]float64{{1}}, [][]float64{{1}}, 1200, 0, 0))
}

func standardized(log timeseries.Segment) *clean.Logs {
	r := testkit.Must(clean.NewRecord([]timeseries.Segment{log}))
	r.YUnit, _ = clean.Standardize(r.Y)
	r.UUnit, _ = clean.Standardize(r.U)
	return &clean.Logs{Record: r, Filled: [][]float64{clean.Interpolated(r.Y[0])}}
}

// With L = A = ½, the error 3 samples ahead is eₖ + eₖ₋₁/2 + eₖ₋₂/4.
func TestErrorsAddUpOverTheHorizon(t *testing.T) {
	errs := matrix.FromRows([][]float64{{4, 8, 16, 0, 0, 0}})
	got := Ahead(scalar(0.5), scalar(1), scalar(0.5), errs, 3).RawRowView(0)
	if want := []float64{4, 10, 21, 10, 4, 0}; !floats.EqualApprox(got, want, 1e-12) {
		t.Errorf("got %v, want %v", got, want)
	}
}

// A model with half the true gain misses the next reading by u/2. It simulates y/2, once it has
// forgotten its fitted start.
func TestAModelWithHalfTheGain(t *testing.T) {
	const forgotten = 60
	trace := Run(t.Context(), firstOrder(0.5, 0.5), exactLogs(), 1)
	y, u := trace.Y[0], trace.U[0]
	for k := forgotten; k < len(y); k++ {
		got := []float64{trace.Simulated[0][k], trace.Residuals[0][k], trace.Predicted[0][k]}
		want := []float64{y[k] / 2, u[k-1] / 2, y[k] - u[k-1]/2}
		if !floats.EqualApprox(got, want, 1e-9) {
			t.Fatalf("in row %d the simulation, residual and prediction are %v, want %v", k, got, want)
		}
	}

	// The fit would be exactly ½ if the mean of y were 0.
	if got := float64(trace.SimulationFit[0]); math.Abs(got-0.5) > 0.02 {
		t.Errorf("the simulation's fit is %v, want about 0.5", got)
	}
}

func TestAMissingReadingHasNoResidualAndSpoilsNoOther(t *testing.T) {
	logs := exactLogs()
	logs.Y[0][500] = math.NaN()
	trace := Run(t.Context(), firstOrder(0.5, 1), logs, 5)
	if got := trace.Residuals[0][500:502]; !math.IsNaN(got[0]) || !(math.Abs(got[1]) < 1e-9) {
		t.Errorf("the residuals are %v, want NaN and 0", got)
	}
	if math.Abs(trace.Fit[0]-1) > 1e-9 {
		t.Errorf("the true model's fit is %v", trace.Fit[0])
	}
}

// stepLogs returns a step of x⁺ = ax + u, y = x, from a state that need not be at rest. The input
// is 0 in the first row only.
func stepLogs(a, start float64) *clean.Logs {
	const rows = 400
	log := timeseries.Segment{T: make([]float64, rows), X: matrix.NewColumns(rows, 1), U: matrix.NewColumns(rows, 1)}
	x := start
	for k := range rows {
		log.T[k], log.X[0][k], log.U[0][k] = float64(k), x, float64(min(k, 1))
		x = a*x + log.U[0][k]
	}
	return standardized(log)
}

// All that happens is over within the first tenth of these logs.
func TestTheTrueModelFitsFromTheFirstRow(t *testing.T) {
	for _, start := range []float64{0, -7, 30} {
		trace := Run(t.Context(), firstOrder(0.8, 1), stepLogs(0.8, start), 5)
		if !floats.EqualApprox(trace.Simulated[0], trace.Y[0], 1e-5) || !floats.EqualApprox(trace.Predicted[0], trace.Y[0], 1e-5) {
			t.Errorf("from %v: the fits are %v and %v", start, trace.SimulationFit, trace.Fit)
		}
	}
}

func TestAWrongLagShowsInTheFitOfAnEarlyStep(t *testing.T) {
	trace := Run(t.Context(), firstOrder(0.2, 4), stepLogs(0.8, 0), 5) // with the right steady gain
	if got := trace.SimulationFit[0]; !(got < 0.5) {
		t.Errorf("the fit is %v", got)
	}
}

func TestARowThatStandsForARestIsNoReading(t *testing.T) {
	logs := stepLogs(0.8, 0)
	logs.RestRows = 1
	trace := Run(t.Context(), firstOrder(0.8, 1), logs, 5)
	if !math.IsNaN(trace.Y[0][0]) || !math.IsNaN(trace.Simulated[0][0]) || !(trace.SimulationFit[0] > 0.999) {
		t.Errorf("the first reading is %v, and the fit %v", trace.Y[0][0], trace.SimulationFit)
	}
}

func TestAnIntegratorIsSimulatedToo(t *testing.T) {
	trace := Run(t.Context(), firstOrder(1, 1), stepLogs(1, 3), 5)
	if trace.SimulationDiverges || !(trace.SimulationFit[0] > 0.999) {
		t.Errorf("the fit is %v", trace.SimulationFit)
	}
}

func TestASimulationThatDivergesHasNoFitAndKeepsTheScale(t *testing.T) {
	for _, pole := range []float64{1, 1.1, 10} { // The last overflows.
		trace := Run(t.Context(), firstOrder(pole, 1), exactLogs(), 1)
		if !trace.SimulationDiverges || trace.SimulationFit != nil {
			t.Errorf("with a pole at %v, the fit is %v", pole, trace.SimulationFit)
		}
		largest := floats.Norm(trace.Y[0], math.Inf(1))
		for _, v := range trace.Simulated[0] {
			if math.Abs(v) > 1.2*largest {
				t.Fatalf("with a pole at %v, the trace holds %v", pole, v)
			}
		}
	}
}

func TestTheHorizonIsShortForAShortLogOrAnUnstablePlant(t *testing.T) {
	for _, c := range []struct {
		pole       float64
		rows, want int
	}{
		{pole: 0.5, rows: 1000, want: 30},
		{pole: 0.5, rows: 100, want: 10},
		{pole: 1.2, rows: 1000, want: 6}, // 1.2⁶ = 2.99
	} {
		if got := Horizon(firstOrder(c.pole, 1).Plant, c.rows); got != c.want {
			t.Errorf("%+v: got %d", c, got)
		}
	}
}

// The first five readings answer to inputs from before the log, which differed from its first.
func TestTheInputBeforeALogIsFittedToo(t *testing.T) {
	const delay = 5
	log := testkit.Log([][]float64{{0.5}}, [][]float64{{1}}, [][]float64{{1}}, 300, delay, 0)
	step := 100
	for !(log.U[0][step] != log.U[0][step-1] && log.U[0][step-1] == log.U[0][step-delay]) {
		step++
	}
	plant := sampled.Discrete(scalar(0.5), scalar(1), scalar(1), 1, delay)
	m := Model{Plant: plant, Gain: scalar(0)}
	m.New = func() Predictor { return sampled.NewRunner(plant, nil, []float64{0}, []float64{0}) }
	if fit := Run(t.Context(), m, standardized(log.Slice(step, 300)), 1).SimulationFit[0]; !(fit > 0.9999) {
		t.Errorf("the fit is %v", fit)
	}
}

// The means of a ramp's first and last twentieth lie 95 % of its range apart.
func TestTheDriftIsTheRangeOfARampInTheReadings(t *testing.T) {
	log := testkit.Log([][]float64{{0.5}}, [][]float64{{1}}, [][]float64{{1}}, 1200, 0, 0.05)
	for k := range log.X[0] {
		log.X[0][k] += 4 * float64(k) / 1200
	}
	trace := Run(t.Context(), firstOrder(0.5, 1), standardized(log), 1)
	if got := trace.Drift(0); math.Abs(got-3.8) > 0.05 {
		t.Errorf("got %v, want 3.8", got)
	}
}

func TestASimulationThatDivergesShowsNoDrift(t *testing.T) {
	trace := Run(t.Context(), firstOrder(0.5, 10), exactLogs(), 1)
	if !trace.SimulationDiverges || trace.Drift(0) != 0 {
		t.Errorf("the simulation diverges: %v, and the drift is %v", trace.SimulationDiverges, trace.Drift(0))
	}
}
