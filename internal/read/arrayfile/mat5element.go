package arrayfile

import (
	"bufio"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"io"

	"rpi/internal/read/limit"
)

// From version 5 on, a MAT file is a header and a sequence of elements. Each has
// a tag with its type and size, and may hold elements itself.
const headerSize = 128

// The types of element that hold others.
const (
	matrixElement     = 14
	compressedElement = 15
)

// A variable is one of a file's outermost elements.
type variable struct {
	content    *io.SectionReader
	order      binary.ByteOrder
	compressed bool
}

// A stream reads the elements of a variable, after decompression.
type stream struct {
	r     io.Reader
	order binary.ByteOrder
	at    int64 // how much has been read
	end   int64 // the most that there can be

	logical bool // the numbers to come are true or false
}

// open returns a stream placed at an offset.
func (v variable) open(offset int64) (*stream, error) {
	s := &stream{r: bufio.NewReader(io.NewSectionReader(v.content, 0, v.content.Size())), order: v.order, end: v.content.Size()}
	if v.compressed {
		inflated, err := zlib.NewReader(s.r)
		if err != nil {
			return nil, err
		}
		s.r, s.end = inflated, mostInflation*s.end
	}
	return s, s.skipTo(offset)
}

func (s *stream) Read(p []byte) (int, error) {
	n, err := s.r.Read(p)
	s.at += int64(n)
	return n, err
}

func (s *stream) skipTo(offset int64) error {
	if offset < s.at {
		return damaged("an element runs past the one that holds it")
	}
	_, err := io.CopyN(io.Discard, s, offset-s.at)
	return err
}

// A tag describes the element whose content the stream is at.
type tag struct {
	kind uint32
	size int64
	next int64 // where the element after it starts
}

// tag reads the long form, or the short one that packs size and type in a word.
func (s *stream) tag() (tag, error) {
	var word [4]byte
	if _, err := io.ReadFull(s, word[:]); err != nil {
		return tag{}, err
	}
	kind := s.order.Uint32(word[:])
	if size := int64(kind >> 16); size > 4 {
		return tag{}, damaged("an element has an unknown type")
	} else if size > 0 {
		return tag{kind & 0xFFFF, size, s.at + 4}, nil
	}
	if _, err := io.ReadFull(s, word[:]); err != nil {
		return tag{}, err
	}
	size := int64(s.order.Uint32(word[:]))
	if size > s.end-s.at {
		return tag{}, errCutShort
	}
	return tag{kind, size, s.at + (size+7)&^7}, nil
}

// numberType returns how an element's numbers are stored. MATLAB keeps doubles in
// the smallest type that holds them.
func (s *stream) numberType(t tag) (numberType, error) {
	const kinds, sizes = " iuiuiuf f  iu", "01122444080088"
	if int(t.kind) < len(kinds) && kinds[t.kind] != ' ' {
		return numberType{kinds[t.kind], int(sizes[t.kind] - '0'), s.order}, nil
	}
	return numberType{}, damaged("an element of type %d stands where numbers belong", t.kind)
}

// numbers reads the next element, which may have from least to most of them.
func (s *stream) numbers(least, most int) ([]float64, error) {
	t, err := s.tag()
	if err != nil {
		return nil, err
	}
	number, err := s.numberType(t)
	if err != nil {
		return nil, err
	}
	if s.logical && t.size == int64(least) { // MATLAB labels a sparse logical's bytes as doubles
		number = numberType{'u', 1, s.order}
	}
	count := t.size / int64(number.size)
	if count < int64(least) || count > int64(most) {
		return nil, damaged("an element has %d numbers, which does not fit its header", count)
	}
	values, err := number.read(s, int(count))
	if err != nil {
		return nil, err
	}
	return values, s.skipPadding(t)
}

// text reads the next element as bytes.
func (s *stream) text() (string, error) {
	t, err := s.tag()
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
	return string(text), s.skipPadding(t)
}

// skipPadding allows for writers that leave it out at the very end.
func (s *stream) skipPadding(t tag) error {
	if err := s.skipTo(t.next); !errors.Is(err, io.EOF) {
		return err
	}
	return nil
}

// verify reads to the end of compressed data, where its checksum is.
func (s *stream) verify() error {
	_, err := io.Copy(io.Discard, io.LimitReader(s, int64(limit.InflatedBytes)))
	return err
}
