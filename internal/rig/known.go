package rig

import (
	"cmp"
	"math"
	"slices"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/sampled"
	"rpi/internal/read/spec"
	"rpi/internal/rig/lqg"
	"rpi/internal/write/result"
)

// fromPlant designs for the plant in the spec. That plant is exact, so it is the only one that the
// controller is tried on. Its operating point is 0.
func (s *Study) fromPlant() (*result.Design, error) {
	if s.Spec.Controller.Load == nil {
		s.Spec.Controller.Load = []float64{1}
	}
	step := cmp.Or(s.Spec.Plant.Dt, s.Spec.Controller.Dt)
	multiple, err := s.requestedMultiple(step)
	if err != nil {
		return nil, err
	}
	plant, err := s.truePlant(step, float64(multiple)*step)
	if err != nil {
		return nil, err
	}

	optimal, err := lqg.New(plant, s.goal())
	if err != nil {
		return nil, err
	}
	inputSpreads := scaled(1/defaultLoadShare, optimal.Load) // as if the load were a log's default
	model := linearMember(plant, make([]float64, len(s.sensors)), make([]float64, len(s.inputs)))
	tune := func(s *Study, optimal *lqg.Design) (tuning, error) {
		chosen, err := s.choosePlan(optimal, inputSpreads, 1)
		if err != nil {
			return tuning{}, err
		}
		c := s.controller(chosen, model.Y0, model.U0)
		return tuning{plan: chosen, controller: c, evidence: s.knownCase(model, c)}, nil
	}
	j, err := s.judge(optimal, tune)
	if err != nil {
		return nil, err
	}

	out := s.describe(j, cmp.Or(plant.KalmanGain(), j.optimal.L))
	s.describePlant(&out.Model)
	out.Stabilizing = new(j.controller.Linear().Stabilizes(plant))
	out.Fastest = j.plan.shortestSettlingTime(j.optimal)
	out.Excess = 0
	if j.plan.comparison != nil {
		out.Excess = j.plan.comparison.Cost - 1
	}
	addPlantResponses(&out.Evidence, j.controller.Design, nil)
	sensorSpreads := slices.Repeat([]float64{1}, len(s.sensors))

	// A linear loop without limits does the same at any scale, so its verdict has no range.
	if j.controller.Law.IsLimited() {
		out.Range = &j.evidence.Range
	}
	addTrials(out, j.controller, model, sensorSpreads)
	return out, nil
}

// truePlant returns the spec's plant as a controller with the sample time dt sees it. Its
// disturbances are white, with a new value at each step of the given length.
func (s *Study) truePlant(step, dt float64) (sampled.Plant, error) {
	if err := s.checkDelay("plant", slices.Max(s.Spec.Plant.DeadTimes()), dt); err != nil {
		return sampled.Plant{}, err
	}
	plant, err := s.sampledPlant(step)
	if err != nil {
		return sampled.Plant{}, err
	}
	if !matrix.Finite(plant.A) || !matrix.Finite(plant.B) {
		return sampled.Plant{}, s.Spec.Errorf([]string{"controller", "dt"},
			"the plant overflows within one sample; lower controller.dt")
	}

	plant.Noise = s.trueNoise(plant)
	multiple := max(1, int(math.Round(dt/plant.Dt)))
	return plant.Slowed(multiple), nil
}

// sampledPlant returns the spec's plant without its noise. A continuous one is sampled with
// the given step, and a discrete one keeps its own.
func (s *Study) sampledPlant(step float64) (sampled.Plant, error) {
	p := s.Spec.Plant
	if p.Dt == 0 {
		return sampled.DiscretizeEach(p.A, p.B, p.Sensors(), step, p.DeadTimes()), nil
	}
	delay, fraction := sampled.Samples(p.Delay, p.Dt)
	if fraction != 0 {
		return sampled.Plant{}, s.errorAt("plant", "delay",
			" is %v, but the dead time of a discrete plant must be a whole multiple of plant.dt", p.Delay)
	}
	return sampled.Discrete(p.A, p.B, p.Sensors(), p.Dt, delay), nil
}

