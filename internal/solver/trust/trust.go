// Package trust judges a learned gain from the data alone. It asks how the gain would fare
// on the plants that the data leave plausible.
//
// Those plants are the estimate of [A B], and an ensemble of draws from the estimate's
// uncertainty. On each of them, the cost P̃ of the gain is compared with that plant's own
// optimum P*. The gain is trusted if
//
//	‖P̃ − P*‖_F ≤ Claim·‖P*‖_F
//
// on every one, and the data show neither a nonlinear plant nor too slow a sampling. The
// verdict never sees the true plant, so it misses a disturbance that imitates the plant.
package trust

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/parallel"
	"rpi/internal/numeric/riccati"
	"rpi/internal/solver"
	"rpi/internal/solver/statefit"
)

// Claim is the bound on ‖P̃−P*‖_F/‖P*‖_F that a trusted gain is held to.
const Claim = 0.1

// The ensemble is drawn in pairs, on opposite sides of the estimate. docs/findings.md records
// how often verdicts are right with these settings.
const (
	ensemblePairs = 12
	inflation     = 2 // the ensemble's spread, in standard deviations of the estimate
)

// A Verdict is the judgement of one gain.
type Verdict struct {
	// Doubts says what is wrong and what to change. A trusted gain has none.
	Doubts []string

	// Bound is the largest relative error of the gain's cost over the plausible
	// plants. It is infinite if the gain fails to stabilize one.
	Bound float64

	// Uncertainty estimates each entry's distance from the optimal gain, as a standard
	// deviation. It is nil if some plausible plant has no optimal gain.
	Uncertainty *mat.Dense
}

// A Judge holds the plausible plants of one set of data.
type Judge struct {
	model    *statefit.Model
	nominal  plant // the estimate itself
	ensemble []plant
}

// NewJudge draws the plausible plants. The draws are the same on every call, so
// a verdict depends on the data and nothing else.
func NewJudge(model *statefit.Model, cost riccati.Cost) *Judge {
	rng := rand.New(rand.NewPCG(1, 1))
	matrices := []*mat.Dense{model.AB}
	for range ensemblePairs {
		deviation := model.Deviation(rng.NormFloat64)
		matrices = append(matrices,
			matrix.Combine(1, model.AB, inflation, deviation),
			matrix.Combine(1, model.AB, -inflation, deviation))
	}

	plants := parallel.Map(matrices, func(ab *mat.Dense) plant { return newPlant(ab, cost, model.Discrete) })
	return &Judge{model: model, nominal: plants[0], ensemble: plants[1:]}
}

// Judge returns the verdict on a gain.
func (j *Judge) Judge(k *mat.Dense) Verdict {
	bound := j.bound(k)
	return Verdict{Doubts: j.doubts(bound), Bound: bound, Uncertainty: j.uncertainty(k)}
}

// bound returns the largest relative error of a gain's cost over the plausible plants.
func (j *Judge) bound(k *mat.Dense) float64 {
	errs := parallel.Map(j.ensemble, func(p plant) float64 { return p.relativeError(k) })
	return max(j.nominal.relativeError(k), slices.Max(errs))
}

// uncertainty returns the root mean square distance of each entry of K from the optimal gain,
//
//	√((K − K₀)² + mean((Kᵢ − K₀)²)/inflation²),
//
// where K₀ is optimal for the estimate, and Kᵢ for member i of the ensemble.
func (j *Judge) uncertainty(k *mat.Dense) *mat.Dense {
	if j.nominal.optimum == nil {
		return nil
	}
	total := matrix.Sub(k, j.nominal.optimum.K)
	weight := 1 / (inflation * math.Sqrt(float64(len(j.ensemble))))
	for _, p := range j.ensemble {
		if p.optimum == nil {
			return nil
		}
		offset := matrix.Sub(p.optimum.K, j.nominal.optimum.K)
		total.Apply(func(r, c int, v float64) float64 { return math.Hypot(v, weight*offset.At(r, c)) }, total)
	}
	return total
}

// A plant is one plausible plant, with its optimal control.
type plant struct {
	solver.Model
	optimum *riccati.Optimum // nil if it has none
}

func newPlant(ab *mat.Dense, cost riccati.Cost, discrete bool) plant {
	a, b := statefit.Split(ab)
	model := solver.Model{Discrete: discrete}.With(a, b, cost)
	optimum, _ := model.Solve() // A plant without an optimum makes every gain doubtful.
	return plant{Model: model, optimum: optimum}
}

// relativeError returns ‖P̃−P*‖_F/‖P*‖_F for the gain on this plant. It is infinite if the
// gain does not stabilize, or the plant has no optimum.
func (p plant) relativeError(k *mat.Dense) float64 {
	value, err := p.Evaluate(k)
	if err != nil || p.optimum == nil {
		return math.Inf(1)
	}
	distance := matrix.Distance(value, p.optimum.P)
	if distance > 0 {
		return distance / matrix.Norm(p.optimum.P)
	}
	return 0 // The quotient would be NaN for P* = 0.
}
