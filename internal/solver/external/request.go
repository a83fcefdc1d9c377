package external

import (
	"bufio"
	"fmt"
	"io"
	"iter"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/riccati"
	"rpi/internal/numeric/timeseries"
)

// format is the version of the protocol.
const format = 1

// A Request is all that the program is told of one run. It has no field for the true plant.
type Request struct {
	Seed int64
	riccati.Cost
	K        *mat.Dense // the initial gain; nil to have the program find one
	Max      int        // the largest number of iterations
	Discrete bool
	Dt       float64 // the length of a window, or the sample time of a discrete plant

	Steps   *timeseries.Steps   // nil to send no samples
	Windows *timeseries.Windows // nil for a discrete plant
}

// dims returns the numbers of states and inputs.
func (r Request) dims() (n, m int) {
	n, _ = r.Q.Dims()
	m, _ = r.R.Dims()
	return n, m
}

// write sends the request as one line of JSON. It does not use encoding/json, which would have
// to hold all the samples of a long record in memory.
func (r Request) write(to io.Writer) error {
	const bufferSize = 1 << 16

	w := &fieldWriter{out: bufio.NewWriterSize(to, bufferSize)}
	fmt.Fprintf(w.out, `{"format":%d,"seed":%d,"max":%d,"discrete":%t,"dt":%v`, format, r.Seed, r.Max, r.Discrete, r.Dt)

	cross := r.N
	if cross == nil {
		cross = matrix.Zeros(r.dims())
	}
	w.matrix("Q", r.Q)
	w.matrix("R", r.R)
	w.matrix("N", cross)
	w.matrix("K", r.K)

	if r.Windows != nil {
		w.matrix("delta_xx", r.Windows.DeltaXX)
		w.matrix("I_xx", r.Windows.Ixx)
		w.matrix("I_xu", r.Windows.Ixu)
	}
	if r.Steps != nil {
		w.times("t", r.Steps)
		w.rows("x", sampleRows(r.Steps, func(s timeseries.Segment) [][]float64 { return s.X }))
		w.rows("u", sampleRows(r.Steps, func(s timeseries.Segment) [][]float64 { return s.U }))
	}

	fmt.Fprintln(w.out, "}")
	return w.out.Flush()
}

// sampleRows yields the values of the chosen series at each sample. It reuses the row.
func sampleRows(steps *timeseries.Steps, choose func(timeseries.Segment) [][]float64) iter.Seq[[]float64] {
	return func(yield func([]float64) bool) {
		for block := range steps.Samples {
			series := choose(block)
			row := make([]float64, len(series))
			for k := range block.Len() {
				for i := range row {
					row[i] = series[i][k]
				}
				if !yield(row) {
					return
				}
			}
		}
	}
}

// A fieldWriter adds fields to a JSON object that already has one. Its methods report no errors,
// because a bufio.Writer keeps the first for Flush to return.
type fieldWriter struct {
	out  *bufio.Writer
	text []byte // storage for formatting numbers
}

// matrix writes a field that lists the rows of A, or is null if A is nil.
func (w *fieldWriter) matrix(name string, a *mat.Dense) {
	if a == nil {
		fmt.Fprintf(w.out, ",%q:null", name)
		return
	}
	w.rows(name, slices.Values(matrix.Rows(a)))
}

// rows writes a field that is a list of lists of numbers.
func (w *fieldWriter) rows(name string, rows iter.Seq[[]float64]) {
	fmt.Fprintf(w.out, ",%q:[", name)
	opening := "["
	for row := range rows {
		w.numbers(opening, row, "]")
		opening = ",["
	}
	fmt.Fprint(w.out, "]")
}

// times writes a field that lists the time of each sample.
func (w *fieldWriter) times(name string, steps *timeseries.Steps) {
	fmt.Fprintf(w.out, ",%q:[", name)
	separator := ""
	for block := range steps.Samples {
		w.numbers(separator, block.T, "")
		separator = ","
	}
	fmt.Fprint(w.out, "]")
}

// numbers writes values between a prefix and a suffix, separated by commas. Each has the fewest
// digits that read back as the same number.
func (w *fieldWriter) numbers(prefix string, values []float64, suffix string) {
	w.text = append(w.text[:0], prefix...)
	for i, v := range values {
		if i > 0 {
			w.text = append(w.text, ',')
		}
		w.text = strconv.AppendFloat(w.text, v, 'g', -1, 64)
	}
	w.text = append(w.text, suffix...)
	_, _ = w.out.Write(w.text)
}
