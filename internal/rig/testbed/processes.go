package testbed

import (
	"fmt"
	"math"
	"math/rand/v2"
)

// A Process is a linear plant of low order, with one input, one sensor and a dead time.
type Process struct {
	Name string
	Truth
	Time float64 // its time scale: about the sum of its time constants and its dead time

	// These are the constants of its transfer function, which Processes gives.
	gain, lag  float64
	secondLag  float64 // 0 for a process of order 1, and without meaning if it rings
	zero       float64 // 0 unless it has an inverse response
	damping    float64 // 0 unless it rings
	integrates bool

	rng *rand.Rand // for the logs
}

// The kinds of process.
const (
	oneLag          = "a lag"
	twoLags         = "two lags"
	mostlyDeadTime  = "mostly dead time"
	inverseResponse = "an inverse response"
	ringing         = "ringing"
	integrator      = "an integrator"
)

// Processes returns the names of the kinds of process. Only the last integrates. Apart
// from a gain and a dead time, their transfer functions are
//
//	a lag                 1 / (lag·s + 1)
//	two lags              1 / ((lag·s + 1)(secondLag·s + 1))
//	mostly dead time      1 / (lag·s + 1), with a dead time longer than the lag
//	an inverse response   (1 − zero·s) / ((lag·s + 1)(secondLag·s + 1))
//	ringing               1 / (lag²·s² + 2·damping·lag·s + 1)
//	an integrator         1 / (lag·s·(secondLag·s + 1))
func Processes() []string {
	return []string{oneLag, twoLags, mostlyDeadTime, inverseResponse, ringing, integrator}
}

// NewProcess draws a process of the given kind. Each experiment gets different constants
// from the same seed.
func NewProcess(kind string, seed uint64, experiment string) *Process {
	const negativeShare = 0.2 // of the gains

	rng := seeded(kind, seedName(experiment), seed)
	p := &Process{Name: fmt.Sprintf("%s, %s, seed %d", kind, experiment, seed), rng: rng}
	magnitude := logUniform(rng, 0.1, 30)
	p.gain = math.Copysign(magnitude, rng.Float64()-negativeShare)
	p.lag = logUniform(rng, 0.05, 100)
	p.secondLag = p.lag * logUniform(rng, 0.15, 0.8)
	p.Delay = p.lag * logUniform(rng, 0.05, 0.5)

	switch kind {
	case oneLag:
		p.secondLag = 0
	case mostlyDeadTime:
		p.secondLag = 0
		p.Delay = p.lag * logUniform(rng, 1.5, 4)
	case inverseResponse:
		p.zero = p.lag * logUniform(rng, 0.2, 0.8)
	case ringing:
		p.damping = logUniform(rng, 0.15, 0.5)
	case lightlyDamped:
		p.damping = logUniform(rng, 0.03, 0.15)
	case integrator:
		p.integrates = true
	}
	p.realize()

	samplesPerTime := logUniform(rng, 15, 40)
	p.Dt = p.Time / samplesPerTime
	if kind == lightlyDamped { // Its period is far shorter than its time scale.
		p.Dt = math.Pi * p.lag / samplesPerTime
	}
	p.Noise = []float64{magnitude * logUniform(rng, 0.002, 0.02)}
	p.Q, p.R = []float64{1}, []float64{1}
	return p
}

// realize sets the matrices and the time scale from the constants of the transfer function.
func (p *Process) realize() {
	lag, second := p.lag, p.secondLag
	var time float64
	switch {
	case second == 0:
		p.A = [][]float64{{-1 / lag}}
		p.B = [][]float64{{p.gain / lag}}
		p.C = [][]float64{{1}}
		time = lag
	case p.damping > 0:
		p.A = [][]float64{{0, 1 / lag}, {-1 / lag, -2 * p.damping / lag}}
		p.B = [][]float64{{0}, {p.gain / lag}}
		p.C = [][]float64{{1, 0}}
		time = lag / p.damping
	case p.integrates:
		p.A = [][]float64{{0, 1 / lag}, {0, -1 / second}}
		p.B = [][]float64{{0}, {p.gain / second}}
		p.C = [][]float64{{1, 0}}
		time = 2 * lag
	default:
		p.A = [][]float64{{-1 / second, 1 / second}, {0, -1 / lag}}
		p.B = [][]float64{{0}, {p.gain / lag}}
		p.C = [][]float64{{1 + p.zero/second, -p.zero / second}}
		time = lag + second
	}
	p.Time = time + p.Delay + p.zero
}

// splitDelay returns the plant with only the fraction of a sample of its dead time, and
// the number of whole samples that were taken out. Those can go through a queue, which is
// far cheaper than a state for each.
func (p *Process) splitDelay() (rest Truth, samples int) {
	samples = int(p.Delay / p.Dt)
	rest = p.Truth
	rest.Delay -= float64(samples) * p.Dt
	return rest, samples
}

// scalarStepper is like Stepper, but takes scalars and is fast for any dead time.
func (p *Process) scalarStepper() func(u float64) (y float64) {
	rest, samples := p.splitDelay()
	step := rest.Stepper()
	queue := make([]float64, samples)
	return func(u float64) float64 {
		queue = append(queue, u)
		y := step(queue[:1])[0]
		queue = queue[1:]
		return y
	}
}

// StepError returns the largest error of a design's model in the step response, relative
// to the peak of the true response. The experiment is the one that made the log.
func (p *Process) StepError(a DesignOutput, experiment string) float64 {
	const duration = 5 // in units of p.Time

	resampled := *p
	resampled.Dt = a.Dt
	truth := resampled.scalarStepper()
	model := plantStepper(dense(a.Model.A), dense(a.Model.B), dense(a.Model.C))

	var peak, worst float64
	for range int(duration * p.Time / a.Dt) {
		want := truth(1)
		if experiment == feedthrough {
			want += p.feedthroughGain()
		}
		got := model([]float64{1})[0]
		peak = max(peak, math.Abs(want))
		worst = max(worst, math.Abs(got-want))
	}
	return worst / peak
}
