package rig

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/sampled"
	"rpi/internal/rig/law"
	"rpi/internal/rig/lqg"
	"rpi/internal/write/result"
)

// A plan is a controller without its limits and curves.
type plan struct {
	*lqg.Design
	ease       float64
	loops      []result.PID // nil for the design's own
	comparison *result.Comparison
	fastest    *float64 // the least time in which a sound loop settles
}

// law returns the plan as it runs.
func (p plan) law(y0, u0 []float64) *result.Law {
	l := p.Law(y0, u0)
	if l.Ease = p.ease; p.loops != nil {
		return &result.Law{Y0: y0, U0: u0, Delays: l.Delays, Track: l.Track, Rest: l.Rest, Hold: l.Hold, Fade: l.Fade, PID: p.loops, Dt: p.Plant.Dt}
	}
	return l
}

// steps returns each tracked sensor's answer to a unit step in its setpoint, for some samples.
func (p plan) steps(length int) (all [][]float64) {
	_, m, sensors := p.Plant.Dims()
	l := p.law(make([]float64, sensors), make([]float64, m))
	program := law.Compile(l)
	for i, sensor := range p.Track {
		plant, controller, r, y := sampled.NewRunner(p.Plant, nil, l.Y0, l.U0), program.New(), make([]float64, len(p.Track)), make([]float64, length)
		r[i] = 1
		for k := range y {
			readings := plant.Read()
			u, _ := controller.Step(readings, r)
			y[k] = readings[sensor]
			plant.Drive(u, nil)
		}
		all = append(all, y)
	}
	return all
}

// band is how near a step must stay to count as settled.
const band = 0.05

// settling returns the samples after which unit steps stay within the band below and a margin above, or +∞.
func settling(steps [][]float64, above float64) (samples float64) {
	for _, y := range steps {
		last := 0
		for k, v := range y {
			if !(v > 1-band && v < 1+above) {
				last = k + 1
			}
		}
		if samples = max(samples, float64(last)); 10*last > 9*len(y) {
			return math.Inf(1)
		}
	}
	return samples
}

// overshoot is the most that a tuning plans for. One that grazed the band would settle far later on a plant
// that differs a little.
const overshoot = 0.03

// settles returns the time that the plan takes.
func (p plan) settles() float64 { return p.Plant.Dt * settling(p.steps(p.Settling()), overshoot) }

// paced returns the controller that the spec asks for, from the optimal one. Spreads are the inputs' typical sizes,
// and strongest the largest factor that curves put on the plant's gain.
func (s *Study) paced(d *lqg.Design, spreads []float64, strongest float64) (plan, error) {
	if s.Spec.Controller.PID {
		return s.pacedPID(d, spreads, strongest)
	}
	asked, p := s.Spec.Controller.Settle, plan{Design: d}
	if asked == 0 {
		return p, nil
	}
	p, took := climb(d, asked)
	if took > asked {
		return p, s.tooFast(took)
	}
	return p.eased(took, asked), nil
}

func (s *Study) tooFast(least float64) error {
	if math.IsInf(least, 1) {
		return s.Spec.Errorf([]string{"controller", "settle"}, "controller.settle: no loop with sound margins settles on this model")
	}
	digit := math.Pow(10, math.Floor(math.Log10(least))-2)
	return s.Spec.Errorf([]string{"controller", "settle"}, "controller.settle is %v, which cannot be had with sound margins; the least that can is %.3g", s.Spec.Controller.Settle, digit*math.Ceil(least/digit))
}

// climb scales Q by half decades to the gentlest loop that settles in a time, or else to the fastest that is sound.
// A loop is sound within a peak sensitivity of 2, or that of the one it starts from. A slower observer may keep it so.
func climb(d *lqg.Design, asked float64) (best plan, least float64) {
	const mostDown, mostUp, mostSlowings = 4, 12, 3
	best = plan{Design: d}
	least = best.settles()
	goal, sound := d.Goal, sync.OnceValue(func() float64 { return max(2, d.Loop().Sensitivity()) })
	scaled := func(weight, load float64) (p plan, ok bool) {
		next := goal
		next.Q, next.Load = matrix.Scale(weight, goal.Q), floats.ScaleTo(make([]float64, len(goal.Load)), load, goal.Load)
		other, err := lqg.New(d.Plant, next)
		return plan{Design: other}, err == nil
	}
	if least <= asked {
		for range mostDown {
			p, ok := scaled(1/math.Sqrt(10), 1)
			if !ok || p.settles() > asked {
				break
			}
			best, least, goal = p, p.settles(), p.Goal
		}
		return best, least
	}
	for step, idle, slowings := 0, 0, 0; step < mostUp && idle < 2 && least > asked; step++ {
		p, ok := scaled(math.Sqrt(10), 1)
		for load := 0.1; ok && p.Loop().Sensitivity() > sound(); load /= 10 {
			if slowings++; slowings > mostSlowings {
				return best, least
			}
			p, ok = scaled(math.Sqrt(10), load)
		}
		if !ok {
			break
		}
		took := p.settles()
		if goal, idle = p.Goal, idle+1; took < 0.95*least {
			idle = 0
		}
		if took < least {
			best, least = p, took
		}
	}
	return best, least
}

// eased returns the plan with its setpoints eased in, so that it settles just within a time.
func (p plan) eased(took, asked float64) plan {
	if took >= 0.9*asked {
		return p
	}
	samples := asked / p.Plant.Dt
	steps := p.steps(max(p.Settling(), int(min(2*samples, 1e6))))
	low, high := 0.0, samples // the time constant, in samples
	for range 20 {
		middle, lagged := (low+high)/2, make([][]float64, len(steps))
		keeps := math.Exp(-1 / middle)
		for i, y := range steps {
			lagged[i] = make([]float64, len(y))
			for k := 1; k < len(y); k++ {
				lagged[i][k] = keeps*lagged[i][k-1] + (1-keeps)*y[k]
			}
		}
		if settling(lagged, overshoot) > 0.97*samples {
			high = middle
		} else {
			low, p.ease = middle, keeps
		}
	}
	return p
}

// soonest returns the least time in which a sound loop of the plan's form settles, or nil.
func (p plan) soonest(optimal *lqg.Design) *float64 {
	if p.loops != nil || p.Track == nil {
		return p.fastest
	}
	if _, least := climb(optimal, 0); !math.IsInf(least, 1) {
		return &least
	}
	return nil
}
