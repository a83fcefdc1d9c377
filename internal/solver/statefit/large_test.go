package statefit

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"

	"rpi/internal/numeric/matrix"
	"rpi/internal/sim"
)

func TestTheTransformIsGonums(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for length := fastLength(1); length < 1300; length = fastLength(length + 1) {
		series, got := matrix.Gaussian(rng, 1, length).RawRowView(0), make([]float64, length)
		newFFT(length).coefficients(got, series)
		for k, want := range fourier.NewFFT(length).Coefficients(nil, series)[:length/2] {
			if math.Hypot(got[2*k]-real(want), got[2*k+1]-imag(want)) > 1e-12 {
				t.Fatalf("length %d, bin %d: got %v, want %v", length, k, got[2*k:][:2], want)
			}
		}
	}
}

func BenchmarkTransform(b *testing.B) {
	const length = 9000
	series, dst, coefficients := make([]float64, length), make([]float64, length), make([]complex128, length/2+1)
	own, peer := newFFT(length), fourier.NewFFT(length)
	for name, run := range map[string]func(){"rpi": func() { own.coefficients(dst, series) }, "gonum": func() { peer.Coefficients(coefficients, series) }} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				run()
			}
		})
	}
}

// The plant is large enough for bands, and the record long enough to be thinned.
func TestALargePlantIsFoundAsSurelyAsTheEstimateSays(t *testing.T) {
	const n, m = 16, 4
	for name, c := range map[string]struct{ xi, sensors, process, most float64 }{
		"clean": {0, 0, 0, 1e-7}, "sines": {0.3, 0, 0, 1e-4}, "sensor noise": {0, 1e-3, 0, 0.02}, "process noise": {0, 0, 0.01, 0.02},
	} {
		rng := rand.New(rand.NewPCG(4, 4))
		setup := &sim.Setup{
			A: matrix.Shift(matrix.Scale(0.5, matrix.Gaussian(rng, n, n)), -2.5), B: matrix.Gaussian(rng, n, m), X0: make([]float64, n), Feedback: matrix.Zeros(m, n),
			Amplitude: 1, Input: matrix.Rows(matrix.Scale(6, matrix.Gaussian(rng, m, 30))), Disturbance: [][]float64{{2.2, 13, 70}},
			ProcessNoise: c.process, Windows: 600, Dt: 0.5, StepsPerWindow: 100,
		}
		if c.sensors > 0 {
			setup.SensorNoise = make([]float64, n)
			floats.AddConst(c.sensors, setup.SensorNoise)
		}
		response, err := sim.Run(t.Context(), setup, sim.Options{Xi: []float64{c.xi}, Record: true, NoWindows: true})
		if err != nil {
			t.Fatal(err)
		}
		_, record := response.At(c.xi)
		var misses [2]float64
		for i, thin := range []decimation{neverDecimate, decimateIfLarge} {
			model, err := fromRecord(record, thin)
			if err != nil {
				t.Fatal(err)
			}
			truth := matrix.Beside(setup.A, setup.B)
			misses[i] = matrix.Distance(model.AB, truth) / matrix.Norm(truth)
			if claimed := spread(model) / matrix.Norm(truth); misses[i] > c.most || misses[i] > 2*claimed+1e-7 {
				t.Errorf("%s, thinned %v: off by %.2g, and claims %.2g", name, thin, misses[i], claimed)
			}
		}
		if t.Logf("%s: off by %.2g whole, and %.2g thinned", name, misses[0], misses[1]); misses[1] > 1.5*misses[0]+1e-7 || misses[0] == misses[1] {
			t.Errorf("%s: thinning did nothing, or harm", name)
		}
	}
}
