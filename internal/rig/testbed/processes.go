package testbed

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"

	"rpi/internal/numeric/timeseries"
)

// A Process is a linear plant of one input and one sensor, with the time that it takes to answer.
type Process struct {
	Name string
	Truth
	Time float64 // the sum of its lags and its dead time
	rng  *rand.Rand

	gain, lag, second, zero, damping float64
	integrates                       bool
}

// Processes returns the names of the kinds. The last integrates.
func Processes() []string {
	return []string{"a lag", "two lags", "mostly dead time", "an inverse response", "ringing", "an integrator"}
}

// NewProcess scatters the constants of a kind. It is sampled 15 to 40 times in its own time.
func NewProcess(kind string, seed uint64, purpose string) *Process {
	rng := seeded(kind, purpose, seed)
	between := func(low, high float64) float64 { return low * math.Pow(high/low, rng.Float64()) }
	gain, lag := math.Copysign(between(0.1, 30), rng.Float64()-0.2), between(0.05, 100)
	second, zero, delay := lag*between(0.15, 0.8), 0.0, lag*between(0.05, 0.5)
	p := &Process{Name: fmt.Sprintf("%s, %s, seed %d", kind, purpose, seed), rng: rng}
	p.A, p.B, p.Time = [][]float64{{-1 / second, 1 / second}, {0, -1 / lag}}, [][]float64{{0}, {gain / lag}}, lag+second
	switch kind {
	case "a lag":
		p.A, p.B, p.Time = [][]float64{{-1 / lag}}, [][]float64{{gain / lag}}, lag
	case "mostly dead time":
		p.A, p.B, p.Time, delay = [][]float64{{-1 / lag}}, [][]float64{{gain / lag}}, lag, lag*between(1.5, 4)
	case "an inverse response":
		zero = lag * between(0.2, 0.8)
	case "ringing":
		damping := between(0.15, 0.5)
		p.damping = damping
		p.A, p.B, p.Time = [][]float64{{0, 1 / lag}, {-1 / lag, -2 * damping / lag}}, [][]float64{{0}, {gain / lag}}, lag/damping
	case "an integrator":
		p.A, p.B, p.Time = [][]float64{{0, 1 / lag}, {0, -1 / second}}, [][]float64{{0}, {gain / second}}, 2*lag
	}
	p.C = [][]float64{[]float64{1 + zero/second, -zero / second}[:len(p.A)]}
	p.Time, p.Delay, p.Q, p.R = p.Time+delay+zero, delay, []float64{1}, []float64{1}
	p.gain, p.lag, p.second, p.zero, p.integrates = gain, lag, second*float64(len(p.A)-1), zero, kind == "an integrator"
	p.Dt = p.Time / between(15, 40)
	p.Noise = []float64{math.Abs(gain) * between(0.002, 0.02)}
	return p
}

// Experiments returns the names of those that people run.
func Experiments() []string {
	return []string{"one step", "a step at the start", "from rest", "square wave", "chirp", "relay", "staircase", "oversampled", "gaps", "shift", "hum", "drift", "random steps"}
}

// Record returns the log of an experiment about the reading 20 and the input 3, and the flags that it needs.
func (p *Process) Record(experiment string) (log timeseries.Segment, flags []string) {
	if experiment == "oversampled" {
		p.Dt /= 100
	}
	pace := int(p.Time / p.Dt)
	rows, input := p.excitation(experiment, pace)
	plant, y, u, drift, size := p.lateStepper(), 0.0, 0.0, 0.0, 100*p.Noise[0]
	log = timeseries.Segment{X: make([][]float64, 1), U: make([][]float64, 1)}
	for k, gap := 0, 0; k < rows; k++ {
		reading := y + p.Noise[0]*p.rng.NormFloat64()
		u = input(k, reading, u)
		switch drift += p.rng.NormFloat64(); experiment {
		case "shift":
			reading += p.shift() * u
		case "hum":
			reading += size / 15 * math.Sin(0.9*float64(k))
		case "drift":
			reading += size / 15 * drift / math.Sqrt(float64(rows))
		case "gaps":
			if gap--; p.rng.IntN(25) == 0 && k > 0 {
				gap = 1 + p.rng.IntN(4)
			}
		}
		if y = plant(u); gap <= 0 {
			log.T, log.X[0], log.U[0] = append(log.T, float64(k)*p.Dt), append(log.X[0], 20+reading), append(log.U[0], 3+u)
		}
	}
	if experiment == "from rest" {
		flags = []string{"--rest", "3"}
	}
	return log, flags
}