// trueNoise returns the covariances that the spec's disturbances give its sampled plant.
// The load enters as an input does, through both B and D, so it correlates the noise on the
// state with that on the sensors.
func (s *Study) trueNoise(plant sampled.Plant) sampled.Noise {
	noiseInput := matrix.Identity(s.Spec.States)
	if s.Spec.Plant.Dt == 0 {
		// Continuous white noise is held over each step, with a variance of 1/step.
		_, held := sampled.Hold(s.Spec.Plant.A, matrix.Scale(1/math.Sqrt(plant.Dt), noiseInput), plant.Dt)
		noiseInput = matrix.Padded(held, plant.A.RawMatrix().Rows, s.Spec.States)
	}

	d := s.Spec.Disturbance
	loadOnState := matrix.Scale(d.Load, plant.B)
	loadOnSensors := matrix.Scale(d.Load, plant.D)
	onState := matrix.Beside(loadOnState, matrix.Scale(d.ProcessNoise, noiseInput))
	sensorNoise := matrix.Diagonal(s.sensorNoise(plant))
	return sampled.Noise{
		W: matrix.MulT(onState, onState),
		S: matrix.MulT(loadOnState, loadOnSensors),
		V: matrix.Add(matrix.Mul(sensorNoise, sensorNoise), matrix.MulT(loadOnSensors, loadOnSensors)),
	}
}

// sensorNoise returns the standard deviation of each sensor's noise. It gives a perfect
// sensor a little, because the Kalman filter's problem would otherwise be singular.
func (s *Study) sensorNoise(plant sampled.Plant) []float64 {
	const share = 1e-3 // of the sensor's early response to the load
	noise := spec.ForEach(s.Spec.Disturbance.SensorNoise, len(s.sensors))
	if slices.Min(noise) > 0 {
		return noise
	}
	s.Spec.Warn("disturbance.sensor_noise is 0 for a sensor, so rpi assumes a noise of " +
		"a thousandth of that sensor's early response to the load; give its real noise")

	// By this sample a step has reached every sensor that it ever will.
	early := plant.Lag() + plant.A.RawMatrix().Rows + 1
	response := matrix.Rescale(nil, plant.Step(early+1, 1)[early], s.goal().Load)
	for i := range noise {
		noise[i] = cmp.Or(noise[i], share*matrix.Length(response.RawRowView(i)), share)
	}
	return noise
}

// score adds how a design from a log does on the spec's plant, if the spec has a linear one.
func (s *Study) score(out *result.Design, d *lqg.Design, logDt float64) error {
	p := s.Spec.Plant
	if p == nil || p.Curve != nil {
		return nil
	}
	truth, err := s.truePlant(cmp.Or(p.Dt, logDt), d.Plant.Dt)
	if err != nil {
		return err
	}
	if math.Abs(truth.Dt/d.Plant.Dt-1) > clockTolerance {
		return s.errorAt("plant", "dt", " is %v, but the log's sample time is %.6g", p.Dt, logDt)
	}

	excess := d.Excess(truth)
	out.Excess = result.Number(excess)
	out.Stabilizing = new(!math.IsInf(excess, 1))
	return nil
}

// describePlant adds the dead times and the transfer functions of the spec's plant.
func (s *Study) describePlant(m *result.Model) {
	if s.Spec.Plant.Transfers != nil {
		s.describeTransfers(m)
	} else {
		s.describeStateSpace(m)
	}
	m.Delay = slices.Min(m.Delays)
}

// describeTransfers describes a plant that the spec gives as transfer functions. The dead
// time of an input is its shortest to any sensor.
func (s *Study) describeTransfers(m *result.Model) {
	p := s.Spec.Plant
	m.Order = s.Spec.States
	m.Delays = slices.Repeat([]float64{math.Inf(1)}, len(s.inputs))
	transfers := make([][]sampled.TransferFunction, len(p.Transfers))
	for i, row := range p.Transfers {
		for j, f := range row {
			f.Delay += p.Delay
			transfers[i] = append(transfers[i], f)
			m.Delays[j] = min(m.Delays[j], f.Delay)
		}
	}
	addTransfers(m, transfers, nil)
}

// describeStateSpace describes a plant that the spec gives as matrices.
func (s *Study) describeStateSpace(m *result.Model) {
	const maxStates = 30 // polynomials of a higher degree have lost their digits
	p := s.Spec.Plant
	m.Delays = slices.Repeat([]float64{p.Delay}, len(s.inputs))
	if s.Spec.States > maxStates {
		return
	}

	a, b, c := p.A, p.B, p.Sensors()
	if p.Dt > 0 {
		a, b, c = sampled.Discrete(a, b, c, p.Dt, 0).Continuous(make([]float64, len(s.inputs)))
	}
	if a != nil {
		addTransfers(m, transferFunctions(a, b, c, m.Delays, 0), nil)
	}
}
