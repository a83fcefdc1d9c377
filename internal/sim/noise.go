package sim

import (
	"math"
	"math/rand/v2"
)

// Separate streams keep one kind of noise the same when the other is turned on.
const (
	processStream = iota + 1
	sensorStream
	inputStream
)

// heldInputs returns a function that fills the last rows of a block with the
// offset plus white noise. Noise of intensity σ² that is held over a step h has
// variance σ²/h.
func (s *Setup) heldInputs(count int, h float64) func(rows []float64) {
	rng, deviation := rand.New(rand.NewPCG(s.NoiseSeed, processStream)), s.ProcessNoise/math.Sqrt(h)
	return func(rows []float64) {
		rows = rows[len(rows)-count*blockLen:]
		for i := range count {
			row, offset := blockRow(rows, i), 0.0
			if s.Offset != nil {
				offset = s.Offset[i]
			}
			for k := range row {
				row[k] = offset + deviation*rng.NormFloat64()
			}
		}
	}
}

func (s *Setup) addSensorNoise(states [][]float64) {
	if s.SensorNoise == nil {
		return
	}
	rng := rand.New(rand.NewPCG(s.NoiseSeed, sensorStream))
	for i, x := range states {
		for k := range x {
			x[k] += s.SensorNoise[i] * rng.NormFloat64()
		}
	}
}
