package logfile

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"rpi/internal/read/textfile"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// A historian reads a table of time, tag and value, in which each tag is a column.
type historian struct {
	*form
	time, tag, value, quality int // places; the last is −1 if there is none

	values  named
	times   [][]float64 // of each tag's values
	clock   clock
	numbers numbers
	scratch scratch
}

var (
	likeTag     = regexp.MustCompile(`tag|name|variable|signal|channel|sensor|point|field|key|item|topic|metric|^id$`)
	likeValue   = regexp.MustCompile(`^val|value$|reading`)
	likeQuality = regexp.MustCompile(`quality|status`)
)

// newHistorian returns nil unless a table has a column of tags, a time and a value.
func newHistorian(f *form, columns Columns) *historian {
	header := make([]string, len(f.first[0]))
	for _, row := range slices.Backward(f.above) { // a row of units may stand nearer
		if slices.ContainsFunc(row, func(name string) bool { return likeTag.MatchString(plainName(name)) }) {
			copy(header, row)
		}
	}
	h := &historian{form: f, time: -1, tag: -1, value: -1, quality: -1}
	var numeric []int
	for i, cell := range f.first[0] {
		name := plainName(header[i])
		varies := slices.ContainsFunc(f.first, func(cells []string) bool { return len(cells) > i && cells[i] != cell })
		switch {
		case likeQuality.MatchString(name):
			h.quality = i
		case isWord(cell):
			if likeTag.MatchString(name) && (h.tag < 0 || varies) || varies && h.tag < 0 {
				h.tag = i
			}
		case h.time < 0 && (isClockTime(cell) || isTimeName(name) || columns.Time != "" && (columns.Time == header[i] || columns.Time == strconv.Itoa(i+1))):
			h.time = i
		case likeValue.MatchString(name):
			h.value = i
		default:
			numeric = append(numeric, i)
		}
	}
	if h.time < 0 && len(numeric) > 0 && len(numeric)+min(1, h.value+1) == 2 {
		h.time, numeric = numeric[0], numeric[1:]
	}
	if h.value < 0 && len(numeric) == 1 && len(f.above) == 0 {
		h.value = numeric[0]
	}
	if min(h.time, h.tag, h.value) < 0 {
		return nil
	}
	return h
}

func (h *historian) addLine(line string) error {
	if h.split(&h.scratch, line) != rowLine || isBlank(h.scratch.cells) {
		return nil
	}
	return h.addCells(h.scratch.cells)
}

func (h *historian) addCells(cells []string) error {
	if len(cells) <= max(h.time, h.tag, h.value) || len(trimmed(cells)) > h.width && h.delimiter != 0 {
		return fmt.Errorf("there are %d values, but the table has %d columns", len(cells), h.width)
	}
	read := h.numbers.read
	if h.clock.started || len(h.times) == 0 && isClockTime(cells[h.time]) {
		read = h.clock.seconds
	}
	time, err := read(cells[h.time])
	if err != nil {
		return err
	}
	value, err := h.numbers.read(cells[h.value])
	if err != nil && strings.ContainsAny(cells[h.value], "0123456789") {
		return err
	}
	if err != nil || h.quality >= 0 && h.quality < len(cells) && len(cells[h.quality]) >= 3 && strings.EqualFold(cells[h.quality][:3], "bad") {
		value = math.NaN() // such as "I/O Timeout"
	}
	place, err := h.values.place(cells[h.tag])
	if place == len(h.times) {
		h.times = append(h.times, nil)
	}
	h.times[place] = append(h.times[place], time)
	return cmp.Or(err, h.values.set(place, len(h.times[place])-1, value))
}

// log has a row for each time at which a sensor was read. An input holds its last value.
func (h *historian) log(columns Columns) (*Log, error) {
	dt := columns.Dt
	columns.Dt = 1 // no tag is the time
	places, c, err := h.values.choose(columns)
	if unchosen, ok := errors.AsType[*UnchosenError](err); ok && len(unchosen.flags) > 2 {
		unchosen.flags = unchosen.flags[2:] // and none needs --dt
	}
	if err = cmp.Or(err, h.numbers.check(h.delimiter)); err != nil {
		return nil, err
	}
	for _, place := range places {
		if !slices.IsSorted(h.times[place]) {
			stat.SortWeighted(h.times[place], h.values.series[place])
		}
	}
	grid, near := h.grid(places[:c.states])
	if err := c.checkSize(len(grid)); err != nil {
		return nil, err
	}
	series := [][]float64{grid}
	for i, place := range places {
		times, values, column := h.times[place], h.values.series[place], make([]float64, len(grid))
		next, last := 0, math.NaN()
		for k, time := range grid {
			if i < c.states {
				last = math.NaN()
			}
			for ; next < len(times) && times[next] <= time+near; next++ {
				last = values[next]
			}
			column[k] = last
		}
		series = append(series, column)
	}
	if c.dt = dt; dt > 0 {
		series = series[1:]
	} else if c.names = append([]string{"time"}, c.names...); h.clock.started {
		floats.AddConst(-grid[0], grid)
	}
	c.notes = append(c.notes, "each tag is read as a column, and each input is held until its next value")
	var others []string
	for place, name := range h.values.names {
		if !slices.Contains(places, place) {
			others = append(others, textfile.Quote(name))
		}
	}
	if others != nil {
		c.notes = append(c.notes, fmt.Sprintf("the rows of %d other tag(s) are not used: %s", len(others), strings.Join(others[:min(5, len(others))], ", ")))
	}
	return logOf(c, series)
}

// grid returns the times of some tags. Those that lie nearer together than a quarter of the
// usual step were taken in one scan.
func (h *historian) grid(places []int) (grid []float64, near float64) {
	near = math.Inf(1)
	for _, place := range places {
		t := h.times[place]
		if grid = append(grid, t...); len(t) > 1 {
			steps := floats.SubTo(make([]float64, min(len(t)-1, 1000)), t[1:min(len(t), 1001)], t[:min(len(t)-1, 1000)])
			slices.Sort(steps)
			near = min(near, steps[len(steps)/2]/4)
		}
	}
	slices.Sort(grid)
	kept := grid[:1]
	for _, time := range grid {
		if time > kept[len(kept)-1]+near {
			kept = append(kept, time)
		}
	}
	return kept, near
}
