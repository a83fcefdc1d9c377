package arrayfile

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"strings"

	"rpi/internal/read/limit"
)

var errNotMAT = errors.New("this is not a MAT file of version 4 to 7; save it with save -v7")

// listMAT tells the versions apart by the file's first bytes.
func listMAT(content *io.SectionReader) ([]Array, error) {
	var head [headerSize]byte
	n, _ := content.ReadAt(head[:], 0) // a short file is found out below
	start := string(head[:n])
	switch {
	case strings.HasPrefix(start, "MATLAB 7.3"), strings.HasPrefix(start, "\x89HDF"):
		return nil, errors.New("this is a MAT file of version 7.3 (HDF5), which rpi cannot read; load it, and save it again with save -v7")
	case strings.HasPrefix(start, "# Created by Octave"), strings.HasPrefix(start, "Octave-1"), strings.HasPrefix(start, "\x1f\x8b"):
		return nil, errors.New("this is in Octave's own format; load it, and save it again with save -v7")
	case bytes.IndexByte(head[:min(n, 4)], 0) >= 0:
		return listMAT4(content)
	case n < headerSize && (n == 0 || strings.HasPrefix(start, "MATLAB")):
		return nil, errCutShort
	case strings.HasSuffix(start, "\x00\x01IM"):
		return listMAT5(content, binary.LittleEndian)
	case strings.HasSuffix(start, "\x01\x00MI"):
		return listMAT5(content, binary.BigEndian)
	}
	return nil, errNotMAT
}

// A header4 stands before each matrix of a version 4 file. The decimal digits of
// Type are the byte order, 0, the precision, and 0 for full, 1 for text or 2 for
// sparse.
type header4 struct{ Type, Rows, Columns, Imaginary, NameLength uint32 }

func listMAT4(content *io.SectionReader) ([]Array, error) {
	var arrays []Array
	for at := int64(0); at < content.Size(); {
		h, number, err := readHeader4(content, at)
		if err = cmp.Or(err, limit.Arrays.Check(float64(len(arrays)), "arrays")); err != nil {
			return nil, err
		}
		name := make([]byte, h.NameLength)
		at += int64(binary.Size(h))
		size := float64(h.Rows) * float64(h.Columns) * float64(number.size) * float64(1+h.Imaginary)
		if _, err := content.ReadAt(name, at); err != nil || size > float64(content.Size()-at-int64(len(name))) {
			return nil, errCutShort
		}
		from := at + int64(len(name))
		a := shaped(strings.TrimRight(string(name), "\x00"), []int64{int64(h.Rows), int64(h.Columns)})
		a.load = func() ([]float64, error) {
			return number.read(io.NewSectionReader(content, from, int64(size)), int(h.Rows)*int(h.Columns))
		}
		switch form := h.Type % 10; {
		case form == 1:
			a.Problem = problemText
		case h.Imaginary == 1 || form == 2 && h.Columns == 4:
			a.Problem = problemComplex(a.Name)
		case form == 2:
			if a, err = sparse4(a); err != nil {
				return nil, err
			}
		}
		arrays, at = append(arrays, a), from+int64(size)
	}
	return arrays, nil
}

func readHeader4(content *io.SectionReader, at int64) (h header4, number numberType, err error) {
	for digit, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		if err := binary.Read(io.NewSectionReader(content, at, content.Size()-at), order, &h); err != nil {
			return h, number, err
		}
		if precision := h.Type / 10 % 100; int(h.Type/1000) == digit && precision <= 5 && h.Type%10 <= 2 && h.Imaginary <= 1 && h.NameLength <= 1<<12 {
			return h, numberType{"ffiiuu"[precision], []int{8, 4, 4, 2, 2, 1}[precision], order}, nil
		}
	}
	return h, number, errNotMAT
}

// sparse4 expands a table of rows, columns and values, whose last row is the shape.
func sparse4(table Array) (Array, error) {
	if table.Problem != "" || table.Columns != 3 {
		return table, damaged("a sparse matrix is not a table of three columns")
	}
	entries, err := table.Entries(3 * limit.MatrixValues)
	if err != nil {
		return table, err
	}
	count := table.Rows
	rows, columns, values := entries[:count], entries[count:2*count], entries[2*count:]
	within := func(v, most float64) bool { return v >= 1 && v <= most && v == math.Trunc(v) }
	height, width := rows[count-1], columns[count-1]
	for k := range count {
		if !within(rows[k], min(height, math.MaxInt32)) || !within(columns[k], min(width, math.MaxInt32)) {
			return table, damaged("a sparse matrix has an entry outside its shape")
		}
	}
	a := shaped(table.Name, []int64{int64(height), int64(width)})
	a.load = func() ([]float64, error) {
		full := make([]float64, a.Rows*a.Columns)
		for k, v := range values[:count-1] {
			full[(int(columns[k])-1)*a.Rows+int(rows[k])-1] += v
		}
		return full, nil
	}
	return a, nil
}
