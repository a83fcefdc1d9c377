package testbed

import (
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"

	"rpi/internal/numeric/timeseries"
)

// A Variant says how a machine is built and logged, and what its cost is.
type Variant struct {
	Name      string
	Tight     bool    // The error weighs 100 times as much.
	Staircase bool    // The log is eight long steps, and nothing else.
	Severity  float64 // The nonlinearity is up to this many times its ordinary size.
}

// Variants returns the four variants in which each kind of machine is tried.
func Variants() []Variant {
	return []Variant{
		{Name: "plain", Severity: 1},
		{Name: "tight", Severity: 1, Tight: true},
		{Name: "staircase", Severity: 1, Staircase: true},
		{Name: "harsh", Severity: 2.5},
	}
}

// A Job is the task of controlling one machine.
type Job struct {
	Name string
	Machine
	Q, R float64 // the weights of the error and of the input
	Load float64 // what is added to the input in the later part of the trial

	rng *rand.Rand // for the logs
}

// NewJob builds a machine of the given kind and variant.
func NewJob(kind MachineKind, v Variant, seed uint64) *Job {
	const (
		spread      = 0.25  // The constants vary by factors of up to e^0.25, or 28 %.
		errorWeight = 360   // An error of about 5 % of the span costs as much as a typical input.
		tightFactor = 100   // It multiplies that weight in a tight variant.
		loadShare   = -0.08 // The load is this share of a typical input.
	)
	rng := seeded(kind.Name, v.Name, seed)
	severity := 1 + (v.Severity-1)*(1+rng.Float64())/2 // in the upper half of the range from 1
	m := kind.build(newScatter(rng, spread), severity)

	j := &Job{
		Name:    fmt.Sprintf("%s, %s, seed %d", kind.Name, v.Name, seed),
		Machine: m,
		Q:       errorWeight / (m.width() * m.width()),
		R:       math.Pow(m.inputScale(), -2),
		Load:    loadShare * m.inputScale(),
		rng:     rng,
	}
	if v.Tight {
		j.Q *= tightFactor
	}
	return j
}

// Spec returns the spec that goes with a log of the machine.
func (j *Job) Spec() string {
	const format = "cost: {Q: %v, R: %v}\ncontroller: {track: [1], limits: [%v, %v]}\n"
	return fmt.Sprintf(format, j.Q, j.R, j.Limits[0], j.Limits[1])
}

// Log records the machine under random steps across its span, with smaller steps on top.
// With staircase set, it records eight long steps instead, and ignores rows. A machine
// that needs feedback gets the steps as the setpoints of a mild PID.
func (j *Job) Log(staircase bool, rows int) timeseries.Segment {
	const setpointLag = 15 // samples, of the filter on that PID's setpoint

	excitation := j.randomSteps()
	if staircase {
		stairs := []float64{0.5, 0.75, 1, 0.6, 0.3, 0, 0.15, 0.9} // shares of the span
		rows = len(stairs) * j.Hold
		excitation = func(k int) (level, dither float64) { return j.at(stairs[k/j.Hold]), 0 }
	}

	var log scalarLog
	feedback := machinePID(&j.Machine, j.mildGains())
	setpoint := j.middle()
	j.simulate(rows, j.rng, func(k int, _, reading float64) (u, load float64) {
		level, dither := excitation(k)
		u = j.holdingInput(level)
		if j.needsFeedback() {
			setpoint += (level - setpoint) / setpointLag
			u = feedback(reading, setpoint)
		}
		u = j.limit(u + dither)
		log.add(float64(k)*j.Dt, reading, u)
		return u, 0
	})
	return log.segment()
}

