package solver

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/riccati"
)

// A Model is a plant whose A and B are known, or estimated, with its cost. All that tells the two kinds of
// time apart is here, so that each iteration serves both.
type Model struct {
	riccati.Problem
	Discrete bool // x⁺ = Ax + Bu, and not ẋ
}

// NewModel returns the Model of ẋ = Ax + Bu.
func NewModel(a, b *mat.Dense, cost riccati.Cost) Model { return Model{}.With(a, b, cost) }

// With returns another model in the same kind of time.
func (p Model) With(a, b *mat.Dense, cost riccati.Cost) Model {
	return Model{riccati.Problem{A: a, B: b, Cost: cost}, p.Discrete}
}

// equations are those of one kind of time.
type equations interface {
	Evaluate(k *mat.Dense) (*mat.Dense, error)
	Improve(value *mat.Dense) *mat.Dense
	Solve() (*riccati.Optimum, error)
}

func (p *Model) equations() equations {
	if p.Discrete {
		return (*riccati.Discrete)(&p.Problem)
	}
	return &p.Problem
}

// Evaluate returns the cost matrix P of the gain K, or riccati.ErrNotStabilizing.
func (p Model) Evaluate(k *mat.Dense) (*mat.Dense, error) { return p.equations().Evaluate(k) }

// Improve returns the gain that is greedy for a cost matrix, or nil.
func (p Model) Improve(value *mat.Dense) *mat.Dense { return p.equations().Improve(value) }

// Solve returns the optimum.
func (p Model) Solve() (*riccati.Optimum, error) { return p.equations().Solve() }

// Stabilizes reports whether the gain has a finite cost.
func (p Model) Stabilizes(k *mat.Dense) bool {
	_, err := p.Evaluate(k)
	return err == nil
}

// Instability says how far out the worst eigenvalue of A − BK lies.
func (p Model) Instability(k *mat.Dense) string {
	if p.Discrete {
		return fmt.Sprintf("of size %.4g", matrix.SpectralRadius(p.ClosedLoop(k)))
	}
	return fmt.Sprintf("with real part %.4g", matrix.Abscissa(p.ClosedLoop(k)))
}

// G returns the paper's matrix of order n+m for a cost matrix P, or its discrete twin:
//
//	⎡ Q + AᵀP + PA   PB + N ⎤      ⎡ Q + AᵀPA − P   AᵀPB + N ⎤
//	⎣ BᵀP + Nᵀ       R      ⎦      ⎣ BᵀPA + Nᵀ      R + BᵀPB ⎦
func (p Model) G(value *mat.Dense) *mat.Dense {
	if p.Discrete {
		return lessValue(matrix.Add(weights(p.Cost), matrix.Symmetrize(matrix.Congruence(matrix.Beside(p.A, p.B), value))), value)
	}
	return p.GWith(value, p.PlusCross(matrix.Mul(matrix.T(p.B), value)))
}

// GWith returns the continuous G with the given block in place of BᵀP + Nᵀ.
func (p Model) GWith(value, g21 *mat.Dense) *mat.Dense {
	g11 := matrix.Combine(1, p.Q, 2, matrix.Symmetrize(matrix.Mul(value, p.A)))
	return matrix.Blocks(g11, matrix.T(g21), g21, p.R)
}

// weights returns [Q N; Nᵀ R].
func weights(c riccati.Cost) *mat.Dense {
	cross := c.PlusCross(matrix.Zeros(c.R.RawMatrix().Rows, c.Q.RawMatrix().Rows))
	return matrix.Blocks(c.Q, matrix.T(cross), cross, c.R)
}

// lessValue returns the G of a Q-function's matrix H.
func lessValue(h, value *mat.Dense) *mat.Dense {
	order, _ := h.Dims()
	return matrix.Sub(h, matrix.Padded(value, order, order))
}

// discounted returns the model whose every mode decays faster by the rate α.
func (p Model) discounted(rate float64, cost riccati.Cost) Model {
	if p.Discrete {
		return p.With(matrix.Scale(math.Exp(-rate), p.A), matrix.Scale(math.Exp(-rate), p.B), cost)
	}
	return p.With(matrix.Shift(p.A, -rate), p.B, cost)
}

// flow returns what a loop F makes of a state over a time: e^{Ft}, or Fᵗ with a straight line between the powers.
func (p Model) flow(loop *mat.Dense, time float64) *mat.Dense {
	var flow mat.Dense
	if !p.Discrete {
		flow.Exp(matrix.Scale(time, loop))
		return &flow
	}
	whole, part := math.Modf(min(time, 1e15))
	flow.Pow(loop, int(whole))
	return matrix.Combine(1-part, &flow, part, matrix.Mul(&flow, loop))
}

// adjoint returns the solver of the equation that Evaluate has for the gain, transposed.
func (p Model) adjoint(k *mat.Dense) (riccati.Solver, error) {
	if p.Discrete {
		return riccati.NewStein(matrix.T(p.ClosedLoop(k)))
	}
	return riccati.NewSolver(matrix.T(p.ClosedLoop(k)))
}
