package clean

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// A Span is a stretch of rows that is predicted from one initial state.
type Span struct{ From, To int }

const (
	shortestSpan = 10

	// SharedSpan is the length from which a span is divided among the cores: in two, and then into as
	// many as longestSpan needs.
	SharedSpan, longestSpan = 2000, 1 << 13

	// SearchRows is how much of a log the search for the order and the dead time uses.
	SearchRows = 3 * longestSpan
)

// RowsIn counts the rows of some spans.
func RowsIn(spans []Span) (rows int) {
	for _, s := range spans {
		rows += s.To - s.From
	}
	return rows
}

// stretches returns the runs of rows with no more than that many bad ones in
// succession, each starting and ending on a good one.
func stretches(length, bridge int, good func(row int) bool) []Span {
	var all []Span
	for k := range length {
		if last := len(all) - 1; good(k) && last >= 0 && k-all[last].To <= bridge {
			all[last].To = k + 1
		} else if good(k) {
			all = append(all, Span{k, k + 1})
		}
	}
	return all
}

// seen reports whether a row has its inputs and some reading.
func (r *Record) seen(row int) bool { return r.Known[row] && r.missing(row) != 1<<len(r.Y)-1 }

// Bridged returns the stretches that only short gaps interrupt.
func (r *Record) Bridged() []Span { return stretches(r.Len(), LongestBridge, r.seen) }

// Spans returns the stretches whose inputs are known, from lead rows before each
// on. A log that is split often still counts, since each has its own initial state.
func (r *Record) Spans(lead int) []Span {
	var all []Span
	for _, b := range r.Bridged() {
		for _, s := range stretches(b.To-b.From, 0, func(k int) bool { return r.Known[b.From+k] }) {
			all = append(all, Span{b.From + s.From, b.From + s.To})
		}
	}
	return chopped(all, lead)
}

// chopped drops the first rows of each span, and divides the long ones.
func chopped(spans []Span, lead int) []Span {
	var out []Span
	for _, s := range spans {
		from := s.From + lead
		length := s.To - from
		for i, count := 0, max(min(2, 1+length/SharedSpan), (length+longestSpan-1)/longestSpan); i < count && length >= shortestSpan; i++ {
			out = append(out, Span{from + i*length/count, from + (i+1)*length/count})
		}
	}
	return out
}

// Liveliest returns the spans in which the inputs vary most, up to about that many
// rows, in their order.
func (r *Record) Liveliest(spans []Span, rows int) []Span {
	if RowsIn(spans) <= rows {
		return spans
	}
	activity := map[Span]float64{}
	for _, s := range spans {
		for _, u := range r.U {
			activity[s] += math.Log(1e-3 + stat.Variance(u[s.From:s.To], nil))
		}
	}
	ranked := slices.Clone(spans)
	slices.SortStableFunc(ranked, func(a, b Span) int { return cmp.Compare(activity[b], activity[a]) })
	count := 0
	for ; count == 0 || count < len(ranked) && rows > (ranked[count].To-ranked[count].From)/2; count++ {
		rows -= ranked[count].To - ranked[count].From
	}
	return slices.SortedFunc(slices.Values(ranked[:count]), func(a, b Span) int { return a.From - b.From })
}

// Halved divides the spans at their middle row.
func Halved(spans []Span) (halves [2][]Span) {
	left := RowsIn(spans) / 2
	for _, s := range spans {
		middle := s.From + min(max(left, 0), s.To-s.From)
		for i, part := range []Span{{s.From, middle}, {middle, s.To}} {
			if part.To-part.From >= shortestSpan {
				halves[i] = append(halves[i], part)
			}
		}
		left -= s.To - s.From
	}
	return halves
}