// shift is what an input adds to its own row's reading, where it does.
func (p *Process) shift() float64 { return 3 * p.Noise[0] }

func (p *Process) excitation(experiment string, pace int) (rows int, input func(k int, y, before float64) float64) {
	step := func(at int) func(int, float64, float64) float64 {
		return func(k int, _, _ float64) float64 { return float64(min(1, max(0, k+1-at))) }
	}
	switch experiment {
	case "one step", "oversampled":
		return 7 * pace, step(pace)
	case "a step at the start":
		return 6 * pace, step(2)
	case "from rest":
		return 6 * pace, step(0)
	case "square wave":
		half := pace * (2 + p.rng.IntN(3))
		return 16 * half, func(k int, _, _ float64) float64 { return float64(1 - k/half%2*2) }
	case "chirp":
		return 100 * pace, func(k int, _, _ float64) float64 {
			return math.Sin(0.3 * 100 / 4 * (math.Exp(4*float64(k)/float64(100*pace)) - 1))
		}
	case "relay":
		sign := math.Copysign(1, p.B[len(p.B)-1][0])
		return 30 * pace, func(k int, y, before float64) float64 {
			if e := 10*p.Noise[0]*float64(k/(15*pace)) - y; math.Abs(e) > 4*p.Noise[0] {
				return sign * math.Copysign(1, e)
			}
			return cmp.Or(before, float64(min(1, k/pace)))
		}
	case "staircase":
		return 32 * pace, func(k int, _, _ float64) float64 { return []float64{0, 0.5, 1, 0.5, 0, -0.5, -1, 0}[k/(4*pace)] }
	}
	return 80 * pace, func(_ int, _, before float64) float64 {
		if p.rng.IntN(pace) == 0 {
			return 2*p.rng.Float64() - 1
		}
		return before
	}
}

// lateStepper is Stepper for any dead time, whose whole samples go through a queue.
func (p *Process) lateStepper() func(u float64) float64 {
	core, whole := p.Truth, int(p.Delay/p.Dt)
	core.Delay -= float64(whole) * p.Dt
	step, queue := core.Stepper(), make([]float64, whole)
	return func(u float64) float64 {
		queue = append(queue, u)
		y := step(queue[:1])[0]
		queue = queue[1:]
		return y
	}
}

// StepError returns the most that a model's step response lies from the truth, relative to the truth's peak.
func (p *Process) StepError(a Answer, experiment string) float64 {
	at := *p
	at.Dt = a.Dt
	truth, model := at.lateStepper(), Linear{a.Model.A, a.Model.B, rowsOf(product(dense(a.Model.C), dense(a.Model.A))), rowsOf(product(dense(a.Model.C), dense(a.Model.B)))}.run()
	peak, off := 0.0, 0.0
	for range int(5 * p.Time / a.Dt) {
		y := truth(1)
		if experiment == "shift" {
			y += p.shift()
		}
		peak, off = max(peak, math.Abs(y)), max(off, math.Abs(model([]float64{1})[0]-y))
	}
	return off / peak
}

// Ask has an rpi binary design from a log, with no spec.
func Ask(binary string, log timeseries.Segment, flags ...string) (a Answer, err error) {
	err = inFolder(func(folder string) error {
		a, err = Design(binary, folder, log, "", flags...)
		return err
	})
	return a, err
}
