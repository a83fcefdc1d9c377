package sampled

import "gonum.org/v1/gonum/cmplxs"

// Polynomial returns the coefficients of Π(s − root), in rising powers. Complex roots come in pairs.
func Polynomial(roots []complex128) []float64 {
	product := []complex128{1}
	for _, root := range roots {
		product = append([]complex128{0}, product...)
		for i := range len(product) - 1 {
			product[i] -= root * product[i+1]
		}
	}
	return cmplxs.Real(make([]float64, len(product)), product)
}
