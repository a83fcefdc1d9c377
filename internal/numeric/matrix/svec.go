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

// Smat returns the symmetric S of order n for which svec(S) = v.
func Smat(n int, v []float64) *mat.Dense {
	s := make([]float64, n*n)
	for i := range n {
		// What is left of v starts with row i, from the diagonal on.
		s[i*n+i] = v[0]
		for j := i + 1; j < n; j++ {
			s[i*n+j] = v[j-i] / math.Sqrt2
			s[j*n+i] = s[i*n+j]
		}
		v = v[n-i:]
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

// SvecIndex returns the index in svec(S) of entry (i, j), for S of order n.
func SvecIndex(n, i, j int) int {
	i, j = min(i, j), max(i, j)
	rowStart := i*n - i*(i-1)/2
	return rowStart + j - i
}
