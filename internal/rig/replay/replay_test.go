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
		New:   func() sampled.Predictor { return sampled.NewRunner(plant, scalar(a), []float64{0}, []float64{0}) },
	}
}

// exactLogs returns 1200 rows of x⁺ = 0.5x + u, y = x, without noise.
func exactLogs() *clean.Logs {
	log := testkit.Log([][]float64{{0.5}}, [][]float64{{1}}, [][]float64{{1}}, 1200, 0, 0)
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

// A model with half the true gain simulates y/2, and misses the next reading by u/2.
func TestAModelWithHalfTheGain(t *testing.T) {
	const warmUp = 60
	trace := Run(firstOrder(0.5, 0.5), exactLogs(), 1)
	y, u := trace.Y[0], trace.U[0]
	for k := warmUp; k < len(y); k++ {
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
	trace := Run(firstOrder(0.5, 1), logs, 5)
	if got := trace.Residuals[0][500:502]; !math.IsNaN(got[0]) || !(math.Abs(got[1]) < 1e-9) {
		t.Errorf("the residuals are %v, want NaN and 0", got)
	}
	if math.Abs(trace.Fit[0]-1) > 1e-9 {
		t.Errorf("the true model's fit is %v", trace.Fit[0])
	}
}

func TestAnIntegratorIsNotSimulated(t *testing.T) {
	trace := Run(firstOrder(1, 1), exactLogs(), 1)
	if trace.Simulated != nil || trace.SimulationFit != nil {
		t.Errorf("it has a simulation, whose fit is %v", trace.SimulationFit)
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
