package testbed

import (
	"cmp"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"rpi/internal/numeric/timeseries"
)

// Gains are a PID in parallel form, with a filter on its derivative and a weight on its setpoint.
type Gains struct{ Kp, Ki, Kd, Filter, Weight float64 }

// A Scorer scores PIDs on the true process, by running them.
type Scorer struct {
	*Process
	a, b, c  [][]float64
	angles   []float64
	response []complex128
}

// Scorer returns one for the process at its sample time.
func (p *Process) Scorer() *Scorer {
	core := p.Truth
	core.Delay -= float64(int(p.Delay/p.Dt)) * p.Dt
	a, b, c, _, _ := core.sampled()
	s := &Scorer{Process: p, a: rowsOf(a), b: rowsOf(b), c: rowsOf(c), angles: floats.LogSpan(make([]float64, 600), 1e-4, math.Pi)}
	n := len(s.a)
	for _, theta := range s.angles { // (zI − A)x = B, as a real system of twice the size
		system := mat.NewDense(2*n, 2*n, nil)
		for i := range 2 {
			place(system, i*n, i*n, sum(diagonal(slices.Repeat([]float64{math.Cos(theta)}, n)), -1, a))
			place(system, i*n, n-i*n, diagonal(slices.Repeat([]float64{float64(2*i-1) * math.Sin(theta)}, n)))
		}
		x := product(inverse(system).Slice(0, 2*n, 0, n), b)
		s.response = append(s.response, complex(product(c, x.Slice(0, n, 0, 1)).At(0, 0), product(c, x.Slice(n, 2*n, 0, 1)).At(0, 0))*cmplx.Rect(1, -theta*float64(int(p.Delay/p.Dt))))
	}
	return s
}

// Run returns the readings under a setpoint and a load from time 0 on.
func (s *Scorer) Run(g Gains, r, load float64) []float64 {
	x, next, queue := make([]float64, len(s.a)), make([]float64, len(s.a)), make([]float64, int(s.Delay/s.Dt))
	out, integral, derivative := make([]float64, int(40*s.Time/s.Dt)), 0.0, 0.0
	for k := range out {
		out[k] = floats.Dot(s.c[0], x)
		integral += g.Ki * s.Dt * (r - out[k])
		derivative = (g.Filter*derivative - g.Kd*(out[k]-out[max(0, k-1)])) / (g.Filter + s.Dt)
		queue = append(queue, load+g.Kp*(g.Weight*r-out[k])+integral+derivative)
		for i, row := range s.a {
			next[i] = floats.Dot(row, x) + s.b[i][0]*queue[k]
		}
		x, next = next, x
	}
	return out
}

// Score returns the integral of |error| after a unit load, the peak sensitivity, and the input's noise.
func (s *Scorer) Score(g Gains) (iae, peak, noise float64) {
	for k, theta := range s.angles {
		back := 1 - cmplx.Rect(1, -theta)
		c := complex(g.Kp, 0) + complex(g.Ki*s.Dt, 0)/back + complex(g.Kd, 0)*back/(complex(g.Filter, 0)*back+complex(s.Dt, 0))
		sensitivity := 1 / cmplx.Abs(1+c*s.response[k])
		peak, noise = max(peak, sensitivity), noise+math.Pow(cmplx.Abs(c)*sensitivity, 2)*(theta-s.angles[max(0, k-1)])/math.Pi
	}
	y := s.Run(g, 0, 1)
	if iae = s.Dt * floats.Norm(y, 1); !(math.Abs(y[len(y)-1]) < floats.Norm(y[:len(y)/2], math.Inf(1))) {
		peak = math.Inf(1)
	}
	return max(iae, 1/math.Abs(g.Ki)), peak, s.Noise[0] * math.Sqrt(noise)
}

// Best returns the least integral within a sensitivity of 1.6 and a noise, by a search from each start.
func (s *Scorer) Best(mostNoise float64, starts ...Gains) float64 {
	least := math.Inf(1)
	for _, g := range starts {
		price := func(logs []float64) float64 {
			iae, peak, noise := s.Score(Gains{Kp: g.Kp * math.Exp(logs[0]), Ki: g.Ki * math.Exp(logs[1]), Kd: cmp.Or(g.Kd, g.Kp*s.Dt) * math.Exp(logs[2]), Filter: cmp.Or(g.Filter, s.Dt) * math.Exp(logs[3])})
			beyond := max(0, peak/1.6-1) + max(0, noise/mostNoise-1)
			if beyond == 0 {
				least = min(least, iae)
			}
			return min(math.Log(iae)+30*beyond, 1e9)
		}
		_, _ = optimize.Minimize(optimize.Problem{Func: price}, make([]float64, 4), &optimize.Settings{FuncEvaluations: 500}, &optimize.NelderMead{SimplexSize: 0.5}) // price keeps the least
	}
	return least
}

// Rules returns the PIDs of Skogestad's SIMC and of Åström and Hägglund's AMIGO, from the true constants: a gain, a lag, a second
// lag and a dead time, to which an inverse response and half a sample are added. AMIGO takes one lag, by the half rule.
func (p *Process) Rules() (simc, amigo Gains) {
	k, lag, second, delay := p.gain, p.lag, p.second, p.Delay+p.zero+p.Dt/2
	series := func(gain, ti, td float64) Gains { return Gains{gain * (1 + td/ti), gain / ti, gain * td, td / 10, 1} }
	standard := func(gain, ti, td float64) Gains { return Gains{gain, gain / ti, gain * td, td / 10, 1} }
	if p.integrates {
		return series(lag/k/(2*delay), 8*delay, second), standard(0.45*lag/k/(delay+second), 8*(delay+second), 0.5*(delay+second))
	}
	if simc = series(lag/k/(2*delay), min(lag, 8*delay), second); p.damping > 0 { // the zeros cancel the pair
		simc, second = standard(p.damping*lag/k/delay, 2*p.damping*lag, lag/(2*p.damping)), lag
	}
	lag, delay = lag+second/2, delay+second/2
	return simc, standard((0.2+0.45*lag/delay)/k, delay*(0.4*delay+0.8*lag)/(delay+0.1*lag), 0.5*delay*lag/(0.3*delay+lag))
}

// Settles returns the time from which the true process stays within 5 % of a step in the setpoint, under an exported controller.
func (p *Process) Settles(rpi string, log timeseries.Segment, asked float64, flags ...string) (a Answer, took float64, err error) {
	err = inFolder(func(folder string) error {
		if a, err = Design(rpi, folder, log, "", append(flags, "--settle", fmt.Sprint(asked))...); err != nil || a.Refusal != "" {
			return err
		}
		return withExported(rpi, folder, func(control func(y, r float64) float64) {
			plant, y, step, start := p.lateStepper(), 0.0, 0.1*p.gain, int(3*asked/p.Dt)
			for k := -start; k < 2*start; k++ {
				if y = plant(control(20+y, 20+step*float64(min(1, max(0, k+1)))) - 3); math.Abs(y/step-1) > 0.05 {
					took = float64(k+2) * p.Dt
				}
			}
		})
	})
	return a, took, err
}
