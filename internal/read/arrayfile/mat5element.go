package arrayfile

import (
	"bufio"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"io"

	"rpi/internal/read/limit"
)

// After its header, a level 5 MAT file is a sequence of data elements. Each has a tag with
// its data type and size, and then its data, which may be further elements.

// The data types of an element, named as in the format's specification.
const (
	miINT8       = 1
	miUINT8      = 2
	miINT16      = 3
	miUINT16     = 4
	miINT32      = 5
	miUINT32     = 6
	miSINGLE     = 7
	miDOUBLE     = 9
	miINT64      = 12
	miUINT64     = 13
	miMATRIX     = 14 // an array, as a sequence of elements
	miCOMPRESSED = 15 // another element, compressed by zlib
)

// mat5NumberTypes holds the data types that are numbers. They say nothing of an array's
// class, because MATLAB stores doubles in the smallest type that holds them.
var mat5NumberTypes = map[uint32]numberType{
	miINT8:   {intKind, 1},
	miUINT8:  {uintKind, 1},
	miINT16:  {intKind, 2},
	miUINT16: {uintKind, 2},
	miINT32:  {intKind, 4},
	miUINT32: {uintKind, 4},
	miSINGLE: {floatKind, 4},
	miDOUBLE: {floatKind, 8},
	miINT64:  {intKind, 8},
	miUINT64: {uintKind, 8},
}

const (
	tagSize          = 8
	elementAlignment = 8 // an element's data is padded to a multiple of this
	smallDataSize    = 4 // data up to this size may be stored in the second half of the tag
)

// A variable is one of a file's outermost elements.
type variable struct {
	content    *io.SectionReader // an miMATRIX element with its tag, perhaps compressed
	order      binary.ByteOrder
	compressed bool
}

// open returns a stream of the variable, placed at an offset after decompression.
func (v variable) open(offset int64) (*stream, error) {
	s := &stream{variable: v, r: bufio.NewReader(fromStart(v.content)), maxSize: v.content.Size()}
	if v.compressed {
		inflated, err := zlib.NewReader(s.r)
		if err != nil {
			return nil, err
		}
		s.r = inflated
		s.maxSize *= maxDeflateRatio
	}
	return s, s.skipTo(offset)
}

// A stream reads the elements of a variable in order, after decompression.
type stream struct {
	variable
	r       io.Reader
	offset  int64 // the number of bytes read so far
	maxSize int64 // a bound on the number of bytes that there are

	// logical is set when the numbers to come are the values of a sparse logical matrix.
	logical bool
}

// Read implements io.Reader.
func (s *stream) Read(p []byte) (int, error) {
	n, err := s.r.Read(p)
	s.offset += int64(n)
	return n, err
}

func (s *stream) skipTo(offset int64) error {
	if offset < s.offset {
		return damaged("an element runs past the one that holds it")
	}
	_, err := io.CopyN(io.Discard, s, offset-s.offset)
	return err
}

// skipRest moves past what is left of an element. Some writers leave out the padding of the
// last one, so the stream may end first.
func (s *stream) skipRest(t tag) error {
	err := s.skipTo(t.end)
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

// verifyChecksum reads compressed data to its end, where zlib checks it.
func (s *stream) verifyChecksum() error {
	if !s.compressed {
		return nil
	}
	_, err := io.Copy(io.Discard, io.LimitReader(s, int64(limit.InflatedBytes)))
	return err
}

// A tag describes an element.
type tag struct {
	dataType uint32
	size     int64 // the bytes of data, without padding
	end      int64 // the offset after the padding, where the next element starts
}

// readTag reads the tag of the next element, and leaves the stream at its data.
//
// A tag is normally two 32-bit words: the type and the size. In the small data element
// format, the upper half of the first word is the size, and the second word is the data.
func (s *stream) readTag() (tag, error) {
	first, err := s.readWord()
	if err != nil {
		return tag{}, err
	}
	smallSize := int64(first >> 16)
	if smallSize > smallDataSize {
		return tag{}, damaged("an element has an unknown type")
	}
	if smallSize > 0 {
		return tag{dataType: first & 0xFFFF, size: smallSize, end: s.offset + smallDataSize}, nil
	}

	second, err := s.readWord()
	if err != nil {
		return tag{}, err
	}
	size := int64(second)
	if size > s.maxSize-s.offset {
		return tag{}, errTruncated
	}
	paddedSize := (size + elementAlignment - 1) / elementAlignment * elementAlignment
	return tag{dataType: first, size: size, end: s.offset + paddedSize}, nil
}

func (s *stream) readWord() (uint32, error) {
	var word [4]byte
	_, err := io.ReadFull(s, word[:])
	return s.order.Uint32(word[:]), err
}

// readNumbers reads the next element, which must hold from fewest to most numbers.
func (s *stream) readNumbers(fewest, most int) ([]float64, error) {
	t, err := s.readTag()
	if err != nil {
		return nil, err
	}
	number, ok := mat5NumberTypes[t.dataType]
	if !ok {
		return nil, damaged("expected numbers, but found an element of type %d", t.dataType)
	}
	if s.logical && t.size == int64(fewest) {
		// MATLAB stores a byte for each value of a sparse logical, but tags them as doubles.
		number = mat5NumberTypes[miUINT8]
	}

	count := t.size / int64(number.size)
	if count < int64(fewest) || count > int64(most) {
		return nil, damaged("an element has %d numbers, which does not fit its header", count)
	}
	values, err := numberFormat{number, s.order}.read(s, int(count))
	if err != nil {
		return nil, err
	}
	return values, s.skipRest(t)
}

// readText reads the next element as a string of bytes.
func (s *stream) readText() (string, error) {
	t, err := s.readTag()
	if err != nil {
		return "", err
	}
	if t.size > int64(limit.LineBytes) {
		return "", damaged("a name has %d bytes", t.size)
	}
	text := make([]byte, t.size)
	if _, err := io.ReadFull(s, text); err != nil {
		return "", err
	}
	return string(text), s.skipRest(t)
}
