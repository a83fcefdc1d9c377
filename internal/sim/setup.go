package sim

import (
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
)

// Setup describes one experiment, except for the size ξ of its disturbance.
type Setup struct {
	A, B     *mat.Dense
	X0       []float64  // the initial state
	Feedback *mat.Dense // F in u = −Fx + e

	// The exploration of input j is eⱼ = Amplitude·Σ sin(ψt), over the frequencies ψ in
	// Input[j].
	Amplitude float64
	Input     [][]float64

	// Disturbance holds the frequencies η in w = ξ·Σ sin(ηt). It has one list for all
	// states, or one for each.
	Disturbance [][]float64

	Offset       []float64 // a constant added to w, or nil
	ProcessNoise float64   // σ of white noise of intensity σ² added to w
	SensorNoise  []float64 // the standard deviation of the noise on each measured state, or nil
	InputNoise   float64   // the standard deviation of the noise added to e, for a discrete plant
	NoiseSeed    uint64

	Start          float64 // the time t in the sines when the experiment begins
	Windows        int     // the number of windows
	Dt             float64 // the length of a window, or the sample time of a discrete plant
	StepsPerWindow int     // the number of RK4 steps, and of recorded samples, in a window
	Exact          bool    // whether to use the closed-form solution in place of RK4
}

// Step returns the time between steps.
func (s *Setup) Step() float64 { return s.Dt / float64(s.StepsPerWindow) }

// Noisy reports whether white noise is present. The windows are then integrated from the
// samples, as they would be in a laboratory.
func (s *Setup) Noisy() bool { return s.ProcessNoise > 0 || s.SensorNoise != nil }

// closedLoop returns A − BF.
func (s *Setup) closedLoop() *mat.Dense { return matrix.Sub(s.A, matrix.Mul(s.B, s.Feedback)) }

// sampleTimes sets t[k] to the time of sample first+k. It divides by the rate because that
// gives round decimals: 7/100 is 0.07, and 7·0.01 is not.
func sampleTimes(t []float64, first int, rate float64) {
	for k := range t {
		t[k] = float64(first+k) / rate
	}
}
