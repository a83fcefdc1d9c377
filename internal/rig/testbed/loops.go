package testbed

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"

	"gonum.org/v1/gonum/stat"

	"rpi/internal/numeric/timeseries"
)

// A Loop is a process with random limits, a random rate limit and random weights. It tests what a
// trusted verdict claims: that the loop settles at any setpoint in its range.
type Loop struct {
	Name string
	Log  timeseries.Segment
	Spec string

	process *Process
	rng     *rand.Rand
}

// lightlyDamped is a ringing process that a rate limit easily sets swinging.
const lightlyDamped = "lightly damped"

// LoopKinds returns the names of the kinds of process in a Loop.
func LoopKinds() []string { return append(Processes(), lightlyDamped) }

// NewLoop draws a loop around a process of the given kind, and logs the process under random steps.
func NewLoop(kind string, seed uint64) *Loop {
	const experiment = "loop" // It names the seed. Record gives random steps for it.
	l := &Loop{
		Name:    fmt.Sprintf("%s, seed %d", kind, seed),
		process: NewProcess(kind, seed, experiment),
		rng:     seeded(kind, experiment, "settings", seed),
	}
	l.Log, _ = l.process.Record(experiment)
	l.Spec = l.drawWeights() + l.drawController()
	return l
}

// happens returns true with the given probability.
func (l *Loop) happens(probability float64) bool { return l.rng.Float64() < probability }

// drawWeights returns a cost from far gentler than the default to far tighter, or else "".
func (l *Loop) drawWeights() string {
	const defaultShare = 0.3
	if l.happens(defaultShare) {
		return ""
	}
	q := logUniform(l.rng, 0.1, 1000) / stat.Variance(l.Log.X[0], nil)
	return fmt.Sprintf("cost: {Q: %v, R: %v}\n", q, 1/stat.Variance(l.Log.U[0], nil))
}

// drawController returns the spec's section for the controller. The log's inputs lie within 1 of the
// resting input, and the limits may be far narrower than that.
func (l *Loop) drawController() string {
	const limitedShare, rateShare, pidShare = 0.7, 0.6, 0.25
	keys := []string{"track: [1]"}
	if l.happens(limitedShare) {
		below, above := logUniform(l.rng, 0.05, 2), logUniform(l.rng, 0.05, 2)
		keys = append(keys, fmt.Sprintf("limits: [%v, %v]", restingInput-below, restingInput+above))
	}
	if l.happens(rateShare) {
		keys = append(keys, fmt.Sprintf("rate: %v", logUniform(l.rng, 0.03, 10)/l.process.lag))
	}
	if l.happens(pidShare) {
		keys = append(keys, "form: pid")
	}
	return "controller: {" + strings.Join(keys, ", ") + "}\n"
}

// A LoopOutcome is how a design did on the true process.
type LoopOutcome struct {
	DesignOutput
	Tail float64 // the largest error late in a setpoint, as a share of the design's range
}

// Settles reports whether the errors ended within the 5 % of the range that a trusted verdict claims.
func (o LoopOutcome) Settles() bool { return o.Refusal == "" && o.Tail <= 0.05 }

// Run designs a controller with an rpi binary, and runs its exported C on the true process.
func (l *Loop) Run(binary string) (LoopOutcome, error) {
	return inTempFolder(func(folder string) (LoopOutcome, error) {
		a, err := design(binary, folder, l.Log, l.Spec)
		o := LoopOutcome{DesignOutput: a}
		if err != nil || a.Refusal != "" {
			return o, err
		}
		err = withExported(binary, folder, func(control controlFunc) { o.Tail = l.tail(control, a) })
		return o, err
	})
}

// tail holds both ends of a design's range, and some random setpoints within it. It returns the largest
// error in the last tenth of any of them, as a share of the range. The sensor has its noise.
func (l *Loop) tail(control controlFunc, a DesignOutput) float64 {
	// A tight limit or a small weight can make a loop very slow. So it gets many of the process's time
	// scales, and a few of the settling times that the design has printed.
	const timeScales, settlingTimes = 200, 3

	p := *l.process
	p.Dt = a.Dt
	samples := int((timeScales*p.Time + settlingTimes*a.Response[0].Settle) / p.Dt)
	low, high := a.Range.Outputs[0][0], a.Range.Outputs[0][1]
	plant, rng := p.scalarStepper(), seeded(l.Name, "trial")

	y, tail := float64(restingOutput), 0.0
	for _, share := range []float64{rng.Float64(), 1, 0, rng.Float64(), rng.Float64()} {
		r := low + share*(high-low)
		for k := range samples {
			u := control(y+p.Noise[0]*rng.NormFloat64(), r)
			y = restingOutput + plant(u-restingInput)
			if 10*k >= 9*samples {
				tail = max(tail, math.Abs(y-r)/(high-low))
			}
		}
	}
	return tail
}
