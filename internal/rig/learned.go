package rig

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"slices"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/parallel"
	"rpi/internal/numeric/riccati"
	"rpi/internal/numeric/sampled"
	"rpi/internal/numeric/timeseries"
	"rpi/internal/rig/clean"
	"rpi/internal/rig/lqg"
	"rpi/internal/rig/process"
	"rpi/internal/rig/replay"
	"rpi/internal/rig/verdict"
	"rpi/internal/write/result"
)

// fromLogs takes the logs through each step to a judged controller.
func (s *Study) fromLogs(ctx context.Context, progress func(float64)) (*result.Design, error) {
	l, err := s.learn(ctx, progress)
	if err != nil {
		return nil, err
	}
	l.evidence.Tried = judging().counter(progress)
	s.tuneDefaultLoad(l)
	return s.conclude(l)
}

// learn cleans the logs, finds their model, and gathers the evidence on which a controller is judged.
func (s *Study) learn(ctx context.Context, progress func(float64)) (*learned, error) {
	logs, err := s.clean(ctx, &s.logs, s.restRows())
	if err != nil {
		return nil, err
	}
	s.fillDefaults(logs)

	models, err := s.identify(ctx, logs, searching().counter(progress))
	if err != nil {
		return nil, err
	}
	l, err := s.designForBest(ctx, logs, models)
	if err != nil {
		return nil, err
	}
	return l, s.gatherEvidence(ctx, l)
}

// learned holds what is known of a plant from its logs.
type learned struct {
	// designForBest sets these.
	logs *clean.Logs
	model
	multiple    int // the log's rows to one sample of the controller
	design      *lqg.Design
	feedforward *result.Forward // nil without measured disturbances
	passedOver  error           // why a model that fits better has no controller, or nil

	// gatherEvidence sets these.
	replay   replay.Model
	trace    *replay.Trace
	second   *secondLog // nil without one
	evidence verdict.Case
}

// inputSpreads returns the standard deviations in the log of the inputs that can be set.
func (l *learned) inputSpreads() []float64 { return l.logs.UUnit.Scale[:len(l.design.Load)] }

// nonlinear returns the model if it has nonlinearities, and otherwise nil.
func (l *learned) nonlinear() *process.Fit {
	if m, ok := l.model.(processModel); ok && m.Has(process.Nonlinear) {
		return m.Fit
	}
	return nil
}

// maxGainFactor returns the largest factor that the nonlinearities put on the model's gain.
func (l *learned) maxGainFactor() float64 {
	m := l.nonlinear()
	if m == nil {
		return 1
	}
	return m.MaxGainFactor()
}

// plausiblePlants returns the linear parts of the plants in the ensemble that differ from
// the model only by the uncertainty of its parameters.
func (l *learned) plausiblePlants() []sampled.Plant {
	var plants []sampled.Plant
	for _, m := range l.evidence.Members {
		if m.Cause == verdict.Noise {
			plants = append(plants, m.Plant)
		}
	}
	return plants
}

// clean returns a cleaned copy of some raw logs. It sets *raw to nil, so that their memory
// can be freed.
func (s *Study) clean(ctx context.Context, raw *[]timeseries.Segment, restRows int) (*clean.Logs, error) {
	logs := *raw
	*raw = nil
	hold := s.Spec.Log.Hold
	return clean.Run(ctx, logs, clean.Signals{
		Sensors:  s.sensors,
		Inputs:   slices.Concat(s.inputs, s.measured),
		Smooth:   hold != nil && !*hold,
		RestRows: restRows,
	})
}

// defaultLoadShare is the default of controller.load, as a share of each input's standard
// deviation in the log.
const defaultLoadShare = 0.5

// fillDefaults sets the weights and the load, where the spec leaves them out. As in Bryson's
// rule, each signal is weighed by one over the square of its typical size.
func (s *Study) fillDefaults(logs *clean.Logs) {
	inputSpreads := logs.UUnit.Scale[:len(s.inputs)]
	if s.Spec.Q == nil {
		s.Spec.Q = inverseVariances(logs.YUnit.Scale)
	}
	if s.Spec.R == nil {
		s.Spec.R = inverseVariances(inputSpreads)
	}
	if s.Spec.Controller.Load == nil {
		s.Spec.Controller.Load = scaled(defaultLoadShare, inputSpreads)
	}
}

// inverseVariances returns diag(1/σ²) for the standard deviations σ.
func inverseVariances(spreads []float64) *mat.Dense {
	weights := make([]float64, len(spreads))
	for i, spread := range spreads {
		weights[i] = 1 / (spread * spread)
	}
	return matrix.Diagonal(weights)
}

// designForBest designs for the first of the models that has an optimal controller.
func (s *Study) designForBest(ctx context.Context, logs *clean.Logs, models iter.Seq[model]) (*learned, error) {
	var firstErr error
	for m := range models {
		multiple, err := s.chooseMultiple(logs.Dt, slices.Max(m.deadTimes()))
		if err != nil {
			return nil, err
		}
		design, err := lqg.New(m.plant(multiple).First(len(s.inputs)), s.goal())
		if err == nil {
			l := &learned{logs: logs, model: m, multiple: multiple, design: design, passedOver: firstErr}
			return l, s.addFeedforward(l)
		}

		// Setpoints that the best model cannot hold are refused, whatever a worse one says.
		firstErr = cmp.Or(firstErr, err)
		if errors.Is(err, lqg.ErrCannotTrack) || ctx.Err() != nil {
			break
		}
	}
	return nil, fmt.Errorf("the model of the log has no controller: %w", cmp.Or(firstErr, riccati.ErrNoSolution))
}

// addFeedforward designs the feedforward from the measured disturbances, if there are any.
func (s *Study) addFeedforward(l *learned) (err error) {
	if s.measured != nil {
		l.feedforward, err = lqg.Feedforward(l.plant(l.multiple), len(s.inputs), s.track, l.logs.YUnit.Scale)
	}
	return err
}

// conclude builds the controller, has it judged, and describes and scores it.
func (s *Study) conclude(l *learned) (*result.Design, error) {
	j, err := s.judge(l.design, func(s *Study, optimal *lqg.Design) (tuning, error) {
		chosen, err := s.choosePlan(optimal, l.inputSpreads(), l.maxGainFactor())
		if err != nil {
			return tuning{}, err
		}
		return s.learnedTuning(chosen, l), nil
	})
	if err != nil {
		return nil, err
	}
	c := j.controller
	j.doubts = append(j.doubts, l.secondLogDoubts(j.tuning)...)

	predictorGain := l.replay.Gain
	if l.multiple > 1 { // the replay's gain is for the log's sample time
		predictorGain = cmp.Or(c.Plant.KalmanGain(), c.L)
	}
	var (
		fastest *float64
		out     *result.Design
	)
	parallel.Do(
		func() { fastest = j.plan.shortestSettlingTime(j.optimal) },
		func() {
			out = s.describe(j, predictorGain)
			out.Range = &j.evidence.Range
			s.describeLearned(out, l)
			addPlantResponses(&out.Evidence, c.Design, l.plausiblePlants())
			addTrials(out, c, l.evidence.Model, l.logs.YUnit.Scale)
		},
	)
	out.Fastest = fastest
	out.Bound = result.Number(j.assessment.Bound)
	return out, s.score(out, c.Design, l.logs.Dt)
}
