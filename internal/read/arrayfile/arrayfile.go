// Package arrayfile reads the arrays in MATLAB's .mat files and NumPy's .npy and .npz files.
//
// Opening a file only lists its arrays. An array is loaded on request, after its size has
// been checked against a limit. What is not a matrix of real numbers is listed too, with
// advice on how to save it so that it can be read.
package arrayfile

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"rpi/internal/read/limit"
	"rpi/internal/read/textfile"
)

// A File is an open file of arrays.
type File struct {
	Path   string
	Arrays []Array
	file   *os.File
}

// Open opens a file of the kind MAT, NPY or NPZ, and lists its arrays.
func Open(path string) (*File, error) {
	file, err := textfile.Open(path, limit.LogBytes)
	if err != nil {
		return nil, err
	}
	arrays, err := listFile(KindOf(path), file)
	if err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", path, err), file.Close())
	}
	return &File{Path: path, Arrays: arrays, file: file}, nil
}

func listFile(kind Kind, file *os.File) ([]Array, error) {
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	return List(kind, io.NewSectionReader(file, 0, info.Size()))
}

// List returns the arrays in the content of a file.
func List(kind Kind, content *io.SectionReader) ([]Array, error) {
	list := listMAT
	switch kind {
	case NPY:
		list = listNPY
	case NPZ:
		list = listNPZ
	}
	arrays, err := list(content)
	if err != nil {
		return nil, explain(err)
	}
	if len(arrays) == 0 {
		return nil, errors.New("it holds no variables")
	}
	return arrays, nil
}

// Close closes the file.
func (f *File) Close() error { return f.file.Close() }

// Find returns the array with the given name. A field of an object that cannot be read gives
// that object, whose Problem says what to do. The error lists what the file holds.
func (f *File) Find(name string) (Array, error) {
	for _, a := range f.Arrays {
		insideUnreadable := a.Problem != "" && strings.HasPrefix(name, a.Name+".")
		if a.Name == name || insideUnreadable {
			return a, nil
		}
	}
	return Array{}, fmt.Errorf("%s has no array named %s; %s", f.Path, textfile.Quote(name), f.Contents())
}

// Only returns the array that passes a test, and reports whether exactly one does.
func (f *File) Only(test func(Array) bool) (Array, bool) {
	i := slices.IndexFunc(f.Arrays, test)
	if i < 0 || slices.ContainsFunc(f.Arrays[i+1:], test) {
		return Array{}, false
	}
	return f.Arrays[i], true
}

// Contents says what the file holds, for a message. The matrices share the first line, and
// each array that cannot be read has a line of its own.
func (f *File) Contents() string {
	const maxListed = 30

	listed := f.Arrays[:min(len(f.Arrays), maxListed)]
	var matrices, problems []string
	for _, a := range listed {
		if a.Problem == "" {
			matrices = append(matrices, fmt.Sprintf("%s (%d×%d)", a.label(), a.Rows, a.Columns))
		} else {
			problems = append(problems, a.label()+" is "+a.Problem)
		}
	}
	if len(f.Arrays) > len(listed) {
		matrices = append(matrices, fmt.Sprintf("and %d more", len(f.Arrays)-len(listed)))
	}

	summary := "it holds no matrix of real numbers"
	if len(matrices) > 0 {
		summary = "it holds " + strings.Join(matrices, ", ")
	}
	return strings.Join(append([]string{summary}, problems...), "\n  ")
}

// Load returns the columns of an array, unless it has more than maxEntries numbers.
func (f *File) Load(a Array, maxEntries limit.Limit) ([][]float64, error) {
	entries, err := a.Entries(maxEntries)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", f.Path, err)
	}
	return slices.Collect(slices.Chunk(entries, a.Rows)), nil
}
