package rig

import (
	"rpi/internal/numeric/sampled"
	"rpi/internal/rig/lqg"
	"rpi/internal/rig/verdict"
	"rpi/internal/write/result"
)

// A tuning is the controller for one setting of the spec, with what it is to be judged on.
type tuning struct {
	plan       plan
	controller verdict.Controller
	evidence   *verdict.Case // with the range that the controller's limits leave
}

// A tuner returns the controller that a study's spec asks for, given the LQG design for its weights.
type tuner func(s *Study, optimal *lqg.Design) (tuning, error)

// A judgement is a controller with its verdict.
type judgement struct {
	tuning
	optimal    *lqg.Design // the LQG design from which the tuning starts
	doubts     []string
	assessment verdict.Assessment
	retuning   *result.Retuning // what rpi has changed to make it pass, or nil
}

// judge tunes a controller, and tries it on the ensemble. If it fails in a way that a tuning may
// mend, judge looks for a retuning that passes. It takes one that overrides nothing that the user
// has set, and then changes the study's spec. Otherwise it advises the first that it found.
func (s *Study) judge(optimal *lqg.Design, tune tuner) (judgement, error) {
	own, err := tune(s, optimal)
	if err != nil {
		return judgement{}, err
	}
	assessment := own.evidence.Assess(own.controller)
	j := judgement{
		tuning:     own,
		optimal:    optimal,
		doubts:     own.evidence.Doubts(own.controller, assessment),
		assessment: assessment,
	}
	if !own.evidence.MayBeTuning(own.controller, assessment) {
		return j, nil
	}

	advised := false
	for _, r := range s.retunings() {
		if advised && !s.mayTake(r) {
			continue
		}
		other, passes := s.with(r).try(optimal.Plant, tune)
		switch {
		case passes && s.mayTake(r):
			r.apply(s.Spec)
			other.retuning = &r.Retuning
			return other, nil
		case passes:
			j.doubts = []string{own.evidence.Advise(assessment, r.Retuning)}
			advised = true
		}
	}
	return j, nil
}

// try tunes the controller of the study's spec for a plant, and reports whether it is trusted.
func (s *Study) try(plant sampled.Plant, tune tuner) (j judgement, passes bool) {
	var err error
	if j.optimal, err = lqg.New(plant, s.goal()); err != nil {
		return j, false
	}
	if j.tuning, err = tune(s, j.optimal); err != nil {
		return j, false
	}
	j.assessment = j.evidence.AssessUntilFailure(j.controller)
	return j, j.assessment.Passed() && j.evidence.Doubts(j.controller, j.assessment) == nil
}
