// Package claims tests the paper's theorems and lemmas on one plant.
//
// A check can refute a claim, and never prove it. Where the paper only says that
// a constant exists, the check estimates it on one set of disturbances and then
// tests it on another.
package claims

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/experiment"
	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/parallel"
	"rpi/internal/numeric/riccati"
	"rpi/internal/numeric/timeseries"
	"rpi/internal/sim"
	"rpi/internal/solver"
	"rpi/internal/write/result"
)

// Procedures are the iterations on trial. Constants are always estimated with
// the solver's own, so that a wrong iteration cannot excuse itself.
type Procedures struct {
	Kleinman  func(p solver.Model) solver.Step
	Inexact   func(p solver.Model, fault solver.Fault, size, decay float64) solver.Step
	OffPolicy func(d *timeseries.Compressed, cost riccati.Cost) solver.Step
}

// Paper returns the paper's procedures, as the solver implements them.
func Paper() Procedures {
	return Procedures{
		Kleinman:  func(p solver.Model) solver.Step { return p.Kleinman },
		Inexact:   solver.Model.Inexact,
		OffPolicy: func(d *timeseries.Compressed, cost riccati.Cost) solver.Step { return solver.OffPolicy(d, cost, 0) },
	}
}

// errorLabel is the quantity that most claims bound.
const errorLabel = `$‖P̃_i − P^*‖_\F$`

// A bench is a study with what every check needs.
type bench struct {
	*experiment.Study
	Procedures
	ctx   context.Context
	setup *sim.Setup   // nil if the spec has no experiment
	gains []*mat.Dense // all stabilizing
	far   *mat.Dense   // the one whose cost is farthest from P*

	// rounding is the error below which two cost matrices cannot be told apart.
	rounding float64

	// settling is how many iterations take Kleinman's from the far gain to that.
	settling int
}

type check struct {
	name, statement string
	needsDefiniteQ  bool
	run             func(b *bench, c *result.Claim) error
}

func checks() []check {
	return []check{
		{"theorem-1", "exact iteration stays stabilizing, decreases, and reaches P*", false, theorem1},
		{"lemma-1", "near P* the error contracts quadratically", false, lemma1},
		{"theorem-2", "near P* the error stays under σⁱ·‖P̃₀−P*‖ + γ(‖ΔG‖∞)", false, theorem2},
		{"corollary-1", "from a far gain, small errors give a small limit and vanishing ones P*", true, corollary1},
		{"lemma-stability", "an error below the margin aᵢ keeps the next gain stabilizing", true, lemmaStability},
		{"lemma-boundedness", "errors below aᵢ/(1+i²) keep ‖P̃ᵢ‖ ≤ 6‖P̃₁‖", true, lemmaBoundedness},
		{"theorem-3", "the off-policy method's limit error falls to 0 with ξ", false, theorem3},
	}
}

// An unmet is an assumption of a claim that the spec does not meet.
type unmet string

func (u unmet) Error() string { return string(u) }

// Verify tests every claim on the study's plant. It reports the share of them
// done to progress.
func Verify(ctx context.Context, study *experiment.Study, procedures Procedures, progress func(float64)) ([]result.Claim, error) {
	if err := study.CheckGains(); err != nil {
		return nil, err
	}
	setup, err := exactSetup(*study.Spec)
	if err != nil {
		return nil, err
	}
	b := &bench{Study: study, Procedures: procedures, ctx: ctx, setup: setup}
	standing := standingAssumptions(study.Plant)
	if standing == nil {
		standing = b.prepare()
	}
	all := checks()
	claims, errs := make([]result.Claim, len(all)), make([]error, len(all))
	var done atomic.Int64
	parallel.For(len(all), func(i int) { // each has its own random numbers
		claims[i], errs[i] = b.test(all[i], standing)
		progress(float64(done.Add(1)) / float64(len(all)))
	})
	if err := cmp.Or(ctx.Err(), cmp.Or(errs...)); err != nil {
		return nil, err
	}
	return claims, nil
}

// test runs a check, unless an earlier error stands in the way of all.
func (b *bench) test(c check, err error) (result.Claim, error) {
	claim := result.Claim{Name: c.name, Statement: c.statement}
	if err == nil && c.needsDefiniteQ && matrix.MinEigenvalue(b.Cost.Q) <= 64*matrix.Eps*matrix.Norm(b.Cost.Q) {
		err = unmet("it assumes that Q is positive definite")
	}
	if err == nil {
		err = c.run(b, &claim)
	}
	if assumption, ok := errors.AsType[unmet](err); ok {
		return result.Claim{Name: c.name, Statement: c.statement, Reason: string(assumption)}, nil
	}
	claim.Holds = new(claim.Reason == "")
	return claim, err
}

