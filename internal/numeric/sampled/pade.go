package sampled

import (
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
)

// padeOrder keeps the error of the phase within 2° for as long as the dead time turns it by
// less than a whole turn.
const padeOrder = 5

// WithPadeDelay returns ẋ = Ax + Bu, y = Cx with a Padé approximation of a dead time before its
// one input. That takes a few states, where a delay line takes one for each sample.
//
// With n for the order and θ = s·delay, the approximation is q(−θ)/q(θ), where
//
//	q(θ) = Σ qₖθᵏ,  q₀ = 1,  qₖ₊₁ = qₖ·(n − k)/((2n − k)(k + 1)).
func WithPadeDelay(a, b, c *mat.Dense, delay float64) (da, db, dc *mat.Dense) {
	// The order is odd, so q(−θ)/q(θ) = −1 + 2·(the even part of q)/q(θ).
	q := make([]float64, padeOrder+1)
	twiceEven := make([]float64, padeOrder)
	q[0] = 1
	for k := range padeOrder {
		q[k+1] = q[k] * float64(padeOrder-k) / float64((2*padeOrder-k)*(k+1))
		if k%2 == 0 {
			twiceEven[k] = 2 * q[k]
		}
	}
	pa, pb, pc := TransferFunction{Num: twiceEven, Den: q}.Realized()

	n, _ := a.Dims()
	da = matrix.Blocks(a, matrix.Mul(b, pc), matrix.Zeros(padeOrder, n), matrix.Scale(1/delay, pa))
	db = matrix.Above(matrix.Scale(-1, b), matrix.Scale(1/delay, pb))
	return da, db, matrix.Beside(c, matrix.Zeros(c.RawMatrix().Rows, padeOrder))
}
