package testbed

import (
	"cmp"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"
)

// Gains describe a PID in parallel form, with a filtered derivative of the reading y and
// a weight on the setpoint r:
//
//	u = Kp·(Weight·r − y) + Ki/s·(r − y) − Kd·s/(Filter·s + 1)·y.
//
// It is discretized by backward differences, s = (1 − z⁻¹)/dt.
type Gains struct{ Kp, Ki, Kd, Filter, Weight float64 }

// feedback returns the response of the PID from −y to u, at the frequency theta in
// radians per sample.
func (g Gains) feedback(theta, dt float64) complex128 {
	difference := 1 - cmplx.Rect(1, -theta)
	integral := complex(g.Ki*dt, 0) / difference
	derivative := complex(g.Kd, 0) * difference / (complex(g.Filter, 0)*difference + complex(dt, 0))
	return complex(g.Kp, 0) + integral + derivative
}

// A Scorer scores PIDs on a true process.
type Scorer struct {
	process *Process

	a, b, c [][]float64 // the sampled process, without the whole samples of its dead time
	delay   int         // the number of those samples

	frequencies []float64    // in radians per sample
	response    []complex128 // of the process at each frequency
}

// Scorer returns a scorer for the process at its present sample time.
func (p *Process) Scorer() *Scorer {
	const gridPoints, lowestFrequency = 600, 1e-4

	rest, delay := p.splitDelay()
	a, b, c := rest.discretize()
	s := &Scorer{
		process: p,
		a:       rowsOf(a), b: rowsOf(b), c: rowsOf(c),
		delay:       delay,
		frequencies: floats.LogSpan(make([]float64, gridPoints), lowestFrequency, math.Pi),
	}
	for _, theta := range s.frequencies {
		deadTime := cmplx.Rect(1, -theta*float64(delay))
		s.response = append(s.response, frequencyResponse(a, b, c, theta)*deadTime)
	}
	return s
}

// frequencyResponse returns C(zI − A)⁻¹B at z = e^(iθ), for one input and one output. Since
// gonum inverts no complex matrix, it solves (zI − A)x = B in the real form
//
//	⎡ cos θ·I − A    −sin θ·I   ⎤ ⎡ Re x ⎤   ⎡ B ⎤
//	⎣   sin θ·I     cos θ·I − A ⎦ ⎣ Im x ⎦ = ⎣ 0 ⎦.
func frequencyResponse(a, b, c *mat.Dense, theta float64) complex128 {
	n, _ := a.Dims()
	realPart := sub(scaledIdentity(math.Cos(theta), n), a)
	system := zeros(2*n, 2*n)
	place(system, 0, 0, realPart)
	place(system, 0, n, scaledIdentity(-math.Sin(theta), n))
	place(system, n, 0, scaledIdentity(math.Sin(theta), n))
	place(system, n, n, realPart)

	x := product(inverse(system).Slice(0, 2*n, 0, n), b)
	re := product(c, x.Slice(0, n, 0, 1))
	im := product(c, x.Slice(n, 2*n, 0, 1))
	return complex(re.At(0, 0), im.At(0, 0))
}

// loadResponse returns the outputs of the closed loop after a unit step of the load at
// the input of the process. The setpoint stays at 0.
func (s *Scorer) loadResponse(g Gains) []float64 {
	const duration = 40 // time scales of the process

	dt := s.process.Dt
	y := make([]float64, int(duration*s.process.Time/dt))
	x, next := make([]float64, len(s.a)), make([]float64, len(s.a))
	delayed := make([]float64, s.delay) // Entry k reaches the process at sample k.
	var integral, derivative, previous float64
	for k := range y {
		y[k] = floats.Dot(s.c[0], x)
		integral -= g.Ki * dt * y[k]
		derivative = (g.Filter*derivative - g.Kd*(y[k]-previous)) / (g.Filter + dt)
		previous = y[k]
		delayed = append(delayed, 1-g.Kp*y[k]+integral+derivative)

		for i, row := range s.a {
			next[i] = floats.Dot(row, x) + s.b[i][0]*delayed[k]
		}
		x, next = next, x
	}
	return y
}

// Score returns three measures of a PID on the process: the integral of the absolute
// error after a unit step of the load, the peak of the sensitivity |S|, and the standard
// deviation that the sensor's noise gives the input. The peak is +∞ if the loop is unstable.
func (s *Scorer) Score(g Gains) (iae, peak, noise float64) {
	dt := s.process.Dt

	// By Parseval's theorem, the variance of the input per unit of white noise is the
	// mean of |CS|² over all frequencies.
	var variance float64
	for k, theta := range s.frequencies {
		c := g.feedback(theta, dt)
		sensitivity := 1 / cmplx.Abs(1+c*s.response[k])
		peak = max(peak, sensitivity)
		width := theta - s.frequencies[max(0, k-1)]
		variance += math.Pow(cmplx.Abs(c)*sensitivity, 2) * width / math.Pi
	}

	y := s.loadResponse(g)
	earlyPeak := floats.Norm(y[:len(y)/2], math.Inf(1))
	decays := math.Abs(y[len(y)-1]) < earlyPeak
	if !decays {
		peak = math.Inf(1)
	}

	// The signed error integrates to 1/Ki, which bounds the IAE of a loop that is too slow
	// to settle within the simulation.
	iae = max(dt*floats.Norm(y, 1), 1/math.Abs(g.Ki))
	return iae, peak, s.process.Noise[0] * math.Sqrt(variance)
}

// Best returns the least integral of the absolute error that it can find for a PID with a
// peak sensitivity of at most 1.6, and at most the given noise at the input. From each
// start it runs a Nelder-Mead search over the logarithms of Kp, Ki, Kd and Filter, with a
// penalty for breaking the bounds.
func (s *Scorer) Best(maxNoise float64, starts ...Gains) float64 {
	const (
		maxSensitivity = 1.6 // the default bound of rpi design --pid
		penaltyWeight  = 30
		ceiling        = 1e9 // keeps the objective finite for an unstable loop
		evaluations    = 500
		simplexSize    = 0.5
	)
	least := math.Inf(1)
	for _, start := range starts {
		// A factor cannot change a zero, so a PI starts with a derivative of one sample.
		start.Kd = cmp.Or(start.Kd, start.Kp*s.process.Dt)
		start.Filter = cmp.Or(start.Filter, s.process.Dt)

		objective := func(logFactors []float64) float64 {
			iae, peak, noise := s.Score(Gains{
				Kp:     start.Kp * math.Exp(logFactors[0]),
				Ki:     start.Ki * math.Exp(logFactors[1]),
				Kd:     start.Kd * math.Exp(logFactors[2]),
				Filter: start.Filter * math.Exp(logFactors[3]),
			})
			violation := max(0, peak/maxSensitivity-1) + max(0, noise/maxNoise-1)
			if violation == 0 {
				least = min(least, iae)
			}
			return min(math.Log(iae)+penaltyWeight*violation, ceiling)
		}
		// The search may end outside the bounds, so the objective records the best point within.
		_, _ = optimize.Minimize(
			optimize.Problem{Func: objective},
			make([]float64, 4),
			&optimize.Settings{FuncEvaluations: evaluations},
			&optimize.NelderMead{SimplexSize: simplexSize},
		)
	}
	return least
}
