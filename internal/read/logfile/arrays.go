package logfile

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/read/arrayfile"
	"rpi/internal/read/limit"
	"rpi/internal/read/textfile"
)

// A source is the arrays of a file, seen as columns. Vectors and matrices go by
// name, and the columns of one matrix by number.
type source struct {
	*arrayfile.File
	names  []string // for each array, without its struct's where that is unique
	table  *arrayfile.Array
	loaded map[string][][]float64
	values float64 // loaded so far
}

func isMatrix(a arrayfile.Array) bool { return a.Problem == "" && min(a.Rows, a.Columns) > 1 }

func readArrays(path string, columns Columns) (*Log, error) {
	file, err := arrayfile.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	s, err := newSource(file, columns.Table)
	if err != nil {
		return nil, err
	}
	columns.Dt = cmp.Or(columns.Dt, s.sampleTime(columns))
	wanted, c, err := columns.complete(s.names)
	if err != nil {
		return nil, s.unchosen(columns, err)
	}
	var series [][]float64
	states, firstInput := 0, c.clocks()+c.states
	for i, name := range wanted {
		more, names, err := s.columns(name)
		switch {
		case errors.As(err, new(absent)):
			return nil, s.unchosen(columns, err)
		case err != nil:
			return nil, err
		case i < c.clocks() && len(more) > 1:
			return nil, fmt.Errorf("%s: the time, %s, is a matrix and not a vector", path, textfile.Quote(name))
		case slices.Contains(c.names, names[0]):
			return nil, fmt.Errorf("%s: %w", path, usedTwice(textfile.Quote(name)))
		case i >= c.clocks() && i < firstInput:
			states += len(more)
		}
		series, c.names = append(series, more...), append(c.names, names...)
	}
	c.states = states
	log, err := logOf(c, series)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return log, nil
}

func newSource(file *arrayfile.File, table string) (*source, error) {
	s := &source{File: file, loaded: map[string][][]float64{}}
	field := func(a arrayfile.Array) string { return lastPart(a.Name) }
	uses := map[string]int{}
	for _, a := range file.Arrays {
		uses[field(a)]++
	}
	for _, a := range file.Arrays {
		switch {
		case a.Problem == "" && a.Rows*a.Columns == 1: // a constant is no column
			s.names = append(s.names, "")
		case uses[field(a)] == 1:
			s.names = append(s.names, field(a))
		default:
			s.names = append(s.names, a.Name)
		}
	}
	a, found := file.Only(isMatrix)
	if table != "" {
		var err error
		if a, err = file.Find(table); err != nil {
			return nil, err
		}
	}
	if found || table != "" {
		s.table = &a
	}
	return s, nil
}

// columns returns the series that a name or a number stands for, with their names.
func (s *source) columns(name string) (series [][]float64, names []string, err error) {
	if number, err := strconv.Atoi(name); err == nil {
		if s.table == nil {
			return nil, nil, absent("a column number needs a matrix to refer to; " +
				"choose the matrix with --table, or give the vectors by name")
		}
		if series, err = s.load(*s.table); err != nil {
			return nil, nil, err
		}
		c, err := locate(nil, len(series), name)
		if err != nil {
			return nil, nil, absent(err.Error())
		}
		return series[number-1 : number], []string{c.label}, nil
	}
	a, err := s.Find(name)
	if err != nil {
		c, err := locate(s.names, len(s.names), name)
		if err != nil || len(c.places) > 1 {
			return nil, nil, absent("no array is named " + textfile.Quote(name))
		}
		a = s.Arrays[c.places[0]]
	}
	if series, err = s.load(a); len(series) == 1 {
		return series, []string{a.Name}, nil
	}
	for i := range series {
		names = append(names, a.Name+strconv.Itoa(i+1))
	}
	return series, names, err
}

// load takes the longer side of an array as the time.
func (s *source) load(a arrayfile.Array) ([][]float64, error) {
	if known, ok := s.loaded[a.Name]; ok {
		return known, nil
	}
	s.values += float64(a.Rows) * float64(a.Columns)
	if err := limit.SampleValues.Check(s.values, "sampled values"); err != nil && a.Problem == "" {
		return nil, fmt.Errorf("%s: %w", s.Path, err)
	}
	entries, err := a.Entries(limit.SampleValues)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", s.Path, err)
	}
	if a.Rows > 1 && a.Rows < a.Columns {
		entries = matrix.T(mat.NewDense(a.Columns, a.Rows, entries)).RawMatrix().Data
	}
	s.loaded[a.Name] = slices.Collect(slices.Chunk(entries, max(a.Rows, a.Columns)))
	return s.loaded[a.Name], nil
}

// unchosen offers the vectors of the most common length, or else the table's columns.
func (s *source) unchosen(given Columns, cause error) error {
	lengths, usual := map[int]int{}, 0
	for _, a := range s.Arrays {
		if length := a.Rows * a.Columns; a.IsVector() {
			if lengths[length]++; lengths[length] > lengths[usual] {
				usual = length
			}
		}
	}
	var offers []offer
	for _, a := range s.Arrays {
		if a.Problem == "" && max(a.Rows, a.Columns) == usual && len(offers) < mostListed {
			if series, err := s.load(a); err == nil {
				offers = append(offers, offer{a.Name, a.Name, series[0]})
			}
		}
	}
	if i := slices.IndexFunc(s.Arrays, isMatrix); len(offers) < 2 && i >= 0 {
		a := *cmp.Or(s.table, &s.Arrays[i])
		if given.Table == "" && s.table == nil {
			given.Table = a.Name
		}
		series, _ := s.load(a) // one that cannot be read offers nothing
		offers = offersOf(make([]string, len(series)), series)
	}
	return fmt.Errorf("%s: %w", s.Path, &UnchosenError{Cause: cause.Error(), Contents: s.Contents(), flags: guess(offers, given)})
}

// logOf checks whole series row by row, and reuses their storage.
func logOf(c choice, series [][]float64) (*Log, error) {
	rows := len(series[0])
	if err := c.checkSize(rows); err != nil {
		return nil, err
	}
	s := &samples{choice: c}
	for i, values := range series {
		if len(values) != rows {
			return nil, fmt.Errorf("%s has %d samples, but %s has %d", textfile.Quote(c.names[i]), len(values), textfile.Quote(c.names[0]), rows)
		}
		s.series = append(s.series, values[:0])
	}
	row, before := make([]float64, len(series)), 0.0
	for k := range rows {
		for i, values := range series {
			if row[i] = values[k]; math.IsInf(row[i], 0) || i < c.clocks() && math.IsNaN(row[i]) {
				return nil, fmt.Errorf("sample %d of %s is not a finite number", k+1, textfile.Quote(c.names[i]))
			}
		}
		written := row[0]
		if err := s.add(row); err != nil {
			return nil, fmt.Errorf("sample %d: %w", k+1, explainTime(err, textfile.Format(before), textfile.Format(written)))
		}
		before = written
	}
	return s.log()
}

// sampleTime returns the scalar Ts or dt of a file that has no time, or else 0.
func (s *source) sampleTime(given Columns) float64 {
	if _, err := timeName(s.names); err == nil || given.Time != "" {
		return 0
	}
	for _, a := range s.Arrays {
		if name := plainName(lastPart(a.Name)); a.Rows*a.Columns == 1 && (name == "ts" || name == "dt") {
			if value, err := a.Entries(1); err == nil && value[0] > 0 && value[0] < limit.Magnitude {
				return value[0]
			}
		}
	}
	return 0
}
