package method

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/riccati"
	"rpi/internal/numeric/timeseries"
	"rpi/internal/solver"
)

func scalar(v float64) *mat.Dense { return matrix.Diagonal([]float64{v}) }

// For ẋ = x + u and Q = R = 1 the best gain is 1 + √2. The data is that of u = e^{−t} and
// e^{−3t}, under which x = 0.1·eᵗ − e^{−t}/2 − e^{−3t}/4.
func TestEveryMethodFindsTheGainOfAScalarPlant(t *testing.T) {
	s := timeseries.Segment{T: floats.Span(make([]float64, 3001), 0, 3), X: make([][]float64, 1), U: make([][]float64, 1)}
	for _, time := range s.T {
		s.X[0], s.U[0] = append(s.X[0], 0.1*math.Exp(time)-math.Exp(-time)/2-math.Exp(-3*time)/4), append(s.U[0], math.Exp(-time)+math.Exp(-3*time))
	}
	record, goal := &timeseries.Record{Segments: []timeseries.Segment{s}}, Goal{Cost: riccati.Cost{Q: scalar(1), R: scalar(1)}, Schedule: solver.Schedule{Max: 30}}
	data := NewData(func() (*timeseries.Windows, error) { return record.Integrate(record.Cut(0.1)), nil }, record, false)
	model := solver.NewModel(scalar(1), scalar(1), goal.Cost)
	for _, m := range All() {
		if m.Name == External { // the tests of the commands have real ones
			continue
		}
		sources := Sources{
			Evidence: data.For(m.Needs), Laboratory: func(int, *mat.Dense) (*Evidence, error) { return data.For(Windows), nil },
			Plant: Plant{&model, func() (solver.Fault, float64, float64) { return model.TruncatedFault(), 0.01, 0.1 }},
		}
		for _, start := range []*mat.Dense{nil, scalar(5)} {
			out := m.Prepare(sources, goal)(start)
			if out.Err != nil || math.Abs(out.Iterates[len(out.Iterates)-1].K.At(0, 0)-1-math.Sqrt2) > 1e-5 || (out.Evidence == nil) != (m.Needs == Model) {
				t.Errorf("%s: %+v", m.Name, out)
			}
		}
	}
}
