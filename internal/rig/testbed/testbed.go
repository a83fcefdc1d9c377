// Package testbed tries rpi design on simulated hardware, and scores the results with
// code that shares nothing with the design. Only tests and scripts/record use it.
//
// It has three families of plants, each with randomly scattered constants:
//
//   - A Rig is linear, with any number of sensors and inputs. It is logged under a
//     Condition, and a controller is scored by its exact quadratic cost.
//   - A Machine has one input, one sensor, and friction or another nonlinearity. The
//     exported C is run on it, and is compared with a well-tuned PID.
//   - A Process is linear and of low order. It is logged under the experiments that
//     people commonly run, to score a model's step response, a PID or a settling time.
//     A Loop adds random limits and weights to one, to test the verdict.
//
// Every log is a function of its names and its seed. The records in docs/findings.md
// depend on that, so the order of the random draws must not change.
package testbed

import (
	"crypto/sha256"
	"fmt"
	"math"
	"math/rand/v2"
)

// seeded returns a stream of random numbers that depends only on the given names and numbers.
func seeded(parts ...any) *rand.Rand {
	return rand.New(rand.NewChaCha8(sha256.Sum256(fmt.Append(nil, parts...))))
}

// seedName returns the text that stands for a condition or an experiment in a seed. That
// is its name, except for two whose records were drawn under other words.
func seedName(name string) string {
	switch name {
	case outliers:
		return "wild"
	case feedthrough:
		return "shift"
	}
	return name
}

// A scatter returns a new random factor near 1 at each call.
type scatter func() float64

// newScatter returns factors whose logarithms are uniform between −spread and spread.
func newScatter(rng *rand.Rand, spread float64) scatter {
	return func() float64 { return math.Exp(2*spread*rng.Float64() - spread) }
}

// logUniform returns a number between low and high whose logarithm is uniform.
func logUniform(rng *rand.Rand, low, high float64) float64 {
	return low * math.Pow(high/low, rng.Float64())
}

// clip returns v, limited to the range from low to high.
func clip(v, low, high float64) float64 { return min(max(v, low), high) }
