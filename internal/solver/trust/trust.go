// Package trust judges a learned gain from the data alone. It asks how
// that would fare on every plant that the data leave plausible.
package trust

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/parallel"
	"rpi/internal/numeric/riccati"
	"rpi/internal/solver"
	"rpi/internal/solver/statefit"
)

const (
	// Claim is the bound on ‖P̃−P*‖_F/‖P*‖_F that a trusted gain is held to.
	Claim = 0.1

	// The plausible plants are drawn in opposite pairs, at this multiple of the
	// estimate's standard deviation.
	pairs     = 12
	inflation = 2
)

// A Verdict is the judgement of one gain.
type Verdict struct {
	// Doubts says what is wrong and what to change. A trusted gain has none.
	Doubts []string

	// Bound is the largest relative error of the gain's cost over the plausible
	// plants. It is infinite if the gain fails to stabilize one.
	Bound float64

	// Uncertainty estimates each entry's distance from the optimal gain, as a
	// standard deviation. It is nil if there is no estimate.
	Uncertainty *mat.Dense
}

// A Judge holds the plausible plants of one set of data.
type Judge struct {
	model  *statefit.Model
	best   plant
	others []plant
}

type plant struct {
	solver.Model
	optimum *riccati.Optimum // nil if it has none
}

func newPlant(ab *mat.Dense, cost riccati.Cost, discrete bool) plant {
	a, b := statefit.Split(ab)
	p := plant{Model: solver.Model{Discrete: discrete}.With(a, b, cost)}
	p.optimum, _ = p.Solve() // a plant without one makes every gain doubtful
	return p
}

// relativeError returns ‖P̃−P*‖_F/‖P*‖_F for the gain on this plant.
func (p plant) relativeError(k *mat.Dense) float64 {
	value, err := p.Evaluate(k)
	if err != nil || p.optimum == nil {
		return math.Inf(1)
	}
	if distance := matrix.Distance(value, p.optimum.P); distance > 0 {
		return distance / matrix.Norm(p.optimum.P)
	}
	return 0
}

// NewJudge draws the plausible plants. The draws are the same on every call, so
// a verdict depends on the data and nothing else.
func NewJudge(model *statefit.Model, cost riccati.Cost) *Judge {
	rng, all := rand.New(rand.NewPCG(1, 1)), []*mat.Dense{model.AB}
	for range pairs {
		shift := model.Deviation(rng.NormFloat64)
		all = append(all, matrix.Combine(1, model.AB, inflation, shift), matrix.Combine(1, model.AB, -inflation, shift))
	}
	plants := parallel.Map(all, func(ab *mat.Dense) plant { return newPlant(ab, cost, model.Discrete) })
	return &Judge{model, plants[0], plants[1:]}
}

// Judge returns the verdict on a gain.
func (j *Judge) Judge(k *mat.Dense) Verdict {
	v := Verdict{Bound: j.bound(k), Uncertainty: j.uncertainty(k)}
	if j.model.Rough() {
		v.Doubts = append(v.Doubts, fmt.Sprintf("a linear model fits the data only roughly: nonlinear terms predict %.0f %% of what it misses; "+
			"record smaller swings around one operating point", 100*j.model.Nonlinear))
	}
	if j.model.Undersampled {
		v.Doubts = append(v.Doubts, "a mode of the plant dies out between two samples; sample faster")
	}
	if v.Bound > Claim {
		v.Doubts = append(v.Doubts, j.explain(v.Bound))
	}
	return v
}

func (j *Judge) bound(k *mat.Dense) float64 {
	return max(j.best.relativeError(k), slices.Max(parallel.Map(j.others, func(p plant) float64 { return p.relativeError(k) })))
}

// explain tells a poor gain from poor data: the data is to blame if even the
// best gain for the estimate would not be trusted.
func (j *Judge) explain(bound float64) string {
	risk := fmt.Sprintf("the gain's cost may be %.0f %% off the optimum", 100*bound)
	if bound > 10 {
		risk = "the gain may not stabilize the plant"
	}
	if j.best.optimum == nil {
		return "the plant that fits the data best has no optimal gain; check that the inputs move every unstable state, and that Q weighs it"
	}
	if j.bound(j.best.optimum.K) <= Claim {
		return risk + ", though the data would support a better one; raise iteration.max, or use --method indirect"
	}
	if j.model.Discrete {
		return risk + ", because noise or a disturbance hides the plant; record more rows, or excite it harder"
	}
	slowest, fastest := math.Inf(1), 0.0
	for _, pole := range j.best.optimum.Poles {
		slowest, fastest = min(slowest, cmplx.Abs(pole)), max(fastest, cmplx.Abs(pole))
	}
	return fmt.Sprintf("%s, because noise, a disturbance or a delay hides the plant; record for longer, or excite it harder, above all from %.2g to %.2g rad per unit of time",
		risk, slowest/2, 2*fastest)
}

// uncertainty combines the gain's distance from the estimate's optimal gain
// with the spread of the plausible plants' optimal gains.
func (j *Judge) uncertainty(k *mat.Dense) *mat.Dense {
	if j.best.optimum == nil {
		return nil
	}
	out := matrix.Sub(k, j.best.optimum.K)
	weight := 1 / (inflation * math.Sqrt(float64(len(j.others))))
	for _, p := range j.others {
		if p.optimum == nil {
			return nil
		}
		spread := matrix.Sub(p.optimum.K, j.best.optimum.K)
		out.Apply(func(r, c int, v float64) float64 { return math.Hypot(v, weight*spread.At(r, c)) }, out)
	}
	return out
}
