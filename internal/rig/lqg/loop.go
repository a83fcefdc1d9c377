package lqg

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/sampled"
)

// A Loop is the loop transfer function L(z) = −K(z)G(z) of a controller K and a plant G,
// broken at the plant's inputs. It is evaluated at z = exp(iθ), for angles θ = ω·dt. Each
// input is measured in its typical size, so that L is well scaled.
type Loop struct {
	at     func(theta float64) matrix.Complex
	dt     float64
	angles []float64 // the grid on which crossings and peaks are looked for; it ends at π
}

// Loop returns the loop of the design's controller with its own plant.
func (d *Design) Loop() *Loop {
	c := d.scaledController()
	controller, plant := c.frequencyResponse(), d.Plant.Frequency()
	minusUnits := matrix.ToComplex(matrix.Scale(-1, matrix.Diagonal(d.Plant.Units)))
	poles := slices.Concat(matrix.Eigenvalues(d.Plant.A), matrix.Eigenvalues(c.A))
	return &Loop{
		at:     func(theta float64) matrix.Complex { return controller(theta).Mul(plant(theta)).Mul(minusUnits) },
		dt:     d.Plant.Dt,
		angles: frequencyGrid(poles, d.Plant.Lag()),
	}
}

// LoopWith returns the loop of the design's controller with another plant.
func (d *Design) LoopWith(plant sampled.Plant) *Loop {
	other := d.With(d.Linear())
	other.Plant = plant
	return other.Loop()
}

// frequencyGrid returns rising angles up to π for a loop with the given open-loop poles and
// samples of dead time. It joins a logarithmic grid, a linear one that follows the phase of
// the dead time, and a few angles around each lightly damped pole.
func frequencyGrid(poles []complex128, delay int) []float64 {
	const (
		lowest          = 1e-7
		logPoints       = 200
		linearPoints    = 40
		pointsPerSample = 8   // of dead time, each of which turns the phase by π in all
		lightDamping    = 0.1 // as a damping ratio
	)
	offsets := []float64{-8, -3, -1, -0.3, 0.3, 1, 3, 8} // in half widths of a resonance

	angles := slices.Concat(
		floats.LogSpan(make([]float64, logPoints), lowest, math.Pi),
		floats.Span(make([]float64, linearPoints+pointsPerSample*delay), lowest, math.Pi),
	)
	for _, pole := range poles {
		centre, halfWidth := cmplx.Phase(pole), math.Abs(1-cmplx.Abs(pole))
		resonant := imag(pole) > 0 && halfWidth < lightDamping*centre
		if !resonant {
			continue
		}
		for _, offset := range offsets {
			theta := centre + offset*halfWidth
			if theta > lowest && theta < math.Pi {
				angles = append(angles, theta)
			}
		}
	}

	slices.Sort(angles)
	angles[len(angles)-1] = math.Pi // exactly, whatever the grids' rounding
	return slices.Compact(angles)
}

// scaledController returns the controller with each of the plant's inputs measured in its
// typical size.
func (d *Design) scaledController() Linear {
	c := d.Linear()
	perUnit := matrix.Reciprocals(d.Plant.Units)
	c.C = matrix.Rescale(perUnit, c.C, nil)
	c.D = matrix.Rescale(perUnit, c.D, nil)
	return c
}

// frequencyResponse returns K(z) = C(zI − A)⁻¹B + D as a function of the angle of z.
func (c Linear) frequencyResponse() func(theta float64) matrix.Complex {
	transfer := sampled.NewTransfer(c.A, c.B, c.C)
	direct := matrix.ToComplex(c.D)
	return func(theta float64) matrix.Complex {
		k := transfer.At(theta)
		for i, row := range direct {
			cmplxs.Add(k[i], row)
		}
		return k
	}
}

// returnDifference overwrites L with I + L, and returns it.
func returnDifference(loop matrix.Complex) matrix.Complex {
	for j := range loop {
		loop[j][j]++
	}
	return loop
}

// NoiseGain returns a function that bounds the amplitude of one input in the closed loop,
// when each sensor carries a sine at the angle θ that is as large as its noise. For input j
// and the noise levels σ, that is Σᵢ |Mⱼᵢ|σᵢ with M = (I + L)⁻¹K.
func (d *Design) NoiseGain() func(input int, theta float64) float64 {
	controller := d.scaledController().frequencyResponse()
	loop := d.Loop()
	return func(input int, theta float64) float64 {
		fromNoise := returnDifference(loop.at(theta)).Solve(controller(theta))
		amplitude := 0.0
		for i, gain := range fromNoise[input] {
			amplitude += cmplx.Abs(gain) * math.Sqrt(d.Plant.V.At(i, i))
		}
		return amplitude * d.Plant.Units[input]
	}
}

// Alone returns the loop-at-a-time gains at an angle. Each is the gain of the loop broken
// at one input, and closed at all the others.
func (l *Loop) Alone(theta float64) []complex128 { return loopAtATime(l.at(theta)) }

// loopAtATime returns 1/Sⱼⱼ − 1 for each input j, where S = (I + L)⁻¹. It overwrites L.
func loopAtATime(loop matrix.Complex) []complex128 {
	if len(loop) == 1 {
		return loop[0]
	}
	sensitivity := returnDifference(loop).Solve(matrix.ToComplex(matrix.Identity(len(loop))))
	gains := make([]complex128, len(loop))
	for j := range gains {
		gains[j] = 1/sensitivity[j][j] - 1
	}
	return gains
}

// Sensitivity returns the peak of 1/|1 + L| on the loop's grid, at any one input with the
// other loops closed.
func (l *Loop) Sensitivity() float64 {
	peak := 0.0
	for _, theta := range l.angles {
		for _, gain := range l.Alone(theta) {
			peak = max(peak, 1/cmplx.Abs(1+gain))
		}
	}
	return peak
}
