package arrayfile

import (
	"encoding/binary"
	"io"
	"math"
)

// maxDeflateRatio is the greatest compression that the DEFLATE format allows. A header that
// claims more than this many times its compressed size is false.
const maxDeflateRatio = 1032

// fromStart returns a new reader of a section, placed at its start.
func fromStart(section *io.SectionReader) io.Reader {
	return io.NewSectionReader(section, 0, section.Size())
}

// The kinds of number, by NumPy's letters for them.
const (
	floatKind = 'f'
	intKind   = 'i'
	uintKind  = 'u'
)

// A numberType is a kind of number with its size in bytes.
type numberType struct {
	kind byte
	size int
}

// supported reports whether numbers of the type can be decoded.
func (t numberType) supported() bool {
	switch t.size {
	case 1, 2:
		return t.kind == intKind || t.kind == uintKind
	case 4, 8:
		return t.kind == intKind || t.kind == uintKind || t.kind == floatKind
	}
	return false
}

// A numberFormat is how a number is stored in a file.
type numberFormat struct {
	numberType
	order binary.ByteOrder
}

// decode returns the number at the start of b.
func (f numberFormat) decode(b []byte) float64 {
	var bits uint64
	switch f.size {
	case 1:
		bits = uint64(b[0])
	case 2:
		bits = uint64(f.order.Uint16(b))
	case 4:
		bits = uint64(f.order.Uint32(b))
	default:
		bits = f.order.Uint64(b)
	}

	switch {
	case f.kind == uintKind:
		return float64(bits)
	case f.kind == intKind:
		// Shifting up and down again extends the sign.
		unused := 64 - 8*f.size
		return float64(int64(bits<<unused) >> unused)
	case f.size == 4:
		return float64(math.Float32frombits(uint32(bits)))
	}
	return math.Float64frombits(bits)
}

// read reads count numbers. The caller must have checked count against the limits.
func (f numberFormat) read(r io.Reader, count int) ([]float64, error) {
	values := make([]float64, count)
	err := f.scan(r, count, f.size, 0, func(i int, v float64) { values[i] = v })
	return values, err
}

// scan reads count records of the given size, and visits the number at an offset in each.
func (f numberFormat) scan(r io.Reader, count, recordSize, offset int, visit func(i int, v float64)) error {
	const bufferSize = 64 << 10

	perChunk := max(1, min(count, bufferSize/recordSize))
	buffer := make([]byte, perChunk*recordSize)
	for first := 0; first < count; first += perChunk {
		records := min(perChunk, count-first)
		if _, err := io.ReadFull(r, buffer[:records*recordSize]); err != nil {
			return err
		}
		for i := range records {
			visit(first+i, f.decode(buffer[i*recordSize+offset:]))
		}
	}
	return nil
}
