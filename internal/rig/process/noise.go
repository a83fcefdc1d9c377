package process

import (
	"math"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/sampled"
)

// Noise holds the standard deviations of a white load at the input, and of the sensor's own
// white noise. Both are for the log's sample time.
type Noise struct{ Load, Sensor float64 }

// Noise returns the pair under which a Kalman filter predicts the next reading best. It is
// estimated after the fit, and changes no mode.
func (m *Model) Noise() Noise {
	const (
		// The ratios of the load to the sensor's noise that are tried, in standard units.
		minRatio, maxRatio, ratioStep = 0.01, 1e5, 3

		// No sensor has more than five digits, or is finer than its own steps.
		finestSensor = 1e-5
	)
	d := m.data
	errs := make([]float64, len(d.y))
	best := Noise{Sensor: math.Sqrt(m.loss)}
	leastLoss := math.Inf(1)
	for ratio := minRatio; ratio < maxRatio; ratio *= ratioStep {
		s := m.stepper(1)
		l, excess, ok := m.kalmanGain(ratio, 1)
		if !ok {
			continue
		}
		s.l = l
		loss := s.run(errs, allStretches, 1, 0)
		if loss < leastLoss*(1-2/d.readings) { // A larger load must gain more than chance.
			leastLoss = loss
			best.Sensor = math.Sqrt(loss / excess)
			best.Load = ratio * best.Sensor
		}
	}

	perRow := math.Sqrt(float64(d.stride)) // Averaging has lowered both by this factor.
	rounding := d.logs.Quantum(0) / math.Sqrt(12)
	return Noise{
		Load:   best.Load * perRow * d.uScale(),
		Sensor: max(best.Sensor*perRow, rounding, finestSensor) * d.yScale(),
	}
}

// kalmanGain returns the Kalman predictor's gain for a ratio of the load to the sensor's noise,
// at a multiple of the data's step. It also returns the variance of that predictor's errors,
// relative to the sensor's.
func (m *Model) kalmanGain(ratio, step float64) (l vector, excess float64, ok bool) {
	a, b, c := m.system()
	transition, push := sampled.Hold(a, matrix.Scale(ratio, b), step)
	noise := sampled.Noise{W: matrix.MulT(push, push), V: matrix.Identity(1)}
	filter, err := sampled.System{A: transition, C: c, Noise: noise}.Filtering().Solve()
	if err != nil {
		return l, 0, false
	}
	copy(l[:], filter.K.RawRowView(0))
	return l, 1 + matrix.Propagate(c, filter.P).At(0, 0), true
}
