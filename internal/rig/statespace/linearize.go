package statespace

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/kernel"
	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/parallel"
	"rpi/internal/rig/clean"
)

// A Linearization is the normal equations of a Gauss-Newton step, with the initial
// states eliminated. Each row of J is the derivative of a whitened prediction.
type Linearization struct {
	Parameters []Parameter
	gram       *mat.Dense // [J e]ᵀ[J e]
	Sizes      []float64  // of J's columns, before the elimination

	// follow gives, for each span, the step of its initial state from (−step, 1).
	follow []*mat.Dense

	// Pulls holds Jᵀe over stretches of the rows. Their spread shows what the
	// errors do to the parameters, even if they are neither white nor steady.
	Pulls [][]float64
}

// Features are the regressors of a test that lie beyond a row of a walk.
type Features struct {
	Count     int
	OnSensors int                                     // how many of the first act on the predictions
	OnState   bool                                    // all act on the state
	Start     func() func(dst, row []float64, at int) // for a new span
}

// Linearize returns the normal equations for some parameters, which may reach into extra features.
func (pr *Problem) Linearize(m *Model, parameters []Parameter, extra Features) *Linearization {
	count := len(parameters)
	total := &Linearization{Parameters: parameters, gram: matrix.Zeros(count+1, count+1), Sizes: make([]float64, count)}
	stretch := max(blockRows, clean.RowsIn(pr.Spans)/32)
	for _, part := range parallel.Map(pr.groups(), func(g clean.Span) *differentiator {
		d := newDifferentiator(pr.Walker(m), parameters, extra, stretch)
		for i := g.From; i < g.To; i++ {
			d.addSpan(pr.Spans[i], m.Starts[i])
		}
		return d
	}) {
		total.gram.Add(total.gram, part.gram)
		floats.Add(total.Sizes, part.Sizes)
		total.follow, total.Pulls = append(total.follow, part.follow...), append(total.Pulls, part.Pulls...)
	}
	for i, square := range total.Sizes {
		// Steps are shortest in these units. C should move only where A cannot do the same.
		if total.Sizes[i] = math.Sqrt(square) + 1e-100; parameters[i].row >= m.Order && parameters[i].regressor < m.Order {
			total.Sizes[i] *= 30
		}
	}
	return total
}

// A differentiator carries the exact derivatives of the state along a walk. With X
// for those, and Y for what the parameters add to the predictions directly,
//
//	[X⁺; J] = [A − LΠC, −LΠ; WΠC, WΠ]·[X; Y] + [what they add to the next state; 0].
//
// Its columns are the parameters, then e, then the initial state.
type differentiator struct {
	*Walker
	Linearization
	extra   Features
	stretch int // rows to a pull
	pulled  int // rows in the last one

	width     int // of X, in whole tiles of the kernel
	whiten    *mat.Dense
	changes   map[uint]*mat.Dense
	now, next []float64 // [X; Y]
	jacobian  []float64 // for a block
}

func newDifferentiator(w *Walker, parameters []Parameter, extra Features, stretch int) *differentiator {
	n, p, count := w.m.Order, w.m.Sensors(), len(parameters)
	d := &differentiator{Walker: w, extra: extra, stretch: stretch, pulled: stretch, width: (count + 1 + n + 7) &^ 7, changes: map[uint]*mat.Dense{}}
	d.Linearization = Linearization{Parameters: parameters, gram: matrix.Zeros(count+1, count+1), Sizes: make([]float64, count)}
	d.whiten, _ = clean.Whitener(w.m.V)
	d.now, d.next, d.jacobian = make([]float64, (n+p)*d.width), make([]float64, (n+p)*d.width), make([]float64, blockRows*p*d.width)
	return d
}

func (d *differentiator) change(missing uint) *mat.Dense {
	if d.changes[missing] == nil {
		m := d.m
		through := matrix.Mul(matrix.Above(matrix.Scale(-1, m.L()), d.whiten), d.fill(missing))
		d.changes[missing] = matrix.Beside(matrix.Add(matrix.Padded(m.A(), m.Order+m.Sensors(), m.Order), matrix.Mul(through, m.C())), through)
	}
	return d.changes[missing]
}

// An entry says where in [X; Y] a regressor goes.
type entry struct{ at, regressor int32 }

// entries returns those of the parameters that act on the state, and on the
// predictions in a log.
func (d *differentiator) entries(log int) (state, prediction []entry) {
	n, one := d.m.Order, d.m.Order+d.m.Inputs
	for column, p := range d.Parameters {
		switch e := (entry{int32(p.row*d.width + column), int32(p.regressor)}); {
		case p.row < n:
			state = append(state, e)
		case p.regressor != one || p.column == one+log:
			prediction = append(prediction, e)
		}
	}
	return state, prediction
}

