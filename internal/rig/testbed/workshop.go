package testbed

import (
	"crypto/sha256"
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"slices"

	"gonum.org/v1/gonum/optimize"

	"rpi/internal/numeric/timeseries"
)

// A Variant is how a machine is built, logged and weighed.
type Variant struct {
	Name      string
	Tight     bool // the error weighs 100 times more
	Staircase bool // the log is eight long steps, and nothing else
	Harsh     float64
}

// Variants returns the four.
func Variants() []Variant {
	return []Variant{{"plain", false, false, 1}, {"tight", true, false, 1}, {"staircase", false, true, 1}, {"harsh", false, false, 2.5}}
}

// A Job is one machine with its cost, and its load in the trial.
type Job struct {
	Name string
	Machine
	Variant
	Q, R, Load float64
	rng        *rand.Rand
}

func seeded(parts ...any) *rand.Rand {
	return rand.New(rand.NewChaCha8(sha256.Sum256(fmt.Append(nil, parts...))))
}

// NewJob makes a machine.
func NewJob(kind MachineKind, v Variant, seed uint64) *Job {
	rng := seeded(kind.Name, v.Name, seed)
	j := &Job{Name: fmt.Sprintf("%s, %s, seed %d", kind.Name, v.Name, seed), Variant: v, rng: rng}
	j.Machine = kind.make(func() float64 { return math.Exp(0.5*rng.Float64() - 0.25) }, 1+(v.Harsh-1)*(1+rng.Float64())/2)
	width := j.Span[1] - j.Span[0]
	if j.Q, j.R, j.Load = 360/(width*width), math.Pow(j.effort(), -2), -0.08*j.effort(); v.Tight {
		j.Q *= 100
	}
	return j
}

// effort returns a typical size of the input.
func (m *Machine) effort() float64 {
	if m.lag > 0 {
		return 6
	}
	return math.Abs(m.holding(m.at(1))-m.holding(m.at(0))) / 2
}

func (m *Machine) at(share float64) float64 { return m.Span[0] + share*(m.Span[1]-m.Span[0]) }

func (m *Machine) holding(y float64) float64 {
	_, u := m.rest(y)
	return u
}

// run starts at rest in the middle of the span. At each sample control gets the true output and the
// reading, and gives the input and a load.
func (m *Machine) run(samples int, rng *rand.Rand, control func(k int, y, reading float64) (u, load float64)) {
	const parts = 10
	x, before := m.rest(m.at(0.5))
	line := slices.Repeat([]float64{before}, 1+int(math.Round(m.Delay/m.Dt*parts)))
	for k := range samples {
		y := x[0]
		if m.read != nil {
			y = m.read(&x)
		}
		u, load := control(k, y, m.Step*math.Round((y+m.Noise*rng.NormFloat64())/m.Step))
		for part := range parts {
			at := k*parts + part
			line[at%len(line)] = min(max(u, m.Limits[0]), m.Limits[1]) + load
			m.move(&x, line[(at+1)%len(line)], m.Dt/parts)
		}
	}
}

// A pid has the gains of the error, its integral and the reading's rate, and the time of that rate's filter.
type pid [4]float64

// controller adds the input that holds the setpoint, and stops the integral at a limit.
func (p pid) controller(m *Machine) func(y, r float64) float64 {
	integral, rate, before := 0.0, 0.0, m.at(0.5)
	return func(y, r float64) float64 {
		rate, before = (p[3]*rate+y-before)/(p[3]+m.Dt), y
		u := m.holding(r) + p[0]*(r-y) + integral - p[2]*rate
		if u > m.Limits[0] && u < m.Limits[1] {
			integral += p[1] * m.Dt * (r - y)
		}
		return min(max(u, m.Limits[0]), m.Limits[1])
	}
}

// mild returns a PID that keeps the machine in its span.
func (m *Machine) mild() pid {
	switch {
	case m.speed == 0:
		gain := (m.holding(m.at(0.9)) - m.holding(m.at(0.6))) / (m.at(0.9) - m.at(0.6))
		return pid{gain, 10 * gain / (float64(m.Hold) * m.Dt), 2 * gain * m.Dt, m.Dt}
	case m.lag == 0:
		return pid{5000 / m.speed, 20_000 / m.speed, 130 / m.speed, m.Dt / 2}
	}
	gain := 0.45 / (m.speed * m.lag)
	return pid{gain, gain / (12 * m.lag), gain * m.lag / 3, m.Dt}
}

