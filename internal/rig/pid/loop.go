package pid

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/sampled"
	"rpi/internal/write/result"
)

// A shape is a PID but for its gain, in units of time.
type shape struct{ ti, td, filter float64 }

// A candidate is a shape with the best gain that the bounds allow it, and the integral of |error| then.
type candidate struct {
	shape
	gain, err float64
}

func (c candidate) gains() result.PID {
	return result.PID{Kp: c.gain, Ki: c.gain / c.ti, Kd: c.gain * c.td, Filter: c.filter, Weight: 1, Kc: c.gain, Ti: c.ti, Td: c.td}
}

// A loop is one input and one sensor of a plant.
type loop struct {
	plants        map[int]*path // by how many samples make a step
	plant         sampled.Plant
	sensor, input int

	angles         []float64
	response, back []complex128 // the plant's, and 1 − 1/z
	pace           float64      // 1/ω where the plant's phase has fallen by 135°
	sensitivity    float64
	noise          float64 // the most variance of the input, over the sensor's
}

func newLoop(p sampled.Plant, sensor, input int, sensitivity, noise float64) *loop {
	l := &loop{plants: map[int]*path{}, plant: p, sensor: sensor, input: input, sensitivity: sensitivity, noise: noise * noise / p.V.At(sensor, sensor)}
	slowest := 1e-2
	for _, mode := range p.Modes() {
		if mode != 0 {
			slowest = min(slowest, max(1e-5, cmplx.Abs(mode)*p.Dt))
		}
	}
	l.angles = slices.Concat(floats.LogSpan(make([]float64, 220), slowest/100, math.Pi), floats.Span(make([]float64, 2+min(400, 6*p.Lag())), slowest, math.Pi))
	slices.Sort(l.angles)
	at, fallen := p.Frequency(), 0.0
	for k, theta := range l.angles {
		l.response, l.back = append(l.response, at(theta)[sensor][input]), append(l.back, 1-cmplx.Rect(1, -theta))
		if fallen < 0.75*math.Pi && k > 0 {
			fallen, l.pace = fallen-cmplx.Phase(l.response[k]/l.response[k-1]), p.Dt/theta
		} else if k == 0 && real(l.response[0]*l.response[0]) < 0 { // it integrates
			fallen = math.Pi / 2
		}
	}
	return l
}

// grid returns shapes to start from.
func (l *loop) grid() (shapes []shape) {
	for ti := l.pace / 3; ti < 500*l.pace; ti *= 2.5 {
		shapes = append(shapes, shape{ti, ti / 4, ti / 20}, shape{ti, l.pace / 2, l.pace / 4})
	}
	return shapes
}

// best polishes the best start by Nelder and Mead's method.
func (l *loop) best(derivative bool, starts []shape) candidate {
	best, size := candidate{err: math.Inf(1)}, 1
	if derivative {
		size = 3
	}
	try := func(logs []float64) float64 {
		s := shape{ti: math.Exp(logs[0])}
		if derivative {
			s.td, s.filter = math.Exp(logs[1]), math.Exp(logs[2])
		}
		c := l.withGain(s)
		if c.err < best.err {
			best = c
		}
		return min(c.err, 1e300)
	}
	logs := func(s shape) []float64 {
		return []float64{math.Log(s.ti), math.Log(max(s.td, l.pace/20)), math.Log(max(s.filter, l.pace/20))}[:size]
	}
	for _, s := range starts {
		try(logs(s))
	}
	for _, reach := range []float64{0.7, 0.3}[:(size+1)/2] {
		if !math.IsInf(best.err, 1) { // try keeps the best, however the search ends
			_, _ = optimize.Minimize(optimize.Problem{Func: try}, logs(best.shape), &optimize.Settings{FuncEvaluations: 25 * size}, &optimize.NelderMead{SimplexSize: reach})
		}
	}
	return best
}

// withGain finds the gains of either sign that keep L clear of the circle about −1 at every frequency. They
// form bands, and the top of one that is stable is the best that the shape can do.
func (l *loop) withGain(s shape) candidate {
	const mostBands = 2
	dt, best := complex(l.plant.Dt, 0), candidate{s, 0, math.Inf(1)}
	own := make([]complex128, len(l.angles))
	var barred [2][][2]float64
	for k, back := range l.back {
		own[k] = 1 + dt/complex(s.ti, 0)/back + complex(s.td, 0)*back/(complex(s.filter, 0)*back+dt)
		// |1 + gL|² < 1/Ms² between the roots of a quadratic in g.
		open := own[k] * l.response[k]
		if square := squared(open); real(open)*real(open) > square*(1-1/(l.sensitivity*l.sensitivity)) {
			middle, half := math.Abs(real(open))/square, math.Sqrt(real(open)*real(open)-square*(1-1/(l.sensitivity*l.sensitivity)))/square
			side := int(0.5 + math.Copysign(0.5, real(open)))
			barred[side] = append(barred[side], [2]float64{middle - half, middle + half})
		}
	}
	for side, bars := range barred {
		slices.SortFunc(bars, func(a, b [2]float64) int { return cmp.Compare(a[0], b[0]) })
		low, bands := 0.0, 0
		for _, bar := range bars {
			if bar[0] > 1.02*low && bands < mostBands {
				bands++
				sign := float64(1 - 2*side)
				if gain := l.quietEnough(own, sign*low, sign*bar[0]); gain != 0 {
					if err := l.errorAfterLoad(s, gain, own); err < best.err {
						best = candidate{s, gain, err}
					}
				}
			}
			low = max(low, bar[1])
		}
	}
	return best
}

