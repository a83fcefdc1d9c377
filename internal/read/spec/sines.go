package spec

import (
	"slices"

	"rpi/internal/read/limit"
)

// This file has what the sections input and disturbance share: the keys count, range and
// frequencies, which describe a sum of sines.

// interval is the form of a pair [low, high], with the given default.
func interval(low, high float64) form[[2]float64] {
	read := func(f field) [2]float64 {
		ends := f.vector(2, "end")
		if ends == nil {
			return [2]float64{low, high}
		}
		if ends[0] > ends[1] {
			f.fail(" runs from %v down to %v; put the lower end first", ends[0], ends[1])
		}
		return [2]float64(ends)
	}
	text := func(ends [2]float64) string { return numberList(ends[:]) }
	return form[[2]float64]{read: read, text: text, schema: matrixSchema()}
}

// frequencies is the form of a list of frequencies for each signal. The lists may differ
// in length. A column is taken for one list, unless it has a row for each signal.
func frequencies(signals *int) form[[][]float64] {
	read := func(f field) [][]float64 {
		g := f.raggedGrid()
		if g == nil {
			return nil
		}

		lists := g.rows
		if entries := g.vector(); entries != nil && len(lists) != *signals {
			lists = [][]float64{entries}
		}
		total := len(slices.Concat(lists...))
		f.check(limit.Frequencies.Check(float64(total), "frequencies"))
		return lists
	}
	return form[[][]float64]{read: read, text: rowsText, schema: matrixSchema()}
}

// preferListed drops the count and the range if the section lists its frequencies.
//
// A flag that sets the count or the range would then do nothing, which is an error. A file
// that gives both kinds gets a warning. A flag that lists frequencies simply overrides the
// count and the range of the file.
func (s *Sines) preferListed(section field) {
	if s.Frequencies == nil {
		return
	}
	*s = Sines{Frequencies: s.Frequencies}

	listed := section.get("frequencies")
	for _, name := range []string{"count", "range"} {
		unused := section.get(name)
		switch {
		case !unused.present():
		case unused.source.flag:
			unused.fail(" has no effect while %s is set; remove that with --set %[1]s=null", listed.key)
		case !listed.source.flag:
			unused.warn(" has no effect while %s is set", listed.key)
		}
	}
}
