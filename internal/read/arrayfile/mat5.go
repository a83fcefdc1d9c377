package arrayfile

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"rpi/internal/read/limit"
)

// The classes of array in a level 5 MAT file, named as MathWorks names them. Those from
// mxDOUBLE_CLASS to mxUINT64_CLASS are full numeric arrays.
//
//nolint:revive // The underscores are MathWorks'.
const (
	mxCELL_CLASS     = 1
	mxSTRUCT_CLASS   = 2
	mxOBJECT_CLASS   = 3
	mxCHAR_CLASS     = 4
	mxSPARSE_CLASS   = 5
	mxDOUBLE_CLASS   = 6
	mxUINT64_CLASS   = 15
	mxFUNCTION_CLASS = 16
	mxOPAQUE_CLASS   = 17 // an object of a classdef class, such as a table
)

// The bits of the first word of an array's flags.
const (
	classMask   = 0xFF
	logicalFlag = 1 << 9
	complexFlag = 1 << 11
)

// A mat5Lister collects the arrays of a level 5 MAT file.
type mat5Lister struct {
	arrays []Array

	// structBytes is the size of the structs so far. It is limited, because a struct must be
	// decompressed to its end for its fields to be listed.
	structBytes float64
}

func listMAT5(content *io.SectionReader, order binary.ByteOrder) ([]Array, error) {
	var l mat5Lister
	for offset := int64(mat5HeaderSize); offset < content.Size(); {
		v, end, err := variableAt(content, offset, order)
		if err != nil {
			return nil, err
		}
		s, err := v.open(0)
		if err != nil {
			return nil, err
		}
		if _, err := l.listElement(s, "", 0); err != nil {
			return nil, err
		}
		offset = end
	}
	return l.arrays, nil
}

// variableAt returns the variable at an offset in the file, and the offset of its end.
func variableAt(content *io.SectionReader, offset int64, order binary.ByteOrder) (v variable, end int64, err error) {
	var t struct{ DataType, Size uint32 }
	if err := binary.Read(io.NewSectionReader(content, offset, tagSize), order, &t); err != nil {
		return variable{}, 0, err
	}
	end = offset + tagSize + int64(t.Size)
	if end > content.Size() {
		return variable{}, 0, errTruncated
	}

	v = variable{order: order, compressed: t.DataType == miCOMPRESSED}
	if v.compressed {
		offset += tagSize // The compressed data has a tag of its own.
	}
	v.content = io.NewSectionReader(content, offset, end-offset)
	return v, end, nil
}

// listElement lists the miMATRIX element that the stream is at, and returns its tag. A field
// of a struct is given its name and its depth. A variable has depth 0, and holds its own name.
func (l *mat5Lister) listElement(s *stream, name string, depth int) (tag, error) {
	t, err := s.readTag()
	err = cmp.Or(err, checkArrayCount(l.arrays), limit.SpecDepth.Check(float64(depth), "levels of struct"))
	if err != nil {
		return t, err
	}
	if t.dataType != miMATRIX {
		return t, damaged("expected an array, but found an element of type %d", t.dataType)
	}
	if t.size == 0 {
		l.arrays = append(l.arrays, newArray(name, 0, 0))
		return t, nil
	}

	h, err := s.readArrayHeader()
	if err != nil {
		return t, err
	}
	name = cmp.Or(name, h.name)
	if name == "" {
		// MATLAB keeps the data of its objects in a variable with no name.
		return t, nil
	}
	a := newArray(name, h.dims...)

	if h.class() == mxSTRUCT_CLASS && a.Problem == "" {
		if depth == 0 {
			l.structBytes += float64(t.size)
		}
		if err := limit.InflatedBytes.Check(l.structBytes, "bytes of structs"); err != nil {
			return t, err
		}
		return t, l.listFields(s, a, depth)
	}

	if err := s.describe(&a, h, t.size); err != nil {
		return t, err
	}
	l.arrays = append(l.arrays, a)
	return t, nil
}

// listFields lists each field of a struct as name.field, or as name(i).field in an array of
// structs. The stream must be just after the struct's header.
func (l *mat5Lister) listFields(s *stream, a Array, depth int) error {
	// A longer array of structs is more likely a log with a struct for each sample, which
	// would be of no use as thousands of scalars.
	const maxStructs = 64

	fields, err := s.readFieldNames()
	if err != nil {
		return err
	}
	count := a.Rows * a.Columns
	switch {
	case len(fields) == 0:
		a.Problem = problemNoFields
	case count > maxStructs:
		a.Problem = problemStructArray(a.Name, count)
	}
	if a.Problem != "" {
		l.arrays = append(l.arrays, a)
		return nil
	}

	for i := range count {
		prefix := a.Name
		if count > 1 {
			prefix = fmt.Sprintf("%s(%d)", a.Name, i+1)
		}
		for _, field := range fields {
			t, err := l.listElement(s, prefix+"."+field, depth+1)
			if err != nil {
				return err
			}
			if err := s.skipRest(t); err != nil {
				return err
			}
		}
	}
	return nil
}

// An arrayHeader holds the first elements of an miMATRIX.
type arrayHeader struct {
	flags uint32
	dims  []int64 // nil for an opaque object
	name  string  // empty for a field of a struct
}

func (h arrayHeader) class() uint32 { return h.flags & classMask }