func squared(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

// quietEnough returns the gain nearest to the top of a band that keeps the bound on noise, or 0.
func (l *loop) quietEnough(own []complex128, low, top float64) float64 {
	for range 6 {
		variance, before := 0.0, 0.0
		for k, theta := range l.angles { // the mean of |C/(1 + L)|²
			now := top * top * squared(own[k]) / squared(1+complex(top, 0)*own[k]*l.response[k])
			variance, before = variance+(now+before)/2*(theta-l.angles[max(0, k-1)])/math.Pi, now
		}
		if variance <= 1.002*l.noise {
			break
		}
		if top *= math.Sqrt(l.noise / variance); top/low < 1 && low != 0 {
			return 0
		}
	}
	return top
}

// errorAfterLoad returns the integral of |y| after a unit step at the input, or +∞ if that does not die out. A
// slow loop is run in longer steps. Whatever is left of the integral of y, which is 1/ki, is added at the end.
func (l *loop) errorAfterLoad(s shape, gain float64, own []complex128) float64 {
	const stepsPerRadian, mostSteps = 12, 3000
	crossover := l.angles[0]
	for k, theta := range l.angles {
		if gain*gain*squared(own[k]*l.response[k]) > 0.1 {
			crossover = theta
		}
	}
	stride := 1
	for 2*float64(stride)*crossover*stepsPerRadian < 1 {
		stride *= 2
	}
	if l.plants[stride] == nil {
		l.plants[stride] = newPath(l.plant.Slowed(stride), l.sensor, l.input)
	}
	p, dt := l.plants[stride], float64(stride)*l.plant.Dt
	p.reset()
	var y, before, integral, derivative, sum, size, peak, late float64
	steps := min(mostSteps, int((5*s.ti+20*max(l.pace, l.plant.Dt/crossover))/dt)+3*len(p.line))
	for k := range steps {
		integral -= dt / s.ti * y
		derivative = (s.filter*derivative - s.td*(y-before)) / (s.filter + dt)
		before, y = y, p.step(1+gain*(integral+derivative-y))
		if sum, size = sum+y*dt, size+math.Abs(y)*dt; 4*k < 3*steps {
			peak = max(peak, math.Abs(y))
		} else {
			late = max(late, math.Abs(y))
		}
		if !(size < 100*s.ti/math.Abs(gain)) {
			return math.Inf(1)
		}
	}
	if rest := s.ti/gain - sum; late < 0.7*peak && math.Abs(rest) < math.Abs(s.ti/gain) {
		return size + math.Abs(rest)
	}
	return math.Inf(1)
}

// A path is a plant from one input to one sensor, to be run fast.
type path struct {
	a             [][]float64
	b, c, x, next []float64
	d, shift      float64
	line          []float64 // a ring of the inputs
	at            int
}

func newPath(p sampled.Plant, sensor, input int) *path {
	n, _, _ := p.Dims()
	out := &path{a: matrix.Rows(p.A), b: mat.Col(nil, input, p.B), c: p.C.RawRowView(sensor), d: p.D.At(sensor, input), x: make([]float64, n), next: make([]float64, n), line: make([]float64, p.Delays[input]+1)}
	if p.Feedthrough != nil {
		out.shift = p.Feedthrough.At(sensor, input)
	}
	return out
}

func (p *path) reset() {
	clear(p.x)
	clear(p.line)
}

// step holds an input for a sample, and returns the next reading.
func (p *path) step(u float64) float64 {
	p.line[p.at] = u
	p.at = (p.at + 1) % len(p.line)
	y := p.shift*u + p.d*p.line[(p.at+1)%len(p.line)]
	for i, row := range p.a {
		sum := p.b[i] * p.line[p.at]
		for j, v := range row {
			sum += v * p.x[j]
		}
		p.next[i], y = sum, y+p.c[i]*sum
	}
	p.x, p.next = p.next, p.x
	return y
}
