package lqg

import (
	"math"
	"math/cmplx"

	"rpi/internal/numeric/matrix"
)

// timeConstantsToSettle is how long a mode takes to fall below 1 % of its size.
const timeConstantsToSettle = 5

// timeConstant returns the samples in which the mode of a pole with the given modulus
// falls by a factor of e. It is negative for an unstable pole.
func timeConstant(modulus float64) float64 { return -1 / math.Log(modulus) }

// Settling returns how many samples a simulation needs to show the closed loop settle.
func (d *Design) Settling() int {
	const (
		minSamples      = 20
		maxTimeConstant = 1e4 // in samples; it also stands in for that of an unstable loop

		// The observer may have a very slow pole that a setpoint hardly excites, so the
		// time constant is limited to this multiple of the state feedback's.
		maxObserverRatio = 3
	)
	slowest := timeConstant(matrix.SpectralRadius(d.Linear().closedLoop(d.Plant.Realized())))
	inRange := slowest > 0 && slowest < maxTimeConstant
	if !inRange {
		slowest = maxTimeConstant
	}
	if d.substitute == nil {
		slowest = min(slowest, maxObserverRatio*timeConstant(cmplx.Abs(d.regulator.Poles[0])))
	}
	return minSamples + 2*d.Plant.Lag() + int(timeConstantsToSettle*slowest)
}

// StepLength returns how many samples show the plant's open-loop step response. A plant
// that does not settle is shown for as long as the closed loop takes, or until it has grown
// twentyfold.
func (d *Design) StepLength() int {
	const (
		minSamples    = 10
		minLogDecay   = 0.5  // a plant settles if it decays this much while the loop settles
		maxLogGrowth  = 3    // about log 20
		minGrowthRate = 1e-9 // stands in for the rate of a plant that does not grow
	)
	growthRate := math.Log(matrix.SpectralRadius(d.Plant.A))
	loopSamples := float64(d.Settling())

	var samples float64
	if growthRate < -minLogDecay/loopSamples {
		samples = -timeConstantsToSettle / growthRate
	} else {
		samples = min(loopSamples, maxLogGrowth/max(growthRate, minGrowthRate))
	}
	return minSamples + d.Plant.Lag() + int(samples)
}
