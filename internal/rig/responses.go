package rig

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/parallel"
	"rpi/internal/numeric/sampled"
	"rpi/internal/rig/lqg"
	"rpi/internal/write/result"
)

// The report draws a response through about this many times, or this many frequencies.
const (
	timePoints      = 120
	frequencyPoints = 240
)

// bodeGrid returns the angles θ = ω·dt of a design's Bode plots, and their frequencies ω. They
// run from below the slowest dynamics to the Nyquist frequency.
func bodeGrid(d *lqg.Design) (angles, frequencies []float64) {
	const lowestTurn = 0.3 // in radians, over the longest step response
	longest := max(d.StepLength(), d.Settling())
	angles = floats.LogSpan(make([]float64, frequencyPoints), lowestTurn/float64(longest), math.Pi)
	return angles, scaled(1/d.Plant.Dt, angles)
}

// A plantResponse holds a plant's responses, each with a row for each sensor and a column
// for each input.
type plantResponse struct {
	steps []*mat.Dense     // at each time
	gains []matrix.Complex // at each frequency
}

// addPlantResponses adds the model's step and frequency responses from each input to each
// sensor, with their range over the plausible plants.
func addPlantResponses(e *result.Evidence, d *lqg.Design, plausible []sampled.Plant) {
	length := d.StepLength()
	stride := 1 + length/timePoints
	strides := length / stride
	times := floats.Span(make([]float64, 1+strides), 0, float64(strides*stride)*d.Plant.Dt)
	angles, frequencies := bodeGrid(d)

	plants := append([]sampled.Plant{d.Plant}, plausible...)
	responses := parallel.Map(plants, func(p sampled.Plant) plantResponse {
		r := plantResponse{steps: p.Step(len(times), stride)}
		gainAt := p.Frequency()
		for _, theta := range angles {
			r.gains = append(r.gains, gainAt(theta))
		}
		return r
	})
	nominal := responses[0]

	_, inputs, sensors := d.Plant.Dims()
	for i := range sensors {
		for j := range inputs {
			step := func(r plantResponse, k int) float64 { return r.steps[k].At(i, j) }
			magnitude := func(r plantResponse, k int) float64 { return cmplx.Abs(r.gains[k][i][j]) }

			// Each plant's phase is taken on the branch nearest to the model's.
			nominalGain := func(k int) complex128 { return nominal.gains[k][i][j] }
			nominalPhase := unwrappedPhase(angles, d.Plant.Delays[j], nominalGain)
			phase := func(r plantResponse, k int) float64 {
				return nominalPhase[k] + degrees(cmplx.Phase(r.gains[k][i][j]/nominalGain(k)))
			}

			e.Steps = append(e.Steps, band(times, responses, step))
			e.Gains = append(e.Gains, band(frequencies, responses, magnitude))
			e.Phases = append(e.Phases, band(frequencies, responses, phase))
		}
	}
}

// band returns a value of the first response at each x. If there are other responses, it
// adds the range of that value over all of them.
func band(x []float64, responses []plantResponse, value func(r plantResponse, k int) float64) result.Band {
	b := result.Band{Line: result.Line{X: x}}
	for k := range x {
		nominal := value(responses[0], k)
		b.Y = append(b.Y, nominal)
		if len(responses) == 1 {
			continue
		}

		low, high := nominal, nominal
		for _, r := range responses[1:] {
			v := value(r, k)
			low, high = min(low, v), max(high, v)
		}
		b.Low = append(b.Low, low)
		b.High = append(b.High, high)
	}
	return b
}

// addLoopResponses adds the Bode plot of the loop at each input, with the other loops closed.
func addLoopResponses(e *result.Evidence, d *lqg.Design, loop *lqg.Loop) {
	angles, frequencies := bodeGrid(d)
	gains := parallel.Map(angles, loop.Alone)
	for j, delay := range d.Plant.Delays {
		magnitudes := make([]float64, len(angles))
		for k := range magnitudes {
			magnitudes[k] = cmplx.Abs(gains[k][j])
		}
		phases := unwrappedPhase(angles, delay, func(k int) complex128 { return gains[k][j] })
		e.LoopGains = append(e.LoopGains, result.Line{X: frequencies, Y: magnitudes})
		e.LoopPhases = append(e.LoopPhases, result.Line{X: frequencies, Y: phases})
	}
}

// unwrappedPhase returns the phase of a gain at each angle as a continuous curve in degrees,
// which starts between −315° and 45°. A delay of some samples can turn the phase by more
// than π between two angles, so it is taken out before unwrapping and put back after.
func unwrappedPhase(angles []float64, delay int, gain func(k int) complex128) []float64 {
	const startingBranch = -0.75 * math.Pi // the middle of that range
	phases := make([]float64, len(angles))
	undelayed := startingBranch
	for k, theta := range angles {
		lag := theta * float64(delay)
		undelayed += math.Remainder(cmplx.Phase(gain(k))+lag-undelayed, 2*math.Pi)
		phases[k] = degrees(undelayed - lag)
	}
	return phases
}

func degrees(radians float64) float64 { return radians * 180 / math.Pi }
