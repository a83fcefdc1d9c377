package process

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/riccati"
	"rpi/internal/numeric/sampled"
	"rpi/internal/rig/clean"
)

// LacksDynamics reports whether much of the errors follows linearly from the inputs, as it does if the
// plant has more modes than this kind of model.
func (f *Fit) LacksDynamics() bool {
	const taps = 60
	rows := len(f.y)
	errs, u := make([]float64, rows), append(slices.Repeat(f.u[:1], taps+int(f.v[delay])), f.u...)
	f.errors(errs)
	var columns [][]float64
	for tap := range min(taps, rows/8) {
		columns = append(columns, u[taps-tap+min(int(f.v[delay]), 5):][:rows])
	}
	for time := 10.0; time < float64(rows)/20; time *= 2.5 {
		columns = append(columns, filtered(f.u, 2, time)[:2]...)
	}
	all := matrix.FromRows(append(columns, slices.Repeat([]float64{1}, rows), errs))
	gram, r := matrix.MulT(all, all), f.residue()
	explained := f.loss - squares(gram, solve(gram, 1e-6))/f.readings - 2*float64(len(columns))*r.slow/f.readings
	return explained > max(0.25*(f.loss-r.white), leastDynamics*leastDynamics*f.swing)
}

// IsBeaten reports whether a linear plant about some point predicts the log far better, when its
// noise model is put aside and it too may correct itself only over the horizon.
func (f *Fit) IsBeaten(p sampled.Plant, y0, u0 float64) bool {
	n, _, _ := p.Dims()
	unit := f.logs.YUnit.Scale[0]
	radius := math.Exp(-0.5 / f.horizon / float64(f.stride))
	seen := matrix.Scale(1/unit, p.C)
	slight := matrix.Scale(1e-12/matrix.Inner(seen, seen), matrix.Identity(n))
	filter, err := riccati.Discrete{A: matrix.T(matrix.Scale(1/radius, p.A)), B: matrix.T(p.C), Cost: riccati.Cost{Q: slight, R: matrix.Diagonal([]float64{unit * unit})}}.Solve()
	if err != nil {
		return false
	}
	own := f.Runner(1)
	own.l = f.predictor().l
	floats.Scale(1/float64(f.stride), own.l[:])
	theirs, mine := f.horizonLoss(sampled.NewRunner(p, matrix.Scale(radius, matrix.T(filter.K)), []float64{y0}, []float64{u0})), f.horizonLoss(own)
	white := f.residue().white * float64(f.stride)
	return mine-theirs > max(0.6*(mine-white), 0.15*mine, leastDynamics*leastDynamics*f.swing)
}

// horizonLoss returns the mean square of a predictor's errors on the log's own rows, after a warm-up.
func (d *Data) horizonLoss(r sampled.Predictor) float64 {
	sum, count, rate := 0.0, 1e-9, 0.5/d.horizon/float64(d.stride)
	y, u, e := d.logs.YUnit, d.logs.UUnit, make([]float64, 1)
	for _, span := range d.logs.Liveliest(pieces(d.logs.Bridged(), 4*mostRows), 4*mostRows) {
		zero, warmUp := 0.0, min(int(4/rate), (span.To-span.From)/3)
		for k := span.From; k < span.To; k++ {
			if e[0] = y.Mean[0] + y.Scale[0]*d.logs.Y[0][k] - r.Read()[0]; math.IsNaN(e[0]) {
				e[0] = 0
			} else if k >= span.From+warmUp {
				sum, count = sum+(e[0]-zero)*(e[0]-zero), count+1
			}
			r.Drive([]float64{u.Mean[0] + u.Scale[0]*d.logs.U[0][k]}, e)
			zero += rate * (e[0] - 1.25*zero)
		}
	}
	return sum / count / (y.Scale[0] * y.Scale[0])
}

// MayBeMisled reports whether the fit could have followed a disturbance. Under feedback a load ties the
// input to the errors, and only a model of the noise undoes that.
func (f *Fit) MayBeMisled() bool { return f.feedback() && f.Misfit() > 0.015 }

// MayHideModes reports whether the inputs foretell the errors beyond what their own past does. A resonance that is too
// quick and too small to matter to a prediction shows so, and a tight loop can wake it.
func (f *Fit) MayHideModes() bool {
	const lags, leastShare = 16, 0.05
	rows, late := len(f.y)-2*lags-int(f.v[delay]), max(0, int(f.v[delay])-lags/2)
	if rows < 20*lags || f.DeadTime() > clean.LongestDelay/2*f.Dt() {
		return false
	}
	errs := make([]float64, len(f.y))
	f.errors(errs)
	latest := func(series []float64, lag int) []float64 { return series[len(series)-rows-lag:][:rows] }
	unexplained := func(columns [][]float64) float64 {
		all := matrix.FromRows(append(slices.Clip(columns), slices.Repeat([]float64{1}, rows), latest(errs, 0)))
		gram := matrix.MulT(all, all)
		return squares(gram, solve(gram, 1e-9))
	}
	var own, inputs [][]float64
	for lag := 1; lag <= lags; lag++ {
		own, inputs = append(own, latest(errs, lag)), append(inputs, latest(f.u, late+lag))
	}
	share := 1 - unexplained(slices.Concat(own, inputs))/unexplained(own)
	return share > leastShare && clean.Significant(share*float64(rows), lags)
}
