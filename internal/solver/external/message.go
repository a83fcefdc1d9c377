// Package external runs a learner of the user's own: a program that reads a line of JSON for each run, and
// writes one back. docs/commands.md has their fields.
package external

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/riccati"
	"rpi/internal/numeric/timeseries"
	"rpi/internal/read/limit"
)

// format is the version of the lines.
const format = 1

// A Request is one run. It has no way to hold the plant.
type Request struct {
	Seed int64
	riccati.Cost
	K        *mat.Dense // nil for none
	Max      int
	Discrete bool
	Dt       float64

	Steps   *timeseries.Steps   // nil to send no samples
	Windows *timeseries.Windows // nil for a discrete plant
}

// A line is JSON under way. Its writer keeps the first error.
type line struct {
	*bufio.Writer
	number []byte
}

// list writes a field whose items each come from a call of next.
func (l *line) list(name string, items func(next func())) {
	separator := ""
	fmt.Fprintf(l, ",%q:[", name)
	items(func() { fmt.Fprint(l, separator); separator = "," })
	fmt.Fprint(l, "]")
}

func (l *line) numbers(open, end string, values ...float64) {
	l.number = append(l.number[:0], open...)
	for _, v := range values {
		l.number = append(strconv.AppendFloat(l.number, v, 'g', -1, 64), ',')
	}
	_, _ = l.Write(append(l.number[:len(l.number)-1], end...))
}

func (l *line) matrix(name string, a *mat.Dense) {
	if a == nil {
		fmt.Fprintf(l, ",%q:null", name)
		return
	}
	l.list(name, func(next func()) {
		for i := range a.RawMatrix().Rows {
			next()
			l.numbers("[", "]", a.RawRowView(i)...)
		}
	})
}

// samples writes a row of some series for each sample, as they come.
func (l *line) samples(name string, steps *timeseries.Steps, pick func(timeseries.Segment) [][]float64) {
	l.list(name, func(next func()) {
		for block := range steps.Samples {
			series := pick(block)
			row := make([]float64, len(series))
			for k := range block.T {
				for i := range row {
					row[i] = series[i][k]
				}
				next()
				l.numbers("[", "]", row...)
			}
		}
	})
}

func (r Request) write(to io.Writer) error {
	l := &line{Writer: bufio.NewWriterSize(to, 1<<16)}
	fmt.Fprintf(l, `{"format":%d,"seed":%d,"max":%d,"discrete":%t,"dt":%v`, format, r.Seed, r.Max, r.Discrete, r.Dt)
	l.matrix("Q", r.Q)
	l.matrix("R", r.R)
	l.matrix("N", cmp.Or(r.N, matrix.Zeros(r.Q.RawMatrix().Rows, r.R.RawMatrix().Rows)))
	l.matrix("K", r.K)
	if w := r.Windows; w != nil {
		l.matrix("delta_xx", w.DeltaXX)
		l.matrix("I_xx", w.Ixx)
		l.matrix("I_xu", w.Ixu)
	}
	if r.Steps != nil {
		l.list("t", func(next func()) {
			for block := range r.Steps.Samples {
				next()
				l.numbers("", "", block.T...)
			}
		})
		l.samples("x", r.Steps, func(s timeseries.Segment) [][]float64 { return s.X })
		l.samples("u", r.Steps, func(s timeseries.Segment) [][]float64 { return s.U })
	}
	fmt.Fprintln(l, "}")
	return l.Flush()
}

// A refusal is a learner's own word that it has no answer.
type refusal string

func (r refusal) Error() string { return "it says " + excerpt(string(r)) }

// inStep reports whether a process that answered so can take the next run.
func inStep(err error) bool { return err == nil || errors.As(err, new(refusal)) }

func excerpt(text string) string { return fmt.Sprintf("%.200q", text) }

// gains reads the reply to the request.
func (r Request) gains(text []byte) (gains []*mat.Dense, err error) {
	var reply struct {
		K     json.RawMessage
		Error *string
	}
	if json.Unmarshal(text, &reply) != nil || reply.K == nil && reply.Error == nil {
		return nil, fmt.Errorf("its reply is not JSON with K or error, and finite numbers: %s; anything else belongs on standard error", excerpt(string(text)))
	}
	if reply.Error != nil {
		return nil, refusal(*reply.Error)
	}
	n, m := r.Q.RawMatrix().Rows, r.R.RawMatrix().Rows
	var listed [][][]float64
	shaped := json.Unmarshal(reply.K, &listed) == nil && len(listed) > 0 && !bytes.Contains(reply.K, []byte("null"))
	for _, rows := range listed {
		shaped = shaped && len(rows) == m && !slices.ContainsFunc(rows, func(row []float64) bool { return len(row) != n })
	}
	if !shaped {
		return nil, fmt.Errorf("its K has the wrong shape: it must be a list of gains, each %d×%d, but is %s", m, n, excerpt(string(reply.K)))
	}
	for _, rows := range listed {
		gains, err = append(gains, matrix.FromRows(rows)), cmp.Or(err, limit.CheckMagnitude(slices.Concat(rows...)...))
	}
	return gains, cmp.Or(err, limit.Iterations.Check(float64(len(gains)), "gains"))
}
