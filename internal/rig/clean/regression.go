package clean

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/chisquare"
	"rpi/internal/numeric/matrix"
)

// A Regression is the triangular factor of a constant and of the signals at many
// lags. Every least-squares fit among them follows from it alone.
type Regression struct {
	Rows    int
	index   map[Term]int
	columns matrix.Columns // without the constant's row, and so about their means
	means   []float64
}

// RegressionRows is how much of a log a regression needs.
const RegressionRows = SearchRows / 2

// A Term is a signal as it was some samples ago. The sensors come before the inputs.
type Term struct{ signal, lag int }

// SensorTerms returns every sensor at each lag from first to last.
func (r *Record) SensorTerms(first, last int) (terms []Term) {
	for lag := first; lag <= last; lag++ {
		for i := range r.Y {
			terms = append(terms, Term{i, lag})
		}
	}
	return terms
}

// InputTerms returns every input at each lag from first to last, beyond its delay.
func (r *Record) InputTerms(delays []int, first, last int) (terms []Term) {
	for lag := first; lag <= last; lag++ {
		for j, delay := range delays {
			terms = append(terms, Term{len(r.Y) + j, delay + lag})
		}
	}
	return terms
}

func longestLag(terms []Term) int {
	return slices.MaxFunc(terms, func(a, b Term) int { return a.lag - b.lag }).lag
}

// Regress factors the terms over about that many rows, with the filled readings in place of the missing. It
// leaves out the rows that lack a reading of their own, if most have all.
func (r *Record) Regress(filled [][]float64, terms []Term, rows int) *Regression {
	spans := r.Liveliest(chopped(r.Bridged(), longestLag(terms)), rows)
	var whole []Span
	for _, s := range spans {
		for _, part := range stretches(s.To-s.From, 0, func(k int) bool { return r.missing(s.From+k) == 0 }) {
			whole = append(whole, Span{s.From + part.From, s.From + part.To})
		}
	}
	if 2*RowsIn(whole) > RowsIn(spans) {
		spans = whole
	}
	// A row for each column holds a ridge far below any noise, since clean data is singular.
	g, series, size := &Regression{Rows: RowsIn(spans), index: map[Term]int{}}, slices.Concat(filled, r.U), 1+len(terms)
	columns := matrix.NewColumns(g.Rows+size, size)
	floats.AddConst(1, columns[0][:g.Rows+1])
	for j, t := range terms {
		column := columns[1+j][:0]
		for _, s := range spans {
			column = append(column, series[t.signal][s.From-t.lag:s.To-t.lag]...)
		}
		g.index[t], columns[1+j][g.Rows+1+j] = j, 0.1*finestNoise*math.Sqrt(float64(g.Rows+1))
	}
	columns[0][g.Rows] = 1e-9
	for _, column := range columns.Compress()[1:] {
		g.columns, g.means = append(g.columns, column[1:]), append(g.means, column[0]/columns[0][0])
	}
	return g
}

// Of returns the columns of some terms, as rows.
func (g *Regression) Of(terms []Term) *mat.Dense {
	rows := make([][]float64, len(terms))
	for j, t := range terms {
		rows[j] = g.columns[g.index[t]]
	}
	return matrix.FromRows(rows)
}

// factor returns the triangular R of [regressors targets], by columns.
func (g *Regression) factor(regressors, targets []Term) matrix.Columns {
	return matrix.Columns(matrix.Rows(g.Of(slices.Concat(regressors, targets)))).Compress()
}

// unexplained returns the sums of products of the targets' residuals, where only the
// first regressors of a factor are used.
func unexplained(factor matrix.Columns, regressors, targets int) *mat.Dense {
	rest := matrix.FromRows(factor[len(factor)-targets:])
	rest = matrix.Block(rest, 0, regressors, targets, len(factor)-regressors)
	return matrix.MulT(rest, rest)
}

// LeastSquares returns the Θ for which Θ·regressors is nearest to the targets, and
// the sums of products of the residuals. Both hold a signal in each row.
func LeastSquares(regressors, targets *mat.Dense) (theta, residual *mat.Dense) {
	count, outputs := regressors.RawMatrix().Rows, targets.RawMatrix().Rows
	system := matrix.Columns(matrix.Rows(matrix.Above(regressors, targets)))
	system.Triangularize(count)
	rest := matrix.Block(matrix.FromRows(system[count:]), 0, count, outputs, len(system[0])-count)
	theta = matrix.Zeros(outputs, count)
	for i, column := range system[count:] {
		if system.BackSubstitute(count, column, 0) {
			theta.SetRow(i, column[:count])
		}
	}
	return theta, matrix.MulT(rest, rest)
}

// finestNoise is the least error of prediction that counts, relative to a signal.
const finestNoise = 1e-7

// Covariance returns the mean of a sum of products, kept positive definite.
func Covariance(sum *mat.Dense, count int) *mat.Dense {
	mean := matrix.Scale(1/float64(max(1, count)), sum)
	return matrix.Shift(mean, finestNoise*finestNoise+1e-13*matrix.Norm(mean))
}

// Whitener returns the W with WVWᵀ = I, and log det V. They are NaN if V is not finite.
func Whitener(v *mat.Dense) (w *mat.Dense, logDet float64) {
	p, _ := v.Dims()
	root, ok := matrix.Cholesky(v)
	if ok {
		w, ok = matrix.Solve(matrix.T(root), matrix.Identity(p))
	}
	if !ok {
		return matrix.Scale(math.NaN(), v), math.NaN()
	}
	for _, d := range matrix.DiagonalOf(root) {
		logDet += 2 * math.Log(d)
	}
	return w, logDet
}

// LogDet returns log det V.
func LogDet(v *mat.Dense) float64 {
	_, value := Whitener(v)
	return value
}

// Significant reports whether a χ² is far beyond chance for its degrees of freedom.
func Significant(chiSquare float64, freedom int) bool {
	// With few degrees of freedom the tail is heavy, and a search makes many such tests.
	const heavyTailMargin = 10
	return chiSquare > chisquare.Threshold(freedom)+heavyTailMargin
}
