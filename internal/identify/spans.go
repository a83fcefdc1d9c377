package identify

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// A span is a stretch of rows that is predicted from one initial state.
type span struct{ from, to int }

const (
	shortestSpan = 10

	// A span is divided among the cores: in two from sharedSpan rows, and then into as
	// many as longestSpan needs.
	sharedSpan, longestSpan = 2000, 1 << 13

	// searchRows is how much of a log the search for the order and the dead time uses.
	searchRows = 3 * longestSpan
)

func rowsIn(spans []span) (rows int) {
	for _, s := range spans {
		rows += s.to - s.from
	}
	return rows
}

// stretches returns the runs of rows with no more than that many bad ones in
// succession, each starting and ending on a good one.
func stretches(length, bridge int, good func(row int) bool) []span {
	var all []span
	for k := range length {
		if last := len(all) - 1; good(k) && last >= 0 && k-all[last].to <= bridge {
			all[last].to = k + 1
		} else if good(k) {
			all = append(all, span{k, k + 1})
		}
	}
	return all
}

// seen reports whether a row has its inputs and some reading.
func (r *record) seen(row int) bool { return r.known[row] && r.missing(row) != 1<<len(r.y)-1 }

// bridged returns the stretches that only short gaps interrupt.
func (r *record) bridged() []span { return stretches(r.len(), longestBridge, r.seen) }

// spans returns the stretches whose inputs are known, from lead rows before each
// on. A log that is split often still counts, since each has its own initial state.
func (r *record) spans(lead int) []span {
	var all []span
	for _, b := range r.bridged() {
		for _, s := range stretches(b.to-b.from, 0, func(k int) bool { return r.known[b.from+k] }) {
			all = append(all, span{b.from + s.from, b.from + s.to})
		}
	}
	return chopped(all, lead)
}

// chopped drops the first rows of each span, and divides the long ones.
func chopped(spans []span, lead int) []span {
	var out []span
	for _, s := range spans {
		from := s.from + lead
		length := s.to - from
		for i, count := 0, max(min(2, 1+length/sharedSpan), (length+longestSpan-1)/longestSpan); i < count && length >= shortestSpan; i++ {
			out = append(out, span{from + i*length/count, from + (i+1)*length/count})
		}
	}
	return out
}

// liveliest returns the spans in which the inputs vary most, up to about that many
// rows, in their order.
func (r *record) liveliest(spans []span, rows int) []span {
	if rowsIn(spans) <= rows {
		return spans
	}
	activity := map[span]float64{}
	for _, s := range spans {
		for _, u := range r.u {
			activity[s] += math.Log(1e-3 + stat.Variance(u[s.from:s.to], nil))
		}
	}
	ranked := slices.Clone(spans)
	slices.SortStableFunc(ranked, func(a, b span) int { return cmp.Compare(activity[b], activity[a]) })
	count := 0
	for ; count == 0 || count < len(ranked) && rows > (ranked[count].to-ranked[count].from)/2; count++ {
		rows -= ranked[count].to - ranked[count].from
	}
	return slices.SortedFunc(slices.Values(ranked[:count]), func(a, b span) int { return a.from - b.from })
}

// halved divides the spans at their middle row.
func halved(spans []span) (halves [2][]span) {
	left := rowsIn(spans) / 2
	for _, s := range spans {
		middle := s.from + min(max(left, 0), s.to-s.from)
		for i, part := range []span{{s.from, middle}, {middle, s.to}} {
			if part.to-part.from >= shortestSpan {
				halves[i] = append(halves[i], part)
			}
		}
		left -= s.to - s.from
	}
	return halves
}
