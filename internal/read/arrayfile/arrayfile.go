// Package arrayfile reads the arrays in MATLAB's .mat files and NumPy's .npy and
// .npz files. It lists them first, so that one is checked against the limits
// before any of it is allocated.
package arrayfile

import (
	"archive/zip"
	"cmp"
	"compress/flate"
	"compress/zlib"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"rpi/internal/read/limit"
	"rpi/internal/read/textfile"
)

// An Array is one variable, or one field of a struct under a dotted name.
type Array struct {
	Name          string
	Rows, Columns int
	Flat          bool // it has one dimension, and is given as a row

	// Problem says what it is and what to do, unless it is a matrix of real numbers.
	Problem string

	// load returns the entries, column by column.
	load func() ([]float64, error)
}

// IsVector reports whether the array is a row or a column of several numbers.
func (a Array) IsVector() bool {
	return a.Problem == "" && min(a.Rows, a.Columns) == 1 && a.Rows*a.Columns > 1
}

// A File is an open file of arrays.
type File struct {
	Path   string
	Arrays []Array
	file   *os.File
}

// A Kind is a way to store numbers.
type Kind int

// The kinds of file.
const (
	Text Kind = iota
	MAT
	NPY
	NPZ
	Workbook
)

// KindOf tells a file by its first bytes, or else by its extension. What cannot
// be looked into, such as a pipe, is Text.
func KindOf(path string) Kind {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return Text
	}
	var head [8]byte
	if file, err := os.Open(path); err == nil {
		_, _ = file.Read(head[:]) // a short file matches nothing
		defer file.Close()
	}
	start, extension := string(head[:]), strings.ToLower(filepath.Ext(path))
	switch {
	case strings.HasPrefix(start, npyMagic), extension == ".npy":
		return NPY
	case extension == ".npz":
		return NPZ
	case strings.HasPrefix(start, "PK\x03\x04"), strings.HasPrefix(start, "\xD0\xCF\x11\xE0"), extension == ".xlsx":
		return Workbook
	case start == "MATLAB 5", start == "MATLAB 7", extension == ".mat" && !isASCIITable(start):
		return MAT
	}
	return Text
}

// isASCIITable tells the start of what MATLAB's save -ascii writes.
func isASCIITable(start string) bool { return strings.Trim(start, " \t\r\n+-.0123456789eE") == "" }

// Open lists the arrays in a file of the kind MAT, NPY or NPZ.
func Open(path string) (*File, error) {
	file, err := textfile.Open(path, limit.LogBytes)
	if err != nil {
		return nil, err
	}
	f := &File{Path: path, file: file}
	info, err := file.Stat()
	if err == nil {
		f.Arrays, err = List(KindOf(path), io.NewSectionReader(file, 0, info.Size()))
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", path, err), file.Close())
	}
	return f, nil
}

// List returns the arrays in the content of a file.
func List(kind Kind, content *io.SectionReader) (arrays []Array, err error) {
	switch kind {
	case NPY:
		arrays, err = listNPY("", content.Size(), func() (io.Reader, error) { return io.NewSectionReader(content, 0, content.Size()), nil })
	case NPZ:
		arrays, err = listNPZ(content)
	default:
		arrays, err = listMAT(content)
	}
	if err == nil && len(arrays) == 0 {
		err = errors.New("it holds no variables")
	}
	return arrays, explained(err)
}

// Close closes the file.
func (f *File) Close() error { return f.file.Close() }

// Find returns the array of a name. Its error lists what the file holds.
func (f *File) Find(name string) (Array, error) {
	for _, a := range f.Arrays {
		if a.Name == name || a.Problem != "" && strings.HasPrefix(name, a.Name+".") {
			return a, nil
		}
	}
	return Array{}, fmt.Errorf("%s has no array named %s; %s", f.Path, textfile.Quote(name), f.Contents())
}

// Only returns the one array that passes a test, if just one does.
func (f *File) Only(test func(Array) bool) (Array, bool) {
	i := slices.IndexFunc(f.Arrays, test)
	if i < 0 || slices.ContainsFunc(f.Arrays[i+1:], test) {
		return Array{}, false
	}
	return f.Arrays[i], true
}

// Contents says what the file holds, for a message.
func (f *File) Contents() string {
	const mostListed = 30
	var readable, others []string
	for _, a := range f.Arrays[:min(len(f.Arrays), mostListed)] {
		if a.Problem == "" {
			readable = append(readable, fmt.Sprintf("%s (%d×%d)", a.label(), a.Rows, a.Columns))
		} else {
			others = append(others, a.label()+" is "+a.Problem)
		}
	}
	if more := len(f.Arrays) - mostListed; more > 0 {
		readable = append(readable, fmt.Sprintf("and %d more", more))
	}
	return strings.Join(append([]string{"it holds " + cmp.Or(strings.Join(readable, ", "), "no matrix of real numbers")}, others...), "\n  ")
}

func (a Array) label() string {
	if a.Name == "" {
		return "the array"
	}
	return textfile.Quote(a.Name)
}

// Load returns an array's columns, if it has no more numbers than the limit.
func (f *File) Load(a Array, most limit.Limit) ([][]float64, error) {
	entries, err := a.Entries(most)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", f.Path, err)
	}
	return slices.Collect(slices.Chunk(entries, a.Rows)), nil
}

// Entries returns the array's numbers, column by column.
func (a Array) Entries(most limit.Limit) ([]float64, error) {
	if a.Problem != "" {
		return nil, fmt.Errorf("%s is %s", a.label(), a.Problem)
	}
	err := most.Check(float64(a.Rows)*float64(a.Columns), "numbers")
	var entries []float64
	if err == nil {
		entries, err = a.load()
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", a.label(), explained(err))
	}
	return entries, nil
}

var errCutShort = errors.New("the file is cut short, or a header claims more than it has; save or copy it again")

func damaged(format string, args ...any) error {
	return fmt.Errorf("the file is damaged: %s", fmt.Sprintf(format, args...))
}

// explained puts the errors of reading and inflating in a user's words.
func explained(err error) error {
	_, corrupt := errors.AsType[flate.CorruptInputError](err)
	switch {
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF), errors.Is(err, zip.ErrFormat):
		return errCutShort
	case corrupt, errors.Is(err, zlib.ErrHeader), errors.Is(err, zlib.ErrChecksum), errors.Is(err, zip.ErrChecksum):
		return damaged("its compressed data is corrupt")
	}
	return err
}

// mostInflation is the most that deflate can compress.
const mostInflation = 1032

// shaped returns an array of the given dimensions. Those of length 1 are dropped
// from three or more, as Simulink's 1×1×N need.
func shaped(name string, dims []int64) Array {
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