// randomSteps returns a function that gives, for each sample in turn, the output to aim
// for and a small dither to add to the input. Each of the two jumps at random times.
func (j *Job) randomSteps() func(k int) (level, dither float64) {
	const (
		ditherHold  = 10  // samples, on average
		ditherShare = 0.2 // of a typical input, at most
	)
	levelHold := j.Hold * 2 / 5 // samples, on average
	if j.needsFeedback() {
		levelHold += j.Hold / 2
	}

	level, dither := j.middle(), 0.0
	return func(int) (float64, float64) {
		if j.rng.IntN(levelHold) == 0 {
			level = j.at(j.rng.Float64())
		}
		if j.rng.IntN(ditherHold) == 0 {
			dither = ditherShare * j.inputScale() * (2*j.rng.Float64() - 1)
		}
		return level, dither
	}
}

// runTrial takes a controller through twelve setpoints r, the last five under the load.
// Every trial has the same noise.
//
// The cost is the mean of Q(y − r)² + R(u + load − uᵣ)², where uᵣ is the input that holds
// r. The tail is the largest error in the last third of any setpoint but the first, as a
// share of the span.
func (j *Job) runTrial(control controlFunc) (cost, tail float64) {
	const firstLoaded = 7
	shares := []float64{0.5, 0.8, 0.75, 0.3, 0.1, 0.14, 0.55, 0.55, 0.9, 0.86, 0.4, 0.45}

	samples := len(shares) * j.Hold
	j.simulate(samples, seeded("trial"), func(k int, y, reading float64) (u, load float64) {
		stage, elapsed := k/j.Hold, k%j.Hold
		r := j.at(shares[stage])
		u = control(reading, r)
		if stage >= firstLoaded {
			load = j.Load
		}

		cost += j.Q*(y-r)*(y-r) + j.R*math.Pow(u+load-j.holdingInput(r), 2)
		inLastThird := 3*elapsed >= 2*j.Hold
		if stage > 0 && inLastThird {
			tail = max(tail, math.Abs(y-r)/j.width())
		}
		return u, load
	})
	return cost / float64(samples), tail
}

// A Performance is how a design did in the trial on its machine.
type Performance struct {
	DesignOutput
	Ratio float64 // the design's cost over that of the best PID
	Tail  float64 // the largest error late in a setpoint, as a share of the span
}

// within reports whether there is a controller, and it keeps to the two bounds.
func (p Performance) within(ratio, tail float64) bool {
	return p.Refusal == "" && p.Ratio <= ratio && p.Tail <= tail
}

// Works reports whether the design did about as well as the best PID.
func (p Performance) Works() bool {
	const ratio, tail = 1.25, 0.02
	return p.within(ratio, tail)
}

// Fails reports whether the design did far worse than the best PID, or was refused.
func (p Performance) Fails() bool {
	const ratio, tail = 2, 0.05
	return !p.within(ratio, tail)
}

// DesignAndScore designs a controller from a log with an rpi binary, and runs its exported C in the
// trial. The design's cost is given relative to pidCost.
func (j *Job) DesignAndScore(
	binary string, log timeseries.Segment, pidCost float64, flags ...string,
) (Performance, error) {
	return inTempFolder(func(folder string) (Performance, error) {
		answer, err := design(binary, folder, log, j.Spec(), flags...)
		p := Performance{DesignOutput: answer}
		if err != nil || answer.Refusal != "" {
			return p, err
		}
		err = withExported(binary, folder, func(control controlFunc) {
			cost, tail := j.runTrial(control)
			p.Ratio = cost / pidCost
			p.Tail = tail
		})
		return p, err
	})
}

// advisedSetting matches the key and the value in a doubt that advises another tuning.
var advisedSetting = regexp.MustCompile(`[Ss]et (cost\.Q|controller\.load) to ([-+.e\d]*\d)`)

// FollowAdvice does what a doubt advises, and scores the new design. If the doubt names a
// setting, it changes that. Otherwise it records a longer log under random steps.
func (j *Job) FollowAdvice(binary string, log timeseries.Segment, pidCost float64, doubt string) (Performance, error) {
	const longerLog = 8000 // rows

	match := advisedSetting.FindStringSubmatch(doubt)
	if match == nil {
		return j.DesignAndScore(binary, j.Log(false, longerLog), pidCost)
	}
	key, value := match[1], match[2]
	return j.DesignAndScore(binary, log, pidCost, "--set", key+"="+value)
}
