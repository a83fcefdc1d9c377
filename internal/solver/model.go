package solver

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/riccati"
)

// A Model is a plant whose A and B are known or estimated, together with its cost. The
// methods in this file hide the differences between continuous and discrete time, so that
// each model-based iteration serves both.
type Model struct {
	riccati.Problem
	Discrete bool // the plant is x⁺ = Ax + Bu, and not ẋ = Ax + Bu
}

// NewModel returns the Model of ẋ = Ax + Bu.
func NewModel(a, b *mat.Dense, cost riccati.Cost) Model {
	return Model{}.With(a, b, cost)
}

// With returns the Model of another plant and cost, which is discrete if p is.
func (p Model) With(a, b *mat.Dense, cost riccati.Cost) Model {
	return Model{Problem: riccati.Problem{A: a, B: b, Cost: cost}, Discrete: p.Discrete}
}

// equations are the Lyapunov and Riccati equations of either continuous or discrete time.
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

// Improve returns the gain that is greedy for a cost matrix, or nil if there is none.
func (p Model) Improve(value *mat.Dense) *mat.Dense { return p.equations().Improve(value) }

// Solve returns the stabilizing solution of the Riccati equation.
func (p Model) Solve() (*riccati.Optimum, error) { return p.equations().Solve() }

// Stabilizes reports whether A − BK is stable.
func (p Model) Stabilizes(k *mat.Dense) bool {
	_, err := p.Evaluate(k)
	return err == nil
}

// Instability describes the least stable eigenvalue of A − BK, in words that can follow
// "an eigenvalue" in a message.
func (p Model) Instability(k *mat.Dense) string {
	loop := p.ClosedLoop(k)
	if p.Discrete {
		return fmt.Sprintf("of size %.4g", matrix.SpectralRadius(loop))
	}
	return fmt.Sprintf("with real part %.4g", matrix.Abscissa(loop))
}

// G returns the paper's matrix G, of order n+m, for a cost matrix P. In continuous and in
// discrete time it is
//
//	⎡ Q + AᵀP + PA   PB + N ⎤      ⎡ Q + AᵀPA − P   AᵀPB + N ⎤
//	⎣ BᵀP + Nᵀ       R      ⎦      ⎣ BᵀPA + Nᵀ      R + BᵀPB ⎦
//
// P is the cost of a gain K if [I; −K]ᵀG[I; −K] = 0, and the greedy gain is G₂₂⁻¹G₂₁.
func (p Model) G(value *mat.Dense) *mat.Dense {
	if p.Discrete {
		costToGo := matrix.Symmetrize(matrix.Congruence(matrix.Beside(p.A, p.B), value))
		return advantage(matrix.Add(stageCost(p.Cost), costToGo), value)
	}
	g21 := p.PlusCross(matrix.Mul(matrix.T(p.B), value))
	return p.GWith(value, g21)
}

// GWith returns the continuous G with the given block in place of BᵀP + Nᵀ.
func (p Model) GWith(value, g21 *mat.Dense) *mat.Dense {
	g11 := matrix.Combine(1, p.Q, 2, matrix.Symmetrize(matrix.Mul(value, p.A)))
	return matrix.Blocks(g11, matrix.T(g21), g21, p.R)
}

// lowerBlocks returns views of G₂₁ and G₂₂ in a matrix of order n+m.
func lowerBlocks(g *mat.Dense, n, m int) (g21, g22 *mat.Dense) {
	return matrix.Block(g, n, 0, m, n), matrix.Block(g, n, n, m, m)
}

// stageCost returns [Q N; Nᵀ R], the matrix of the cost of one step in z = (x, u).
func stageCost(c riccati.Cost) *mat.Dense {
	n, _ := c.Q.Dims()
	m, _ := c.R.Dims()
	cross := c.PlusCross(matrix.Zeros(m, n))
	return matrix.Blocks(c.Q, matrix.T(cross), cross, c.R)
}

// advantage returns G = H − [P 0; 0 0], which is the matrix of a Q-function zᵀHz less the
// value function xᵀPx.
func advantage(h, value *mat.Dense) *mat.Dense {
	order, _ := h.Dims()
	return matrix.Sub(h, matrix.Padded(value, order, order))
}

// discounted returns the model whose every mode decays faster by the rate α. Its plant is
// (A − αI, B) in continuous time, and e^{−α}·(A, B) in discrete time.
func (p Model) discounted(rate float64, cost riccati.Cost) Model {
	if p.Discrete {
		factor := math.Exp(-rate)
		return p.With(matrix.Scale(factor, p.A), matrix.Scale(factor, p.B), cost)
	}
	return p.With(matrix.Shift(p.A, -rate), p.B, cost)
}

// transition returns the state-transition matrix of a closed loop F over a time t. That is
// e^{Ft} in continuous time. In discrete time it is Fᵗ, interpolated linearly between the
// whole powers so that it is continuous in t.
func (p Model) transition(loop *mat.Dense, time float64) *mat.Dense {
	var phi mat.Dense
	if !p.Discrete {
		phi.Exp(matrix.Scale(time, loop))
		return &phi
	}

	const maxPower = 1e15 // The exponent must fit in an int.
	whole, fraction := math.Modf(min(time, maxPower))
	phi.Pow(loop, int(whole))
	return matrix.Combine(1-fraction, &phi, fraction, matrix.Mul(&phi, loop))
}

// adjoint returns a solver for the adjoint of the Lyapunov equation that evaluates K, in
// which (A − BK)ᵀ takes the place of A − BK.
func (p Model) adjoint(k *mat.Dense) (riccati.Solver, error) {
	transposed := matrix.T(p.ClosedLoop(k))
	if p.Discrete {
		return riccati.NewStein(transposed)
	}
	return riccati.NewSolver(transposed)
}
