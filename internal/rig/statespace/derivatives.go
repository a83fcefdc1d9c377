package statespace

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/kernel"
	"rpi/internal/numeric/matrix"
	"rpi/internal/rig/clean"
	"rpi/internal/rig/fit"
)

// A differentiator carries the exact derivatives X of the state along a walk. Let Y hold what
// the parameters add to the predictions directly, and Z what they add to the next state. With
// the whitener W and the Π of a walker, the derivatives J of the whitened predictions follow from
//
//	[X⁺; J] = [A − LΠC, −LΠ; WΠC, WΠ]·[X; Y] + [Z; 0].
//
// The columns of these matrices are the parameters, then one that holds We in J, and then the
// initial state.
type differentiator struct {
	*walker
	parameters []parameter
	extra      features

	width       int // of X, in whole tiles
	whitener    *mat.Dense
	transitions map[sensorSet][]float64 // the first matrix above
	now, next   []float64               // [X; Y]
	jacobian    []float64               // J for each row of a chunk

	// These are the results, over all spans so far.
	blocks         map[int]*mat.Dense // [J e]ᵀ[J e] for the blocks of fit, without the initial states
	squaredLengths []float64          // of the columns of J, before the initial states are eliminated
	follow         []*mat.Dense
}

// differentiate returns the results for the spans of one task.
func (m *model) differentiate(task clean.Span, parameters []parameter, extra features) *differentiator {
	n, sensors := m.order, m.sensors()
	width := wholeTiles(len(parameters) + 1 + n)
	whitener, _ := clean.Whitener(m.v)
	d := &differentiator{
		walker:         m.newWalker(),
		parameters:     parameters,
		extra:          extra,
		width:          width,
		whitener:       whitener,
		transitions:    map[sensorSet][]float64{},
		now:            make([]float64, (n+sensors)*width),
		next:           make([]float64, (n+sensors)*width),
		jacobian:       make([]float64, chunkRows*sensors*width),
		blocks:         map[int]*mat.Dense{},
		squaredLengths: make([]float64, len(parameters)),
	}
	rowsBefore := clean.RowsIn(m.spans[:task.From])
	for i := task.From; i < task.To; i++ {
		d.eliminateStart(d.gramsOfSpan(i, rowsBefore))
		rowsBefore += m.spans[i].Rows()
	}
	return d
}

// transition returns the matrix of the recursion for a set of missing sensors.
func (d *differentiator) transition(missing sensorSet) []float64 {
	if d.transitions[missing] == nil {
		fromY := matrix.Mul(matrix.Above(matrix.Scale(-1, d.l()), d.whitener), d.fill(missing))
		fromX := matrix.Add(matrix.Padded(d.a(), d.order+d.sensors(), d.order), matrix.Mul(fromY, d.c()))
		d.transitions[missing] = matrix.Beside(fromX, fromY).RawMatrix().Data
	}
	return d.transitions[missing]
}

// A placement says where in [X; Y] a parameter's regressor goes.
type placement struct{ at, regressor int32 }

// placements returns those for Z and for Y. An offset d acts only within its own log.
func (d *differentiator) placements(log int) (inZ, inY []placement) {
	for column, p := range d.parameters {
		place := placement{at: int32(p.row*d.width + column), regressor: int32(p.regressor)}
		otherOffset := p.regressor == d.one() && p.column != d.one()+log
		switch {
		case p.row < d.order:
			inZ = append(inZ, place)
		case !otherOffset:
			inY = append(inY, place)
		}
	}
	return inZ, inY
}

// A blockGram is the upper triangle of JᵀJ over the rows that a span has in one block.
type blockGram struct {
	block int
	gram  *mat.Dense
}

// gramsOfSpan walks a span, which has that many of the problem's rows before it.
func (d *differentiator) gramsOfSpan(span, rowsBefore int) []blockGram {
	s := d.spans[span]
	inZ, inY := d.placements(d.LogOf(s.From))
	var extend featureFunc
	if d.extra.count > 0 {
		extend = d.extra.start()
	}
	clear(d.now)
	for i := range d.order {
		d.now[i*d.width+len(d.parameters)+1+i] = 1
	}

	var grams []blockGram
	total := clean.RowsIn(d.spans)
	rowSize := d.sensors() * d.width
	for c := range d.walk(s, d.starts[span]) {
		d.differentiateChunk(c, inZ, inY, extend)

		position := rowsBefore + c.first - s.From
		for from := 0; from < len(c.missing); {
			block := (position + from) * fit.Blocks / total
			blockEnd := ((block+1)*total + fit.Blocks - 1) / fit.Blocks
			to := min(len(c.missing), blockEnd-position)
			if grams == nil || grams[len(grams)-1].block != block {
				grams = append(grams, blockGram{block, matrix.Zeros(d.width, d.width)})
			}
			sum := grams[len(grams)-1].gram.RawMatrix().Data
			jacobian := kernel.Rows(d.jacobian[from*rowSize:], d.width)
			kernel.GramAdd(d.width, (to-from)*d.sensors(), jacobian, sum, d.width)
			from = to
		}
	}
	return grams
}

