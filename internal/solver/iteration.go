// Package solver holds the iterations that find the optimal gain of a linear quadratic
// regulator, from a model or from data. The control is u = −Kx throughout.
//
// Policy iteration repeats two steps. Policy evaluation finds the matrix P for which xᵀPx
// is the cost of the current gain from the state x. Policy improvement then takes the gain
// that is greedy for P. The methods differ in how they evaluate a gain, so most of them
// are a Step, which a Schedule repeats.
//
// The notation is that of the paper in docs/paper.md. A hat marks what a method computes
// (K̂, P̂, Ĝ), a tilde the true value for the same gain (P̃, G̃), and a star the optimum.
package solver

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
)

var (
	// ErrSingular reports a policy update that has no unique solution.
	ErrSingular = errors.New("the policy update is singular")

	// ErrNoStart reports that the search for a stabilizing gain found none.
	ErrNoStart = errors.New("found no stabilizing gain to start from")

	// ErrFailed reports that a learner of the user's own gave no answer.
	ErrFailed = errors.New("the learner failed")
)

// An Iterate is one pass of policy evaluation and improvement.
type Iterate struct {
	K    *mat.Dense // K̂ᵢ, the gain under evaluation
	P    *mat.Dense // P̂ᵢ, the method's estimate of the cost of K; nil if it found none
	Next *mat.Dense // K̂ᵢ₊₁, the improved gain; nil if the pass failed
	G    *mat.Dense // Ĝᵢ, for the methods that form it; see Model.G
}

// A History is what every method returns.
type History struct {
	Iterates  []Iterate
	Converged bool
	Err       error // why the last pass failed, if it did
}

// A Step evaluates the gain K and improves on it. It sets K in its Iterate even
// when it fails.
type Step func(k *mat.Dense) (Iterate, error)

// A Schedule says when an iteration stops.
type Schedule struct {
	// Max is the largest number of passes.
	Max int

	// Tolerance ends the iteration once ‖P̂ᵢ − P̂ᵢ₋₁‖_F ≤ Tolerance·‖P̂ᵢ‖_F. If it is 0,
	// all Max passes are made.
	Tolerance float64
}

// Run repeats the step from the gain K, until it fails or the schedule stops it.
func (s Schedule) Run(step Step, k *mat.Dense) History {
	const usualPasses = 16 // Max may be far more than an iteration takes.
	h := History{Iterates: make([]Iterate, 0, min(s.Max, usualPasses))}

	var previous *mat.Dense
	for range s.Max {
		it, err := step(k)
		h.Iterates = append(h.Iterates, it)
		if err != nil {
			h.Err = err
			break
		}
		if s.converged(previous, it.P) {
			h.Converged = true
			break
		}
		previous = it.P
		k = it.Next
	}
	return h
}

// converged reports whether two successive cost matrices agree within the tolerance.
func (s Schedule) converged(previous, value *mat.Dense) bool {
	if s.Tolerance <= 0 || previous == nil || value == nil {
		return false
	}
	return matrix.Distance(previous, value) <= s.Tolerance*matrix.Norm(value)
}

// Margin returns the bound aᵢ of the paper's stability lemma,
//
//	aᵢ = 1 / (m(√n + ‖K̂ᵢ‖₂)² + m(√n + ‖K̂ᵢ₊₁‖₂)²).
//
// If Q ⪰ I, R ⪰ I and K̂ᵢ stabilizes, then ‖ΔGᵢ‖_F < aᵢ ensures that K̂ᵢ₊₁ stabilizes too.
func Margin(k, next *mat.Dense) float64 {
	m, n := k.Dims()
	before := math.Sqrt(float64(n)) + matrix.Norm2(k)
	after := math.Sqrt(float64(n)) + matrix.Norm2(next)
	return 1 / (float64(m) * (before*before + after*after))
}
