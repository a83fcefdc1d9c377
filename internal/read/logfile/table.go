package logfile

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"rpi/internal/read/textfile"
)

// A table turns rows of text into samples.
type table struct {
	*form
	*samples
	wanted   []column
	cells    []string
	row      []float64
	numbers  numbers
	clock    clock
	lastTime string

	path    string
	lastRow int
	scratch scratch
	pending []string // the cells so far of a row that is spread over lines
	omitted omissions
}

func newTable(f *form, columns Columns, rows int) (*table, error) {
	columns.Dt = cmp.Or(columns.Dt, f.statedDt)
	if f.stamped && columns.Dt == 0 && columns.Time == "" && !slices.ContainsFunc(f.above, func(header []string) bool { return header[0] == "stamp" }) {
		columns.Time = "1"
	}
	wanted, c, err := f.find(columns)
	if err == nil {
		err = c.checkSize(rows)
	}
	if err != nil {
		return nil, err
	}
	t := &table{form: f, samples: newSamples(c, rows), wanted: wanted, row: make([]float64, len(wanted))}
	t.arrivals = f.stamped && c.dt == 0 && wanted[0].places[0] == 0
	t.numbers.point.decimal = f.captured // a program writes no thousands
	return t, nil
}

// addLine leaves out a line that is no whole row, and keeps the reason.
func (t *table) addLine(row int, line string) error {
	kind, err := t.split(&t.scratch, line), errGarbled
	switch kind {
	case ignoredLine:
		return nil
	case rowLine:
		if err = t.addPart(t.scratch.cells); !errors.As(err, new(unreadable)) {
			return located(t.path, row, line, err)
		}
		_, rest, _ := t.strip(line)
		if kind = kindOfBad(rest); t.fields != nil || len(t.cells) >= t.filled && len(t.cells) <= t.width && slices.ContainsFunc(t.cells[min(1, len(t.cells)):], isValue) {
			kind = spoiledLine
		}
	}
	if kind == spoiledLine || textfile.IsFence(line) {
		t.omitted.add(row, line, located(t.path, row, line, err))
		t.losePlace(line)
		return nil
	}
	t.omitted.add(row, line, nil)
	if _, rest, _ := t.strip(line); t.len() > 0 && bootMessage.MatchString(rest) && !slices.Contains(t.restarts[max(0, len(t.restarts)-1):], t.len()) {
		t.restarts = append(t.restarts, t.len())
	}
	return nil
}

var errGarbled = errors.New("the row is incomplete or garbled")

// An unreadable says why some cells are no row.
type unreadable struct{ error }

func located(path string, row int, line string, err error) error {
	if err == nil {
		return nil
	}
	return rowError(path, row, textfile.BlameFence(err, strings.Lines(line)))
}

// losePlace leaves a row empty for a sample that was spoiled, where rows are counted to tell the time.
func (t *table) losePlace(line string) {
	if t.len() == 0 || t.dt == 0 && !t.arrivals || t.fields != nil && t.fields.spread {
		return
	}
	for i := range t.row {
		t.row[i] = math.NaN()
	}
	if t.arrivals {
		stamp, _, _ := t.strip(line)
		time, err := t.clock.seconds(stamp)
		if t.row[0] = time + t.offset; err != nil || t.row[0] < t.series[0][t.len()-1] {
			return
		}
	}
	t.append(t.row)
}

// addPart gathers a row that is spread over lines, until a column comes again.
func (t *table) addPart(cells []string) (err error) {
	if t.fields == nil || !t.fields.spread {
		return t.addCells(cells)
	}
	first := len(cells) - len(t.fields.names)
	for i := first; i < len(t.pending); i++ {
		if cells[i] != "" && (t.pending[i] != "" || i == first) {
			err, t.pending = t.addCells(t.pending), nil
		}
	}
	if t.pending == nil {
		t.pending = slices.Clone(cells)
	}
	for i := first; i < len(cells); i++ {
		t.pending[i] = cmp.Or(t.pending[i], cells[i])
	}
	return err
}

// addCells skips an empty row. Without a time column, one that has its delimiters
// is a lost sample, and keeps its place.
func (t *table) addCells(cells []string) error {
	if t.cells = cells; isBlank(cells) && (t.dt == 0 || len(cells) < t.filled) {
		return nil
	}
	if err := t.checkWidth(); err != nil {
		return unreadable{err}
	}
	for i, c := range t.wanted {
		read := t.numbers.read
		if i < t.clocks() {
			read = t.time
		}
		var err error
		if t.row[i], err = t.cell(c, read); err != nil {
			return unreadable{err}
		}
	}
	before := t.lastTime
	if t.lastTime = t.text(t.wanted[0].places[0]); t.dt == 0 && math.IsNaN(t.row[0]) {
		return unreadable{fmt.Errorf("the time, %s, is missing; fill it in, or delete the row", t.wanted[0].label)}
	}
	return explainTime(t.add(t.row), before, t.lastTime)
}

// checkWidth refuses a row whose cells may have slid into other columns.
func (t *table) checkWidth() error {
	if len(t.cells) > t.width && !isBlank(t.cells[t.width:]) {
		return fmt.Errorf("there are %d values, but the table has %d columns; decimal commas need semicolons or tabs between the values", len(t.cells), t.width)
	}
	if len(t.cells) < t.filled {
		return fmt.Errorf("a value is missing: the row has %d values, but the table has %d columns",
			len(t.cells), t.filled)
	}
	return nil
}

func (t *table) text(place int) string {
	if place < len(t.cells) {
		return t.cells[place]
	}
	return ""
}

// cell reads a column of the current row, and any other column of its name. A
// missing value is NaN.
func (t *table) cell(c column, read func(string) (float64, error)) (float64, error) {
	first := math.NaN()
	for _, place := range c.places {
		value, err := read(t.text(place))
		switch {
		case err != nil && isMissingMark(t.text(place)):
		case err != nil:
			return 0, fmt.Errorf("%s: %w", c.label, err)
		case math.IsNaN(first):
			first = value
		case value != first:
			return 0, fmt.Errorf("columns %d and %d are both named %s, and they disagree (%s and %s); choose one by its number",
				c.places[0]+1, place+1, c.label, t.text(c.places[0]), t.text(place))
		}
	}
	return first, nil
}

func (t *table) time(text string) (float64, error) {
	if t.clock.started || t.len() == 0 && isClockTime(text) {
		return t.clock.seconds(text)
	}
	return t.numbers.read(text)
}
