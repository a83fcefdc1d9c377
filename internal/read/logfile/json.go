package logfile

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"rpi/internal/read/limit"
	"rpi/internal/read/textfile"
)

// A walker visits the values of JSON as loggers write it, which no library takes: with NaN and
// Infinity, or as Python prints a dictionary. The outermost list counts the rows, and
// everything else goes into a value's dotted name.
type walker struct {
	text  string
	at    int
	lists bool // a list may count the rows
	visit func(name string, row int, value string) error
}

var errCut = errors.New("the JSON is cut short")

func (w *walker) next() byte {
	for w.at < len(w.text) && w.text[w.at] <= ' ' {
		w.at++
	}
	if w.at == len(w.text) {
		return 0
	}
	return w.text[w.at]
}

func (w *walker) unexpected() error {
	if w.next() == 0 {
		return errCut
	}
	return fmt.Errorf("line %d is not valid JSON, starting at %s",
		1+strings.Count(w.text[:w.at], "\n"), textfile.Quote(w.text[w.at:min(len(w.text), w.at+20)]))
}

// scalar returns a string without its quotes, or a bare word.
func (w *walker) scalar() (string, error) {
	quote, start := w.next(), w.at
	if quote != '"' && quote != '\'' {
		for ; w.at < len(w.text); w.at++ {
			if c := w.text[w.at]; c <= ' ' || c == ',' || c == ':' || c == '"' || c|0x20 == '}' || c|0x20 == '{' {
				break
			}
		}
		if w.at == start || w.at == len(w.text) {
			return "", w.unexpected()
		}
		return w.text[start:w.at], nil
	}
	escaped := false
	for w.at++; w.at < len(w.text) && w.text[w.at] != quote; w.at++ {
		if w.text[w.at] == '\\' && w.at+1 < len(w.text) {
			w.at, escaped = w.at+1, true
		}
	}
	if w.at == len(w.text) {
		return "", errCut
	}
	w.at++
	if escaped {
		var plain string
		if json.Unmarshal([]byte(w.text[start:w.at]), &plain) == nil {
			return plain, nil
		}
	}
	return w.text[start+1 : w.at-1], nil
}

// value visits one, and all within it. The row is −1 outside any list.
func (w *walker) value(name string, row, depth int) error {
	open := w.next()
	if open != '{' && open != '[' {
		text, err := w.scalar()
		if err != nil {
			return err
		}
		return w.visit(name, row, text)
	}
	if depth >= int(limit.SpecDepth) {
		return limit.SpecDepth.Check(float64(depth+1), "levels of nesting")
	}
	w.at++
	for i := 0; w.next() != open+2; i++ { // ] and } stand two after [ and {
		if i > 0 && w.next() != ',' {
			return w.unexpected()
		}
		if w.at += min(i, 1); w.next() == open+2 {
			break
		}
		inner, innerRow, err := w.member(open, name, row, i)
		if err == nil {
			err = w.value(inner, innerRow, depth+1)
		}
		if err != nil {
			return err
		}
	}
	w.at++
	return nil
}

// member returns the name and the row of entry i of a list or an object.
func (w *walker) member(open byte, name string, row, i int) (string, int, error) {
	if open == '[' && row < 0 && w.lists {
		return name, i, nil
	} else if open == '[' {
		return name + strconv.Itoa(i+1), row, nil
	}
	key, err := w.scalar()
	if err != nil || w.next() != ':' {
		return "", 0, cmp.Or(err, w.unexpected())
	}
	switch w.at++; {
	case row < 0 && w.lists && key == strconv.Itoa(i): // pandas numbers the rows of a column
		return name, i, nil
	case name == "":
		return key, row, nil
	}
	return name + "." + key, row, nil
}

// record appends the pairs of a line that is one whole object.
func record(pairs []pair, line string) []pair {
	w := walker{text: strings.TrimRight(line, ", \t"), visit: func(name string, _ int, value string) error {
		pairs = append(pairs, pair{name, value})
		return nil
	}}
	if w.next() != '{' || w.value("", -1, 0) != nil || w.next() != 0 {
		return nil
	}
	return pairs
}

