package solver

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/riccati"
	"rpi/internal/numeric/timeseries"
	"rpi/internal/testkit"
)

// exactLookahead learns from noiseless steps of a discrete plant, each from a random x and u.
func exactLookahead(rng *rand.Rand, p Model) *Lookahead {
	const steps = 60

	n, m := p.B.Dims()
	var record timeseries.Record
	for range steps {
		x, u := matrix.Gaussian(rng, n, 1), matrix.Gaussian(rng, m, 1)
		next := matrix.Add(matrix.Mul(p.A, x), matrix.Mul(p.B, u))
		record.Segments = append(record.Segments, timeseries.Segment{
			T: []float64{0, 1},
			X: matrix.Rows(matrix.Beside(x, next)),
			U: matrix.Rows(matrix.Beside(u, u)),
		})
	}
	return testkit.Must(NewLookahead(record.Steps()))
}

// forDiscreteProblems tests a property on seeded discrete plants with a cross term.
func forDiscreteProblems(count int, property func(p Model, l *Lookahead)) {
	forRandomProblems(count, func(rng *rand.Rand, p Model, _ *riccati.Optimum) {
		p = withCrossTerm(rng, p)
		p.Discrete = true
		property(p, exactLookahead(rng, p))
	})
}

// For x⁺ = 2x + u with Q = R = 1, the Riccati equation is P² − 4P − 1 = 0. So P* = 2 + √5, and
// K* is the golden ratio.
func TestHewerFindsTheOptimumOfAScalarPlant(t *testing.T) {
	p := scalarModel(2)
	p.Discrete = true
	it := lastIterate(Schedule{Max: 20}.Run(p.Kleinman, testkit.Must(p.StabilizingGain())))

	value := 2 + math.Sqrt(5)
	g := mat.NewDense(2, 2, []float64{1 + 3*value, 2 * value, 2 * value, 1 + value})
	off := max(testkit.Relative(it.K, diagonal(math.Phi)), testkit.Relative(it.P, diagonal(value)))
	if off > 1e-12 || testkit.Relative(it.G, g) > 1e-12 {
		t.Errorf("got K = %v, P = %v and G = %v", it.K.At(0, 0), it.P.At(0, 0), matrix.Rows(it.G))
	}
}

func TestQLearningFollowsHewerOnNoiselessData(t *testing.T) {
	forDiscreteProblems(10, func(p Model, l *Lookahead) {
		// The optimal gain for another cost stabilizes, and is not yet the optimum.
		other := p.With(p.A, p.B, riccati.Cost{Q: matrix.Scale(10, p.Q), R: p.R})
		start := testkit.Must(other.Solve()).K
		for _, valueSteps := range []int{0, 200} {
			checkSameIterates(t, l.OffPolicy(p.Cost, valueSteps), p.Kleinman, start)
		}
	})
}

func TestDiscreteValueIterationListsStabilizingGainsUpToTheOptimum(t *testing.T) {
	forDiscreteProblems(10, func(p Model, l *Lookahead) {
		checkValueIteration(t, l.ValueIteration(p.Cost, Schedule{Max: 5}), 5, p)
	})
}
