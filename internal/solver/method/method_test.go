package method

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/riccati"
	"rpi/internal/numeric/timeseries"
	"rpi/internal/solver"
	"rpi/internal/solver/statefit"
	"rpi/internal/testkit"
)

func scalar(v float64) *mat.Dense { return matrix.Diagonal([]float64{v}) }

// scalarGoal has Q = R = 1, and the given number of iterations.
func scalarGoal(iterations int) Goal {
	return Goal{Cost: riccati.Cost{Q: scalar(1), R: scalar(1)}, Schedule: solver.Schedule{Max: iterations}}
}

func scalarRecord(t, x, u []float64) *timeseries.Record {
	return &timeseries.Record{Segments: []timeseries.Segment{{T: t, X: [][]float64{x}, U: [][]float64{u}}}}
}

// continuousData is the response of ẋ = x + u to u = e^{−t} + e^{−3t}, which is
// x = 0.1·eᵗ − e^{−t}/2 − e^{−3t}/4.
func continuousData(measured bool) (*Data, *timeseries.Record) {
	times := floats.Span(make([]float64, 3001), 0, 3)
	var x, u []float64
	for _, t := range times {
		x = append(x, 0.1*math.Exp(t)-math.Exp(-t)/2-math.Exp(-3*t)/4)
		u = append(u, math.Exp(-t)+math.Exp(-3*t))
	}
	record := scalarRecord(times, x, u)
	windows := func() (*timeseries.Windows, error) { return record.Integrate(record.Cut(0.1)), nil }
	return NewData(windows, record, measured), record
}

// checkFindsGain runs a method both from a given gain and from none.
func checkFindsGain(t *testing.T, m Method, sources Sources, start, want float64) {
	t.Helper()
	learn := m.Prepare(sources, scalarGoal(30))
	for _, k := range []*mat.Dense{nil, scalar(start)} {
		out := learn(k)
		if out.Err != nil {
			t.Errorf("%s: %v", m.Name, out.Err)
			continue
		}
		got := out.Iterates[len(out.Iterates)-1].K.At(0, 0)
		if math.Abs(got-want) > 1e-5 {
			t.Errorf("%s: K = %v, want %v", m.Name, got, want)
		}
		if (out.Evidence == nil) != (m.Needs == Model) {
			t.Errorf("%s: only a method that has the model may leave no evidence", m.Name)
		}
	}
}

// For ẋ = x + u the optimal gain is 1 + √2.
func TestEveryMethodFindsTheGainOfAScalarPlant(t *testing.T) {
	data, _ := continuousData(false)
	model := solver.NewModel(scalar(1), scalar(1), scalarGoal(0).Cost)
	fault := func() (solver.Fault, float64, float64) { return model.TruncatedFault(), 0.01, 0.1 }
	for _, m := range All() {
		if m.Name == External {
			continue
		}
		sources := Sources{
			Evidence:   data.For(m.Needs),
			Laboratory: func(int, *mat.Dense) (*Evidence, error) { return data.For(Windows), nil },
			Plant:      Plant{Model: &model, Fault: fault},
		}
		checkFindsGain(t, m, sources, 5, 1+math.Sqrt2)
	}
}

// For x⁺ = 2x + u the optimal gain is the golden ratio.
func TestTheLearnersFindTheGainOfADiscretePlant(t *testing.T) {
	const samples = 40
	times := floats.Span(make([]float64, samples), 0, samples-1)
	x := make([]float64, samples+1)
	u := make([]float64, samples)
	for k, time := range times {
		u[k] = -1.5*x[k] + math.Cos(time*time)
		x[k+1] = 2*x[k] + u[k]
	}
	data := NewDiscreteData(scalarRecord(times, x[:samples], u).Steps())

	for _, name := range []string{"off-policy", "indirect", "value-iteration"} {
		m := Named(name)
		checkFindsGain(t, m, Sources{Evidence: data.For(m.Needs)}, 2.5, math.Phi)
	}
}

func TestAMethodOnWindowsSeesTheSamplesOnlyIfTheyWereMeasured(t *testing.T) {
	for _, measured := range []bool{false, true} {
		data, record := continuousData(measured)
		fromSamples := testkit.Must(statefit.FromRecord(record))
		usesSamples := func(need Need) bool {
			return mat.Equal(testkit.Must(data.For(need).Estimate()).AB, fromSamples.AB)
		}
		if !usesSamples(Samples) || usesSamples(Windows) != measured {
			t.Errorf("measured %t: the samples are used under Samples %t, and under Windows %t",
				measured, usesSamples(Samples), usesSamples(Windows))
		}
	}
}

func TestOnPolicyRunsANewExperimentWithEachGain(t *testing.T) {
	var (
		indices []int
		gains   []*mat.Dense
		latest  *Evidence
	)
	laboratory := func(index int, k *mat.Dense) (*Evidence, error) {
		indices = append(indices, index)
		gains = append(gains, k)
		data, _ := continuousData(false)
		latest = data.For(Experiments)
		return latest, nil
	}
	out := Named("on-policy").Prepare(Sources{Laboratory: laboratory}, scalarGoal(3))(scalar(5))

	if !slices.Equal(indices, []int{0, 1, 2}) {
		t.Errorf("the experiments have the indices %v", indices)
	}
	if !slices.EqualFunc(out.Iterates, gains, func(it solver.Iterate, k *mat.Dense) bool { return it.K == k }) {
		t.Error("an experiment did not have its iteration's gain in the loop")
	}
	if out.Evidence != latest {
		t.Error("the outcome does not rest on the last experiment")
	}
}

func TestAProgramHasConvergedIfItStopsEarly(t *testing.T) {
	const iterations = 3
	run := func(count int, err error) Outcome {
		ask := func(*Evidence, *mat.Dense) ([]*mat.Dense, error) {
			return slices.Repeat([]*mat.Dense{scalar(1)}, count), err
		}
		return Named(External).Prepare(Sources{Ask: ask}, scalarGoal(iterations))(nil)
	}

	for count, converged := range map[int]bool{iterations - 1: true, iterations: false} {
		out := run(count, nil)
		if len(out.Iterates) != count || out.Converged != converged {
			t.Errorf("%d gains gave %d iterates, converged %t", count, len(out.Iterates), out.Converged)
		}
	}
	if err := run(0, errors.New("it crashed")).Err; !errors.Is(err, solver.ErrFailed) {
		t.Errorf("a crash gave %v", err)
	}
}

func TestUnusableDataFailTheRunAtItsInitialGain(t *testing.T) {
	unusable := errors.New("no windows")
	data := NewData(func() (*timeseries.Windows, error) { return nil, unusable }, nil, false)
	for name, iterates := range map[string]int{"off-policy": 1, "indirect": 1, "value-iteration": 0} {
		m := Named(name)
		out := m.Prepare(Sources{Evidence: data.For(m.Needs)}, scalarGoal(3))(scalar(5))
		if !errors.Is(out.Err, unusable) || len(out.Iterates) != iterates {
			t.Errorf("%s: %d iterates, then %v", name, len(out.Iterates), out.Err)
		}
	}
}
