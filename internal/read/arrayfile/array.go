package arrayfile

import (
	"fmt"
	"slices"

	"rpi/internal/read/limit"
	"rpi/internal/read/textfile"
)

// An Array is one variable, or one field of a struct under a dotted name.
type Array struct {
	Name          string
	Rows, Columns int
	Flat          bool // it has fewer than two dimensions, and is given as a row

	// Problem is empty for a matrix of real numbers. For anything else it completes the
	// sentence "The array is …", and says what to do.
	Problem string

	// load returns the entries, column by column.
	load func() ([]float64, error)
}

// newArray returns an array of the given dimensions, which cannot be loaded yet. If there
// are three or more, those of length 1 are dropped, since Simulink logs a signal as 1×1×N.
func newArray(name string, dims ...int64) Array {
	a := Array{Name: name, Rows: 1, Columns: 1, Flat: len(dims) < 2}
	if len(dims) > 2 {
		dims = slices.DeleteFunc(slices.Clone(dims), func(d int64) bool { return d == 1 })
	}
	switch {
	case slices.Contains(dims, 0):
		a.Problem = "empty"
	case len(dims) > 2:
		a.Problem = fmt.Sprintf("an array of %d dimensions; save one page of it as a matrix", len(dims))
	case len(dims) == 2:
		a.Rows, a.Columns = int(dims[0]), int(dims[1])
	case len(dims) == 1:
		a.Columns = int(dims[0])
	}
	return a
}

// IsVector reports whether the array is a row or a column of several numbers.
func (a Array) IsVector() bool {
	return a.Problem == "" && min(a.Rows, a.Columns) == 1 && a.Rows*a.Columns > 1
}

// Entries returns the array's numbers column by column, unless there are more than maxEntries.
func (a Array) Entries(maxEntries limit.Limit) ([]float64, error) {
	if a.Problem != "" {
		return nil, fmt.Errorf("%s is %s", a.label(), a.Problem)
	}
	if err := maxEntries.Check(a.claimedEntries(), "numbers"); err != nil {
		return nil, fmt.Errorf("%s: %w", a.label(), err)
	}
	entries, err := a.load()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", a.label(), explain(err))
	}
	return entries, nil
}

// claimedEntries returns the number of entries that the header gives. It is a float so that
// the dimensions in a damaged header cannot overflow it.
func (a Array) claimedEntries() float64 { return float64(a.Rows) * float64(a.Columns) }

// label names the array in a message.
func (a Array) label() string {
	if a.Name == "" {
		return "the array"
	}
	return textfile.Quote(a.Name)
}

// checkArrayCount returns an error if the arrays listed so far are past the limit.
func checkArrayCount(arrays []Array) error {
	return limit.Arrays.Check(float64(len(arrays)), "arrays")
}