// Log records the machine under random steps across its span, with smaller ones on top, or under a staircase.
func (j *Job) Log(staircase bool, rows int) timeseries.Segment {
	stairs := []float64{0.5, 0.75, 1, 0.6, 0.3, 0, 0.15, 0.9}
	if staircase {
		rows = len(stairs) * j.Hold
	}
	log := timeseries.Segment{X: make([][]float64, 1), U: make([][]float64, 1)}
	feedback, goal, eased, dither := j.mild().controller(&j.Machine), j.at(0.5), j.at(0.5), 0.0
	j.run(rows, j.rng, func(k int, _, reading float64) (float64, float64) {
		if staircase {
			goal = j.at(stairs[k/j.Hold])
		} else if j.rng.IntN(j.Hold*2/5+j.Hold/2*min(1, int(math.Abs(j.speed)*1e3))) == 0 {
			goal = j.at(j.rng.Float64())
		}
		if !staircase && j.rng.IntN(10) == 0 {
			dither = 0.2 * j.effort() * (2*j.rng.Float64() - 1)
		}
		u := j.holding(goal)
		if eased += (goal - eased) / 15; j.speed != 0 {
			u = feedback(reading, eased)
		}
		u = min(max(u+dither, j.Limits[0]), j.Limits[1])
		log.T, log.X[0], log.U[0] = append(log.T, float64(k)*j.Dt), append(log.X[0], reading), append(log.U[0], u)
		return u, 0
	})
	return log
}

// Try takes a controller through twelve setpoints, with a load from the eighth. It returns the mean of
// Q(y − r)² + R(u + load − u_r)², and the largest error in the last third of any setpoint but the first, over the span.
func (j *Job) Try(control func(y, r float64) float64) (cost, tail float64) {
	shares := []float64{0.5, 0.8, 0.75, 0.3, 0.1, 0.14, 0.55, 0.55, 0.9, 0.86, 0.4, 0.45}
	j.run(len(shares)*j.Hold, seeded("trial"), func(k int, y, reading float64) (u, load float64) {
		r := j.at(shares[k/j.Hold])
		if u = control(reading, r); k >= 7*j.Hold {
			load = j.Load
		}
		if cost += j.Q*(y-r)*(y-r) + j.R*math.Pow(u+load-j.holding(r), 2); k >= j.Hold && 3*(k%j.Hold) >= 2*j.Hold {
			tail = max(tail, math.Abs(y-r)/(j.Span[1]-j.Span[0]))
		}
		return u, load
	})
	return cost / float64(len(shares)*j.Hold), tail
}

// BestPID returns the cost of a PID that is told the input which holds each setpoint, and is tuned on the trial itself.
func (j *Job) BestPID() float64 {
	mild := j.mild()
	cost := func(logs []float64) float64 {
		cost, _ := j.Try(pid{mild[0] * math.Exp(logs[0]), mild[1] * math.Exp(logs[1]), mild[2] * math.Exp(logs[2]), mild[3]}.controller(&j.Machine))
		return cost
	}
	best, _ := optimize.Minimize(optimize.Problem{Func: cost}, make([]float64, 3), &optimize.Settings{FuncEvaluations: 120}, &optimize.NelderMead{SimplexSize: 1}) // it stops at the limit
	return best.F
}

// Spec returns the spec that goes with a log.
func (j *Job) Spec() string {
	return fmt.Sprintf("cost: {Q: %v, R: %v}\ncontroller: {track: [1], limits: [%v, %v]}\n", j.Q, j.R, j.Limits[0], j.Limits[1])
}

// A Showing is how a design did on its machine.
type Showing struct {
	Answer
	Ratio, Tail float64 // of the cost to the PID's
}

// Works reports a cost of at most 1.25 times the PID's, and a tail of at most 2 %.
func (s Showing) Works() bool { return s.Refusal == "" && s.Ratio <= 1.25 && s.Tail <= 0.02 }

// Fails reports more than twice that cost, or 5 %.
func (s Showing) Fails() bool { return s.Refusal != "" || !(s.Ratio <= 2 && s.Tail <= 0.05) }

// Show designs from a log, and runs the exported C on the machine.
func (j *Job) Show(binary string, log timeseries.Segment, pidCost float64, flags ...string) (s Showing, err error) {
	err = inFolder(func(folder string) error {
		if s.Answer, err = Design(binary, folder, log, j.Spec(), flags...); err != nil || s.Refusal != "" {
			return err
		}
		return withExported(binary, folder, func(control func(y, r float64) float64) { s.Ratio, s.Tail = j.Try(control) })
	})
	s.Ratio /= pidCost
	return s, err
}

var setting = regexp.MustCompile(`set (cost\.Q|controller\.load) to ([-+.e\d]*\d)`)

// Follow does as the first doubt of a showing says: it changes the spec, or records for longer under random steps.
func (j *Job) Follow(binary string, log timeseries.Segment, pidCost float64, doubt string) (Showing, error) {
	if match := setting.FindStringSubmatch(doubt); match != nil {
		return j.Show(binary, log, pidCost, "--set", match[1]+"="+match[2])
	}
	return j.Show(binary, j.Log(false, 8000), pidCost)
}
