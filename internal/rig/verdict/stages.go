package verdict

import "rpi/internal/write/result"

// A stage of a trial holds some setpoints, under a constant load at each input.
type stage struct {
	setpoints []float64 // nil for a regulator
	load      []float64 // nil for none
	minWatch  int       // the fewest samples for which the errors are watched

	// A stage may restart the plant and the controller. The plant is then where it first was, unless
	// the stage has an equilibrium to start from.
	restarts bool
	from     *equilibrium
}

// stages returns those of a law's trial, given the samples that each takes.
func (c *Case) stages(l *result.Law, hold int) []stage {
	if l.Track == nil {
		return c.regulatorStages(l)
	}
	stages := c.setpointStages(l, hold)
	if l.IsLimited() {
		stages = append(stages, c.saturatingStages(l)...)
	}
	return stages
}

// regulatorStages returns a rest at the operating point, a load in each direction, and then a release
// from the plant's first state and from each corner of the range. Each load takes a third of the room
// that the input has to counter it.
func (c *Case) regulatorStages(l *result.Law) []stage {
	const share = 1.0 / 3
	down, up := make([]float64, len(l.U0)), make([]float64, len(l.U0))
	for j, ends := range c.Range.Inputs {
		down[j] = -share * max(0, ends[1]-l.U0[j])
		up[j] = share * max(0, l.U0[j]-ends[0])
	}
	stages := []stage{
		{restarts: true, from: &equilibrium{y: c.Model.Y0, u: c.Model.U0}},
		{load: down},
		{load: up},
		{restarts: true},
	}
	for _, k := range cornersOf(len(c.Range.Outputs)) {
		end := c.Model.towards(k, c.Range)(1)
		if c.Nonlinear { // The model says nothing of other inputs, and beyond a saturation they are huge.
			end.u[0] = min(max(end.u[0], c.Range.Inputs[0][0]), c.Range.Inputs[0][1])
		}
		stages = append(stages, stage{restarts: true, from: &end})
	}
	return stages
}

// setpointStages returns steps to each end of the range and across it, small steps, which friction
// and backlash resist most, and a load. All the setpoints move together.
func (c *Case) setpointStages(l *result.Law, hold int) []stage {
	const (
		// At an end of the range, a limit clips the input's noise most. The errors that this causes come
		// in rare bursts, so they are watched for at least so many samples, and so many stages' time.
		samplesAtEnds, stagesAtEnds = 1000, 3

		// From so many samples in all, the optional stages are left out, to bound the work.
		longTrial = 20_000
	)
	plan := []struct {
		share                      float64 // of the range
		restarts, loaded, optional bool
	}{
		{share: 1, restarts: true},
		{share: 0.95, optional: true},
		{share: 0},
		{share: 0.05, optional: true},
		{share: 0.5},
		{share: 0.5, loaded: true},
		{share: 0.15, loaded: true, optional: true},
		{share: 0.9, loaded: true, optional: true},
	}
	holding := c.Model.holding(l, c.Range.Inputs)

	var stages []stage
	for _, p := range plan {
		if p.optional && hold*len(plan) > longTrial {
			continue
		}
		s := stage{restarts: p.restarts, setpoints: c.setpointsAt(l, func(int) float64 { return p.share })}
		if l.IsLimited() && (p.share == 0 || p.share == 1) {
			s.minWatch = max(samplesAtEnds, stagesAtEnds*hold)
		}
		if p.loaded {
			s.load = c.loadAt(l, holding(s.setpoints))
		}
		stages = append(stages, s)
	}
	return stages
}

// loadAt returns a load that the inputs must rise to counter, and have room to at an equilibrium.
func (c *Case) loadAt(l *result.Law, e equilibrium) []float64 {
	const shareOfRange, shareOfRoom = 0.05, 0.5
	load := make([]float64, len(e.u))
	for j, u := range e.u {
		_, high := l.Limits.Of(j)
		load[j] = -min(shareOfRange*width(c.Range.Inputs[j]), shareOfRoom*max(0, high-u))
	}
	return load
}

// saturatingStages returns the further stages of a loop with limits. Whether that settles depends on
// where it comes from. So for each corner of the range, the loop is started at rest there. It is also
// sent there from its first state, and then on a tour of other corners.
func (c *Case) saturatingStages(l *result.Law) []stage {
	setpointsOf := func(k corner) []float64 {
		return c.setpointsAt(l, func(n int) float64 { return float64(k.side(n)) })
	}
	holding := c.Model.holding(l, c.Range.Inputs)
	corners := cornersOf(len(l.Track))
	if len(l.Track) >= cornerBits { // Half of them will do, since their tours visit the other half.
		corners = corners[:len(corners)/2]
	}

	var stages []stage
	for _, k := range corners {
		there := setpointsOf(k)
		stages = append(stages, stage{setpoints: there, restarts: true, from: new(holding(there))})
		stages = append(stages, stage{setpoints: there, restarts: true})
		for _, next := range k.tour(len(l.Track)) {
			stages = append(stages, stage{setpoints: setpointsOf(next)})
		}
	}
	return stages
}

// setpointsAt returns each setpoint n at its share of the range.
func (c *Case) setpointsAt(l *result.Law, share func(n int) float64) []float64 {
	setpoints := make([]float64, len(l.Track))
	for n, sensor := range l.Track {
		setpoints[n] = at(c.Range.Outputs[sensor-1], share(n))
	}
	return setpoints
}
