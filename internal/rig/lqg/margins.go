package lqg

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/parallel"
	"rpi/internal/numeric/sampled"
)

// Margins are what the loop bears at the plant's inputs: at each alone, and at all
// of them alike. One that has no bound is +∞.
type Margins struct {
	LeastGain, MostGain float64 // factors
	Phase               float64 // in degrees, either way
	Delay               float64 // more dead time, in units of time
}

// Thin reports margins that a real plant's departures from its model may well use up.
func (m Margins) Thin() bool { return m.MostGain < 1.5 || m.LeastGain > 1/1.5 || m.Phase < 30 }

// A Loop is L(z) = −K(z)G(z), broken at the plant's inputs.
type Loop struct {
	at     func(theta float64) matrix.Complex
	dt     float64
	angles []float64 // θ = ω·dt, close enough to miss no crossing
}

// Loop returns that of the design with its own plant.
func (d *Design) Loop() *Loop {
	c, controller := d.frequency()
	plant, scale := d.Plant.Frequency(), matrix.ToComplex(matrix.Scale(-1, matrix.Diagonal(d.Plant.Units)))
	at := func(theta float64) matrix.Complex { return controller(theta).Mul(plant(theta)).Mul(scale) }
	const lowest = 1e-7
	angles := slices.Concat(floats.LogSpan(make([]float64, 200), lowest, math.Pi), floats.Span(make([]float64, 40+8*d.Plant.Lag()), lowest, math.Pi))
	for _, pole := range slices.Concat(matrix.Eigenvalues(d.Plant.A), matrix.Eigenvalues(c.A)) {
		width := math.Abs(1 - cmplx.Abs(pole))
		for _, offset := range []float64{-8, -3, -1, -0.3, 0.3, 1, 3, 8} {
			if theta := cmplx.Phase(pole) + offset*width; imag(pole) > 0 && width < 0.1*cmplx.Phase(pole) && theta > lowest && theta < math.Pi {
				angles = append(angles, theta)
			}
		}
	}
	slices.Sort(angles)
	angles[len(angles)-1] = math.Pi
	return &Loop{at, d.Plant.Dt, slices.Compact(angles)}
}

// frequency returns the controller and its K(z), with each input in its own typical units.
func (d *Design) frequency() (Linear, func(theta float64) matrix.Complex) {
	c, perUnit := d.Linear(), matrix.Reciprocals(d.Plant.Units)
	c.C, c.D = matrix.Rescale(perUnit, c.C, nil), matrix.Rescale(perUnit, c.D, nil)
	transfer := sampled.NewTransfer(c.A, c.B, c.C)
	return c, func(theta float64) matrix.Complex {
		k := transfer.At(theta)
		for i, row := range matrix.ToComplex(c.D) {
			cmplxs.Add(k[i], row)
		}
		return k
	}
}

// NoiseGain returns the size of an input's answer, in the closed loop, to sines of each
// sensor's noise level at an angle: row j of (I + L)⁻¹K.
func (d *Design) NoiseGain() func(input int, theta float64) float64 {
	_, controller := d.frequency()
	loop := d.Loop()
	return func(input int, theta float64) (size float64) {
		returned := loop.at(theta)
		for j := range returned {
			returned[j][j]++
		}
		for i, gain := range returned.Solve(controller(theta))[input] {
			size += cmplx.Abs(gain) * math.Sqrt(d.Plant.V.At(i, i))
		}
		return size * d.Plant.Units[input]
	}
}

// Alone returns the gain at each input, with the loop closed at the others.
func (l *Loop) Alone(theta float64) []complex128 { return alone(l.at(theta)) }

// alone destroys the loop's matrix.
func alone(loop matrix.Complex) []complex128 {
	if len(loop) == 1 {
		return loop[0]
	}
	for j := range loop {
		loop[j][j]++
	}
	var gains []complex128
	for j, row := range loop.Solve(matrix.ToComplex(matrix.Identity(len(loop)))) {
		gains = append(gains, 1/row[j]-1)
	}
	return gains
}

