package statefit

import (
	"math/rand/v2"
	"slices"
	"testing"

	"rpi/internal/numeric/matrix"
	"rpi/internal/sim"
	"rpi/internal/testkit"
)

// largeSetup returns an experiment on a plant that is large enough for bins to share weights,
// with a record that is long enough to be decimated.
func largeSetup(sensorNoise, processNoise float64) *sim.Setup {
	const n, m = 16, 4

	rng := rand.New(rand.NewPCG(4, 4))
	setup := &sim.Setup{
		A:              matrix.Shift(matrix.Scale(0.5, matrix.Gaussian(rng, n, n)), -2.5),
		B:              matrix.Gaussian(rng, n, m),
		X0:             make([]float64, n),
		Feedback:       matrix.Zeros(m, n),
		Amplitude:      1,
		Input:          matrix.Rows(matrix.Scale(6, matrix.Gaussian(rng, m, 30))),
		Disturbance:    [][]float64{{2.2, 13, 70}},
		ProcessNoise:   processNoise,
		Windows:        600,
		Dt:             0.5,
		StepsPerWindow: 100,
	}
	if sensorNoise > 0 {
		setup.SensorNoise = slices.Repeat([]float64{sensorNoise}, n)
	}
	return setup
}

func TestALargePlantIsFoundAsSurelyAsTheEstimateSays(t *testing.T) {
	const negligible = 1e-7 // a relative error

	for _, c := range []struct {
		name                          string
		xi, sensorNoise, processNoise float64
		tolerance                     float64
	}{
		{name: "clean", tolerance: negligible},
		{name: "sines", xi: 0.3, tolerance: 1e-4},
		{name: "sensor noise", sensorNoise: 1e-3, tolerance: 0.02},
		{name: "process noise", processNoise: 0.01, tolerance: 0.02},
	} {
		setup := largeSetup(c.sensorNoise, c.processNoise)
		truth := matrix.Beside(setup.A, setup.B)
		options := sim.Options{Xi: []float64{c.xi}, Record: true, NoWindows: true}
		_, record := testkit.Must(sim.Run(t.Context(), setup, options)).At(c.xi)

		relativeError := func(decimate decimation) float64 {
			model := testkit.Must(fromRecord(record, decimate))
			off := testkit.Relative(model.AB, truth)
			claimed := spread(model) / matrix.Norm(truth)
			if off > c.tolerance || off > 2*claimed+negligible {
				t.Errorf("%s, decimated %t: off by %.2g, and claims %.2g", c.name, decimate, off, claimed)
			}
			return off
		}
		whole := relativeError(neverDecimate)
		decimated := relativeError(decimateIfLarge)
		if decimated == whole {
			t.Errorf("%s: the record was not decimated", c.name)
		}
		if decimated > 1.5*whole+negligible {
			t.Errorf("%s: decimation raised the error from %.2g to %.2g", c.name, whole, decimated)
		}
	}
}
