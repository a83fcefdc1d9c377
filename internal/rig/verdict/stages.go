package verdict

import "rpi/internal/write/result"

// A stage of a trial holds some setpoints, under a constant load at each input.
type stage struct {
	setpoints []float64 // nil for a regulator
	load      []float64
	minWatch  int // the fewest samples for which the errors are watched
}

// longestTrial is the number of samples from which a trial has fewer stages, to bound the work.
const longestTrial = 20_000

// stages returns those of a law's trial, given the samples that each takes.
func (c *Case) stages(l *result.Law, hold int) []stage {
	if l.Track == nil {
		return c.loadStages(l)
	}
	return c.setpointStages(l, hold)
}

// loadStages returns the stages of a regulator: no load, and then a load in each direction. Each
// load takes a third of the room that the input has to counter it.
func (c *Case) loadStages(l *result.Law) []stage {
	const share = 1.0 / 3
	inputs := len(l.U0)
	none, down, up := make([]float64, inputs), make([]float64, inputs), make([]float64, inputs)
	for j, ends := range c.Range.Inputs {
		down[j] = -share * max(0, ends[1]-l.U0[j])
		up[j] = share * max(0, l.U0[j]-ends[0])
	}
	return []stage{{load: none}, {load: down}, {load: up}}
}

// setpointStages returns steps across the range and back, which meet the limits hardest, and small
// steps, which friction and backlash resist most. The later stages have a load.
func (c *Case) setpointStages(l *result.Law, hold int) []stage {
	const (
		loadShare     = 0.05 // of an input's range
		headroomShare = 0.5  // A load may take no more of the room below an input's upper limit.

		// At an end of the range, a limit clips the input's noise most. The errors that this causes come
		// in rare bursts, so they are watched for at least this many samples.
		watchAtEnds = 1000
	)
	plan := []struct {
		share           float64 // of the range
		opposed, loaded bool    // If they are opposed, every second setpoint is at 1 − share.
		optional        bool    // A slow loop goes without.
	}{
		{share: 0.5},
		{share: 1},
		{share: 0.95, optional: true},
		{share: 0},
		{share: 0.05, optional: true},
		{share: 1, opposed: true},
		{share: 0.5, optional: true},
		{share: 0.5, loaded: true},
		{share: 0.15, opposed: true, loaded: true, optional: true},
	}
	isSlow := hold*len(plan) > longestTrial
	holding := c.Model.holding(l, c.Range.Inputs)

	var stages []stage
	for _, p := range plan {
		if p.optional && isSlow {
			continue
		}
		s := stage{load: make([]float64, len(l.U0))}
		if p.share == 0 || p.share == 1 {
			s.minWatch = watchAtEnds
		}
		for n, sensor := range l.Track {
			share := p.share
			if p.opposed && n%2 == 1 {
				share = 1 - share
			}
			s.setpoints = append(s.setpoints, at(c.Range.Outputs[sensor-1], share))
		}
		if p.loaded {
			for j, u := range holding(s.setpoints) {
				_, high := l.Limits.Of(j)
				s.load[j] = -min(loadShare*width(c.Range.Inputs[j]), headroomShare*max(0, high-u))
			}
		}
		stages = append(stages, s)
	}
	return stages
}

func width(ends [2]float64) float64 { return ends[1] - ends[0] }

// at returns the value that lies a share of the way through a range.
func at(ends [2]float64, share float64) float64 { return ends[0] + share*width(ends) }
