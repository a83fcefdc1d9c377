package verdict

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/sampled"
	"rpi/internal/rig/lqg"
)

// A Criterion is something that must hold on every plant of the ensemble. The first are the gravest.
type Criterion int

// The criteria. A design is held to only one of the three that judge its performance.
const (
	// Stable asks that the linear part of the loop is stable.
	Stable Criterion = iota

	// Settles asks that the errors in the trial die down to maxTail.
	Settles

	// NearOptimal asks that the cost is within maxExcess of the best for that plant. It judges
	// LQG for a linear model.
	NearOptimal

	// KeepsSensitivity asks that the peak sensitivity stays near the bound that a PID was tuned to.
	// It judges a PID for a linear model.
	KeepsSensitivity

	// CostsAsPredicted asks that the trial costs at most maxCostRatio times what it does on the
	// model. It judges any design for a nonlinear model, whose best cost is unknown.
	CostsAsPredicted

	// Resembles asks that the plant's step response is within maxStepError of the model's. A gentle
	// controller passes on nearly any plant, so without this a wrong model could be trusted.
	Resembles
)

const (
	maxExcess    = 0.1
	maxStepError = 0.2

	// A trusted verdict claims errors that settle to 5 % of the range, at twice the predicted
	// cost. The ensemble is only a sample, so its members must keep clear of both.
	maxTail      = 0.035
	maxCostRatio = 1.8

	// A PID's peak sensitivity may pass its bound by this factor. A bound below the usual one
	// makes the loop safer, and so does not make the verdict stricter.
	sensitivityRoom  = 1.2
	usualSensitivity = 1.6
)

// A Failure is a criterion that a member does not meet.
type Failure struct {
	Cause     Cause
	Criterion Criterion
	Size      float64 // the figure that the criterion bounds
}

// A score is how a controller does on one member.
type score struct {
	failure *Failure // the first, or nil
	excess  float64  // of the cost over the best, or NaN if NearOptimal does not apply
	tail    float64  // see Outcome
}

// criteria holds what a controller does on the model, with which the members are compared.
type criteria struct {
	Controller
	nonlinear bool
	trial     *Trial
	predicted Outcome
	steps     stepResponse
}

func newCriteria(c *Case, controller Controller) *criteria {
	trial, predicted := c.trialOnModel(controller)
	return &criteria{
		Controller: controller,
		nonlinear:  c.Nonlinear,
		trial:      trial,
		predicted:  predicted,
		steps:      stepResponseOf(controller.Design),
	}
}

// apply holds a member, with its outcome in the trial, to each criterion in turn. A figure that is NaN
// fails its criterion.
func (c *criteria) apply(m Member, outcome Outcome) score {
	performance, figure, bound := c.performance(m.Plant, outcome)
	stepError := c.steps.distance(m.Plant)

	s := score{excess: math.NaN(), tail: outcome.Tail}
	if performance == NearOptimal {
		s.excess = figure
	}
	switch {
	case !c.Linear().Stabilizes(m.Plant):
		s.failure = &Failure{Cause: m.Cause, Criterion: Stable, Size: math.Inf(1)}
	case !outcome.Settles():
		s.failure = &Failure{Cause: m.Cause, Criterion: Settles, Size: outcome.Tail}
	case !(figure <= bound):
		s.failure = &Failure{Cause: m.Cause, Criterion: performance, Size: figure}
	case !(stepError <= maxStepError):
		s.failure = &Failure{Cause: m.Cause, Criterion: Resembles, Size: stepError}
	}
	return s
}

// performance returns the criterion that judges how well this design does, its figure for one
// plant, and the bound on that figure.
func (c *criteria) performance(p sampled.Plant, outcome Outcome) (criterion Criterion, figure, bound float64) {
	switch {
	case c.nonlinear:
		return CostsAsPredicted, outcome.Cost / c.predicted.Cost, maxCostRatio
	case c.Law.PID != nil:
		return KeepsSensitivity, c.LoopWith(p).Sensitivity(), sensitivityRoom * max(c.Sensitivity, usualSensitivity)
	}
	return NearOptimal, c.Excess(p), maxExcess
}

// A stepResponse is the model's, over the time that matters to the loop.
type stepResponse struct {
	samples []*mat.Dense
	stride  int
	units   []float64 // the typical size of each input
}

// stepResponseOf follows the plant until it settles, or for twice as long as the loop takes to.
func stepResponseOf(d *lqg.Design) stepResponse {
	const intervals = 20
	stride := 1 + min(d.StepLength(), 2*d.Settling())/intervals
	return stepResponse{samples: d.Plant.Step(intervals+1, stride), stride: stride, units: d.Plant.Units}
}

// distance returns the RMS difference of another plant's step response, on the path from an input
// to a sensor where it is largest. It is relative to that sensor's peak response to any input.
func (s stepResponse) distance(p sampled.Plant) float64 {
	const tiny = 1e-300 // avoids 0/0 for a sensor that no input moves
	other := p.Step(len(s.samples), s.stride)
	sensors, _ := other[0].Dims()

	largest := 0.0
	for i := range sensors {
		peak, worstSquares := tiny, 0.0
		for j, unit := range s.units {
			squares := 0.0
			for k, own := range s.samples {
				difference := unit * (other[k].At(i, j) - own.At(i, j))
				squares += difference * difference
				peak = max(peak, unit*math.Abs(own.At(i, j)))
			}
			worstSquares = max(worstSquares, squares)
		}
		largest = max(largest, math.Sqrt(worstSquares/float64(len(s.samples)))/peak)
	}
	return largest
}
