// Package sweep runs a grid of studies in parallel, and gives their statistics.
//
// Each combination of the values of the varied keys is a variant of the spec. Variants
// that can share one simulation form a group, and one seed of one group is a unit of
// work. The units have a fixed order, so the results do not depend on how the work is
// divided among jobs and shards, or on where it was interrupted.
//
// In the summary, a cell is all the seeds of one variant at one ξ from one initial gain,
// and a series is the cells that differ only in ξ.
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

// seedKey is the one varied key that gets no column of its own. Its values are draws of
// the same setting, and the tables already have a column for the seed.
const seedKey = "seed"

// A Plan is the work of a sweep. Its units are ordered by seed, and then by group.
type Plan struct {
	Base     *spec.Spec   // the spec before any key is varied
	Warnings []string     // those of all the variants, without repeats
	Runs     int          // the number of runs in the whole sweep
	Sweep    result.Sweep // the description that is stored with the results

	groups []*group
}

// A variant is the study at one point of the grid.
type variant struct {
	*experiment.Study
	values []string  // the value of each varied key, as the tables show it
	xis    []float64 // the sizes of the disturbance at which it runs
}

// A group is the variants that one simulation serves.
type group struct {
	variants []variant
	studies  []*experiment.Study // those of the variants
	xis      []float64           // the union of the variants' xis
}

// NewPlan plans a sweep. It checks every point of the grid, so that a mistake in any of
// them is reported before the first one runs.
func NewPlan(ctx context.Context, doc spec.Document, shared *experiment.Resources) (*Plan, error) {
	base, err := doc.Resolve(experiment.Context(spec.Sweep))
	if err != nil {
		return nil, err
	}
	if err := checkGrid(base); err != nil {
		return nil, base.Errorf([]string{"sweep"}, "%v", err)
	}
	points := 1
	for _, axis := range base.Sweep.Vary {
		points *= len(axis.Values)
	}

	p := &Plan{Base: base}
	groups := map[string]*group{}
	var digests strings.Builder
	for point := range points {
		v, err := loadVariant(ctx, doc, base, point, shared)
		if err != nil {
			return nil, err
		}
		if isDetailed(base) {
			if err := v.CheckHistorySize(points * len(v.xis)); err != nil {
				return nil, err
			}
		}
		p.add(v, groups)
		digests.WriteString(v.digest())
	}

	// Weights that are still missing were waiting for the log to give their sizes.
	if base.Q == nil || base.R == nil {
		sized := *p.firstStudy().Spec
		sized.Sweep = base.Sweep
		p.Base = &sized
	}
	p.Sweep = p.describe(result.Digest(digests.String()))
	return p, nil
}

// checkGrid returns an error if the grid is too large, or makes no sense for the data.
func checkGrid(base *spec.Spec) error {
	sweep := base.Sweep
	if base.Log != nil && (sweep.Xi != nil || sweep.Seeds > 1) {
		return errors.New("recorded data has no ξ or seeds to sweep over; only --vary applies")
	}

	cells := float64(max(1, len(sweep.Xi)) * len(base.Iteration.Gains))
	for _, axis := range sweep.Vary {
		cells *= float64(len(axis.Values))
	}
	return errors.Join(
		limit.Cells.Check(cells, "cells"),
		limit.Runs.Check(cells*float64(sweep.Seeds), "runs"),
	)
}

// isDetailed reports whether a sweep keeps every run in full, as one of a single seed does.
func isDetailed(base *spec.Spec) bool { return base.Sweep.Seeds == 1 }

// loadVariant returns the variant at a point of the grid. The points are numbered from
// 0, with the last axis varying fastest.
func loadVariant(
	ctx context.Context, doc spec.Document, base *spec.Spec, point int, shared *experiment.Resources,
) (variant, error) {
	var values []string
	for _, axis := range slices.Backward(base.Sweep.Vary) {
		value := axis.Values[point%len(axis.Values)]
		point /= len(axis.Values)
		doc = doc.With(axis.Key, value)
		if axis.Key != seedKey {
			values = slices.Insert(values, 0, value.String())
		}
	}

	// The sweep section is left out, since it is checked already and may be long.
	study, err := experiment.Load(ctx, doc.Without("sweep"), shared)
	if err != nil {
		return variant{}, err
	}
	xis := base.Sweep.Xi
	if xis == nil {
		xis = []float64{study.Spec.Disturbance.Xi}
	}
	return variant{Study: study, values: values, xis: xis}, nil
}

