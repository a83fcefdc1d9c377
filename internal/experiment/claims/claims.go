// Package claims tests, on one plant, the theorems and lemmas of Pang, Bian and Jiang,
// "Robust Policy Iteration for Continuous-time Linear Quadratic Regulation".
//
// The notation is the paper's. P* and K* are the optimum. K̂ᵢ is the gain of iteration i,
// P̃ᵢ is its true cost matrix, and its error is ‖P̃ᵢ − P*‖. Policy evaluation yields
//
//	G(P) = ⎡ Q + AᵀP + PA   PB ⎤
//	       ⎣ BᵀP            R  ⎦
//
// and the next gain is G₂₂⁻¹G₂₁. Inexact policy iteration uses Ĝᵢ = G(P̃ᵢ) + ΔGᵢ instead,
// where ΔGᵢ is the evaluation error. Matrix norms are Frobenius norms.
//
// A check can refute a claim, but never prove it. Where the paper only says that a
// constant exists, the check estimates it on one set of evaluation errors and then
// tests it on another.
package claims

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"sync/atomic"

	"rpi/internal/experiment"
	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/parallel"
	"rpi/internal/numeric/riccati"
	"rpi/internal/numeric/timeseries"
	"rpi/internal/solver"
	"rpi/internal/write/result"
)

// Procedures are the iterations under test. Constants are always estimated with the
// solver's own iterations, so that a wrong procedure cannot loosen its own bounds.
type Procedures struct {
	Kleinman  func(p solver.Model) solver.Step
	Inexact   func(p solver.Model, fault solver.Fault, size, decay float64) solver.Step
	OffPolicy func(d *timeseries.Compressed, cost riccati.Cost) solver.Step
}

// Paper returns the paper's procedures, as the solver implements them.
func Paper() Procedures {
	return Procedures{
		Kleinman: func(p solver.Model) solver.Step { return p.Kleinman },
		Inexact:  solver.Model.Inexact,
		OffPolicy: func(d *timeseries.Compressed, cost riccati.Cost) solver.Step {
			return solver.OffPolicy(d, cost, 0)
		},
	}
}

// A check is one claim of the paper, with the function that tests it.
type check struct {
	name           string
	statement      string
	needsDefiniteQ bool

	// run fills in the claim's figures and chart, and its reason if it is refuted. It
	// returns an untestable if the claim cannot be tested on the plant.
	run func(v *verifier, c *result.Claim) error
}

// checks lists the claims in the order in which they are reported.
var checks = []check{
	{
		name:      "theorem-1",
		statement: "exact policy iteration keeps every gain stabilizing, and its cost decreases to P*",
		run:       theorem1,
	},
	{
		name:      "lemma-1",
		statement: "near P*, exact policy iteration converges quadratically",
		run:       lemma1,
	},
	{
		name:      "theorem-2",
		statement: "near P* and under evaluation errors ΔG, ‖P̃ᵢ−P*‖ stays below σⁱ·‖P̃₀−P*‖ + γ(‖ΔG‖∞)",
		run:       theorem2,
	},
	{
		name:           "corollary-1",
		statement:      "even from a far gain, the cost ends near P* if ΔG is small, and at P* if ΔG vanishes",
		needsDefiniteQ: true,
		run:            corollary1,
	},
	{
		name:           "lemma-stability",
		statement:      "an evaluation error below the margin aᵢ keeps the next gain stabilizing",
		needsDefiniteQ: true,
		run:            lemmaStability,
	},
	{
		name:           "lemma-boundedness",
		statement:      "evaluation errors below aᵢ/(1+i²) keep the cost bounded: ‖P̃ᵢ‖ ≤ 6‖P̃₁‖",
		needsDefiniteQ: true,
		run:            lemmaBoundedness,
	},
	{
		name:      "theorem-3",
		statement: "the off-policy method's final error falls to 0 with the size ξ of the disturbance",
		run:       theorem3,
	},
}

// An untestable is the reason why a claim cannot be tested on a plant, such as an
// assumption that the spec does not meet. Such a claim neither holds nor fails.
type untestable string

func (u untestable) Error() string { return string(u) }

// Verify tests every claim on the study's plant. It reports the fraction of the claims
// that is done to progress.
func Verify(
	ctx context.Context, study *experiment.Study, procedures Procedures, progress func(float64),
) ([]result.Claim, error) {
	if err := study.CheckGains(); err != nil {
		return nil, err
	}
	setup, err := exactSetup(*study.Spec)
	if err != nil {
		return nil, err
	}
	v := &verifier{Study: study, tested: procedures, ctx: ctx, setup: setup}
	obstacle := v.prepare()

	// Each check has its own random numbers, so running them in parallel changes nothing.
	claims := make([]result.Claim, len(checks))
	errs := make([]error, len(checks))
	var done atomic.Int64
	parallel.For(len(checks), func(i int) {
		claims[i], errs[i] = v.test(checks[i], obstacle)
		progress(float64(done.Add(1)) / float64(len(checks)))
	})
	if err := cmp.Or(ctx.Err(), cmp.Or(errs...)); err != nil {
		return nil, err
	}
	return claims, nil
}

// test runs a check, unless obstacle is an error that prevents all of them.
func (v *verifier) test(c check, obstacle error) (result.Claim, error) {
	claim := result.Claim{Name: c.name, Statement: c.statement}
	var err error
	switch {
	case obstacle != nil:
		err = obstacle
	case c.needsDefiniteQ && v.hasSingularQ():
		err = untestable("it assumes that Q is positive definite, but this Q is singular")
	default:
		err = c.run(v, &claim)
	}

	if reason, ok := errors.AsType[untestable](err); ok {
		return result.Claim{Name: c.name, Statement: c.statement, Reason: string(reason)}, nil
	}
	claim.Holds = new(claim.Reason == "")
	return claim, err
}

// hasSingularQ reports whether the least eigenvalue of Q is 0, to within rounding error.
func (v *verifier) hasSingularQ() bool {
	const tolerance = 64 * matrix.Eps
	return matrix.MinEigenvalue(v.Cost.Q) <= tolerance*matrix.Norm(v.Cost.Q)
}

// checkStandingAssumptions checks the assumptions that the paper makes throughout.
func checkStandingAssumptions(p *solver.Model) error {
	switch {
	case !matrix.Semidefinite(p.Q):
		return untestable("it assumes that Q is positive semidefinite, but this Q has a negative eigenvalue")
	case len(riccati.UnreachableModes(p.A, p.B)) > 0:
		return untestable("it assumes that (A, B) is controllable, but the inputs do not reach every mode")
	case len(riccati.UnreachableModes(matrix.T(p.A), p.Q)) > 0:
		return untestable("it assumes that (A, Q^½) is observable, but Q does not weigh every mode")
	}
	return nil
}

// require refutes the claim, for the reason given, unless the condition holds. Only the
// first reason is kept.
func require(c *result.Claim, condition bool, format string, args ...any) {
	if !condition && c.Reason == "" {
		c.Reason = fmt.Sprintf(format, args...)
	}
}

// An amount is a measured number in a message. It prints to three digits, or as a word
// if it is infinite, as the error of a gain that does not stabilize is.
type amount float64

func (a amount) String() string {
	if math.IsInf(float64(a), 1) {
		return "infinite"
	}
	return fmt.Sprintf("%.3g", float64(a))
}