// gains returns groups of gains at an angle: for several inputs the eigenvalues of L,
// and then that of each input alone.
func (l *Loop) gains(theta float64) (groups [][]complex128) {
	loop := l.at(theta)
	if len(loop) > 1 {
		together := loop.Eigenvalues()
		rounding := 1e-10 * cmplxs.Norm(together, 2) // with fewer sensors than inputs, some are 0
		groups = append(groups, slices.DeleteFunc(together, func(z complex128) bool { return cmplx.Abs(z) < rounding }))
	}
	return slices.AppendSeq(groups, slices.Chunk(alone(loop), 1))
}

// Margins finds where a gain crosses the unit circle or the negative real axis. The
// count of gains on one side changes there, so none has to be followed.
func (l *Loop) Margins() Margins {
	m := Margins{MostGain: math.Inf(1), Phase: math.Inf(1), Delay: math.Inf(1)}
	onAxis := func(gain complex128) {
		if factor := -1 / real(gain); factor > 1 {
			m.MostGain = min(m.MostGain, factor)
		} else if factor > 1e-6 { // below that, it is an integrator at the lowest angle
			m.LeastGain = max(m.LeastGain, factor)
		}
	}
	height := func(z complex128) float64 { return imag(z) / cmplx.Abs(z) }
	radius := func(z complex128) float64 { return math.Log(cmplx.Abs(z)) }
	all := parallel.Map(l.angles, l.gains)
	for i := 1; i < len(all); i++ {
		for group := range all[i] {
			if above(all[i-1][group], height) != above(all[i][group], height) && i+1 < len(all) {
				if gain, _ := l.crossing(i, group, height); math.Abs(height(gain)) < 0.01 { // or else it is a pole or a zero
					onAxis(gain)
				}
			}
			if above(all[i-1][group], radius) != above(all[i][group], radius) {
				gain, theta := l.crossing(i, group, radius)
				lag := cmplx.Phase(gain) + math.Pi
				m.Phase, m.Delay = min(m.Phase, min(lag, 2*math.Pi-lag)*180/math.Pi), min(m.Delay, lag/theta*l.dt)
			}
		}
	}
	for _, gain := range slices.Concat(slices.Concat(all[0]...), slices.Concat(all[len(all)-1]...)) {
		if math.Abs(height(gain)) < 0.01 {
			onAxis(gain)
		}
	}
	// Above the Nyquist frequency, a gain beyond 1 crosses the circle again.
	if slices.ContainsFunc(slices.Concat(all[len(all)-1]...), func(z complex128) bool { return radius(z) > 0 }) {
		m.Delay = min(m.Delay, l.dt)
	}
	return m
}

func above(gains []complex128, measure func(complex128) float64) (count int) {
	for _, gain := range gains {
		if measure(gain) > 0 {
			count++
		}
	}
	return count
}

// crossing bisects the step before angle i for the gain whose measure is 0.
func (l *Loop) crossing(i, group int, measure func(complex128) float64) (gain complex128, theta float64) {
	low, high := l.angles[i-1], l.angles[i]
	gains := l.gains(low)[group]
	for before := above(gains, measure); high-low > 1e-6*high; {
		theta = (low + high) / 2
		if gains = l.gains(theta)[group]; above(gains, measure) == before {
			low = theta
		} else {
			high = theta
		}
	}
	if len(gains) == 0 {
		return cmplx.NaN(), high
	}
	return slices.MinFunc(gains, func(a, b complex128) int { return cmp.Compare(math.Abs(measure(a)), math.Abs(measure(b))) }), high
}

// Sensitivity returns the peak of 1/|1 + L|, at any one input with the other loops closed.
func (l *Loop) Sensitivity() (peak float64) {
	for _, theta := range l.angles {
		for _, gain := range l.Alone(theta) {
			peak = max(peak, 1/cmplx.Abs(1+gain))
		}
	}
	return peak
}
