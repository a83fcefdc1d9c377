// Package sim integrates the disturbed plant
//
//	ẋ = Ax + Bu + w,  u = −Fx + e,
//
// where the exploration e and the disturbance w are sums of sines, and yields
// the data that learners see.
package sim

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
)

// Setup describes one experiment, but for the size ξ of its disturbance.
type Setup struct {
	A, B     *mat.Dense
	X0       []float64
	Feedback *mat.Dense // F

	Amplitude   float64     // eⱼ = Amplitude·Σ sin(ψt)
	Input       [][]float64 // ψ: a list for each input
	Disturbance [][]float64 // η in w = ξ·Σ sin(ηt): one list for all states, or one for each

	Offset       []float64 // a constant added to w, or nil
	ProcessNoise float64   // σ of white noise of intensity σ² added to w
	SensorNoise  []float64 // the standard deviation added to each sample of each state, or nil
	InputNoise   float64   // the standard deviation added to e, for a discrete plant
	NoiseSeed    uint64

	Start          float64 // the signals' time when the experiment begins
	Windows        int
	Dt             float64
	StepsPerWindow int  // RK4's steps, and the samples of a record
	Exact          bool // use the closed form, not RK4
}

// Step returns the time between steps.
func (s *Setup) Step() float64 { return s.Dt / float64(s.StepsPerWindow) }

// Noisy reports whether white noise is present. The windows are then
// integrated from the samples, as they would be in a laboratory.
func (s *Setup) Noisy() bool { return s.ProcessNoise > 0 || s.SensorNoise != nil }

func (s *Setup) closedLoop() *mat.Dense { return matrix.Sub(s.A, matrix.Mul(s.B, s.Feedback)) }

// Rates are the fastest things that a step must resolve, in rad/s.
type Rates struct {
	Frequency float64 // of the signals
	Mode      float64 // the spectral radius of A − BF
}

// StepsPerWindow returns the default number of RK4 steps in a window of length
// dt: the first of 10, 20, 50, 100, … with h·Frequency ≤ 0.25 and h·Mode ≤
// 0.025. Modes get the finer bound because their error builds up over their
// lifetime, and a sine's does not. The result is a float because an absurd
// spec can take it past any integer.
func (r Rates) StepsPerWindow(dt float64) float64 {
	needed := dt * max(r.Frequency/0.25, r.Mode/0.025) * (1 - 1e-12)
	decade := math.Pow(10, max(1, math.Floor(math.Log10(needed))))
	for _, leading := range []float64{1, 2, 5} {
		if leading*decade >= needed {
			return leading * decade
		}
	}
	return 10 * decade
}

// TooCoarse reports whether a step leaves fewer than about ten samples in the
// fastest period, where RK4's data errs by 1e-5 and more.
func (r Rates) TooCoarse(step float64) bool { return step*max(r.Frequency, r.Mode) > 0.6 }

// Fastest returns the largest magnitude in the lists of frequencies.
func Fastest(lists ...[]float64) float64 {
	fastest := 0.0
	for _, list := range lists {
		for _, frequency := range list {
			fastest = max(fastest, math.Abs(frequency))
		}
	}
	return fastest
}
