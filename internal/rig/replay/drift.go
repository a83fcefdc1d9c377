package replay

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// Drift returns how far a sensor's readings wander about the simulation, from their lowest offset
// to their highest. It returns 0 if the simulation diverges.
func (t *Trace) Drift(sensor int) float64 {
	const blocks = 20 // Their means leave little of the noise, and miss only a twentieth of a ramp.
	var errs []float64
	for k, y := range t.Y[sensor] {
		e := y - t.Simulated[sensor][k]
		if !math.IsNaN(e) {
			errs = append(errs, e)
		}
	}
	if t.SimulationDiverges || len(errs) < blocks {
		return 0
	}

	offsets := make([]float64, blocks)
	for b := range offsets {
		offsets[b] = stat.Mean(errs[b*len(errs)/blocks:(b+1)*len(errs)/blocks], nil)
	}
	return floats.Max(offsets) - floats.Min(offsets)
}
