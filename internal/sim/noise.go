package sim

import (
	"math"
	"math/rand/v2"
)

// Each kind of noise has its own random stream, so that it stays the same when another kind
// is turned on.
const (
	processStream = iota + 1
	sensorStream
	inputStream
)

// random returns a generator at the start of one of the streams.
func (s *Setup) random(stream uint64) *rand.Rand {
	return rand.New(rand.NewPCG(s.NoiseSeed, stream))
}

// heldInputs returns a function that fills the last count rows of a block with the offset
// plus white noise. Noise of intensity σ² that is held over a step h has the variance σ²/h.
func (s *Setup) heldInputs(count int, h float64) func(rows []float64) {
	rng := s.random(processStream)
	deviation := s.ProcessNoise / math.Sqrt(h)
	return func(rows []float64) {
		rows = rows[len(rows)-count*blockLen:]
		for i := range count {
			offset := 0.0
			if s.Offset != nil {
				offset = s.Offset[i]
			}
			row := blockRow(rows, i)
			for k := range row {
				row[k] = offset + deviation*rng.NormFloat64()
			}
		}
	}
}

// addSensorNoise adds the sensor noise, if there is any, to the samples of each state.
func (s *Setup) addSensorNoise(states [][]float64) {
	if s.SensorNoise == nil {
		return
	}
	rng := s.random(sensorStream)
	for i, x := range states {
		for k := range x {
			x[k] += s.SensorNoise[i] * rng.NormFloat64()
		}
	}
}