// standingAssumptions are those that the paper makes throughout.
func standingAssumptions(p *solver.Model) error {
	switch {
	case !matrix.Semidefinite(p.Q):
		return unmet("it assumes that Q is positive semidefinite")
	case len(riccati.UnreachableModes(p.A, p.B)) > 0:
		return unmet("it assumes that (A, B) is controllable")
	case len(riccati.UnreachableModes(matrix.T(p.A), p.Q)) > 0:
		return unmet("it assumes that (A, Q^½) is observable")
	}
	return nil
}

func (b *bench) prepare() error {
	if err := b.Solve(); err != nil {
		return err
	}
	farthest := -1.0
	for _, gain := range b.Spec.Iteration.Gains {
		k := gain.K
		if k == nil {
			var err error
			if k, err = b.Plant.StabilizingGain(); err != nil {
				k = matrix.Scale(2, b.Optimum.K) // an LQR gain can always be doubled
			}
		}
		if b.gains = append(b.gains, k); b.errorOf(k) > farthest {
			b.far, farthest = k, b.errorOf(k)
		}
	}
	b.rounding = max(1e-13*matrix.Norm(b.Optimum.P), 100*b.errorOf(b.Optimum.K))
	const mostSettling = 150
	_, errs := b.follow(b.Plant.Kleinman, b.far, mostSettling)
	if b.settling = 1 + slices.IndexFunc(errs, func(e float64) bool { return e <= b.rounding }); b.settling == 0 {
		return unmet("in floating point, even exact iteration does not get from the initial gains to P*; choose nearer ones, or rescale the plant")
	}
	return nil
}

// errorOf returns ‖P̃ − P*‖_F for a gain, which is infinite if it does not stabilize.
func (b *bench) errorOf(k *mat.Dense) float64 {
	value, err := b.Plant.Evaluate(k)
	if err != nil {
		return math.Inf(1)
	}
	return matrix.Distance(value, b.Optimum.P)
}

// noiseOf returns the relative error with which a gain's cost can be computed. It
// grows with the spread of the closed loop's time scales.
func (b *bench) noiseOf(k *mat.Dense) float64 {
	loop := b.Plant.ClosedLoop(k)
	return max(10*b.rounding/matrix.Norm(b.Optimum.P), 100*matrix.Eps*matrix.Norm(loop)/math.Abs(matrix.Abscissa(loop)))
}

// follow returns the gains that a step visits, and their true errors. If the
// iteration breaks down, the last error is infinite.
func (b *bench) follow(step solver.Step, k *mat.Dense, count int) (gains []*mat.Dense, errs []float64) {
	for len(errs) < count && b.ctx.Err() == nil || len(errs) == 0 {
		gains, errs = append(gains, k), append(errs, b.errorOf(k))
		it, err := step(k)
		if math.IsInf(last(errs), 1) {
			break
		} else if err != nil {
			return gains, append(errs, math.Inf(1))
		}
		k = it.Next
	}
	return gains, errs
}

func (b *bench) random(purpose string) *rand.Rand { return experiment.Random(b.Spec.Seed, purpose) }

func (b *bench) fault(kind string, rng *rand.Rand) solver.Fault {
	return b.Plant.NewFault(kind, b.Optimum.P, rng)
}

func last(values []float64) float64 { return values[len(values)-1] }

// limitOf stands in for the limit superior: the largest of the last few errors.
func limitOf(errs []float64, tail int) float64 { return slices.Max(errs[max(0, len(errs)-tail):]) }

// byIteration returns a curve of values against i, from the first.
func byIteration(label string, first int, values []float64) result.Curve {
	c := result.Curve{Label: label, Y: values}
	for i := range values {
		c.X = append(c.X, float64(first+i))
	}
	return c
}

func asBound(c result.Curve) result.Curve {
	c.Bound = true
	return c
}

// require refutes the claim, for the reason given, unless the condition holds.
func require(c *result.Claim, condition bool, format string, args ...any) {
	if !condition && c.Reason == "" {
		c.Reason = fmt.Sprintf(format, args...)
	}
}
