package matrix

import (
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"
)

// Gaussian returns an r×c matrix of independent standard normal entries.
func Gaussian(rng *rand.Rand, r, c int) *mat.Dense {
	entries := make([]float64, r*c)
	for i := range entries {
		entries[i] = rng.NormFloat64()
	}
	return mat.NewDense(r, c, entries)
}

// RandomSymmetric draws uniformly from the symmetric matrices of order n with
// the given Frobenius norm.
func RandomSymmetric(rng *rand.Rand, n int, norm float64) *mat.Dense {
	s := Symmetrize(Gaussian(rng, n, n))
	return Scale(norm/Norm(s), s)
}
