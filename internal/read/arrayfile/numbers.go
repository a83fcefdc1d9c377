package arrayfile

import (
	"encoding/binary"
	"io"
	"math"
	"slices"
)

// A numberType is how one number is stored.
type numberType struct {
	kind  byte // NumPy's letter: f, i or u
	size  int
	order binary.ByteOrder
}

func (t numberType) valid() bool {
	if t.kind == 'f' {
		return t.size == 4 || t.size == 8
	}
	return (t.kind == 'i' || t.kind == 'u') && slices.Contains([]int{1, 2, 4, 8}, t.size)
}

func (t numberType) decode(b []byte) float64 {
	var bits uint64
	switch t.size {
	case 1:
		bits = uint64(b[0])
	case 2:
		bits = uint64(t.order.Uint16(b))
	case 4:
		bits = uint64(t.order.Uint32(b))
	default:
		bits = t.order.Uint64(b)
	}
	switch unused := 64 - 8*t.size; {
	case t.kind == 'u':
		return float64(bits)
	case t.kind == 'i':
		return float64(int64(bits<<unused) >> unused)
	case t.size == 4:
		return float64(math.Float32frombits(uint32(bits)))
	}
	return math.Float64frombits(bits)
}

// read returns count numbers, which the caller has checked against the limits.
func (t numberType) read(r io.Reader, count int) ([]float64, error) {
	values := make([]float64, count)
	return values, t.scan(r, count, t.size, 0, func(i int, v float64) { values[i] = v })
}

// scan visits the number at an offset in each of count records of a size.
func (t numberType) scan(r io.Reader, count, size, offset int, visit func(i int, v float64)) error {
	perChunk := max(1, min(count, 1<<16/size))
	buffer := make([]byte, perChunk*size)
	for first := 0; first < count; first += perChunk {
		chunk := buffer[:min(perChunk, count-first)*size]
		if _, err := io.ReadFull(r, chunk); err != nil {
			return err
		}
		for i := range len(chunk) / size {
			visit(first+i, t.decode(chunk[i*size+offset:]))
		}
	}
	return nil
}
