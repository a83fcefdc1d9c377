package textfile

import (
	"bufio"
	"bytes"
	"io"
	"slices"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// Narrowed returns a reader that converts text in UTF-16 or UTF-32 to UTF-8. Any other text
// passes through unchanged.
func Narrowed(r io.Reader) io.Reader {
	const bytesExamined = 256

	buffered := bufio.NewReader(r)
	head, _ := buffered.Peek(bytesExamined) // An error shows again when the rest is read.
	for _, wide := range wideEncodings {
		if wide.matches(head) {
			return wide.encoding.NewDecoder().Reader(buffered)
		}
	}
	return buffered
}

// A wideEncoding has code units of more than one byte.
type wideEncoding struct {
	bom       string // the byte-order mark, which is one code unit long
	asciiByte int    // the index of the byte that an ASCII character fills in its code unit
	encoding  encoding.Encoding
}

// UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
var wideEncodings = []wideEncoding{
	{"\x00\x00\xFE\xFF", 3, utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)},
	{"\xFF\xFE\x00\x00", 0, utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)},
	{"\xFE\xFF", 1, unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)},
	{"\xFF\xFE", 0, unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)},
}

// matches reports whether the start of a text is in the encoding. It is if it has the
// byte-order mark, or if most of it is characters of one byte padded with zeros. A few stray
// NULs show no such pattern.
func (w wideEncoding) matches(head []byte) bool {
	if bytes.HasPrefix(head, []byte(w.bom)) {
		return true
	}
	unitSize := len(w.bom)
	wholeUnits := head[:len(head)/unitSize*unitSize]
	paddedBytes := 0
	for unit := range slices.Chunk(wholeUnits, unitSize) {
		zeros := bytes.Count(unit, []byte{0})
		if unit[w.asciiByte] != 0 && zeros == unitSize-1 {
			paddedBytes += unitSize
		}
	}
	return 2*paddedBytes > len(head)
}
