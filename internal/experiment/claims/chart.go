package claims

import (
	"slices"

	"rpi/internal/write/result"
)

// These are the labels of the axes that most charts have.
const (
	iterationLabel = "iteration $i$"
	errorLabel     = `$‖P̃_i − P^*‖_\F$`
)

// byIteration returns a curve of the values against the iteration, counted from first.
func byIteration(label string, first int, values []float64) result.Curve {
	c := result.Curve{Label: label, Y: values}
	for i := range values {
		c.X = append(c.X, float64(first+i))
	}
	return c
}

// asBound marks a curve as what the claim allows, and not as something measured.
func asBound(c result.Curve) result.Curve {
	c.Bound = true
	return c
}

// constantBound returns a bound that has the same value at iterations 1 to count.
func constantBound(label string, value float64, count int) result.Curve {
	return asBound(byIteration(label, 1, slices.Repeat([]float64{value}, count)))
}

// plot adds curves to a claim's chart.
func plot(c *result.Claim, curves ...result.Curve) {
	c.Chart.Curves = append(c.Chart.Curves, curves...)
}