func (s *stream) readArrayHeader() (arrayHeader, error) {
	var h arrayHeader
	words, err := s.readNumbers(1, 2)
	if err != nil {
		return h, err
	}
	h.flags = uint32(words[0])

	if h.class() != mxOPAQUE_CLASS {
		h.dims, err = s.readDimensions()
		if err != nil {
			return h, err
		}
	}
	h.name, err = s.readText()
	return h, err
}

func (s *stream) readDimensions() ([]int64, error) {
	lengths, err := s.readNumbers(1, int(limit.SpecDepth))
	if err != nil {
		return nil, err
	}
	dims := make([]int64, len(lengths))
	for i, length := range lengths {
		valid := length >= 0 && length <= math.MaxInt32 // false for NaN
		if !valid {
			return nil, damaged("an array has the dimension %v", length)
		}
		dims[i] = int64(length)
	}
	return dims, nil
}

// readFieldNames reads the names of a struct's fields. They are stored as a width, and then
// one text in which each name is padded to that width with NULs.
func (s *stream) readFieldNames() ([]string, error) {
	numbers, err := s.readNumbers(1, 1)
	if err != nil {
		return nil, err
	}
	text, err := s.readText()
	if err != nil {
		return nil, err
	}
	width := numbers[0]
	hasFields := width >= 1 && width <= float64(len(text))
	if !hasFields {
		return nil, nil
	}

	var names []string
	for padded := range slices.Chunk([]byte(text), int(width)) {
		name, _, _ := strings.Cut(string(padded), "\x00")
		names = append(names, name)
	}
	return names, nil
}

// readClassName reads the name of an object's class. In an opaque object, the name of the
// type system comes first.
func (s *stream) readClassName(h arrayHeader) (string, error) {
	if h.class() == mxOPAQUE_CLASS {
		if _, err := s.readText(); err != nil {
			return "", err
		}
	}
	return s.readText()
}

// describe gives an array either its Problem or the function that loads it. The stream must be
// just after the array's header, in an element of the given size.
func (s *stream) describe(a *Array, h arrayHeader, size int64) error {
	class := h.class()
	rows, columns := a.Rows, a.Columns
	switch {
	case class == mxOBJECT_CLASS, class == mxOPAQUE_CLASS:
		className, err := s.readClassName(h)
		if err != nil {
			return err
		}
		a.Problem = problemObject(a.Name, className)
	case class == mxCHAR_CLASS:
		a.Problem = problemText
	case class == mxCELL_CLASS:
		a.Problem = problemCell(a.Name)
	case class == mxFUNCTION_CLASS:
		a.Problem = problemFunctionHandle
	case a.Problem != "":
		// Its shape already rules it out.
	case h.flags&complexFlag != 0:
		a.Problem = problemComplex(a.Name)
	case class == mxSPARSE_CLASS:
		logical := h.flags&logicalFlag != 0
		a.load = s.loader(s.offset, func(s *stream) ([]float64, error) {
			return s.readSparse(rows, columns, logical)
		})
	case mxDOUBLE_CLASS <= class && class <= mxUINT64_CLASS:
		// Each entry takes at least one byte.
		if a.claimedEntries() > float64(size) {
			return errTruncated
		}
		a.load = s.loader(s.offset, func(s *stream) ([]float64, error) {
			return s.readNumbers(rows*columns, rows*columns)
		})
	default:
		return damaged("%s has the unknown class %d", a.label(), class)
	}
	return nil
}

// loader returns a function that opens the variable again at an offset, and calls read there.
func (v variable) loader(offset int64, read func(*stream) ([]float64, error)) func() ([]float64, error) {
	return func() ([]float64, error) {
		s, err := v.open(offset)
		if err != nil {
			return nil, err
		}
		values, err := read(s)
		if err != nil {
			return nil, err
		}
		return values, s.verifyChecksum()
	}
}

// readSparse reads a matrix in compressed sparse column form, and returns it in full. There are
// three elements: the row of each entry (ir), the index at which each column's entries start
// (jc), and the values (pr).
func (s *stream) readSparse(rows, columns int, logical bool) ([]float64, error) {
	// MATLAB may keep room for more entries than a matrix has, so the bound on their number is
	// generous. It is capped at a fraction of the limit on a log, to bound the memory.
	const (
		spareEntries = 16
		entriesCap   = int(limit.SampleValues) / 8
	)
	maxEntries := min(2*rows*columns+spareEntries, entriesCap)

	rowIndices, err := s.readNumbers(0, maxEntries)
	if err != nil {
		return nil, err
	}
	if err := limit.MatrixValues.Check(float64(columns), "columns of a sparse matrix"); err != nil {
		return nil, err
	}
	starts, err := s.readNumbers(columns+1, columns+2)
	if err != nil {
		return nil, err
	}
	count := starts[columns]
	validStarts := starts[0] == 0 && slices.IsSorted(starts) && count <= float64(len(rowIndices))
	if !validStarts {
		return nil, damaged("a sparse matrix has columns out of order")
	}
	s.logical = logical
	values, err := s.readNumbers(int(count), maxEntries)
	if err != nil {
		return nil, err
	}

	full := make([]float64, rows*columns)
	for j := range columns {
		for k := int(starts[j]); k < int(starts[j+1]); k++ {
			i := rowIndices[k]
			inside := i >= 0 && i < float64(rows) // false for NaN
			if !inside {
				return nil, errSparseIndex
			}
			full[j*rows+int(i)] = values[k]
		}
	}
	return full, nil
}
