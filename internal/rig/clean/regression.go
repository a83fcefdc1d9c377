package clean

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
)

// RegressionRows is how many rows of a long log a regression uses.
const RegressionRows = SearchRows / 2

// A Term is a signal as it was some samples ago. Signals are numbered with the sensors
// first, and then the inputs.
type Term struct{ signal, lag int }

// SensorTerms returns every sensor at each lag from first to last.
func (r *Record) SensorTerms(first, last int) []Term {
	var terms []Term
	for lag := first; lag <= last; lag++ {
		for i := range r.Y {
			terms = append(terms, Term{signal: i, lag: lag})
		}
	}
	return terms
}

// InputTerms returns every input at each lag from first to last, counted from its delay.
func (r *Record) InputTerms(delays []int, first, last int) []Term {
	var terms []Term
	for lag := first; lag <= last; lag++ {
		for j, delay := range delays {
			terms = append(terms, Term{signal: len(r.Y) + j, lag: delay + lag})
		}
	}
	return terms
}

func longestLag(terms []Term) int {
	return slices.MaxFunc(terms, func(a, b Term) int { return a.lag - b.lag }).lag
}

// A Regression holds what every least-squares fit among some terms needs. Let X have a
// column of ones and a column for each term, and let X = QR. Since Q preserves lengths, a
// fit among the columns of the small triangle R has the same coefficients and residual
// sums as one among the columns of X. Dropping the first row and column of R takes each
// term about its mean.
type Regression struct {
	Rows int // of X

	index   map[Term]int   // the place of each term in columns and means
	columns matrix.Columns // R, without its first row and column
	means   []float64
}

// Regress factors the terms over about the given number of rows. It reads the sensors
// from filled, which has no missing readings.
func (r *Record) Regress(filled [][]float64, terms []Term, rows int) *Regression {
	spans := r.regressionSpans(longestLag(terms), rows)
	g := &Regression{Rows: RowsIn(spans), index: map[Term]int{}}

	// Data without noise would make X singular. So below the data each column has a row of
	// its own, which holds a ridge far smaller than any noise.
	const (
		constantRidge = 1e-9
		termRidge     = 0.1 * noiseFloor // relative to the length of a column
	)
	width := 1 + len(terms)
	x := matrix.NewColumns(g.Rows+width, width)
	floats.AddConst(1, x[0][:g.Rows])
	x[0][g.Rows] = constantRidge

	signals := slices.Concat(filled, r.U)
	for j, t := range terms {
		g.index[t] = j
		column, row := x[1+j], 0
		for _, s := range spans {
			row += copy(column[row:], signals[t.signal][s.From-t.lag:s.To-t.lag])
		}
		column[g.Rows+1+j] = termRidge * math.Sqrt(float64(g.Rows+1))
	}

	factor := x.Compress()
	for _, column := range factor[1:] {
		g.columns = append(g.columns, column[1:])
		g.means = append(g.means, column[0]/factor[0][0])
	}
	return g
}

// regressionSpans chooses about the given number of rows, each with lag rows before it. If
// most of them have all their readings, it leaves out those that do not.
func (r *Record) regressionSpans(lag, rows int) []Span {
	spans := r.Liveliest(divide(r.denseStretches(), lag), rows)
	complete := runsWithin(spans, func(row int) bool { return r.missingReadings(row) == 0 })
	if 2*RowsIn(complete) > RowsIn(spans) {
		return complete
	}
	return spans
}

// Of returns a matrix with a row for each term, which stands for that term's series in
// LeastSquares.
func (g *Regression) Of(terms []Term) *mat.Dense {
	rows := make([][]float64, len(terms))
	for j, t := range terms {
		rows[j] = g.columns[g.index[t]]
	}
	return matrix.FromRows(rows)
}

// factor returns the triangular R of [regressors targets] = QR.
func (g *Regression) factor(regressors, targets []Term) matrix.Columns {
	terms := g.Of(slices.Concat(regressors, targets))
	return matrix.Columns(matrix.Rows(terms)).Compress()
}

// residualSums returns the sums of products of the residuals, where the last columns of a
// triangular factor are the targets and only its first columns are the regressors. So one
// factor serves a whole sequence of nested fits.
func residualSums(factor matrix.Columns, regressors, targets int) *mat.Dense {
	size := len(factor)
	residuals := matrix.Block(matrix.FromRows(factor[size-targets:]), 0, regressors, targets, size-regressors)
	return matrix.MulT(residuals, residuals)
}

// LeastSquares returns the Θ that minimizes ‖E‖_F for E = targets − Θ·regressors, and the
// sums of products EEᵀ. Both arguments hold a signal in each row. Θ is 0 if the regressors
// are linearly dependent.
func LeastSquares(regressors, targets *mat.Dense) (theta, sums *mat.Dense) {
	count, length := regressors.Dims()
	outputs, _ := targets.Dims()
	system := matrix.Columns(matrix.Rows(matrix.Above(regressors, targets)))
	system.Triangularize(count)
	residuals := matrix.Block(matrix.FromRows(system[count:]), 0, count, outputs, length-count)

	theta = matrix.Zeros(outputs, count)
	for i, column := range system[count:] {
		solved := system.BackSubstitute(count, column, 0)
		if solved {
			theta.SetRow(i, column[:count])
		}
	}
	return theta, matrix.MulT(residuals, residuals)
}
