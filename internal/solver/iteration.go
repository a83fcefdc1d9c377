// Package solver holds the iterations that find the optimal gain, from a model or
// from data. The control is u = −Kx throughout.
package solver

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
)

// ErrSingular reports a policy update that has no unique solution.
var ErrSingular = errors.New("the policy update is singular")

// ErrFailed reports a learner of the user's own that gave no answer.
var ErrFailed = errors.New("the learner failed")

// An Iterate is one pass of evaluation and improvement.
type Iterate struct {
	K    *mat.Dense // K̂ᵢ
	P    *mat.Dense // P̂ᵢ, the method's own value for the cost of K; nil if it found none
	Next *mat.Dense // K̂ᵢ₊₁; nil if the pass failed
	G    *mat.Dense // Ĝᵢ, for the methods that form it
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
	Max       int
	Tolerance float64 // on the relative change of P̂; 0 runs all of Max
}

// Run repeats the step from the gain K.
func (s Schedule) Run(step Step, k *mat.Dense) History {
	h := History{Iterates: make([]Iterate, 0, min(s.Max, 16))}
	var previous *mat.Dense
	for len(h.Iterates) < s.Max && h.Err == nil && !h.Converged {
		var it Iterate
		it, h.Err = step(k)
		h.Iterates = append(h.Iterates, it)
		h.Converged = h.Err == nil && s.settled(previous, it.P)
		previous, k = it.P, it.Next
	}
	return h
}

func (s Schedule) settled(previous, value *mat.Dense) bool {
	return s.Tolerance > 0 && previous != nil && value != nil &&
		matrix.Distance(previous, value) <= s.Tolerance*matrix.Norm(value)
}

// Margin returns the aᵢ of the paper's stability lemma,
//
//	1 / (m(√n + ‖K̂ᵢ‖₂)² + m(√n + ‖K̂ᵢ₊₁‖₂)²).
//
// For Q ⪰ I and R ⪰ I, ‖ΔGᵢ‖_F < aᵢ keeps K̂ᵢ₊₁ stabilizing.
func Margin(k, next *mat.Dense) float64 {
	m, n := k.Dims()
	now, then := math.Sqrt(float64(n))+matrix.Norm2(k), math.Sqrt(float64(n))+matrix.Norm2(next)
	return 1 / (float64(m) * (now*now + then*then))
}
