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

// defaultSensitivity bounds a PID's peak, unless the spec does.
const defaultSensitivity = 1.6

func (s *Study) sensitivity() float64 {
	return cmp.Or(s.Spec.Controller.Sensitivity, defaultSensitivity)
}

func (s *Study) pacedPID(d *lqg.Design, spreads []float64, strongest float64) (plan, error) {
	const noiseShare = 0.1
	plant := d.Plant.Scaled(strongest)
	best, pi, err := pid.Tune(d, plant, pid.Bounds{Sensitivity: s.sensitivity(), Noise: floats.ScaleTo(make([]float64, len(spreads)), noiseShare, spreads)})
	if err != nil {
		return plan{}, err
	}
	p, took := weighted(d, best.Loops, 0)
	p.fastest = new(took)
	if asked := s.Spec.Controller.Settle; asked > 0 {
		if p, took = s.slowedPID(d, plant, best.Loops, asked); took > asked {
			return p, s.tooFast(took)
		}
		pi.Loops = nil
	}
	if p.fastest != nil && math.IsInf(*p.fastest, 1) {
		p.fastest = nil
	}
	p.comparison = &result.Comparison{Sensitivity: p.Loop().Sensitivity(), Cost: result.Number(p.Cost(d.Plant) / d.Cost(d.Plant)), PI: pi.Loops, PIError: result.Number(pi.Error / best.Error)}
	return p, nil
}

// weighted gives the setpoints the weight with which they settle soonest or, if a time is asked for, nearest below
// that. The answer is linear in the weight, so two runs tell all.
func weighted(d *lqg.Design, loops []result.PID, asked float64) (p plan, took float64) {
	p = plan{Design: d.With(pid.Linear(loops, d)), loops: slices.Clone(loops)}
	setWeight := func(weight float64) {
		for j := range p.loops {
			p.loops[j].Weight = weight
		}
	}
	length := max(p.Settling(), int(min(1.3*asked/d.Plant.Dt, 1e6)))
	with := p.steps(length)
	setWeight(0)
	without, mixed := p.steps(length), matrix.NewColumns(length, len(loops))
	least, chosen := math.Inf(1), 0.0
	for twentieths := 20; twentieths >= 0; twentieths-- {
		weight, peak := float64(twentieths)/20, 0.0
		for i, y := range mixed {
			floats.ScaleTo(y, weight, with[i])
			floats.AddScaled(y, 1-weight, without[i])
			peak = max(peak, floats.Max(y))
		}
		time := d.Plant.Dt * settling(mixed, overshoot)
		if price := miss(time, asked) * (1 + 20*max(0, peak-1-overshoot)); price < least || twentieths == 20 {
			least, chosen, took = price, weight, time
		}
	}
	setWeight(chosen)
	return p, took
}

// miss ranks settling times: the nearest below the one asked, and else the shortest.
func miss(took, asked float64) float64 {
	if took <= asked {
		return asked * (1.05 - took/asked) / 2
	}
	return took
}

// slowedPID lowers the gains until the loop settles in about a time. A slower loop may settle sooner, if it rings less.
func (s *Study) slowedPID(d *lqg.Design, plant sampled.Plant, loops []result.PID, asked float64) (best plan, took float64) {
	const mostSteps = 25
	best, took = weighted(d, loops, asked)
	integrates := cmplx.Abs(plant.Modes()[0])*loops[0].Ti < 0.5
	for factor, step, later := 1.0, 0, 0; step < mostSteps && later < 3 && (took > asked || took < 0.9*asked); step++ {
		factor *= 0.85
		slowed := pid.Slowed(loops, factor, 1)
		if integrates {
			slowed = pid.Slowed(loops, factor, 1/factor)
		}
		p, time := weighted(d, slowed, asked)
		if time > asked {
			later++
		}
		if miss(time, asked) < miss(took, asked) && pid.Keeps(d, plant, slowed, 1.01*s.sensitivity()) {
			best, took = p, time
		}
	}
	return best, took
}
