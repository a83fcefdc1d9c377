package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"rpi/internal/numeric/matrix"
	"rpi/internal/rig/testbed"
	"rpi/internal/write/result"
)

// A simulatedPlant takes the inputs of one sample, and returns the next readings. Both are
// deviations from the operating point.
type simulatedPlant = func(u []float64) (y []float64)

// A bench is the spring ẍ + 0.4ẋ + x = force, with one sensor, at one sample of its log.
// A test spoils the log by changing y, u or force.
type bench struct {
	k     int     // the sample
	x, v  float64 // the true position and speed
	step  float64 // the random steps that excite it
	y, u  float64 // the reading and the input, as logged
	force float64 // the input that reaches the spring
}

func (b *bench) acceleration() float64 { return b.force - b.x - 0.4*b.v }

func unspoiled(*bench) {}

// benchLog writes a log of the spring, with a sample time of 0.1, and returns its path.
func benchLog(t *testing.T, rows int, spoil func(*bench)) string {
	const (
		sensorNoise, forceNoise = 0.004, 0.01
		samplesPerStep          = 15
		eulerSteps, eulerStep   = 50, 0.002
	)
	rng := rand.New(rand.NewPCG(8, 9))
	text := []byte("t,y,u\n")
	var b bench
	for b.k = range rows {
		if rng.IntN(samplesPerStep) == 0 {
			b.step = 2*rng.Float64() - 1
		}
		b.y = b.x + sensorNoise*rng.NormFloat64()
		b.u, b.force = b.step, b.step
		spoil(&b)
		text = fmt.Appendf(text, "%.1f,%.6g,%.6g\n", 0.1*float64(b.k), b.y, b.u)

		b.force += forceNoise * rng.NormFloat64()
		for range eulerSteps {
			b.x, b.v = b.x+eulerStep*b.v, b.v+eulerStep*b.acceleration()
		}
	}
	return writeInto(t, t.TempDir(), "bench.csv", text)
}

// springPlant returns the spring of the bench, without noise.
func springPlant() simulatedPlant {
	return testbed.Truth{
		A:     [][]float64{{0, 1}, {-1, -0.4}},
		B:     [][]float64{{0}, {1}},
		C:     [][]float64{{1, 0}},
		Dt:    0.1,
		Noise: []float64{0},
		Q:     []float64{1},
		R:     []float64{1},
	}.Stepper()
}

// disturbedPlant returns a lag with a dead time of three samples. A second input, if it is
// given, is a disturbance that acts through a slower lag.
func disturbedPlant() simulatedPlant {
	var byInput, byRoom float64
	delayed := make([]float64, 3)
	return func(u []float64) []float64 {
		room := 0.0
		if len(u) > 1 {
			room = u[1]
		}
		byInput += (2*delayed[0] - byInput) / 8
		byRoom += (room - byRoom) / 25
		delayed = append(delayed[1:], u[0])
		return []float64{byInput + byRoom}
	}
}

// disturbedLog writes a log of disturbedPlant, and returns its path.
func disturbedLog(t *testing.T) string {
	rng := rand.New(rand.NewPCG(3, 4))
	plant := disturbedPlant()
	text := []byte("t,y,u,room\n")
	var y, u, room float64
	for k := range 3000 {
		if rng.IntN(25) == 0 {
			u = rng.NormFloat64()
		}
		if rng.IntN(40) == 0 {
			room = rng.NormFloat64()
		}
		text = fmt.Appendf(text, "%d,%.5f,%.5f,%.5f\n", k, y+0.01*rng.NormFloat64(), u, room)
		y = plant([]float64{u, room})[0]
	}
	return writeInto(t, t.TempDir(), "room.csv", text)
}

const flexibleSampleTime = 0.005

// flexibleDrive returns a motor with dry friction, which drives its load through a spring.
// The sensor reads the position of the load.
func flexibleDrive(stiffness float64) func(u float64) (y float64) {
	const eulerSteps = 25
	const h = flexibleSampleTime / eulerSteps
	var load, loadSpeed, motor, motorSpeed float64
	return func(u float64) float64 {
		for range eulerSteps {
			pull := stiffness*(motor-load) + 0.08*math.Sqrt(stiffness)*(motorSpeed-loadSpeed)
			loadSpeed += h * pull
			motorSpeed += h * (10*u - 7*math.Tanh(100*motorSpeed) - 6*motorSpeed - pull)
			load += h * loadSpeed
			motor += h * motorSpeed
		}
		return load
	}
}

// modelPlant returns the linear part of a design's model, at rest.
func modelPlant(d *result.Design) simulatedPlant {
	a, b, c := matrix.FromRows(d.Model.A), matrix.FromRows(d.Model.B), matrix.FromRows(d.Model.C)
	x := matrix.Zeros(len(d.Model.A), 1)
	return func(u []float64) []float64 {
		x = matrix.Add(matrix.Mul(a, x), matrix.Mul(b, matrix.Column(u)))
		return matrix.Mul(c, x).RawRowView(0)
	}
}

// stepResponse returns the response of a design's model to a unit step at sample 0.
func stepResponse(d *result.Design) []float64 {
	plant := modelPlant(d)
	y := make([]float64, 1000)
	for k := 1; k < len(y); k++ {
		y[k] = plant([]float64{1})[0]
	}
	return y
}