// digest identifies all that decides the variant's rows. A log counts by its numbers
// and not by its path, so that a sweep can be moved. A stored sweep resumes and merges
// only if its digest is the same, so the text that is hashed must never change.
func (v variant) digest() string {
	s := v.Spec.InNumbers()
	s.Disturbance.Xi = 0 // It is v.xis that decides.

	logDigest := ""
	if s.Log != nil {
		withoutPaths := *s.Log
		withoutPaths.Files = []string{}
		s.Log = &withoutPaths
		logDigest = v.Recording.Digest()
	}
	return result.Digest(fmt.Sprint(s.YAML("."), v.xis, v.values, logDigest+v.Learner()))
}

// simulationKey is the same for variants that can share their data.
func (v variant) simulationKey() string {
	s := v.Spec
	simulated := spec.Spec{
		Seed:        s.Seed,
		Plant:       s.Plant,
		Input:       s.Input,
		Disturbance: s.Disturbance,
		Sampling:    s.Sampling,
		Log:         s.Log,
	}
	simulated.Disturbance.Xi = 0 // One simulation serves every ξ.
	return result.Digest(simulated.YAML("."))
}

// add puts a variant into its group. The map holds the groups so far, by simulationKey.
func (p *Plan) add(v variant, groups map[string]*group) {
	key := v.simulationKey()
	g, ok := groups[key]
	if !ok {
		g = &group{}
		groups[key] = g
		p.groups = append(p.groups, g)
	}
	g.variants = append(g.variants, v)
	g.studies = append(g.studies, v.Study)
	g.xis = appendNew(g.xis, v.xis...)

	p.Warnings = appendNew(p.Warnings, v.Spec.Warnings...)
	p.Runs += p.Base.Sweep.Seeds * len(v.xis) * len(v.Spec.Iteration.Gains)
}

// appendNew appends the items that the list does not yet hold.
func appendNew[T comparable](list []T, items ...T) []T {
	for _, item := range items {
		if !slices.Contains(list, item) {
			list = append(list, item)
		}
	}
	return list
}

// describe returns the description of the sweep, given the digest of all its variants.
func (p *Plan) describe(variantsDigest string) result.Sweep {
	sweep := p.Base.Sweep
	var varied []string
	for _, axis := range sweep.Vary {
		if axis.Key != seedKey {
			varied = append(varied, axis.Key)
		}
	}
	return result.Sweep{
		Format:    result.SweepFormat,
		Study:     result.Digest(fmt.Sprint(variantsDigest, varied, sweep.Seeds, sweep.Verdict)),
		Name:      p.Base.Name,
		Varied:    varied,
		Reference: p.commonReference(),
		Epsilon:   p.epsilon(),
		Detailed:  isDetailed(p.Base),
		Reasons:   p.anyStudy(func(s *experiment.Study) bool { return s.Learner() != "" }),
	}
}

// commonReference returns the optimum if every variant has the same one, or else nil.
func (p *Plan) commonReference() *result.Reference {
	first := p.firstStudy()
	differs := func(s *experiment.Study) bool {
		return s.Optimum == nil || !mat.Equal(s.Optimum.P, first.Optimum.P)
	}
	if first.Optimum == nil || p.anyStudy(differs) {
		return nil
	}
	return first.Reference()
}

// epsilon returns the error ε within which a run counts as a success. By default it is
// the error that a trusted gain may have on the first variant's plant.
func (p *Plan) epsilon() result.Number {
	if given := p.Base.Sweep.Epsilon; given != 0 {
		return result.Number(given)
	}
	optimum := p.firstStudy().Optimum
	if optimum == nil {
		return result.None()
	}
	return result.Number(trust.Claim * matrix.Norm(optimum.P))
}

func (p *Plan) firstStudy() *experiment.Study { return p.groups[0].studies[0] }

// anyStudy reports whether the study of some variant passes the test.
func (p *Plan) anyStudy(test func(*experiment.Study) bool) bool {
	return slices.ContainsFunc(p.groups, func(g *group) bool { return slices.ContainsFunc(g.studies, test) })
}

// Files returns the paths of the data that the sweep reads.
func (p *Plan) Files() []string {
	var files []string
	for _, g := range p.groups {
		files = appendNew(files, g.studies[0].Spec.Files()...)
	}
	return files
}