// isDocument reports whether a file that starts so is one JSON value, and not one to a line.
func isDocument(start string) bool {
	w := walker{text: strings.TrimPrefix(start, "\uFEFF"), visit: func(string, int, string) error { return nil }}
	if open := w.next(); open != '{' && open != '[' {
		return false
	}
	err := w.value("", -1, 0)
	return errors.Is(err, errCut) || err == nil && w.next() == 0
}

// readDocument reads a list of records or of rows, or an object of columns.
func readDocument(r io.Reader, size int, columns Columns) (*Log, error) {
	var text strings.Builder
	text.Grow(min(size, int(limit.InflatedBytes)))
	if _, err := io.Copy(&text, io.LimitReader(r, int64(limit.InflatedBytes)+1)); err != nil {
		return nil, err
	}
	if err := limit.InflatedBytes.Check(float64(text.Len()), "bytes of JSON"); err != nil {
		return nil, err
	}
	var d document
	w := walker{text: strings.TrimPrefix(text.String(), "\uFEFF"), lists: true, visit: d.add}
	isList, err := w.next() == '[', w.value("", -1, 0)
	var notes []string
	switch {
	case errors.Is(err, errCut) && isList && d.rows > 1:
		d.rows, notes = d.rows-1, []string{"the JSON list is cut short, so its last record is left out"}
	case err != nil:
		return nil, err
	case w.next() != 0:
		return nil, w.unexpected()
	}
	return d.log(columns, notes)
}

// A document gathers the columns of JSON.
type document struct {
	named
	rows, last int // last is the column of the value before
	clocks     map[int]*clock
	faults     map[int]error // the first value of a column that is no number
	heading    []string      // of a list of rows, as pandas gives it
}

func (d *document) add(name string, row int, text string) (err error) {
	if row < 0 {
		return nil
	} else if name == "columns" {
		d.heading = append(d.heading, text)
		return nil
	}
	if next := (d.last + 1) % max(1, len(d.names)); next < len(d.names) && d.names[next] == name {
		d.last = next
	} else if d.last, err = d.place(name); err != nil {
		return err
	}
	value, end := textfile.Decimal(text)
	if end < len(text) || end == 0 {
		value = d.other(text, row)
	}
	d.rows = max(d.rows, row+1)
	return d.set(d.last, row, value)
}

// other reads a value that is no plain number.
func (d *document) other(text string, row int) float64 {
	if d.clocks == nil {
		d.clocks, d.faults = map[int]*clock{}, map[int]error{}
	}
	if isMissingMark(text) || d.faults[d.last] != nil {
		return math.NaN()
	}
	read := new(numbers).read
	if len(d.series[d.last]) == 0 && isClockTime(text) {
		d.clocks[d.last] = new(clock)
	}
	if c := d.clocks[d.last]; c != nil {
		read = c.seconds
	}
	value, err := read(text)
	if err != nil {
		d.faults[d.last] = fmt.Errorf("record %d of %s: %w", row+1, textfile.Quote(d.names[d.last]), err)
		return math.NaN()
	}
	return value
}

func (d *document) log(columns Columns, notes []string) (*Log, error) {
	for i, name := range d.heading {
		if place, ok := d.places["data"+strconv.Itoa(i+1)]; ok {
			d.names[place] = name
		}
	}
	if d.rows == 0 {
		return nil, errors.New("the JSON holds no list of records, and no lists of numbers")
	}
	places, c, err := d.choose(columns)
	if err != nil {
		return nil, err
	}
	var series [][]float64
	longest := 0
	for _, place := range places {
		if err := d.faults[place]; err != nil {
			return nil, err
		}
		longest = max(longest, min(d.rows, len(d.series[place])))
	}
	for _, place := range places {
		series = append(series, padded(d.series[place], longest)[:longest])
	}
	c.notes = append(c.notes, notes...)
	return logOf(c, series)
}
