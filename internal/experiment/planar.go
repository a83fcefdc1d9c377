package experiment

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/solver"
)

// A planar is a continuous problem with two states, one or two inputs and no cross term
// in its cost, such as the paper's reactor. A sweep scores hundreds of thousands of
// iterates on such a plant, so it pays to do that in closed form.
type planar struct{ a, b, q, r mat2 }

// newPlanar returns the problem as a planar, or nil if it is not one.
func newPlanar(p solver.Model) *planar {
	n, m := p.B.Dims()
	small := n == 2 && m <= 2
	if !small || p.N != nil || p.Discrete {
		return nil
	}
	return &planar{a: mat2Of(p.A), b: mat2Of(p.B), q: mat2Of(p.Q), r: mat2Of(p.R)}
}

// measure measures an iterate that has a P̂ and a next gain K̂⁺. The error in its implied
// Ĝ has the blocks
//
//	ΔG₁₁ = (P̂ − P̃)A + Aᵀ(P̂ − P̃),   ΔG₂₁ = ΔG₁₂ᵀ = RK̂⁺ − BᵀP̃,   ΔG₂₂ = 0.
//
// It returns false where the closed forms may be inaccurate, and the caller must then
// use the general solver.
func (p *planar) measure(iterate solver.Iterate, optimum *mat.Dense) (m measurement, ok bool) {
	value, ok := p.evaluate(mat2Of(iterate.K))
	if !ok {
		return measurement{}, false
	}

	drift := mat2Of(iterate.P).sub(value).mul(p.a)
	g11 := drift.add(drift.t())
	g21 := p.r.mul(mat2Of(iterate.Next)).sub(p.b.t().mul(value))
	m = measurement{
		distance: math.Sqrt(value.sub(mat2Of(optimum)).sumOfSquares()),
		trace:    value.trace(),
		deltaG:   math.Sqrt(g11.sumOfSquares() + 2*g21.sumOfSquares()),
	}

	// The squares are summed without scaling, so they may have underflowed or
	// overflowed if a norm lies outside this range.
	const leastNorm, greatestNorm = 1e-100, 1e100
	return m, min(m.distance, m.deltaG) > leastNorm && max(m.distance, m.deltaG) < greatestNorm
}

// evaluate returns the cost matrix P̃ of the gain K. With F = A − BK and C = Q + KᵀRK,
// the Lyapunov equation FᵀP̃ + P̃F + C = 0 has the solution
//
//	P̃ = −(det F·C + (adj F)ᵀ·C·adj F) / (2·tr F·det F),
//
// and F is stable if and only if tr F < 0 and det F > 0. It returns false unless F is
// clearly stable.
func (p *planar) evaluate(k mat2) (value mat2, ok bool) {
	// The formula divides by the trace and the determinant, which lose digits by
	// cancellation when they are small beside ‖F‖ and ‖F‖². This is the least ratio
	// that is accepted for either.
	const leastRatio = 1e-3

	f := p.a.sub(p.b.mul(k))
	trace, det := f.trace(), f.det()
	normSquared := f.sumOfSquares()
	clearlyStable := trace < -leastRatio*math.Sqrt(normSquared) && det > leastRatio*normSquared
	if !clearlyStable {
		return mat2{}, false
	}

	c := p.q.add(k.t().mul(p.r).mul(k))
	adjugate := f.adjugate()
	numerator := adjugate.t().mul(c).mul(adjugate).addScaled(det, c)
	return mat2{}.addScaled(-1/(2*trace*det), numerator), true
}

// A mat2 is the 2×2 matrix [a b; c d]. It is a value, so its arithmetic allocates nothing.
type mat2 struct{ a, b, c, d float64 }

// mat2Of pads a matrix of at most 2×2 with zeros.
func mat2Of(m *mat.Dense) mat2 {
	var entries [4]float64
	for i := range m.RawMatrix().Rows {
		copy(entries[2*i:], m.RawRowView(i))
	}
	return mat2{entries[0], entries[1], entries[2], entries[3]}
}

func (x mat2) t() mat2        { return mat2{x.a, x.c, x.b, x.d} }
func (x mat2) adjugate() mat2 { return mat2{x.d, -x.b, -x.c, x.a} }

func (x mat2) trace() float64        { return x.a + x.d }
func (x mat2) det() float64          { return x.a*x.d - x.b*x.c }
func (x mat2) sumOfSquares() float64 { return x.a*x.a + x.b*x.b + x.c*x.c + x.d*x.d }

func (x mat2) add(y mat2) mat2 { return mat2{x.a + y.a, x.b + y.b, x.c + y.c, x.d + y.d} }
func (x mat2) sub(y mat2) mat2 { return mat2{x.a - y.a, x.b - y.b, x.c - y.c, x.d - y.d} }

// addScaled returns x + alpha·y.
func (x mat2) addScaled(alpha float64, y mat2) mat2 {
	return mat2{
		x.a + alpha*y.a, x.b + alpha*y.b,
		x.c + alpha*y.c, x.d + alpha*y.d,
	}
}

func (x mat2) mul(y mat2) mat2 {
	return mat2{
		x.a*y.a + x.b*y.c, x.a*y.b + x.b*y.d,
		x.c*y.a + x.d*y.c, x.c*y.b + x.d*y.d,
	}
}
