package logfile

import (
	"errors"
	"fmt"

	"rpi/internal/limit"
)

// A table turns rows into series: the time, the states, then the inputs.
type table struct {
	layout
	wanted []column
	states int
	series [][]float64

	cells    []string
	numbers  numbers
	clock    clock
	lastTime string
}

func newTable(head []string, columns Columns, rows int) (*table, error) {
	l, err := detectLayout(head)
	if err != nil {
		return nil, err
	}
	t := &table{layout: l}
	if t.wanted, t.states, err = l.find(columns); err != nil {
		return nil, err
	}
	if err := errors.Join(
		limit.LearnedStates.Check(float64(t.states), "states"),
		limit.LearnedStates.Check(float64(len(t.wanted)-1-t.states), "inputs"),
		limit.SampleValues.Check(float64(rows)*float64(len(t.wanted)), "sampled values"),
	); err != nil {
		return nil, err
	}
	for range t.wanted {
		t.series = append(t.series, make([]float64, 0, rows))
	}
	return t, nil
}

func (t *table) add(line string) error {
	if t.cells = t.split(t.cells[:0], line); isBlank(t.cells) || isComment(line) {
		return nil
	}
	if err := t.checkWidth(); err != nil {
		return err
	}
	for i, c := range t.wanted {
		read := t.numbers.read
		if i == 0 {
			read = t.time
		}
		value, err := t.cell(c, read)
		if err != nil {
			return err
		}
		t.series[i] = append(t.series[i], value)
	}
	times, now := t.series[0], t.cells[t.wanted[0].places[0]]
	if last := len(times) - 1; last > 0 && times[last] < times[last-1] {
		return fmt.Errorf("time runs backwards, from %s to %s; sort the rows, or give each recording its own file", t.lastTime, now)
	} else if last > 0 && times[last] == times[last-1] {
		return fmt.Errorf("the time %s repeats; remove the repeated row, or save the times with more digits", now)
	}
	t.lastTime = now
	return limit.SampleValues.Check(float64(len(times)*len(t.wanted)), "sampled values")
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

// cell reads a column of the current row, and any other column of its name.
func (t *table) cell(c column, read func(string) (float64, error)) (float64, error) {
	var first float64
	for i, place := range c.places {
		if place >= len(t.cells) || t.cells[place] == "" {
			return 0, fmt.Errorf("the value of %s is missing; fill it in, or delete the row", c.label)
		}
		value, err := read(t.cells[place])
		if err != nil && isMissingMark(t.cells[place]) {
			return 0, fmt.Errorf("the value of %s is missing (%s); fill it in, or delete the row", c.label, t.cells[place])
		} else if err != nil {
			return 0, fmt.Errorf("%s: %w", c.label, err)
		}
		if i == 0 {
			first = value
		} else if value != first {
			return 0, fmt.Errorf("columns %d and %d are both named %s, and they disagree (%s and %s); choose one by its number in the spec's log section",
				c.places[0]+1, place+1, c.label, t.cells[c.places[0]], t.cells[place])
		}
	}
	return first, nil
}

func (t *table) time(text string) (float64, error) {
	if t.clock.started || len(t.series[0]) == 0 && isClockTime(text) {
		return t.clock.seconds(text)
	}
	return t.numbers.read(text)
}
