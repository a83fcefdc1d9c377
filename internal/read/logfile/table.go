package logfile

import (
	"fmt"
	"math"
)

// A table turns rows of text into samples.
type table struct {
	layout
	*samples
	wanted []column

	cells    []string
	row      []float64
	numbers  numbers
	clock    clock
	lastTime string
}

func newTable(l layout, columns Columns, rows int) (*table, error) {
	wanted, c, err := l.find(columns)
	if err == nil {
		err = c.checkSize(rows)
	}
	if err != nil {
		return nil, err
	}
	return &table{layout: l, samples: newSamples(c, rows), wanted: wanted, row: make([]float64, len(wanted))}, nil
}

func (t *table) addLine(line string) error {
	if isComment(line) {
		return nil
	}
	return t.addCells(t.split(t.cells[:0], line))
}

// addCells skips an empty row. Without a time column, one that has its delimiters
// is a lost sample, and keeps its place.
func (t *table) addCells(cells []string) error {
	if t.cells = cells; isBlank(cells) && (t.dt == 0 || len(cells) < t.filled) {
		return nil
	}
	if err := t.checkWidth(); err != nil {
		return err
	}
	for i, c := range t.wanted {
		read := t.numbers.read
		if i < t.clocks() {
			read = t.time
		}
		var err error
		if t.row[i], err = t.cell(c, read); err != nil {
			return err
		}
	}
	before := t.lastTime
	if t.lastTime = t.text(t.wanted[0].places[0]); t.dt == 0 && math.IsNaN(t.row[0]) {
		return fmt.Errorf("the time, %s, is missing; fill it in, or delete the row", t.wanted[0].label)
	}
	return explainTime(t.add(t.row), before, t.lastTime)
}

// checkWidth refuses a row whose cells may have slid into other columns.
func (t *table) checkWidth() error {
	if len(t.cells) > t.width && !isBlank(t.cells[t.width:]) {
		return fmt.Errorf("there are %d values, but the table has %d columns; decimal commas need semicolons or tabs between the values", len(t.cells), t.width)
	}
	if len(t.cells) < t.filled {
		return fmt.Errorf("a value is missing: there are %d, but the table has %d columns", len(t.cells), t.filled)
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
