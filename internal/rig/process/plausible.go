package process

import (
	"cmp"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/numeric/matrix"
)

// Rivals returns the best few models of other forms that predict about as well, or better.
func (f *Fit) Rivals() (rivals []*Model) {
	const most = 4
	tried := slices.Clone(f.tried)
	slices.SortStableFunc(tried, func(a, b *Model) int { return cmp.Compare(a.heldOut, b.heldOut) })
	ceiling := f.heldOut + 6*f.residue().slow/f.readings
	for _, m := range tried {
		drifts := f.Has(Curves) && m.Zeros > f.Zeros && m.wanders() // such a pair only follows what the tables miss
		clips := m.Has(Saturation) && !f.Has(Saturation)            // at the log's very edge, which says nothing of the plant
		known := drifts || clips || m.Form == f.Form || slices.ContainsFunc(rivals, func(r *Model) bool { return r.Form == m.Form })
		if !known && m.heldOut < ceiling && len(rivals) < most && m.Terms&^f.Terms&Curves == 0 || !known && m.heldOut < 0.9*f.heldOut && len(rivals) < most {
			rivals = append(rivals, m)
		}
	}
	return rivals
}

// Plausible returns models that the errors leave as possible, in opposite pairs at about twice the fit's
// standard deviation. That comes from the errors' density, and from how differently the blocks of
// rows pull. The draws are the same on every call.
func (f *Fit) Plausible() (models []*Model) {
	const pairs, inflation, mostShortenings = 6, 1.5, 10
	errs := make([]float64, len(f.y))
	f.errors(errs)
	l, rng, density := f.linearize(errs), rand.New(rand.NewPCG(1, 1)), f.residue().slow
	count := len(l.places)
	values, vectors, ok := matrix.SymmetricEigen(matrix.Block(l.total, 0, 0, count, count))
	for pair := 0; ok && pair < pairs; pair++ {
		pull := make([]float64, count)
		for _, gram := range l.grams {
			floats.AddScaled(pull, rng.NormFloat64(), gram.RawRowView(count)[:count])
		}
		along := matrix.Apply(matrix.T(vectors), pull)
		for i, value := range values {
			value = max(value, 1e-8)
			along[i] = inflation * (along[i]/value + rng.NormFloat64()*math.Sqrt(density/value))
		}
		for _, sign := range []float64{1, -1} {
			// Where the good models lie along a curved valley, a straight step must be shorter.
			step := floats.ScaleTo(make([]float64, count), sign, matrix.Apply(vectors, along))
			ceiling := f.loss + (3*math.Abs(squares(l.total, step)-l.total.At(count, count))+10*density)/f.readings
			for range mostShortenings {
				if drawn := f.moved(l, step); drawn.errors(make([]float64, len(errs))) < ceiling {
					models = append(models, drawn)
					break
				}
				floats.Scale(0.5, step)
			}
		}
	}
	return models
}

// Misfit returns the size of the lasting errors, relative to the log's swing.
func (f *Fit) Misfit() float64 { return math.Sqrt(f.residue().lasting / f.swing) }

// Changed returns the model with factors on its gain and its friction, and more dead time. At its
// operating point it takes the same input.
func (m Model) Changed(gainFactor, frictionFactor, laterBy float64) *Model {
	z := m.restPoint()
	before := m.stepper(1).restForce(z)
	m = *m.unsettled()
	m.v[gain], m.v[friction], m.v[delay] = gainFactor*m.v[gain], frictionFactor*m.v[friction], max(0, m.v[delay]+laterBy/m.step())
	m.v[bias] += m.stepper(1).restForce(z) - before
	return &m
}

// Pace returns the plant's own time, in the log's unit: its dead time and its lags but the slowest.
func (m *Model) Pace() float64 {
	a, _, _ := m.system()
	fastest := 0.0
	for _, pole := range matrix.Eigenvalues(a) {
		fastest = max(fastest, cmplx.Abs(pole))
	}
	return (m.v[delay] + min(m.horizon, 1/fastest)) * m.step()
}

// A Lag is a slow one beside a model, which goes a share of its way in each row of the log.
type Lag struct{ Gain, Share float64 }

// A Hidden is a model with a lag beside it that the log does not rule out.
type Hidden struct {
	*Model
	Lag
}

// Slower returns the model with a lag as slow as the log is long and as large as it could hide, of each
// sign. A short or periodic log fits well without such a lag, and yet it decides the steady gain.
func (f *Fit) Slower() (hidden []Hidden) {
	const deviations = 3
	if f.Integrates || f.lags() > float64(len(f.y))/2 || !f.isStable() {
		return nil
	}
	rows, share := len(f.y), 2*float64(len(f.spans))/float64(len(f.y))
	// The errors that such a lag would leave, from the predictor's linearity in the readings.
	with, errs, changed := *f.Model, make([]float64, rows), make([]float64, rows)
	data := *f.Data
	data.y, with.Data = slices.Clone(f.y), &data
	for _, span := range f.spans {
		origin := f.u[span.From]
		if !f.Settled && !f.isStepTest() { // it may have begun about its mean, and then shows no drift
			origin = floats.Sum(f.u[span.From:span.To]) / float64(span.To-span.From)
		}
		for k, x := span.From, 0.0; k < span.To; k++ {
			data.y[k], x = data.y[k]-1e-3*x, x+share*(f.u[k]-origin-x)
		}
	}
	f.errors(errs)
	with.errors(changed)
	floats.SubTo(changed, errs, changed)
	floats.Scale(1e3, changed)

	// What the other parameters cannot imitate of them bounds the lag.
	l := f.linearizeAgainst(errs, changed)
	step := solve(l.total, 1e-7)
	size := deviations * math.Sqrt(f.residue().slow/max(1e-12, squares(l.total, step)))
	for _, sign := range []float64{1, -1} {
		if m := f.moved(l, floats.ScaleTo(make([]float64, len(step)), -sign*min(size, 3), step)); m.predictor() != nil {
			hidden = append(hidden, Hidden{m, Lag{sign * min(size, 3) * f.logs.YUnit.Scale[0] / f.logs.UUnit.Scale[0], share / float64(f.stride)}})
		}
	}
	return hidden
}

func (m *Model) isStable() bool {
	a, _, _ := m.system()
	return matrix.Abscissa(a) < 0
}