// differentiateChunk advances X over a chunk, and fills in the Jacobian of its rows.
func (d *differentiator) differentiateChunk(c chunk, inZ, inY []placement, extend featureFunc) {
	n, sensors, width := d.order, d.sensors(), d.width
	usualTransition := d.transition(0)
	whitener := matrix.Rows(d.whitener)
	extended := make([]float64, d.one()+1+sensors+d.extra.count)

	for k, missing := range c.missing {
		regressors := c.rows.RawRowView(k)
		e := regressors[d.one()+1:]
		if extend != nil {
			copy(extended, regressors)
			extend(extended[len(regressors):], regressors, c.first+k)
			regressors = extended
		}
		transition := usualTransition
		if missing != 0 {
			transition = d.transition(missing)
		}

		now, next := d.now, d.next
		clear(now[n*width:])
		for _, p := range inY {
			now[p.at] = regressors[p.regressor]
		}
		kernel.Mul(n+sensors, width, n+sensors, transition, n+sensors, now, width, next, width)
		for _, p := range inZ {
			next[p.at] += regressors[p.regressor]
		}

		jacobian := d.jacobian[k*sensors*width:][:sensors*width]
		copy(jacobian, next[n*width:])
		for i := range sensors {
			jacobian[i*width+len(d.parameters)] = kernel.ShortDot(e, whitener[i])
		}
		d.now, d.next = next, now
	}

	// A derivative that has died out would soon be a denormal number, which is slow.
	const diedOut = 1e-100
	for i, v := range d.now {
		if math.Abs(v) < diedOut {
			d.now[i] = 0
		}
	}
}

// eliminateStart adds the Gram matrices of one span to the blocks, without its initial state.
//
// Let K = [J e], and let S hold the derivatives with respect to that state. The best state
// removes the part of K that S explains, which leaves K − SF with F = (SᵀS)⁻¹SᵀK. In each block,
//
//	(K − SF)ᵀ(K − SF) = KᵀK − FᵀM − MᵀF,  where M = SᵀK − ½·SᵀS·F.
func (d *differentiator) eliminateStart(grams []blockGram) {
	const relativeRidge, absoluteRidge = 1e-12, 1e-9 // for a state that the sensors do not see
	n, size := d.order, len(d.parameters)+1
	kk := func(gram *mat.Dense) *mat.Dense { return matrix.Block(gram, 0, 0, size, size) }
	sk := func(gram *mat.Dense) *mat.Dense { return matrix.Block(gram, size, 0, n, size) }
	ss := func(gram *mat.Dense) *mat.Dense { return matrix.Block(gram, size, size, n, n) }

	total := matrix.Zeros(d.width, d.width)
	for _, g := range grams {
		matrix.Accumulate(total, matrix.Mirror(g.gram))
	}
	floats.Add(d.squaredLengths, matrix.DiagonalOf(total)[:len(d.parameters)])

	ridge := matrix.Shift(matrix.Scale(relativeRidge, matrix.Diagonal(matrix.DiagonalOf(ss(total)))), absoluteRidge)
	f, ok := matrix.Solve(matrix.Add(ss(total), ridge), sk(total))
	if !ok {
		f = matrix.Zeros(n, size)
	}
	d.follow = append(d.follow, f)

	for _, g := range grams {
		if d.blocks[g.block] == nil {
			d.blocks[g.block] = matrix.Zeros(size, size)
		}
		sum := d.blocks[g.block]
		m := matrix.Combine(1, sk(g.gram), -0.5, matrix.Mul(ss(g.gram), f))
		matrix.Accumulate(sum, kk(g.gram))
		matrix.AddProduct(sum, -1, n, matrix.Operand(f).T(), matrix.Operand(m))
		matrix.AddProduct(sum, -1, n, matrix.Operand(m).T(), matrix.Operand(f))
	}
}
