package claims

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/experiment"
	"rpi/internal/numeric/matrix"
	"rpi/internal/sim"
	"rpi/internal/solver"
)

const (
	// justUnder scales a bound to the largest value that is tried within it.
	justUnder = 0.99

	// maxSearchSteps is the most times that a search for a constant shrinks its guess.
	maxSearchSteps = 60

	// noDecay is the rate of decay of an evaluation error whose size stays the same.
	noDecay = 1

	// These are two of the kinds of evaluation error that solver.Faults lists.
	randomKind = "random"
	worstKind  = "worst"
)

// A verifier is a study with what all the checks share. The checks do not change it.
type verifier struct {
	*experiment.Study
	tested Procedures
	ctx    context.Context
	setup  *sim.Setup // the experiment for Theorem 3; nil if the spec has none

	gains   []*mat.Dense // the initial gains, all of which stabilize
	farGain *mat.Dense   // the initial gain whose cost is farthest from P*

	// rounding is the distance below which two cost matrices cannot be told apart.
	rounding float64

	// settling is how many iterations exact policy iteration needs to get from farGain
	// to within that distance of P*.
	settling int
}

// prepare finds the optimum, and sets the fields that depend on it.
func (v *verifier) prepare() error {
	const (
		// The level of rounding is this fraction of ‖P*‖, or else this many times the
		// computed error of K*, which would be 0 in exact arithmetic.
		leastRelativeRounding = 1e-13
		roundingSafety        = 100

		// maxSettling is the most iterations allowed for reaching that level.
		maxSettling = 150
	)

	if err := checkStandingAssumptions(v.Plant); err != nil {
		return err
	}
	if err := v.Solve(); err != nil {
		return err
	}
	v.chooseGains()
	v.rounding = max(leastRelativeRounding*matrix.Norm(v.Optimum.P), roundingSafety*v.errorOf(v.Optimum.K))

	_, errs := v.iterate(v.Plant.Kleinman, v.farGain, maxSettling)
	settled := slices.IndexFunc(errs, func(e float64) bool { return e <= v.rounding })
	if settled < 0 {
		return untestable("rounding error keeps even exact policy iteration from reaching P*; " +
			"choose initial gains nearer to the optimum, or rescale the plant")
	}
	v.settling = settled + 1
	return nil
}

// chooseGains sets gains and farGain from the spec's initial gains.
func (v *verifier) chooseGains() {
	farthest := math.Inf(-1)
	for _, gain := range v.Spec.Iteration.Gains {
		k := gain.K
		if k == nil {
			k = v.autoGain()
		}
		v.gains = append(v.gains, k)

		distance := v.errorOf(k)
		if distance > farthest {
			farthest = distance
			v.farGain = k
		}
	}
}

// autoGain returns a stabilizing gain, for a spec that leaves the choice to rpi.
func (v *verifier) autoGain() *mat.Dense {
	k, err := v.Plant.StabilizingGain()
	if err != nil {
		// An LQR gain has an infinite upward gain margin, so twice K* stabilizes too.
		return matrix.Scale(2, v.Optimum.K)
	}
	return k
}

// errorOf returns ‖P̃ − P*‖ for a gain, or +Inf if the gain does not stabilize.
func (v *verifier) errorOf(k *mat.Dense) float64 {
	value, err := v.Plant.Evaluate(k)
	if err != nil {
		return math.Inf(1)
	}
	return matrix.Distance(value, v.Optimum.P)
}

// precisionOf returns the relative error with which a gain's cost matrix can be computed.
// That grows with the ratio of the closed loop's norm to the decay rate of its slowest
// mode, which estimates the condition number of the Lyapunov equation.
func (v *verifier) precisionOf(k *mat.Dense) float64 {
	// Each of the two estimates is rough, and so has a factor of safety.
	const roundingSafety, conditionSafety = 10, 100

	loop := v.Plant.ClosedLoop(k)
	atOptimum := roundingSafety * v.rounding / matrix.Norm(v.Optimum.P)
	fromCondition := conditionSafety * matrix.Eps * matrix.Norm(loop) / math.Abs(matrix.Abscissa(loop))
	return max(atOptimum, fromCondition)
}

// iterate applies a step repeatedly, starting from K, and returns the first count gains
// with their true errors. There is always at least one. If a gain does not stabilize or
// a step fails, the lists end early and the last error is +Inf. After a failed step,
// that error has no gain.
func (v *verifier) iterate(step solver.Step, k *mat.Dense, count int) (gains []*mat.Dense, errs []float64) {
	for {
		gains = append(gains, k)
		errs = append(errs, v.errorOf(k))

		// The step is taken even from the last gain, so that a failure there counts too.
		it, err := step(k)
		switch {
		case math.IsInf(last(errs), 1):
			return gains, errs
		case err != nil:
			return gains, append(errs, math.Inf(1))
		case len(errs) >= count || v.ctx.Err() != nil:
			return gains, errs
		}
		k = it.Next
	}
}

// random returns the random numbers that the spec's seed gives for one purpose.
func (v *verifier) random(purpose string) *rand.Rand {
	return experiment.Random(v.Spec.Seed, purpose)
}

// testedInexact returns the step of inexact policy iteration that is under test. Its
// evaluation errors are of the given kind, and ‖ΔGᵢ‖ is size·decayⁱ⁻¹.
func (v *verifier) testedInexact(kind string, rng *rand.Rand, size, decay float64) solver.Step {
	return v.tested.Inexact(*v.Plant, v.Plant.NewFault(kind, v.Optimum.P, rng), size, decay)
}

// worstInexact returns the solver's own step of inexact policy iteration, under the most
// harmful evaluation error of the given size that its search finds.
func (v *verifier) worstInexact(rng *rand.Rand, size float64) solver.Step {
	return v.Plant.Inexact(v.Plant.NewFault(worstKind, v.Optimum.P, rng), size, noDecay)
}

func last(values []float64) float64 { return values[len(values)-1] }

// limitOf approximates the limit superior of the errors by the largest of the last tail.
func limitOf(errs []float64, tail int) float64 {
	return slices.Max(errs[max(0, len(errs)-tail):])
}
