package logfile

import (
	"fmt"
	"iter"
	"strings"

	"rpi/internal/read/textfile"
)

// mostListed is how many columns a message shows.
const mostListed = 30

// An absent says which column was looked for in vain.
type absent string

func (a absent) Error() string { return string(a) }

// An UnchosenError says that the columns must be chosen, and lists them.
type UnchosenError struct {
	Path, Cause, Contents string
	flags                 []string
	names                 []string // of a table's columns
}

func (e *UnchosenError) Error() string { return e.Cause + "; " + e.Contents }

// Flags returns a guess at the flags that choose the columns, ready for a shell.
// It is empty if there are too few columns.
func (e *UnchosenError) Flags() string {
	if e.flags == nil {
		return ""
	}
	return textfile.ShellWords(append([]string{"--data", e.Path}, e.flags...)...)
}

// unchosen lists a table's columns. Its guess comes later, from their values.
func (l *layout) unchosen(header []string, cause error) error {
	e := &UnchosenError{Cause: cause.Error(), names: make([]string, min(max(len(trimmed(header)), l.filled), mostListed))}
	copy(e.names, header)
	listed := make([]string, len(e.names))
	for i, name := range e.names {
		if listed[i] = fmt.Sprintf("%d %s", i+1, textfile.Quote(name)); header == nil && i < len(l.first[0]) {
			listed[i] = fmt.Sprintf("%d (first %s)", i+1, textfile.Quote(l.first[0][i]))
		}
	}
	e.Contents = "the columns are " + strings.Join(listed, ", ")
	return e
}

// unchosen lists whole columns.
func unchosen(names []string, series [][]float64, given Columns, cause error) error {
	var listed []string
	for i, name := range names[:min(len(names), mostListed)] {
		listed = append(listed, fmt.Sprintf("%d %s", i+1, textfile.Quote(name)))
	}
	return &UnchosenError{Cause: cause.Error(), Contents: "the columns are " + strings.Join(listed, ", "), flags: guess(offersOf(names, series), given)}
}

// guessFrom looks far into a table, since an input may make its one step late.
func (e *UnchosenError) guessFrom(rows iter.Seq[[]string], given Columns) {
	const mostRows = 200_000
	series, clocks := make([][]float64, len(e.names)), make([]clock, len(e.names))
	count := 0
	for cells := range rows {
		for i, cell := range cells[:min(len(cells), len(series))] {
			value, err := new(numbers).read(cell)
			if err != nil && strings.Contains(cell, ":") {
				value, err = clocks[i].seconds(cell)
			}
			if err == nil {
				series[i] = append(series[i], value)
			}
		}
		if count++; count == mostRows {
			break
		}
	}
	e.flags = guess(offersOf(e.names, series), given)
}
