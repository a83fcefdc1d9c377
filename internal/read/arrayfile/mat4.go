package arrayfile

import (
	"encoding/binary"
	"io"
	"math"
	"strings"

	"rpi/internal/read/limit"
)

// A level 4 MAT file is a sequence of matrices. Each has this header, then its name, then its
// real parts column by column, and then any imaginary parts.
type mat4Header struct {
	// The decimal digits MOPT of Type give the byte order M, a zero O, the precision P, and
	// the matrix type T.
	Type uint32

	Rows, Columns uint32
	Imaginary     uint32 // 1 if there are imaginary parts, and otherwise 0
	NameLength    uint32 // with the final NUL
}

// mat4ByteOrders is indexed by the digit M.
var mat4ByteOrders = []binary.ByteOrder{binary.LittleEndian, binary.BigEndian}

// mat4Precisions is indexed by the digit P.
var mat4Precisions = []numberType{
	{floatKind, 8},
	{floatKind, 4},
	{intKind, 4},
	{intKind, 2},
	{uintKind, 2},
	{uintKind, 1},
}

// The values of the digit T.
const (
	mat4Full = iota
	mat4Text
	mat4Sparse
)

// A sparse matrix is stored as a table with a column each for the row, the column and the
// value of its entries. A complex one has a fourth column, for the imaginary parts.
const (
	mat4SparseColumns        = 3
	mat4ComplexSparseColumns = 4
)

func (h mat4Header) byteOrder() int  { return int(h.Type / 1000) }
func (h mat4Header) precision() int  { return int(h.Type / 10 % 100) } // with O, which must be 0
func (h mat4Header) matrixType() int { return int(h.Type % 10) }

// plausible reports whether the fields have values that the format allows. The format has no
// magic number, so this is the only way to recognize it.
func (h mat4Header) plausible() bool {
	const maxNameLength = 4096 // far more than MATLAB allows

	knownType := h.precision() < len(mat4Precisions) && h.matrixType() <= mat4Sparse
	return knownType && h.Imaginary <= 1 && h.NameLength <= maxNameLength
}

func listMAT4(content *io.SectionReader) ([]Array, error) {
	var arrays []Array
	for offset := int64(0); offset < content.Size(); {
		h, format, err := readMAT4Header(content, offset)
		if err != nil {
			return nil, err
		}
		if err := checkArrayCount(arrays); err != nil {
			return nil, err
		}
		offset += int64(binary.Size(h))

		name := make([]byte, h.NameLength)
		if _, err := content.ReadAt(name, offset); err != nil {
			return nil, errTruncated
		}
		offset += int64(len(name))

		size := float64(h.Rows) * float64(h.Columns) * float64(format.size) * float64(1+h.Imaginary)
		if size > float64(content.Size()-offset) {
			return nil, errTruncated
		}
		data := io.NewSectionReader(content, offset, int64(size))
		offset += data.Size()

		a, err := mat4Array(strings.TrimRight(string(name), "\x00"), h, format, data)
		if err != nil {
			return nil, err
		}
		arrays = append(arrays, a)
	}
	return arrays, nil
}

// readMAT4Header reads the header at an offset, in whichever byte order agrees with the
// header's own digit M.
func readMAT4Header(content *io.SectionReader, offset int64) (mat4Header, numberFormat, error) {
	for digit, order := range mat4ByteOrders {
		var h mat4Header
		rest := io.NewSectionReader(content, offset, content.Size()-offset)
		if err := binary.Read(rest, order, &h); err != nil {
			return mat4Header{}, numberFormat{}, err
		}
		if h.byteOrder() == digit && h.plausible() {
			return h, numberFormat{mat4Precisions[h.precision()], order}, nil
		}
	}
	return mat4Header{}, numberFormat{}, errNotMAT
}

// mat4Array returns the array that a header describes, whose numbers are in data.
func mat4Array(name string, h mat4Header, format numberFormat, data *io.SectionReader) (Array, error) {
	a := newArray(name, int64(h.Rows), int64(h.Columns))
	a.load = func() ([]float64, error) {
		return format.read(fromStart(data), int(h.Rows)*int(h.Columns))
	}

	isSparse := h.matrixType() == mat4Sparse
	isComplex := h.Imaginary == 1 || isSparse && h.Columns == mat4ComplexSparseColumns
	switch {
	case h.matrixType() == mat4Text:
		a.Problem = problemText
	case isComplex:
		a.Problem = problemComplex(name)
	case isSparse:
		return mat4SparseArray(a)
	}
	return a, nil
}

// mat4SparseArray returns the matrix that a table of entries stands for. Rows and columns are
// counted from 1, and the table's last row gives the matrix's shape.
func mat4SparseArray(table Array) (Array, error) {
	if table.Problem != "" || table.Columns != mat4SparseColumns {
		return Array{}, damaged("a sparse matrix is not a table of three columns")
	}
	entries, err := table.Entries(mat4SparseColumns * limit.MatrixValues)
	if err != nil {
		return Array{}, err
	}
	count := table.Rows
	rows, columns, values := entries[:count], entries[count:2*count], entries[2*count:]
	height, width := rows[count-1], columns[count-1]

	isIndex := func(i, length float64) bool {
		return i >= 1 && i <= min(length, math.MaxInt32) && i == math.Trunc(i)
	}
	for k := range count {
		if !isIndex(rows[k], height) || !isIndex(columns[k], width) {
			return Array{}, errSparseIndex
		}
	}

	a := newArray(table.Name, int64(height), int64(width))
	a.load = func() ([]float64, error) {
		full := make([]float64, a.Rows*a.Columns)
		for k, v := range values[:count-1] {
			i, j := int(rows[k])-1, int(columns[k])-1
			full[j*a.Rows+i] += v
		}
		return full, nil
	}
	return a, nil
}
