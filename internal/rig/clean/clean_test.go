package clean

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/timeseries"
	"rpi/internal/testkit"
)

// noise is the standard deviation of the sensor's noise in lagLog.
const noise = 0.01

// lagLog returns a log of x⁺ = 0.9x + 0.1u, with a dead time of some samples.
func lagLog(rows, delay int) timeseries.Segment {
	return testkit.Log([][]float64{{0.9}}, [][]float64{{0.1}}, [][]float64{{1}}, rows, delay, noise)
}

func run(t *testing.T, log timeseries.Segment) (*Logs, error) {
	signals := Signals{Sensors: []string{"y"}, Inputs: []string{"u", "v"}[:len(log.U)]}
	return Run(t.Context(), []timeseries.Segment{log}, signals)
}

func outlierRows(logs *Logs) []int {
	var rows []int
	for _, outlier := range logs.Cleaning.Outliers[0] {
		rows = append(rows, outlier.Row)
	}
	slices.Sort(rows)
	return rows
}

func TestPlantedOutliersAreFoundAndNoOthers(t *testing.T) {
	log := lagLog(2000, 0)
	truth := slices.Clone(log.X[0])
	log.X[0][100] += 12 * noise
	log.X[0][700] -= 50
	log.X[0][1500] += 1e6
	log.X[0][900] = math.NaN()
	log.X[0][901] = math.NaN()

	logs := testkit.Must(run(t, log))
	if got, want := outlierRows(logs), []int{100, 700, 1500}; !slices.Equal(got, want) {
		t.Errorf("the outliers are in rows %v, want %v", got, want)
	}
	if logs.Cleaning.Missing[0] != 2 {
		t.Errorf("%d readings are missing, want 2", logs.Cleaning.Missing[0])
	}
	for _, k := range []int{100, 700, 900, 901, 1500} {
		filled := logs.YUnit.Restore([]float64{logs.Filled[0][k]})[0]
		if math.Abs(filled-truth[k]) > 5*noise {
			t.Errorf("row %d is filled with %g, and was %g", k, filled, truth[k])
		}
	}
}

// To the first pass, the response of y⁺ = u to a short pulse looks like an outlier.
func TestASpikeThatTheInputExplainsIsKept(t *testing.T) {
	log := testkit.Log([][]float64{{0}}, [][]float64{{1}}, [][]float64{{1}}, 1000, 0, noise)
	log.U[0][500] += 5
	log.X[0][501] += 5
	logs := testkit.Must(run(t, log))
	if slices.Contains(outlierRows(logs), 501) || math.IsNaN(logs.Y[0][501]) {
		t.Errorf("the spike was removed; the outliers are in rows %v", outlierRows(logs))
	}
}

func TestLostRowsKeepTheirPlace(t *testing.T) {
	log := lagLog(500, 0)
	log.T = slices.Delete(log.T, 200, 203)
	log.X[0] = slices.Delete(log.X[0], 200, 203)
	log.U[0] = slices.Delete(log.U[0], 200, 203)

	logs := testkit.Must(run(t, log))
	if logs.Len() != 500 || logs.Dt != 1 || logs.Cleaning.Gaps != 1 {
		t.Errorf("got %d rows, a sample time of %v and %d gaps", logs.Len(), logs.Dt, logs.Cleaning.Gaps)
	}
	if !math.IsNaN(logs.Y[0][201]) {
		t.Errorf("a lost row has the reading %v", logs.Y[0][201])
	}
}

// A clock that counts whole ticks shows a sample time of 2.5 as steps of 2 and 3.
func TestTheSampleTimeIsTheMeanStepWithoutTheGaps(t *testing.T) {
	if got := SampleTime([]float64{0, 2, 5, 7, 10, 50, 52, 55}); got != 2.5 {
		t.Errorf("got %v, want 2.5", got)
	}
}

func TestTheSpansWithTheMostExcitationAreChosen(t *testing.T) {
	r := &Record{U: [][]float64{{0, 1, 0, 0, 0, 3, 0, 2}}}
	got := r.Liveliest([]Span{{0, 2}, {2, 4}, {4, 6}, {6, 8}}, 4)
	if want := []Span{{4, 6}, {6, 8}}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestTheSurveyFindsTheDeadTime(t *testing.T) {
	for _, delay := range []int{0, 7, 40} {
		got := testkit.Must(run(t, lagLog(3000, delay))).Survey
		if got.Delays[0] != delay || got.Feedback || got.Instant >= 0 {
			t.Errorf("with a dead time of %d samples: %+v", delay, got)
		}
	}
}

func TestTheSurveyFindsFeedback(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	log := lagLog(1000, 0)
	y, u := log.X[0], log.U[0]
	for k := 1; k < log.Len(); k++ {
		y[k] = 0.9*y[k-1] + 0.1*u[k-1] + 0.1*rng.NormFloat64()
		u[k] = -2*y[k-1] + 0.1*rng.NormFloat64()
	}
	if got := testkit.Must(run(t, log)).Survey; !got.Feedback {
		t.Errorf("got %+v", got)
	}
}

func TestALogThatCanGiveNoModelIsRefused(t *testing.T) {
	for want, spoil := range map[string]func(log *timeseries.Segment){
		`"u" never moves`:     func(log *timeseries.Segment) { clear(log.U[0]) },
		`"y" is dead`:         func(log *timeseries.Segment) { clear(log.X[0]) },
		`"v" is only a copy`:  func(log *timeseries.Segment) { log.U = append(log.U, log.U[0]) },
		"too few rows":        func(log *timeseries.Segment) { *log = log.Slice(0, 49) },
		"as an accelerometer": func(log *timeseries.Segment) { floats.Add(log.X[0], log.U[0]) },
	} {
		log := lagLog(500, 0)
		spoil(&log)
		_, err := run(t, log)
		if !errors.Is(err, ErrUnusable) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// The line nearest to (0, 0), (1, 1) and (2, 1) is 1/6 + x/2. It misses by −1/6, 1/3 and −1/6.
func TestLeastSquaresFitsALine(t *testing.T) {
	regressors := matrix.FromRows([][]float64{{1, 1, 1}, {0, 1, 2}})
	theta, sums := LeastSquares(regressors, matrix.FromRows([][]float64{{0, 1, 1}}))
	got := []float64{theta.At(0, 0), theta.At(0, 1), sums.At(0, 0)}
	if want := []float64{1.0 / 6, 0.5, 1.0 / 6}; !floats.EqualApprox(got, want, 1e-14) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestTheWhitenerGivesUnitCovariance(t *testing.T) {
	v := matrix.FromRows([][]float64{{4, 2}, {2, 3}})
	w, logDet := Whitener(v)
	if got := matrix.Propagate(w, v); testkit.Relative(got, matrix.Identity(2)) > 1e-14 {
		t.Errorf("WVWᵀ is %v", matrix.Rows(got))
	}
	if want := math.Log(8); math.Abs(logDet-want) > 1e-14 {
		t.Errorf("log det V is %v, want %v", logDet, want)
	}
}
