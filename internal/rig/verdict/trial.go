package verdict

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/sampled"
	"rpi/internal/rig/law"
)

// A Trial takes the real law, with its limits and curves, through setpoints across the log's range,
// and through a load. The sensors have their noise and their steps.
type Trial struct {
	Controller
	known   *Case
	program *law.Program
	hold    int       // samples of each setpoint
	shares  []float64 // of the range, for each
}

// An Outcome is how a loop did in a trial.
type Outcome struct {
	Cost float64 // the mean, with each input taken from where it comes to rest
	Tail float64 // the largest error in the last third of a setpoint, relative to the range
}

func (o Outcome) unsettled() string {
	if !(o.Tail < 1) {
		return "the loop may run away"
	}
	return fmt.Sprintf("the loop may oscillate or miss its setpoint by %.0f %% of the range", 100*o.Tail)
}

// NewTrial holds each setpoint for as long as the linear loop takes to settle. A slow loop gets fewer of them.
func NewTrial(c Controller, known *Case) *Trial {
	const longest = 20_000 // samples
	t := &Trial{c, known, law.Compile(c.Law), c.Patience() * 5 / 4, []float64{0.5, 0.85, 0.8, 0.15, 0.2, 0.6, 0.6, 0.9, 0.35, 0.1}}
	if t.hold = max(60, t.hold); t.hold*len(t.shares) > longest {
		t.shares = []float64{0.5, 0.85, 0.15, 0.15}
	}
	return t
}

// Run closes the loop around a plant. With no setpoints there are only loads, and the tail is what is left of the motion.
func (t *Trial) Run(plant sampled.Predictor) (o Outcome) {
	const loadShare = 0.05 // of an input's range
	controller, rng, l := t.program.New(), rand.New(rand.NewPCG(1, 1)), t.Law
	p, m := l.Sensors(), len(l.U0)
	ys, us := matrix.NewColumns(t.hold, p), matrix.NewColumns(t.hold, m)
	y, felt, goal, r := slices.Clone(l.Y0), make([]float64, m), slices.Clone(l.Y0), make([]float64, len(l.Track))
	noise := t.noise()
	for n, share := range t.shares {
		for i, sensor := range l.Track {
			ends := t.known.Range.Outputs[sensor-1]
			if r[i] = ends[0] + share*(ends[1]-ends[0]); len(r) > 1 { // several cannot each go anywhere
				r[i] = (r[i] + l.Y0[sensor-1]) / 2
			}
			goal[sensor-1] = r[i]
		}
		load, limited := 0.0, 0
		if l.Track == nil {
			load = 4 * loadShare * (share - 0.5)
		} else if 2*n > len(t.shares) {
			load = -loadShare
		}
		for k := range t.hold {
			for i, v := range plant.Read() {
				if ys[i][k], y[i] = v, v+noise[i]*rng.NormFloat64(); t.known.Quanta[i] > 0 {
					y[i] = t.known.Quanta[i] * math.Round(y[i]/t.known.Quanta[i])
				}
			}
			u, status := controller.Step(y, r)
			if status&law.AtLimit != 0 && 3*k >= 2*t.hold {
				limited++
			}
			for j, ends := range t.known.Range.Inputs {
				us[j][k], felt[j] = u[j], u[j]+load*(ends[1]-ends[0])
			}
			plant.Drive(felt, nil)
		}
		if n > 0 {
			t.score(&o, ys, us, goal, limited >= t.hold/3)
		}
		if !(o.Tail < 1) {
			return Outcome{math.Inf(1), math.Inf(1)}
		}
	}
	return o
}

// noise returns each sensor's, less that of its steps.
func (t *Trial) noise() []float64 {
	sizes := matrix.DiagonalOf(t.Plant.V)
	for i, quantum := range t.known.Quanta {
		sizes[i] = math.Sqrt(max(0, sizes[i]-quantum*quantum/12))
	}
	return sizes
}

// score adds one setpoint. One that is out of the inputs' reach is no fault of the loop, while the plant stays in its range.
func (t *Trial) score(o *Outcome, ys, us [][]float64, goal []float64, outOfReach bool) {
	late, count := 2*t.hold/3, float64(t.hold*len(t.shares))
	for i, y := range ys {
		ends, centre := t.known.Range.Outputs[i], goal[i]
		if !slices.Contains(t.Law.Track, i+1) || outOfReach {
			centre = stat.Mean(y[late:], nil)
		}
		miss := max(floats.Max(y[late:])-centre, centre-floats.Min(y[late:]))
		if outOfReach && math.Abs(centre-goal[i])+miss < (ends[1]-ends[0])/2 {
			miss = 0
		}
		if o.Tail = max(o.Tail, miss/(ends[1]-ends[0])); t.Law.Track == nil {
			centre = goal[i]
		}
		for _, v := range y {
			o.Cost += t.Q.At(i, i) * (v - centre) * (v - centre) / count
		}
	}
	for j, u := range us {
		o.Cost += t.R.At(j, j) * (stat.PopVariance(u, nil) + math.Pow(stat.Mean(u, nil)-stat.Mean(u[late:], nil), 2)) / float64(len(t.shares))
	}
}

// Patience returns the samples that the loop's answers take, with any easing of its setpoints.
func (c Controller) Patience() int {
	if c.Law.SetpointPole == 0 {
		return c.Settling()
	}
	return c.Settling() + int(min(-4/math.Log(c.Law.SetpointPole), 1e5))
}
