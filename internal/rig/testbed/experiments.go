package testbed

import (
	"fmt"
	"math"

	"rpi/internal/numeric/timeseries"
)

// The experiments on a process. The last five all use random steps.
const (
	oneStep     = "one step"
	stepAtStart = "a step at the start" // It comes at the third row.
	fromRest    = "from rest"           // The step comes at the first row.
	squareWave  = "square wave"
	chirp       = "chirp"
	relay       = "relay"
	staircase   = "staircase"
	oversampled = "oversampled" // One step is logged 100 times as fast.
	gaps        = "gaps"        // Short runs of rows are lost.
	feedthrough = "feedthrough" // The input adds directly to the reading in its own row.
	hum         = "hum"         // A sine adds to the reading.
	drift       = "drift"       // A random walk adds to the reading.
	randomSteps = "random steps"
)

// Experiments returns the names of the experiments that people commonly run.
func Experiments() []string {
	return []string{
		oneStep, stepAtStart, fromRest, squareWave, chirp, relay, staircase, oversampled,
		gaps, feedthrough, hum, drift, randomSteps,
	}
}

// Every process is logged about this operating point.
const (
	restingOutput = 20
	restingInput  = 3
)

// Record returns the log of an experiment, and the flags that rpi design needs for it.
// An oversampled experiment also changes the sample time of the process.
func (p *Process) Record(experiment string) (timeseries.Segment, []string) {
	const (
		oversampling = 100
		humFrequency = 0.9 // radians per sample
		gapInterval  = 25  // rows between gaps, on average
		longestGap   = 4   // rows
	)
	if experiment == oversampled {
		p.Dt /= oversampling
	}
	rows, input := p.excitation(experiment)
	plant := p.scalarStepper()
	noise := p.Noise[0]
	interference := 100 * noise / 15 // The hum and the drift are about seven times the noise.

	var log scalarLog
	var y, u, randomWalk float64
	rowsToLose := 0
	for k := range rows {
		reading := y + noise*p.rng.NormFloat64()
		u = input(k, reading, u)
		randomWalk += p.rng.NormFloat64()

		switch experiment {
		case feedthrough:
			reading += p.feedthroughGain() * u
		case hum:
			reading += interference * math.Sin(humFrequency*float64(k))
		case drift:
			reading += interference * randomWalk / math.Sqrt(float64(rows))
		case gaps:
			if p.rng.IntN(gapInterval) == 0 && k > 0 {
				rowsToLose = 1 + p.rng.IntN(longestGap)
			}
		}

		if rowsToLose > 0 {
			rowsToLose--
		} else {
			log.add(float64(k)*p.Dt, restingOutput+reading, restingInput+u)
		}
		y = plant(u)
	}

	if experiment == fromRest { // The log does not show the input before the step.
		return log.segment(), []string{"--rest", fmt.Sprint(restingInput)}
	}
	return log.segment(), nil
}

// feedthroughGain returns what a unit of input adds to the reading in the feedthrough
// experiment.
func (p *Process) feedthroughGain() float64 { return 3 * p.Noise[0] }

// An inputFunc returns the input at sample k, given the reading and the previous input.
// All three signals are relative to the operating point.
type inputFunc func(k int, y, previous float64) float64

// excitation returns the length of an experiment and its input.
func (p *Process) excitation(experiment string) (rows int, input inputFunc) {
	scale := int(p.Time / p.Dt) // the time scale of the process, in samples
	switch experiment {
	case oneStep, oversampled:
		return 7 * scale, unitStep(scale)
	case stepAtStart:
		return 6 * scale, unitStep(2)
	case fromRest:
		return 6 * scale, unitStep(0)
	case squareWave:
		halfPeriod := scale * (2 + p.rng.IntN(3))
		return 16 * halfPeriod, cycle(halfPeriod, 1, -1)
	case staircase:
		return 32 * scale, cycle(4*scale, 0, 0.5, 1, 0.5, 0, -0.5, -1, 0)
	case chirp:
		return exponentialChirp(scale)
	case relay:
		return 30 * scale, p.relayFeedback(scale)
	}
	return 80 * scale, func(_ int, _, previous float64) float64 {
		if p.rng.IntN(scale) == 0 {
			return 2*p.rng.Float64() - 1
		}
		return previous
	}
}

// unitStep returns an input that steps from 0 to 1 at the given sample.
func unitStep(at int) inputFunc {
	return func(k int, _, _ float64) float64 {
		if k < at {
			return 0
		}
		return 1
	}
}

// cycle returns an input that holds each level in turn for some samples, and then repeats.
func cycle(samples int, levels ...float64) inputFunc {
	return func(k int, _, _ float64) float64 { return levels[k/samples%len(levels)] }
}

// exponentialChirp returns a sine whose frequency rises exponentially, for a process with
// a time scale of the given number of samples.
func exponentialChirp(scale int) (rows int, input inputFunc) {
	const (
		duration       = 100 // time scales
		firstFrequency = 0.3 // radians per time scale
		growth         = 4   // The last frequency is e⁴ times the first.
	)
	rows = duration * scale
	return rows, func(k int, _, _ float64) float64 {
		rise := math.Exp(growth * float64(k) / float64(rows))
		return math.Sin(firstFrequency * duration / growth * (rise - 1))
	}
}

// relayFeedback returns the input of a relay with hysteresis, which makes the loop
// oscillate. It starts after one time scale, and its setpoint steps up after fifteen.
func (p *Process) relayFeedback(scale int) inputFunc {
	hysteresis := 4 * p.Noise[0]
	setpointStep := 10 * p.Noise[0]
	direction := math.Copysign(1, p.gain)
	return func(k int, y, previous float64) float64 {
		e := setpointStep*float64(k/(15*scale)) - y
		switch {
		case math.Abs(e) > hysteresis:
			return direction * math.Copysign(1, e)
		case previous == 0 && k >= scale:
			return 1
		}
		return previous
	}
}

// Settles designs a controller with --settle from a log, and runs its exported C on the
// true process without noise. It returns the design, and the time after a step in the
// setpoint from which the output stays within 5 % of the step.
func (p *Process) Settles(binary string, log timeseries.Segment, asked float64) (DesignOutput, float64, error) {
	var took float64
	answer, err := inTempFolder(func(folder string) (DesignOutput, error) {
		a, err := design(binary, folder, log, "", "--settle", fmt.Sprint(asked))
		if err != nil || a.Refusal != "" {
			return a, err
		}
		return a, withExported(binary, folder, func(control controlFunc) {
			took = p.settlingTime(control, asked)
		})
	})
	return answer, took, err
}

// settlingTime lets a loop come to rest for three times the expected settling time. It
// then steps the setpoint, and watches for twice as long.
func (p *Process) settlingTime(control controlFunc, expected float64) float64 {
	const (
		band      = 0.05 // of the step
		stepInput = 0.1  // The step is as large as the effect of this input.
	)
	step := stepInput * p.gain
	warmUp := int(3 * expected / p.Dt)
	plant := p.scalarStepper()

	var y, took float64
	for k := -warmUp; k < 2*warmUp; k++ {
		r := 0.0
		if k >= 0 {
			r = step
		}
		u := control(restingOutput+y, restingOutput+r)
		y = plant(u - restingInput)
		if math.Abs(y/step-1) > band { // This is the output of sample k+1.
			took = float64(k+2) * p.Dt
		}
	}
	return took
}
