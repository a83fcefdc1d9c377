// Package sweep runs many studies: it plans a grid of them, works through it in
// parallel, and gives its statistics.
package sweep

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/experiment"
	"rpi/internal/numeric/matrix"
	"rpi/internal/read/limit"
	"rpi/internal/read/spec"
	"rpi/internal/solver/trust"
	"rpi/internal/write/result"
)

// A Plan is the work of a sweep, in a fixed order: seed by seed, and within a
// seed group by group. One seed of one group is a unit.
type Plan struct {
	Base     *spec.Spec
	Warnings []string
	Runs     int
	Sweep    result.Sweep

	groups []*group
}

// A variant is the study at one point of the grid.
type variant struct {
	*experiment.Study
	values []string
	xis    []float64
}

// A group is the variants that one simulation serves, for all their ξ.
type group struct {
	variants []variant
	studies  []*experiment.Study
	xis      []float64
}

// NewPlan checks every point of a sweep before any of them runs.
func NewPlan(ctx context.Context, doc spec.Document, shelf *experiment.Shelf) (*Plan, error) {
	base, err := doc.Resolve(experiment.Context(spec.Sweep))
	if err != nil {
		return nil, err
	}
	p := &Plan{Base: base}
	points, cells := 1, float64(max(1, len(base.Sweep.Xi))*len(base.Iteration.Gains))
	for _, axis := range base.Sweep.Vary {
		points, cells = points*len(axis.Values), cells*float64(len(axis.Values))
	}
	err = errors.Join(limit.Cells.Check(cells, "cells"), limit.Runs.Check(cells*float64(base.Sweep.Seeds), "runs"))
	if base.Log != nil && (base.Sweep.Xi != nil || base.Sweep.Seeds > 1) {
		err = errors.New("recorded data has no ξ or seeds to sweep over; only --vary applies")
	}
	if err != nil {
		return nil, base.Errorf([]string{"sweep"}, "%v", err)
	}
	groups := map[string]*group{}
	var identity strings.Builder
	for point := range points {
		v, err := loadVariant(ctx, doc, base, point, shelf)
		if err == nil && base.Sweep.Seeds == 1 {
			err = v.CheckHistorySize(points * len(v.xis))
		}
		if err != nil {
			return nil, err
		}
		p.add(v, groups)
		identity.WriteString(result.Digest(v.identity()))
	}
	p.describe(result.Digest(identity.String()))
	return p, nil
}

// loadVariant returns a point of the grid. The last axis varies fastest.
func loadVariant(ctx context.Context, doc spec.Document, base *spec.Spec, point int, shelf *experiment.Shelf) (variant, error) {
	var v variant
	for _, axis := range slices.Backward(base.Sweep.Vary) {
		value := axis.Values[point%len(axis.Values)]
		point /= len(axis.Values)
		if doc = doc.With(axis.Key, value); axis.Key != "seed" { // seeds are draws, and have their column
			v.values = slices.Insert(v.values, 0, value.String())
		}
	}
	// The sweep section is checked already, and may be long.
	var err error
	if v.Study, err = experiment.Load(ctx, doc.Without("sweep"), shelf); err != nil {
		return v, err
	}
	if v.xis = base.Sweep.Xi; v.xis == nil {
		v.xis = []float64{v.Spec.Disturbance.Xi}
	}
	return v, nil
}

// identity holds all that decides the variant's rows, and no path.
func (v variant) identity() string {
	s, recorded := v.Spec.InNumbers(), ""
	if s.Disturbance.Xi = 0; s.Log != nil {
		log := *s.Log
		log.Files, s.Log, recorded = []string{}, &log, v.Recording.Digest()
	}
	return fmt.Sprint(s.YAML("."), v.xis, v.values, recorded+v.Learner())
}

func (p *Plan) add(v variant, groups map[string]*group) {
	s := v.Spec
	simulated := spec.Spec{Seed: s.Seed, Plant: s.Plant, Input: s.Input, Disturbance: s.Disturbance, Sampling: s.Sampling, Log: s.Log}
	simulated.Disturbance.Xi = 0
	key := result.Digest(simulated.YAML("."))
	if groups[key] == nil {
		groups[key] = &group{}
		p.groups = append(p.groups, groups[key])
	}
	g := groups[key]
	g.variants, g.studies = append(g.variants, v), append(g.studies, v.Study)
	g.xis = appendNew(g.xis, v.xis...)
	p.Warnings = appendNew(p.Warnings, s.Warnings...)
	p.Runs += p.Base.Sweep.Seeds * len(v.xis) * len(s.Iteration.Gains)
}

func appendNew[T comparable](list []T, items ...T) []T {
	for _, item := range items {
		if !slices.Contains(list, item) {
			list = append(list, item)
		}
	}
	return list
}

// describe says what the sweep is.
func (p *Plan) describe(variants string) {
	first, sweep := p.groups[0].studies[0], p.Base.Sweep
	if p.Base.Q == nil || p.Base.R == nil { // the log was to give their sizes
		sized := *first.Spec
		sized.Sweep = sweep
		p.Base = &sized
	}
	m := result.Sweep{Format: result.SweepFormat, Name: p.Base.Name, Reference: first.Reference(), Epsilon: result.Number(sweep.Epsilon), Detailed: sweep.Seeds == 1}
	if sweep.Epsilon == 0 {
		if m.Epsilon = result.None(); first.Optimum != nil {
			m.Epsilon = result.Number(trust.Claim * matrix.Norm(first.Optimum.P))
		}
	}
	for _, g := range p.groups {
		for _, s := range g.studies {
			m.Reasons = m.Reasons || s.Learner() != ""
			if m.Reference != nil && (s.Optimum == nil || !mat.Equal(s.Optimum.P, first.Optimum.P)) {
				m.Reference = nil
			}
		}
	}
	for _, axis := range sweep.Vary {
		if axis.Key != "seed" {
			m.Varied = append(m.Varied, axis.Key)
		}
	}
	m.Study = result.Digest(fmt.Sprint(variants, m.Varied, sweep.Seeds, sweep.Verdict))
	p.Sweep = m
}

// Files returns the paths of the data that the sweep reads.
func (p *Plan) Files() []string {
	var files []string
	for _, g := range p.groups {
		files = appendNew(files, g.studies[0].Spec.Files()...)
	}
	return files
}

// unit returns the runs of one unit.
func (p *Plan) unit(ctx context.Context, index int) ([]result.Run, error) {
	g := p.groups[index%len(p.groups)]
	seed := g.studies[0].Spec.Seed + int64(index/len(p.groups))
	source, err := experiment.Gather(ctx, g.studies, seed, g.xis, nil)
	if err != nil {
		return nil, err
	}
	var all []result.Run
	for _, xi := range g.xis {
		d := source(xi)
		for _, v := range g.variants {
			if !slices.Contains(v.xis, xi) {
				continue
			}
			runs, err := v.Runs(ctx, d, experiment.Draw{Seed: seed, Xi: xi}, p.Base.Sweep.Verdict || p.Sweep.Detailed)
			if err != nil {
				return nil, err
			}
			for i := range runs {
				runs[i].Values = v.values
			}
			all = append(all, runs...)
		}
	}
	return all, nil
}
