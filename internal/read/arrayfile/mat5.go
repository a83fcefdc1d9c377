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

// The classes of array. Those from double to uint64 are numbers.
const (
	cellClass     = 1
	structClass   = 2
	objectClass   = 3
	charClass     = 4
	sparseClass   = 5
	doubleClass   = 6
	uint64Class   = 15
	functionClass = 16
	opaqueClass   = 17

	logicalFlag = 1 << 9
	complexFlag = 1 << 11
)

// A lister walks the variables of a file of version 5 to 7.
type lister struct {
	arrays   []Array
	inflated float64 // the bytes of the structs walked so far
}

func listMAT5(content *io.SectionReader, order binary.ByteOrder) ([]Array, error) {
	var l lister
	for at := int64(headerSize); at < content.Size(); {
		var head struct{ Kind, Size uint32 }
		if err := binary.Read(io.NewSectionReader(content, at, 8), order, &head); err != nil {
			return nil, err
		}
		size := int64(head.Size)
		if size > content.Size()-at-8 {
			return nil, errCutShort
		}
		v := variable{io.NewSectionReader(content, at, 8+size), order, head.Kind == compressedElement}
		if v.compressed {
			v.content = io.NewSectionReader(content, at+8, size)
		}
		s, err := v.open(0)
		if err == nil {
			_, err = l.matrix(v, s, "", 0)
		}
		if err != nil {
			return nil, err
		}
		at += 8 + size
	}
	return l.arrays, nil
}

// matrix lists the array that the stream is at, and returns where it ends. A
// struct's field is given its name; a variable has its own.
func (l *lister) matrix(v variable, s *stream, name string, depth int) (next int64, err error) {
	t, err := s.tag()
	if err = cmp.Or(err, limit.Arrays.Check(float64(len(l.arrays)), "arrays"), limit.SpecDepth.Check(float64(depth), "levels of struct")); err != nil {
		return 0, err
	}
	if t.kind != matrixElement {
		return 0, damaged("an element of type %d stands where an array belongs", t.kind)
	}
	if t.size == 0 {
		l.arrays = append(l.arrays, shaped(name, []int64{0, 0}))
		return t.next, nil
	}
	flags, dims, ownName, err := s.arrayHeader()
	if name = cmp.Or(name, ownName); err != nil || name == "" { // MATLAB keeps its objects' data in an array with no name
		return t.next, err
	}
	a, offset := shaped(name, dims), s.at
	switch class := flags & 0xFF; {
	case class == structClass && a.Problem == "":
		if depth == 0 {
			l.inflated += float64(t.size)
		}
		if err := limit.InflatedBytes.Check(l.inflated, "bytes of structs"); err != nil {
			return 0, err
		}
		return t.next, l.fields(v, s, a, depth)
	case class == objectClass || class == opaqueClass:
		a.Problem, err = s.describeObject(name, class)
	case class == charClass:
		a.Problem = problemText
	case class == cellClass:
		a.Problem = fmt.Sprintf("a cell array; save its numbers plainly, as with v = %s{1}; %s", identifier(name), saveLine("v"))
	case class == functionClass:
		a.Problem = "a function handle, and not numbers"
	case a.Problem != "":
	case flags&complexFlag != 0:
		a.Problem = problemComplex(name)
	case class == sparseClass:
		a.load = v.loader(offset, func(s *stream) ([]float64, error) { return s.sparse(a.Rows, a.Columns, flags&logicalFlag != 0) })
	case class >= doubleClass && class <= uint64Class:
		if float64(a.Rows)*float64(a.Columns) > float64(t.size) {
			return 0, errCutShort
		}
		a.load = v.loader(offset, func(s *stream) ([]float64, error) { return s.numbers(a.Rows*a.Columns, a.Rows*a.Columns) })
	default:
		return 0, damaged("%s has the unknown class %d", a.label(), class)
	}
	l.arrays = append(l.arrays, a)
	return t.next, err
}

func (v variable) loader(offset int64, read func(*stream) ([]float64, error)) func() ([]float64, error) {
	return func() ([]float64, error) {
		s, err := v.open(offset)
		if err != nil {
			return nil, err
		}
		values, err := read(s)
		if err == nil && v.compressed {
			err = s.verify()
		}
		return values, err
	}
}

// arrayHeader reads an array's flags, its dimensions and its name. An object of a
// classdef has no dimensions.
func (s *stream) arrayHeader() (flags uint32, dims []int64, name string, err error) {
	words, err := s.numbers(1, 2)
	if err != nil {
		return 0, nil, "", err
	}
	if flags = uint32(words[0]); flags&0xFF != opaqueClass {
		if words, err = s.numbers(1, int(limit.SpecDepth)); err != nil {
			return 0, nil, "", err
		}
		for _, d := range words {
			if valid := d >= 0 && d <= math.MaxInt32; !valid {
				return 0, nil, "", damaged("an array has the dimension %v", d)
			}
			dims = append(dims, int64(d))
		}
	}
	name, err = s.text()
	return flags, dims, name, err
}

// fields lists a struct's fields as name.field, or name(i).field in an array of them.
func (l *lister) fields(v variable, s *stream, a Array, depth int) error {
	const mostElements = 64
	width, err := s.numbers(1, 1)
	if err != nil {
		return err
	}
	names, err := s.text()
	if err != nil {
		return err
	}
	count := a.Rows * a.Columns
	if valid := width[0] >= 1 && width[0] <= float64(len(names)); !valid {
		a.Problem = "a struct with no fields"
	} else if count > mostElements {
		a.Problem = fmt.Sprintf("an array of %d structs; save each field as a vector, as with v = [%s.field]'; %s", count, identifier(a.Name), saveLine("v"))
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
		for padded := range slices.Chunk([]byte(names), int(width[0])) {
			field, _, _ := strings.Cut(string(padded), "\x00")
			next, err := l.matrix(v, s, prefix+"."+field, depth+1)
			if err == nil {
				err = s.skipPadding(tag{next: next})
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}

// sparse expands the row of each entry, the start of each column, and the values.
func (s *stream) sparse(rows, columns int, logical bool) ([]float64, error) {
	most := min(2*rows*columns+16, int(limit.SampleValues)/8) // MATLAB may keep room for more entries
	indices, err := s.numbers(0, most)
	if err != nil {
		return nil, err
	}
	if err := limit.MatrixValues.Check(float64(columns), "columns of a sparse matrix"); err != nil {
		return nil, err
	}
	starts, err := s.numbers(columns+1, columns+2)
	if err != nil {
		return nil, err
	}
	count := starts[columns]
	if valid := slices.IsSorted(starts) && starts[0] == 0 && count <= float64(len(indices)); !valid {
		return nil, damaged("a sparse matrix has columns out of order")
	}
	s.logical = logical
	values, err := s.numbers(int(count), most)
	if err != nil {
		return nil, err
	}
	full := make([]float64, rows*columns)
	for j := range columns {
		for k := int(starts[j]); k < int(starts[j+1]); k++ {
			if valid := indices[k] >= 0 && indices[k] < float64(rows); !valid {
				return nil, damaged("a sparse matrix has an entry outside its shape")
			}
			full[j*rows+int(indices[k])] = values[k]
		}
	}
	return full, nil
}
