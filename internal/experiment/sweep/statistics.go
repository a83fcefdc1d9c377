package sweep

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"rpi/internal/write/result"
)

// spread sorts the errors and returns their percentiles.
func spread(errors []float64) result.Spread {
	slices.Sort(errors)
	return result.Spread{P10: quantile(errors, 0.1), Median: quantile(errors, 0.5), P90: quantile(errors, 0.9)}
}

// quantile interpolates between sorted values as NumPy and R do by default.
// gonum's has another definition, and turns an infinite neighbour into NaN.
func quantile(sorted []float64, p float64) result.Number {
	if len(sorted) == 0 {
		return result.None()
	}
	below, fraction := math.Modf(p * float64(len(sorted)-1))
	low := sorted[int(below)]
	if fraction == 0 || math.IsInf(low, 1) {
		return result.Number(low)
	}
	return result.Number(low + fraction*(sorted[int(below)+1]-low))
}

// wilson returns Wilson's 95 % interval for a share. Unlike the normal
// approximation, it still says something when the count is 0.
func wilson(count, total int) (low, high float64) {
	const z = 1.959963984540054
	bound := func(count int) float64 {
		k, n := float64(count), float64(total)
		return (k + z*z/2 - z*math.Sqrt(k*(n-k)/n+z*z/4)) / (n + z*z)
	}
	if count > 0 {
		low = bound(count)
	}
	if high = 1; count < total {
		high = 1 - bound(total-count)
	}
	return low, high
}

// tolerated returns the largest ξ up to which every cell, in rising order, has at
// least 95 % of its runs within ε.
func tolerated(cells []result.Cell) result.Number {
	largest := result.None()
	for _, c := range cells {
		if 100*c.WithinEpsilon < 95*c.Runs {
			break
		}
		largest = c.Xi
	}
	return largest
}

// seriesOrder fits the median error where it shows the effect of ξ alone. It
// leaves out rounding error, and after two points it stops at saturation: where
// more than one run in twenty is lost, or the median is past ε.
func seriesOrder(cells []result.Cell) (order, scale result.Number) {
	var xis, medians []float64
	for _, c := range cells {
		if c.Xi > 0 && c.Median.Exists() && c.Median > 1e-12*c.Iterations[0].Median {
			if len(xis) >= 2 && (c.Lost > 0.05 || 2*c.WithinEpsilon < c.Runs) {
				break
			}
			xis, medians = append(xis, float64(c.Xi)), append(medians, float64(c.Median))
		}
	}
	fitted, factor := PowerLaw(xis, medians)
	return result.Number(fitted), result.Number(factor)
}

// PowerLaw fits y = scale·x^order by least squares on the logarithms. Both are
// NaN for fewer than two points.
func PowerLaw(x, y []float64) (order, scale float64) {
	if len(x) < 2 {
		return math.NaN(), math.NaN()
	}
	logs := func(values []float64) []float64 {
		out := make([]float64, len(values))
		for i, v := range values {
			out[i] = math.Log(v)
		}
		return out
	}
	intercept, order := stat.LinearRegression(logs(x), logs(y), nil, false)
	return order, math.Exp(intercept)
}
