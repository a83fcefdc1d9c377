package logfile

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode"

	"rpi/internal/read/limit"
)

// A named is whole columns under their names, as JSON and a historian give them.
type named struct {
	names  []string
	series [][]float64
	places map[string]int
	values int
}

// place returns the index of a column, which is made if it is new.
func (n *named) place(name string) (int, error) {
	i, known := n.places[name]
	if known {
		return i, nil
	}
	if n.places == nil {
		n.places = map[string]int{}
	}
	name, i = strings.Clone(name), len(n.names)
	n.places[name], n.names, n.series = i, append(n.names, name), append(n.series, nil)
	return i, limit.Arrays.Check(float64(len(n.names)), "named columns")
}

// set puts a value into a row of a column. The rows that it skips are missing.
func (n *named) set(column, row int, value float64) error {
	if n.values += max(0, row+1-len(n.series[column])); n.values > int(limit.SampleValues) {
		return limit.SampleValues.Check(float64(n.values), "sampled values")
	}
	n.series[column] = padded(n.series[column], row+1)
	n.series[column][row] = value
	return nil
}

func padded(values []float64, length int) []float64 {
	for len(values) < length {
		values = append(values, math.NaN())
	}
	return values
}

// choose returns the places of the columns wanted.
func (n *named) choose(columns Columns) (places []int, c choice, err error) {
	wanted, c, err := findIn(shortened(n.names), len(n.names), columns.shortened(n.names))
	if errors.As(err, new(absent)) {
		err = unchosen(shortened(n.names), n.series, columns, err)
	}
	for _, w := range wanted {
		if places = append(places, w.places[0]); len(w.places) > 1 {
			return nil, c, fmt.Errorf("several columns match %s; give the exact name of one", w.label)
		}
	}
	return places, c, err
}

// lastPart returns c of a.b.c.
func lastPart(name string) string { return name[strings.LastIndex(name, ".")+1:] }

// shortened returns dotted names by their last part, where no other has that.
func shortened(names []string) []string {
	uses, short := map[string]int{}, slices.Clone(names)
	for _, name := range names {
		uses[lastPart(name)]++
	}
	for i, name := range names {
		if last := lastPart(name); uses[last] == 1 && last != "" && !unicode.IsDigit(rune(last[0])) {
			short[i] = last
		}
	}
	return short
}

// shortened lets a column also be asked for by its whole name.
func (c Columns) shortened(names []string) Columns {
	short := shortened(names)
	rename := func(wanted ...string) []string {
		wanted = slices.Clone(wanted)
		for k, name := range wanted {
			if i := slices.Index(names, name); i >= 0 {
				wanted[k] = short[i]
			}
		}
		return wanted
	}
	c.States, c.Inputs, c.Measured = rename(c.States...), rename(c.Inputs...), rename(c.Measured...)
	if c.Time != "" {
		c.Time = rename(c.Time)[0]
	}
	return c
}
