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

// points is how many a response is drawn through.
const points = 120

func angles(d *lqg.Design) []float64 {
	return floats.LogSpan(make([]float64, 2*points), 0.3/float64(max(d.StepLength(), d.Settling())), math.Pi)
}

// addResponses gives the model's step and frequency responses, and their range over
// the plausible plants.
func addResponses(e *result.Evidence, d *lqg.Design, plausible []sampled.Plant) {
	length, thetas := d.StepLength(), angles(d)
	stride := 1 + length/points
	times, frequencies := floats.Span(make([]float64, 1+length/stride), 0, float64(length/stride*stride)*d.Plant.Dt), floats.ScaleTo(make([]float64, len(thetas)), 1/d.Plant.Dt, thetas)
	type response struct {
		steps []*mat.Dense
		gains []matrix.Complex
	}
	all := parallel.Map(append([]sampled.Plant{d.Plant}, plausible...), func(p sampled.Plant) response {
		r, at := response{steps: p.Step(len(times), stride)}, p.Frequency()
		for _, theta := range thetas {
			r.gains = append(r.gains, at(theta))
		}
		return r
	})
	band := func(x []float64, value func(r response, k int) float64) result.Band {
		b := result.Band{Line: result.Line{X: x}}
		for k := range x {
			low, high := math.Inf(1), math.Inf(-1)
			for _, r := range all {
				low, high = min(low, value(r, k)), max(high, value(r, k))
			}
			if b.Y = append(b.Y, value(all[0], k)); len(all) > 1 {
				b.Low, b.High = append(b.Low, low), append(b.High, high)
			}
		}
		return b
	}
	_, m, sensors := d.Plant.Dims()
	for i := range sensors {
		for j := range m {
			phases := unwrapped(thetas, d.Plant.Delays[j], func(k int) complex128 { return all[0].gains[k][i][j] })
			e.Steps = append(e.Steps, band(times, func(r response, k int) float64 { return r.steps[k].At(i, j) }))
			e.Gains = append(e.Gains, band(frequencies, func(r response, k int) float64 { return cmplx.Abs(r.gains[k][i][j]) }))
			e.Phases = append(e.Phases, band(frequencies, func(r response, k int) float64 {
				return phases[k] + cmplx.Phase(r.gains[k][i][j]/all[0].gains[k][i][j])*180/math.Pi
			}))
		}
	}
}

// unwrapped returns a continuous phase in degrees, from between −315 and 45. It
// follows the gain without its delay, which turns too fast for the angles.
func unwrapped(thetas []float64, delay int, gain func(k int) complex128) []float64 {
	phases, previous := make([]float64, len(thetas)), -0.75*math.Pi
	for k, theta := range thetas {
		previous += math.Remainder(cmplx.Phase(gain(k))+theta*float64(delay)-previous, 2*math.Pi)
		phases[k] = (previous - theta*float64(delay)) * 180 / math.Pi
	}
	return phases
}

func addLoop(e *result.Evidence, d *lqg.Design, loop *lqg.Loop) {
	thetas := angles(d)
	gains, frequencies := parallel.Map(thetas, loop.Alone), floats.ScaleTo(make([]float64, len(thetas)), 1/d.Plant.Dt, thetas)
	for j, delay := range d.Plant.Delays {
		sizes := make([]float64, len(thetas))
		for k := range sizes {
			sizes[k] = cmplx.Abs(gains[k][j])
		}
		e.LoopGains = append(e.LoopGains, result.Line{X: frequencies, Y: sizes})
		e.LoopPhases = append(e.LoopPhases, result.Line{X: frequencies, Y: unwrapped(thetas, delay, func(k int) complex128 { return gains[k][j] })})
	}
}
