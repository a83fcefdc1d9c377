package rig

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/sampled"
	"rpi/internal/read/spec"
	"rpi/internal/rig/lqg"
	"rpi/internal/write/result"
)

// fromPlant designs for the spec's own plant.
func (s *Study) fromPlant() (*result.Design, error) {
	if c := &s.Spec.Controller; c.Load == nil {
		c.Load = []float64{1}
	}
	step := cmp.Or(s.Spec.Plant.Dt, s.Spec.Controller.Dt)
	multiple, err := s.multiple(step, 0.02)
	if err != nil {
		return nil, err
	}
	plant, err := s.truePlant(step, float64(multiple)*step)
	if err != nil {
		return nil, err
	}
	d, err := lqg.New(plant, s.goal())
	if err != nil {
		return nil, err
	}
	y0, u0 := make([]float64, len(s.sensors)), make([]float64, len(s.inputs))
	chosen, err := s.paced(d, floats.ScaleTo(make([]float64, len(u0)), 2, d.Load), 1) // as a log's load is half its inputs' spread
	if err != nil {
		return nil, err
	}
	c := s.controller(chosen, y0, u0)
	out := s.describe(c, chosen, cmp.Or(d.Plant.KalmanGain(), d.L))
	s.describePlant(&out.Model)
	out.Verdict, out.Excess, out.Stabilizing, out.Fastest = result.Trusted, 0, new(true), chosen.soonest(d)
	if chosen.comparison != nil {
		out.Excess = chosen.comparison.Cost - 1
	}
	addResponses(&out.Evidence, c.Design, nil)
	addTrials(out, c, linearMember(0, d.Plant, y0, u0), slices.Repeat([]float64{1}, len(s.sensors)))
	return out, nil
}

// truePlant returns the spec's plant as a controller with the sample time dt meets it. Its disturbances are
// drawn anew at each step of the given length.
func (s *Study) truePlant(step, dt float64) (sampled.Plant, error) {
	p, d := s.Spec.Plant, s.Spec.Disturbance
	if err := s.checkDelay("plant", slices.Max(p.DeadTimes()), dt); err != nil {
		return sampled.Plant{}, err
	}
	var plant sampled.Plant
	spread := matrix.Identity(s.Spec.States) // of the process noise
	if p.Dt == 0 {
		plant = sampled.DiscretizeEach(p.A, p.B, p.Sensors(), step, p.DeadTimes())
		_, spread = sampled.Hold(p.A, matrix.Scale(1/math.Sqrt(step), spread), step)
		spread = matrix.Padded(spread, plant.A.RawMatrix().Rows, s.Spec.States)
	} else if whole, fraction := sampled.Samples(p.Delay, p.Dt); fraction == 0 {
		plant = sampled.Discrete(p.A, p.B, p.Sensors(), p.Dt, whole)
	} else {
		return plant, s.Spec.Errorf([]string{"plant", "delay"}, "plant.delay is %v, but that of a discrete plant must be a whole multiple of plant.dt", p.Delay)
	}
	if !matrix.Finite(plant.A) || !matrix.Finite(plant.B) {
		return plant, s.Spec.Errorf([]string{"controller", "dt"}, "the plant overflows within one sample; lower controller.dt")
	}
	onState, onSensors := matrix.Beside(matrix.Scale(d.Load, plant.B), matrix.Scale(d.ProcessNoise, spread)), matrix.Scale(d.Load, plant.D)
	noise := matrix.Diagonal(s.sensorNoise(plant))
	plant.W, plant.S = matrix.MulT(onState, onState), matrix.MulT(matrix.Scale(d.Load, plant.B), onSensors)
	plant.V = matrix.Add(matrix.Mul(noise, noise), matrix.MulT(onSensors, onSensors))

	return plant.Slowed(max(1, int(math.Round(dt/plant.Dt)))), nil
}

// sensorNoise gives a perfect sensor a little noise, without which no filter is the best.
func (s *Study) sensorNoise(plant sampled.Plant) []float64 {
	const share = 1e-3
	noise := spec.ForEach(s.Spec.Disturbance.SensorNoise, len(s.sensors))
	if slices.Min(noise) > 0 {
		return noise
	}
	s.Spec.Warn("disturbance.sensor_noise is 0 for a sensor, which is taken to have a thousandth of its early response to the load; give its real noise")
	early := matrix.Rescale(nil, plant.Step(plant.Lag()+plant.A.RawMatrix().Rows+2, 1)[plant.Lag()+plant.A.RawMatrix().Rows+1], s.goal().Load)
	for i := range noise {
		noise[i] = cmp.Or(noise[i], share*matrix.Length(early.RawRowView(i)), share)
	}
	return noise
}

// score adds how a design from a log does on the spec's plant, if there is one.
func (s *Study) score(out *result.Design, d *lqg.Design, logDt float64) error {
	if s.Spec.Plant == nil || s.Spec.Plant.Curve != nil {
		return nil
	}
	truth, err := s.truePlant(cmp.Or(s.Spec.Plant.Dt, logDt), d.Plant.Dt)
	if err != nil {
		return err
	}
	if math.Abs(truth.Dt/d.Plant.Dt-1) > 0.02 {
		return s.Spec.Errorf([]string{"plant", "dt"}, "plant.dt is %v, but the log's sample time is %.6g", s.Spec.Plant.Dt, logDt)
	}
	excess := d.Excess(truth)
	out.Excess, out.Stabilizing = result.Number(excess), new(!math.IsInf(excess, 1))
	return nil
}

// describePlant adds the spec's plant as people write it.
func (s *Study) describePlant(m *result.Model) {
	const mostStates = 30 // beyond that, polynomials have lost their digits
	p := s.Spec.Plant
	m.Delays = slices.Repeat([]float64{p.Delay}, len(s.inputs))
	a, b, c := p.A, p.B, p.Sensors()
	if p.Dt > 0 {
		a, b, c = sampled.Discrete(a, b, c, p.Dt, 0).Continuous(make([]float64, len(s.inputs)))
	}
	switch {
	case p.Transfers != nil:
		var rows [][]sampled.Fraction
		m.Delays, m.Order = slices.Repeat([]float64{math.Inf(1)}, len(s.inputs)), s.Spec.States
		for _, row := range p.Transfers {
			rows = append(rows, slices.Clone(row))
			for j := range row {
				rows[len(rows)-1][j].Delay += p.Delay
				m.Delays[j] = min(m.Delays[j], row[j].Delay+p.Delay)
			}
		}
		addTransfers(m, rows, nil)
	case a != nil && s.Spec.States <= mostStates:
		addTransfers(m, fractions(a, b, c, m.Delays, 0), nil)
	}
	m.Delay = slices.Min(m.Delays)
}
