package riccati

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
)

// ErrNoSolution marks a Riccati equation without a stabilizing solution.
var ErrNoSolution = errors.New("no stabilizing solution")

var (
	errRange = fmt.Errorf("%w can be computed: the problem's numbers span too wide a range; "+
		"rescale the states, inputs or cost", ErrNoSolution)

	errSingular = fmt.Errorf("%w: R is singular, and either R + BᵀPB is singular too "+
		"or the loop has a pole on the unit circle; give each input some weight", ErrNoSolution)

	errIndefinite = fmt.Errorf("%w: the cost is indefinite, and either has no minimum "+
		"or puts a pole on the unit circle; raise Q", ErrNoSolution)
)

// These tolerances only choose the words of an error, once the solver has failed.
const (
	// An unreachable mode counts as lying on the stability boundary if it is within
	// axisTolerance·‖A‖ of the imaginary axis, or within circleTolerance of the unit circle.
	axisTolerance   = 1e-12
	circleTolerance = 1e-8

	// repeatedTolerance is the same for a mode that may be repeated. An eigenvalue of
	// multiplicity k is computed only to the k-th root of ε, and this allows for k = 4.
	repeatedTolerance = 1e-4
)

// whyUnsolvable returns an error that names the mode which prevents a stabilizing
// solution. The problem must have no cross term.
func (p Problem) whyUnsolvable() error {
	scale := matrix.Norm(p.A)
	for _, mode := range UnreachableModes(p.A, p.B) {
		if real(mode) >= -axisTolerance*scale {
			grows := real(mode) > axisTolerance*scale
			return p.notStabilizable(mode, scale, grows)
		}
	}

	h := p.hamiltonian()
	modes := matrix.Eigenvalues(h)
	if len(modes) == 0 {
		return errRange
	}
	nearest := slices.MinFunc(modes, func(a, b complex128) int {
		return cmp.Compare(math.Abs(real(a)), math.Abs(real(b)))
	})
	scale = matrix.Norm(h)
	if math.Abs(real(nearest)) > repeatedTolerance*scale {
		return errRange
	}
	return fmt.Errorf("%w: the Hamiltonian has an eigenvalue on the imaginary axis, or too near it to tell, at %s; "+
		"give that mode a positive weight in Q", ErrNoSolution, formatMode(complex(0, imag(nearest)), scale))
}

// whyUnsolvable returns an error that names the mode which prevents a stabilizing
// solution. The problem must have no cross term.
func (p Discrete) whyUnsolvable() error {
	for _, mode := range outermostFirst(UnreachableModes(p.A, p.B)) {
		if cmplx.Abs(mode) >= 1-circleTolerance {
			grows := cmplx.Abs(mode) > 1+circleTolerance
			return Problem(p).notStabilizable(mode, 1, grows)
		}
	}

	// By duality, these are the modes that are unobservable through Q.
	for _, mode := range UnreachableModes(matrix.T(p.A), p.Q) {
		if math.Abs(cmplx.Abs(mode)-1) <= repeatedTolerance {
			return fmt.Errorf("%w: the mode at %s is on the unit circle, or too near it to tell, "+
				"and the cost does not see it; give that mode a positive weight in Q",
				ErrNoSolution, formatMode(mode, 1))
		}
	}

	if !matrix.Semidefinite(p.Q) {
		return errIndefinite
	}
	return errRange
}

// notStabilizable returns the error for an unreachable mode that is not stable. The scale
// is the typical size of a mode.
func (p Problem) notStabilizable(mode complex128, scale float64, grows bool) error {
	behaviour := "does not die out"
	if grows {
		behaviour = "grows"
	}
	states := describeStates(statesOfMode(p.A, p.B, mode))
	return fmt.Errorf("%w: (A, B) is not stabilizable, as no input reaches the mode at %s: %s %s",
		ErrNoSolution, formatMode(mode, scale), states, behaviour)
}

// statesOfMode returns the numbers, from 1, of the states in the left eigenvector w of an
// unreachable mode. Whatever the inputs do, wᵀx follows that mode alone. One step of
// inverse iteration finds w.
func statesOfMode(a, b *mat.Dense, mode complex128) []string {
	const (
		// The shift misses the mode by a small share of the matrix's norm, so that the
		// system is not exactly singular. The floor covers a norm of 0.
		relativeOffset = 1e-9
		normFloor      = 1e-3

		// A state is named if its entry in w is above this share of the largest.
		minShare = 1e-4
	)
	complement, dynamics := unreachablePart(a, b)
	order, _ := dynamics.Dims()
	shift := mode + complex(relativeOffset*(normFloor+matrix.Norm(dynamics)), 0)

	shifted := matrix.ToComplex(matrix.T(dynamics))
	start := matrix.NewComplex(order, 1)
	for i := range shifted {
		shifted[i][i] -= shift
		start[i][0] = complex(1, math.Sqrt(float64(i))) // An irregular start is unlikely to miss w.
	}
	w := matrix.ToComplex(complement).Mul(shifted.Solve(start))

	sizes := make([]float64, len(w))
	for i, row := range w {
		sizes[i] = cmplx.Abs(row[0])
	}
	threshold := minShare * floats.Max(sizes)
	var states []string
	for i, size := range sizes {
		if size > threshold {
			states = append(states, strconv.Itoa(i+1))
		}
	}
	return states
}

// describeStates returns a phrase such as "state 3" or "a combination of states 1, 2 and 4".
func describeStates(states []string) string {
	const maxListed = 8
	switch {
	case len(states) == 1:
		return "state " + states[0]
	case len(states) == 0 || len(states) > maxListed:
		return "a combination of many states"
	}
	last := len(states) - 1
	return fmt.Sprintf("a combination of states %s and %s", strings.Join(states[:last], ", "), states[last])
}

// formatMode prints a real mode or a complex pair. It leaves out a part that is only
// rounding error beside the scale.
func formatMode(mode complex128, scale float64) string {
	// Rounding can split a double real eigenvalue into a complex pair about √ε apart.
	const imaginaryTolerance = 1e-7

	re, im := real(mode), math.Abs(imag(mode))
	if math.Abs(re) <= axisTolerance*scale {
		re = 0
	}
	if im <= imaginaryTolerance*scale {
		return fmt.Sprintf("%.6g", re)
	}
	return fmt.Sprintf("%.6g ± %.6gi", re, im)
}
