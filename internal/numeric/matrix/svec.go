package matrix

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// SvecLen returns n(n+1)/2, the length of svec(S) for S of order n.
func SvecLen(n int) int { return n * (n + 1) / 2 }

// Svec lists the upper triangle of the symmetric S by rows, with off-diagonal
// entries times √2, so that svec(S)·svec(T) = trace(ST).
func Svec(s *mat.Dense) []float64 {
	n, _ := s.Dims()
	v := make([]float64, 0, SvecLen(n))
	for i := range n {
		row := s.RawRowView(i)
		v = append(v, row[i])
		for _, entry := range row[i+1:] {
			v = append(v, math.Sqrt2*entry)
		}
	}
	return v
}

// Smat is the inverse of Svec for order n.
func Smat(n int, v []float64) *mat.Dense {
	s := make([]float64, n*n)
	for i := range n {
		s[i*n+i], v = v[0], v[1:]
		for j := i + 1; j < n; j++ {
			s[i*n+j], v = v[0]/math.Sqrt2, v[1:]
			s[j*n+i] = s[i*n+j]
		}
	}
	return mat.NewDense(n, n, s)
}

// SvecWeight returns the factor on entry (i, j) in svec: 1 or √2.
func SvecWeight(i, j int) float64 {
	if i == j {
		return 1
	}
	return math.Sqrt2
}

// SvecIndex returns where entry (i, j) of a matrix of order n stands in svec.
func SvecIndex(n, i, j int) int {
	i, j = min(i, j), max(i, j)
	return i*n - i*(i-1)/2 + j - i
}
