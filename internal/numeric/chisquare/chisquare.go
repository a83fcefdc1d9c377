// Package chisquare tells a real effect from chance, by its χ² statistic.
package chisquare

import "math"

// deviations is how far above its mean a statistic must lie to count as real. It is
// generous, because a false alarm becomes a needless doubt.
const deviations = 5

// Threshold returns the value that a χ² variable with k degrees of freedom rarely
// exceeds by chance. The variable has the mean k and the variance 2k, and the threshold is
//
//	k + 5√(2k).
//
// Chance exceeds it with a probability of 0.5 % at k = 1, and less often for a larger k.
func Threshold(freedom int) float64 {
	k := float64(freedom)
	return k + deviations*math.Sqrt(2*k)
}
