package clean

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// A Span is a stretch of rows that is predicted from one initial state. It includes the
// row From, and ends before the row To.
type Span struct{ From, To int }

// Rows returns the number of rows in the span.
func (s Span) Rows() int { return s.To - s.From }

const (
	// shortestSpan is the fewest rows that are worth an initial state of their own.
	shortestSpan = 10

	// SharedSpan is the length from which a span is divided in two, so that several cores
	// can share the work on it.
	SharedSpan = 2000

	// longestSpan is the most rows in a span. A longer stretch is divided further.
	longestSpan = 1 << 13

	// SearchRows is how many rows of a long log the search for the order and the dead time
	// uses.
	SearchRows = 3 * longestSpan
)

// RowsIn returns the number of rows in some spans.
func RowsIn(spans []Span) int {
	rows := 0
	for _, s := range spans {
		rows += s.Rows()
	}
	return rows
}

// runs returns the parts of a span that start and end on a good row, and have no more than
// maxGap bad rows in succession.
func runs(within Span, maxGap int, good func(row int) bool) []Span {
	var found []Span
	for row := within.From; row < within.To; row++ {
		if !good(row) {
			continue
		}
		last := len(found) - 1
		if last >= 0 && row-found[last].To <= maxGap {
			found[last].To = row + 1
		} else {
			found = append(found, Span{row, row + 1})
		}
	}
	return found
}

// runsWithin returns the parts of some spans that have only good rows.
func runsWithin(spans []Span, good func(row int) bool) []Span {
	var found []Span
	for _, s := range spans {
		found = append(found, runs(s, 0, good)...)
	}
	return found
}

// Spans returns the stretches whose inputs are all known, without the first lead rows of
// each. A log that is split often is still of use, since each span has its own initial
// state.
func (r *Record) Spans(lead int) []Span {
	known := runsWithin(r.Stretches(), func(row int) bool { return r.Known[row] })
	return divide(known, lead)
}

// divide drops the first lead rows of each span. It then drops the spans that are too
// short, and cuts the long ones into equal parts.
func divide(spans []Span, lead int) []Span {
	var parts []Span
	for _, s := range spans {
		s.From += lead
		length := s.Rows()
		if length < shortestSpan {
			continue
		}

		count := (length + longestSpan - 1) / longestSpan
		if length >= SharedSpan {
			count = max(count, 2)
		}
		for i := range count {
			parts = append(parts, Span{s.From + i*length/count, s.From + (i+1)*length/count})
		}
	}
	return parts
}

// Liveliest returns the spans in which the inputs vary most, up to about the given number
// of rows and in their original order. It ranks a span by the product of its inputs'
// variances, which favours spans in which all of them move.
func (r *Record) Liveliest(spans []Span, rows int) []Span {
	if RowsIn(spans) <= rows {
		return spans
	}

	const varianceFloor = 1e-3 // lets the other inputs count where one is constant
	excitation := map[Span]float64{}
	for _, s := range spans {
		for _, u := range r.U {
			excitation[s] += math.Log(varianceFloor + stat.Variance(u[s.From:s.To], nil))
		}
	}
	ranked := slices.Clone(spans)
	slices.SortStableFunc(ranked, func(a, b Span) int { return cmp.Compare(excitation[b], excitation[a]) })

	// The best span is always taken, and each further one if more than half of it fits.
	var chosen []Span
	for _, s := range ranked {
		if len(chosen) > 0 && rows <= s.Rows()/2 {
			break
		}
		chosen = append(chosen, s)
		rows -= s.Rows()
	}
	slices.SortFunc(chosen, func(a, b Span) int { return a.From - b.From })
	return chosen
}
