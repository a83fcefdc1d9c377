package rig

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/sampled"
	"rpi/internal/rig/lqg"
	"rpi/internal/rig/pid"
	"rpi/internal/write/result"
)

// defaultPIDSensitivity is the default of controller.sensitivity. It lies in the middle of
// the customary range, 1.2 to 2.
const defaultPIDSensitivity = 1.6

// pidSensitivity returns the bound on a PID's peak sensitivity.
func (s *Study) pidSensitivity() float64 {
	return cmp.Or(s.Spec.Controller.Sensitivity, defaultPIDSensitivity)
}

// planPID tunes a PID loop for each tracked sensor, and slows the loops if the spec asks for
// a settling time. A PID does not invert nonlinearities, so it is tuned for the plant at
// its largest gain.
func (s *Study) planPID(optimal *lqg.Design, inputSpreads []float64, maxGainFactor float64) (plan, error) {
	const noiseShare = 0.1 // the noise that an input may carry, relative to its spread
	plant := optimal.Plant.Scaled(maxGainFactor)
	bounds := pid.Bounds{Sensitivity: s.pidSensitivity(), Noise: scaled(noiseShare, inputSpreads)}
	best, pi, err := pid.Tune(optimal, plant, bounds)
	if err != nil {
		return plan{}, err
	}

	var p plan
	var took float64
	if wanted := s.Spec.Controller.Settle; wanted > 0 {
		p, took = s.slowPID(optimal, plant, best.Loops, wanted)
		if took > wanted {
			return plan{}, s.errorTooFast(took, bounds.Sensitivity)
		}
		pi.Loops = nil // they were not slowed, so they are no alternative
	} else {
		p, took = weighSetpoints(optimal, best.Loops, 0)
		if !math.IsInf(took, 1) {
			p.fastest = &took
		}
	}

	p.comparison = &result.Comparison{
		Sensitivity: p.Loop().Sensitivity(),
		Cost:        result.Number(p.Cost(optimal.Plant) / optimal.Cost(optimal.Plant)),
		PI:          pi.Loops,
		PIError:     result.Number(pi.Error / best.Error),
	}
	return p, nil
}

// weighSetpoints chooses the setpoint weight b, in the proportional term kp·(b·r − y), that
// ranks best by settlingRank and overshoots little. It returns the loops as a plan, with
// their settling time. The loops must come with b = 1.
//
// The step response is linear in b, so it is b·y₁ + (1 − b)·y₀ for the responses y₁ and y₀
// under b = 1 and b = 0. Two simulations therefore serve all the weights.
func weighSetpoints(d *lqg.Design, loops []result.PID, wanted float64) (p plan, took float64) {
	const (
		divisions        = 20  // of the weights from 0 to 1
		lengthFactor     = 1.3 // a response must run past the wanted time to show that it settles
		overshootPenalty = 20  // each 5 % of overshoot past that planned adds the rank once more
	)
	p = plan{Design: d.With(pid.Linear(loops, d)), loops: slices.Clone(loops)}
	samples := max(p.Settling(), int(min(lengthFactor*wanted/d.Plant.Dt, maxResponseSamples)))
	atOne := p.stepResponses(samples)
	setWeight(p.loops, 0)
	atZero := p.stepResponses(samples)

	var bestWeight, bestScore float64
	responses := matrix.NewColumns(samples, len(loops))
	for n := divisions; n >= 0; n-- {
		weight := float64(n) / divisions
		peak := 0.0
		for i, y := range responses {
			floats.ScaleTo(y, weight, atOne[i])
			floats.AddScaled(y, 1-weight, atZero[i])
			peak = max(peak, floats.Max(y))
		}

		time := d.Plant.Dt * settlingSamples(responses, plannedOvershoot)
		score := settlingRank(time, wanted) * (1 + overshootPenalty*max(0, peak-1-plannedOvershoot))
		if n == divisions || score < bestScore {
			bestWeight, bestScore = weight, score
			took = time
		}
	}
	setWeight(p.loops, bestWeight)
	return p, took
}

func setWeight(loops []result.PID, weight float64) {
	for j := range loops {
		loops[j].Weight = weight
	}
}

// settlingRank is lower for a better settling time. Times within the wanted one come first,
// and the nearer to it the better. Among longer times, the shorter the better. If the wanted
// time is 0, the rank is the time itself.
func settlingRank(took, wanted float64) float64 {
	const offset = 1.05 // keeps the rank above 0, so that a penalty can multiply it
	if took <= wanted {
		return wanted * (offset - took/wanted) / 2
	}
	return took
}

// slowPID lowers the gains step by step, until the loops settle just within the wanted time.
// It tries this even if they are already too slow, since a loop that oscillates less may
// settle sooner. The loops must keep their bound on the peak sensitivity on the given plant.
func (s *Study) slowPID(d *lqg.Design, plant sampled.Plant, loops []result.PID, wanted float64) (plan, float64) {
	const (
		gainStep         = 0.85
		maxSteps         = 25
		maxTooSlow       = 3    // the search ends after this many steps that settle too late
		sensitivitySlack = 1.01 // the tuned loops lie on the bound itself

		// The plant nearly integrates if Ti is below this share of its slowest time constant.
		integratingShare = 0.5
	)
	integrates := cmplx.Abs(plant.Modes()[0])*loops[0].Ti < integratingShare
	bound := sensitivitySlack * s.pidSensitivity()

	best, took := weighSetpoints(d, loops, wanted)
	gainFactor, tooSlow := 1.0, 0
	for range maxSteps {
		met := took >= closeEnough*wanted && took <= wanted
		if met || tooSlow == maxTooSlow {
			break
		}

		// Around an integrator, kp·Ti must stay the same or the loop would oscillate.
		gainFactor *= gainStep
		tiFactor := 1.0
		if integrates {
			tiFactor = 1 / gainFactor
		}
		slowed := pid.Slowed(loops, gainFactor, tiFactor)

		p, time := weighSetpoints(d, slowed, wanted)
		if time > wanted {
			tooSlow++
		}
		better := settlingRank(time, wanted) < settlingRank(took, wanted)
		if better && pid.Keeps(d, plant, slowed, bound) {
			best, took = p, time
		}
	}
	return best, took
}
