package experiment

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/solver"
)

// A square is the matrix [a b; c d], as a value.
type square struct{ a, b, c, d float64 }

// squareOf pads a matrix of at most 2×2 with zeros.
func squareOf(m *mat.Dense) square {
	var entries [4]float64
	for i := range m.RawMatrix().Rows {
		copy(entries[2*i:], m.RawRowView(i))
	}
	return square{entries[0], entries[1], entries[2], entries[3]}
}

func (x square) t() square { return square{x.a, x.c, x.b, x.d} }

func (x square) plus(factor float64, y square) square {
	return square{x.a + factor*y.a, x.b + factor*y.b, x.c + factor*y.c, x.d + factor*y.d}
}

func (x square) times(y square) square {
	return square{x.a*y.a + x.b*y.c, x.a*y.b + x.b*y.d, x.c*y.a + x.d*y.c, x.c*y.b + x.d*y.d}
}

func (x square) sumOfSquares() float64 { return x.a*x.a + x.b*x.b + x.c*x.c + x.d*x.d }

// A planar is a continuous problem with two states and one or two inputs, like the reactor. A sweep
// scores its iterates by the hundred thousand, so closed forms pay.
type planar struct{ a, b, q, r square }

// newPlanar returns nil for any other problem.
func newPlanar(p solver.Model) *planar {
	if n, m := p.B.Dims(); n != 2 || m > 2 || p.N != nil || p.Discrete {
		return nil
	}
	return &planar{squareOf(p.A), squareOf(p.B), squareOf(p.Q), squareOf(p.R)}
}

// score returns ‖P̃−P*‖_F, tr P̃ and ‖ΔG‖_F for a learner's iterate. With F = A−BK, C = Q+KᵀRK and
// adj F for the adjugate,
//
//	P̃ = −(det F·C + adj Fᵀ·C·adj F) / (2·tr F·det F).
//
// It returns false unless F is clearly stable and well scaled.
func (p *planar) score(it solver.Iterate, optimum *mat.Dense) (distance, trace, deltaG float64, ok bool) {
	const clearly = 1e-3
	k := squareOf(it.K)
	f, c := p.a.plus(-1, p.b.times(k)), p.q.plus(1, k.t().times(p.r).times(k))
	sum, det, size := f.a+f.d, f.a*f.d-f.b*f.c, f.sumOfSquares()
	if stable := sum < -clearly*math.Sqrt(size) && det > clearly*size; !stable {
		return 0, 0, 0, false
	}
	adjugate := square{f.d, -f.b, -f.c, f.a}
	value := square{}.plus(-1/(2*sum*det), adjugate.t().times(c).times(adjugate).plus(det, c))
	drift := squareOf(it.P).plus(-1, value).times(p.a)
	g11, g21 := drift.plus(1, drift.t()), p.r.times(squareOf(it.Next)).plus(-1, p.b.t().times(value))
	distance, deltaG = math.Sqrt(value.plus(-1, squareOf(optimum)).sumOfSquares()), math.Sqrt(g11.sumOfSquares()+2*g21.sumOfSquares())
	return distance, value.a + value.d, deltaG, min(distance, deltaG) > 1e-100 && max(distance, deltaG) < 1e100 // or a square may have left the range
}
