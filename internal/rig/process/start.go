package process

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/numeric/kernel"
	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/parallel"
	"rpi/internal/rig/clean"
)

// guesses returns models of a form to start from, the best first. For each of some time
// scales it filters both signals, so that differences can stand for derivatives, and regresses
// the highest on the rest at many dead times.
func (d *Data) guesses(form Form) []*Model {
	span := slices.MaxFunc(d.spans, func(a, b clean.Span) int { return (a.To - a.From) - (b.To - b.From) })
	var scales []float64
	for time := 1.5; time < max(5, float64(span.To-span.From)/4); time *= 3 {
		scales = append(scales, time)
	}
	all := slices.Concat(parallel.Map(scales, func(time float64) (models []*Model) {
		errs := make([]float64, len(d.y))
		for _, m := range d.regressed(span, form, time) {
			if m.loss = m.errors(errs); !math.IsInf(m.loss, 1) {
				models = append(models, m)
			}
		}
		return models
	})...)
	slices.SortStableFunc(all, func(a, b *Model) int { return cmp.Compare(a.loss, b.loss) })
	return all
}

// filtered returns a series after that many lags, and then its differences up to that order.
func filtered(series []float64, order int, time float64) [][]float64 {
	out, stages := matrix.NewColumns(len(series), order+1), slices.Repeat([]float64{series[0]}, order+1)
	differences := make([]float64, order+1)
	for k, v := range series {
		if !math.IsNaN(v) {
			stages[0] = v
		}
		copy(differences, stages)
		for i := range order + 1 {
			out[i][k] = differences[order-i]
			for j := range order - i {
				differences[j] = (differences[j] - differences[j+1]) / time
			}
		}
		for j := order; j > 0; j-- {
			stages[j] += (stages[j-1] - stages[j]) / time
		}
	}
	return out
}

// regressed returns the model at the best dead time, and that at the shortest which does nearly
// as well: under a periodic input, one that is half a period longer fits with the other sign.
func (d *Data) regressed(span clean.Span, form Form, time float64) (models []*Model) {
	rows, inputs := span.To-span.From, 1+form.Zeros
	y, u := filtered(d.y[span.From:span.To], form.Order, time), filtered(d.u[span.From:span.To], form.Order, time)[:inputs]
	delays := d.delaysFor(time, rows)
	longest := delays[len(delays)-1]
	for i := range u {
		u[i] = append(slices.Repeat(u[i][:1], longest), u[i]...)
	}
	counted, direction := slices.Repeat([]float64{1}, rows), make([]float64, rows)
	if form.Has(Friction) {
		counted, direction = moving(y[1], time)
		for _, column := range y {
			floats.Mul(column, counted)
		}
	}

	columns := slices.Concat(matrix.NewColumns(rows, inputs), [][]float64{counted, direction}, y)
	count := len(columns)
	gram, scale := matrix.Zeros(count, count), make([]float64, count)
	fill := func(from, to int) {
		for i := from; i < to; i++ {
			for j := i; j < count; j++ {
				gram.Set(i, j, kernel.Dot(columns[i], columns[j]))
			}
			scale[i] = 1 / math.Sqrt(gram.At(i, i)+1e-100)
		}
	}
	fill(inputs, count)
	weights, losses := make([][]float64, len(delays)), make([]float64, len(delays))
	for i, late := range delays {
		for j := range u {
			floats.MulTo(columns[j], u[j][longest-late:][:rows], counted)
		}
		fill(0, inputs)
		scaled := matrix.Rescale(scale, matrix.Mirror(gram), scale)
		weights[i] = solve(scaled, 1e-10)
		losses[i] = squares(scaled, weights[i])
		floats.Mul(weights[i], scale[:count-1])
		floats.Scale(1/scale[count-1], weights[i])
	}
	best, early := floats.MinIdx(losses), 0
	nearly := max(2*losses[best], losses[best]+0.05*(floats.Max(losses)-losses[best]))
	for early < best && (losses[early] > nearly || losses[early+1] < losses[early]) {
		early++
	}
	for _, i := range slices.Compact([]int{early, best}) {
		m, w := &Model{Form: form, Data: d}, weights[i]
		m.Settled = d.isStepTest() && !form.Has(Friction)
		m.v[gain], m.v[bias], m.v[friction], m.v[delay] = w[0], w[inputs]/w[0], math.Abs(w[inputs+1]/w[0]), *cmp.Or(d.knownDelay, new(float64(delays[i])))
		floats.ScaleTo(m.v[zeros:zeros+form.Zeros], 1/w[0], w[1:inputs])
		floats.ScaleTo(m.v[poles:poles+form.Order], -1, w[inputs+2:])
		models = append(models, m)
	}
	return models
}

// delaysFor returns the dead times to try at a time scale.
func (d *Data) delaysFor(time float64, rows int) (delays []int) {
	const most = 100
	if d.knownDelay != nil {
		return []int{int(*d.knownDelay)}
	}
	longest := 0.7 * float64(rows)
	if d.feedback() { // no loop is closed around more
		longest = min(longest, 2*d.horizon+3*clean.LongestDelay)
	}
	for at := 0.0; len(delays) < most && at < longest; at += max(1, time/4) {
		delays = append(delays, int(at))
	}
	return delays
}

// moving returns 1 for the rows in which a speed has kept clear of 0 for a while, and its sign there. While
// the plant sticks, friction is whatever holds it.
func moving(speed []float64, time float64) (counted, direction []float64) {
	counted, direction = make([]float64, len(speed)), make([]float64, len(speed))
	least, since := 0.2*math.Sqrt(kernel.Dot(speed, speed)/float64(len(speed))), 0.0
	for k, v := range speed {
		if since++; math.Abs(v) < least || v*speed[max(0, k-1)] < 0 {
			since = 0
		}
		if since > 2*time {
			counted[k], direction[k] = 1, math.Copysign(1, v)
		}
	}
	return counted, direction
}