func (d *differentiator) addSpan(s clean.Span, start []float64) {
	n, p, count, width := d.m.Order, d.m.Sensors(), len(d.Parameters), d.width
	state, prediction := d.entries(d.LogOf(s.From))
	clear(d.now)
	for i := range n {
		d.now[i*width+count+1+i] = 1
	}
	gram, regressors := matrix.Zeros(width, width), make([]float64, n+d.m.Inputs+1+p+d.extra.Count)
	var extend func(dst, row []float64, at int)
	if d.extra.Count > 0 {
		extend = d.extra.Start()
	}
	whole, whiten := d.change(0).RawMatrix().Data, matrix.Rows(d.whiten)
	var pulls [][]float64 // Jᵀe up to the end of each block
	for b := range d.walk(s, start) {
		for k, missing := range b.missing {
			row, step, now, next := b.rows.RawRowView(k), whole, d.now, d.next
			e := row[len(row)-p:]
			if extend != nil {
				extend(regressors[copy(regressors, row):], row, b.first+k)
				row = regressors
			}
			if missing != 0 {
				step = d.change(missing).RawMatrix().Data
			}
			clear(now[n*width:])
			for _, at := range prediction {
				now[at.at] = row[at.regressor]
			}
			kernel.Mul(n+p, width, n+p, step, n+p, now, width, next, width)
			for _, at := range state {
				next[at.at] += row[at.regressor]
			}
			derivatives := d.jacobian[k*p*width:][:p*width]
			copy(derivatives, next[n*width:])
			for i := range p {
				derivatives[i*width+count] = Dot(e, whiten[i])
			}
			d.now, d.next = next, now
		}
		kernel.GramAdd(width, len(b.missing)*p, kernel.Rows(d.jacobian, width), gram.RawMatrix().Data, width)
		pulls = append(pulls, append(mat.Col(nil, count, gram)[:count+1], gram.RawRowView(count)[count+1:][:n]...))
		for i, v := range d.now { // what has died out would slow the processor as a denormal
			if math.Abs(v) < 1e-100 {
				d.now[i] = 0
			}
		}
	}
	d.eliminate(matrix.Mirror(gram), pulls, s.To-s.From)
}

// eliminate takes the initial state out of one span's normal equations, and adds
// them to the rest.
func (d *differentiator) eliminate(gram *mat.Dense, pulls [][]float64, rows int) {
	n, count := d.m.Order, len(d.Parameters)
	own, shared := matrix.Block(gram, count+1, count+1, n, n), matrix.Block(gram, count+1, 0, n, count+1)
	damped := matrix.Add(own, matrix.Shift(matrix.Scale(1e-12, matrix.Diagonal(matrix.DiagonalOf(own))), 1e-9))
	follow, ok := matrix.Solve(damped, shared)
	if !ok {
		follow = matrix.Zeros(n, count+1)
	}
	d.follow = append(d.follow, follow)
	floats.Add(d.Sizes, matrix.DiagonalOf(gram)[:count])
	d.gram.Add(d.gram, matrix.Block(gram, 0, 0, count+1, count+1))
	matrix.AddProduct(d.gram, -1, n, matrix.Operand(shared).T(), matrix.Operand(follow))

	before := make([]float64, count+1+n)
	for i, upTo := range pulls {
		if d.pulled >= d.stretch {
			d.Pulls, d.pulled = append(d.Pulls, make([]float64, count)), 0
		}
		floats.SubTo(before, upTo, before)
		pull := d.Pulls[len(d.Pulls)-1]
		floats.Add(pull, before[:count])
		for j, weight := range before[count+1:] {
			kernel.AddScaled(pull, -weight, follow.RawRowView(j)[:count])
		}
		copy(before, upTo)
		d.pulled += min(blockRows, rows-i*blockRows)
	}
}

// Curvature returns JᵀJ for columns of unit length.
func (l *Linearization) Curvature() *mat.Dense {
	count, inverse := len(l.Parameters), matrix.Reciprocals(l.Sizes)
	return matrix.Rescale(inverse, matrix.Block(l.gram, 0, 0, count, count), inverse)
}

// Solve returns the damped step and the fall in the loss that it promises, or nil.
func (l *Linearization) Solve(damping float64) (step []float64, promise float64) {
	gradient := floats.DivTo(make([]float64, len(l.Sizes)), l.gram.RawRowView(len(l.Sizes))[:len(l.Sizes)], l.Sizes)
	step, ok := matrix.SolveDefinite(matrix.Shift(l.Curvature(), damping), gradient)
	if !ok {
		return nil, 0
	}
	promise = Dot(step, gradient) + damping*Dot(step, step)
	return floats.DivTo(step, step, l.Sizes), promise
}

// After returns the model after a step, with its initial states following.
func (l *Linearization) After(m *Model, step []float64) *Model {
	out, weights := m.Moved(l.Parameters, step), append(floats.ScaleTo(make([]float64, len(step)), -1, step), 1)
	out.Starts = make([][]float64, len(m.Starts))
	for i, follow := range l.follow {
		out.Starts[i] = matrix.Apply(follow, weights)
		floats.Add(out.Starts[i], m.Starts[i])
	}
	return out
}
