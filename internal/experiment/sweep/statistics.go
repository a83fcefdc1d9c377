package sweep

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"rpi/internal/write/result"
)

// spread returns the 10th, 50th and 90th percentiles of the values, which it sorts in place.
func spread(values []float64) result.Spread {
	const lowDecile, median, highDecile = 0.1, 0.5, 0.9
	slices.Sort(values)
	return result.Spread{
		P10:    quantile(values, lowDecile),
		Median: quantile(values, median),
		P90:    quantile(values, highDecile),
	}
}

// quantile returns the p-quantile of n sorted values by linear interpolation at the
// index p·(n−1), as NumPy and R do by default. gonum's stat.Quantile has another
// definition, and turns an infinite neighbour into NaN.
func quantile(sorted []float64, p float64) result.Number {
	if len(sorted) == 0 {
		return result.None()
	}
	index, fraction := math.Modf(p * float64(len(sorted)-1))
	low := sorted[int(index)]
	if fraction == 0 || math.IsInf(low, 1) {
		return result.Number(low)
	}
	high := sorted[int(index)+1]
	return result.Number(low + fraction*(high-low))
}

// wilson returns Wilson's 95 % score interval for a probability, from k events in n
// trials. Its ends are
//
//	(k + z²/2 ∓ z·√(k(n−k)/n + z²/4)) / (n + z²).
//
// Unlike the interval of the normal approximation, it still has a width when k is 0.
func wilson(events, trials int) (low, high float64) {
	const z = 1.959963984540054 // the 97.5th percentile of the standard normal distribution
	lowerEnd := func(events int) float64 {
		if events == 0 {
			return 0
		}
		k, n := float64(events), float64(trials)
		return (k + z*z/2 - z*math.Sqrt(k*(n-k)/n+z*z/4)) / (n + z*z)
	}
	// By symmetry, the upper end is 1 minus the lower end for the opposite event.
	return lowerEnd(events), 1 - lowerEnd(trials-events)
}

// tolerated returns the largest ξ up to which every cell has at least 95 % of its runs
// within ε. It estimates the bound c(ε, K̂₁) of the paper's Theorem 3. The cells must be
// in order of rising ξ.
func tolerated(cells []result.Cell) result.Number {
	const requiredPercent = 95
	largest := result.None()
	for _, c := range cells {
		if 100*c.WithinEpsilon < requiredPercent*c.Runs {
			break
		}
		largest = c.Xi
	}
	return largest
}

// seriesOrder fits a power law to the median error against ξ, over the range where the
// error shows the effect of ξ alone. It leaves out the cells that show only rounding
// error. Once it has two points, it stops at the first cell where the error saturates.
// The cells must be in order of rising ξ.
func seriesOrder(cells []result.Cell) (order, scale result.Number) {
	const (
		// A final error below this fraction of the initial one is taken for rounding error.
		roundingRatio = 1e-12

		// The error has saturated if more than this fraction of the runs lose stability,
		// or if the median is above ε.
		maxLost = 0.05
	)

	var xis, medians []float64
	for _, c := range cells {
		aboveRounding := c.Xi > 0 && c.Median.Exists() && c.Median > roundingRatio*c.Iterations[0].Median
		if !aboveRounding {
			continue
		}
		saturated := c.Lost > maxLost || 2*c.WithinEpsilon < c.Runs
		if saturated && len(xis) >= 2 {
			break
		}
		xis = append(xis, float64(c.Xi))
		medians = append(medians, float64(c.Median))
	}
	exponent, factor := PowerLaw(xis, medians)
	return result.Number(exponent), result.Number(factor)
}

// PowerLaw fits y = scale·x^order by least squares on the logarithms. Both results are
// NaN for fewer than two points.
func PowerLaw(x, y []float64) (order, scale float64) {
	if len(x) < 2 {
		return math.NaN(), math.NaN()
	}
	intercept, slope := stat.LinearRegression(logarithms(x), logarithms(y), nil, false)
	return slope, math.Exp(intercept)
}

func logarithms(values []float64) []float64 {
	logs := make([]float64, len(values))
	for i, v := range values {
		logs[i] = math.Log(v)
	}
	return logs
}
