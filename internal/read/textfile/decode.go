// Package textfile reads text and numbers the way editors, spreadsheets and
// PDFs leave them. Specs, matrix files and logs all come in through it.
package textfile

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"rpi/internal/read/limit"
)

// Open opens a file unless it is a folder or past the size limit.
func Open(path string, most limit.Limit) (*os.File, error) {
	file, err := os.Open(path)
	if pathErr := (*fs.PathError)(nil); errors.As(err, &pathErr) {
		return nil, fmt.Errorf("%s: %w", path, pathErr.Err)
	}
	info, err := file.Stat()
	if err == nil && info.IsDir() {
		err = errors.New("this is a folder, not a file")
	}
	if err == nil {
		err = most.Check(float64(info.Size()), "bytes")
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", path, err), file.Close())
	}
	return file, nil
}

// Read returns a file's bytes, up to a limit that holds for pipes too.
func Read(path string, most limit.Limit) ([]byte, error) {
	file, err := Open(path, most)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	content, err := io.ReadAll(io.LimitReader(file, int64(most)+1))
	if err == nil {
		err = most.Check(float64(len(content)), "bytes")
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return content, nil
}

// ErrNotText marks a file of some binary format.
var ErrNotText = errors.New("this is not a text file; save it as text or CSV")

// Decode returns text in any usual encoding as UTF-8, with \n after every line.
func Decode(content []byte) (string, error) {
	var text bytes.Buffer
	lines := newLines(bytes.NewReader(content), limit.SpecBytes)
	for lines.Next() {
		text.Write(lines.Bytes())
		text.WriteByte('\n')
	}
	if lines.HadNUL {
		return "", ErrNotText
	}
	return text.String(), lines.Err()
}

// Lines reads text line by line as UTF-8. It takes UTF-8, UTF-16 and UTF-32,
// with or without a byte-order mark, and lines that end in LF, CRLF or CR. A
// line that is not valid UTF-8 is read as Windows-1252, which can change the
// look of a name but not the value of a number.
type Lines struct {
	Number int // of the current line, from 1

	// Unended says that the last line has no line break, and HadNUL that some line had that
	// byte. A serial port leaves both.
	Unended, HadNUL bool

	scanner *bufio.Scanner
	longest limit.Limit
	line    []byte
	err     error
}

// NewLines returns a reader placed before the first line.
func NewLines(r io.Reader) *Lines { return newLines(r, limit.LineBytes) }

func newLines(r io.Reader, longest limit.Limit) *Lines {
	l := &Lines{scanner: bufio.NewScanner(Narrowed(r)), longest: longest}
	l.scanner.Buffer(make([]byte, 1<<16), int(longest)+1)
	l.scanner.Split(func(data []byte, atEOF bool) (int, []byte, error) {
		advance, line := splitLines(data, atEOF)
		if advance > 0 {
			l.Unended = advance == len(line)
		}
		return advance, line, nil
	})
	return l
}

// Narrowed returns text in UTF-16 or UTF-32 as UTF-8, and any other as it is.
func Narrowed(r io.Reader) io.Reader {
	buffered := bufio.NewReader(r)
	head, _ := buffered.Peek(256) // an error shows again when the rest is read
	if wide := wideEncoding(head); wide != nil {
		return wide.NewDecoder().Reader(buffered)
	}
	return buffered
}

// wideEncoding tells UTF-16 and UTF-32 by their mark, or by the zero bytes that pad most
// of their characters. A few stray NULs show no such pattern.
func wideEncoding(head []byte) encoding.Encoding {
	for _, wide := range []struct {
		mark string
		low  int // the place of the byte that ASCII fills
		encoding.Encoding
	}{
		{"\x00\x00\xFE\xFF", 3, utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)}, {"\xFF\xFE\x00\x00", 0, utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)},
		{"\xFE\xFF", 1, unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)}, {"\xFF\xFE", 0, unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)},
	} {
		size, padded := len(wide.mark), 0
		for unit := range slices.Chunk(head[:len(head)/size*size], size) {
			if unit[wide.low] != 0 && bytes.Count(unit, []byte{0}) == size-1 {
				padded += size
			}
		}
		if bytes.HasPrefix(head, []byte(wide.mark)) || 2*padded > len(head) {
			return wide.Encoding
		}
	}
	return nil
}

func splitLines(data []byte, atEOF bool) (advance int, line []byte) {
	end := lineEnd(data)
	switch {
	case end < 0 && atEOF && len(data) > 0:
		return len(data), data
	case end < 0 || data[end] == '\r' && end+1 == len(data) && !atEOF:
		return 0, nil
	case bytes.HasPrefix(data[end:], []byte("\r\n")):
		return end + 2, data[:end]
	}
	return end + 1, data[:end]
}

// lineEnd is bytes.IndexAny for CR and LF, at the speed of bytes.IndexByte.
func lineEnd(data []byte) int {
	const stretch = 256 // so that a file of CRs is not searched to its end for an LF
	for from := 0; from < len(data); from += stretch {
		part := data[from:min(len(data), from+stretch)]
		feed := bytes.IndexByte(part, '\n')
		if feed >= 0 {
			part = part[:feed]
		}
		if end := bytes.IndexByte(part, '\r'); end >= 0 {
			return from + end
		} else if feed >= 0 {
			return from + feed
		}
	}
	return -1
}

// Next moves to the next line, and reports whether there is one.
func (l *Lines) Next() bool {
	if l.err != nil || !l.scanner.Scan() {
		return false
	}
	l.Number++
	l.line = l.scanner.Bytes()
	l.HadNUL = l.HadNUL || bytes.IndexByte(l.line, 0) >= 0
	for bytes.HasPrefix(l.line, []byte("\uFEFF")) {
		l.line = l.line[len("\uFEFF"):]
	}
	l.line = bytes.TrimSuffix(l.line, []byte{0x1A}) // the end-of-file mark of DOS
	if !utf8.Valid(l.line) {
		l.line, l.err = charmap.Windows1252.NewDecoder().Bytes(l.line)
	}
	return l.err == nil
}

// Bytes returns the current line, which is valid until Next.
func (l *Lines) Bytes() []byte { return l.line }

// Err returns what stopped the reading before the end, if anything.
func (l *Lines) Err() error {
	if errors.Is(l.scanner.Err(), bufio.ErrTooLong) {
		return fmt.Errorf("line %d is past the limit of %d bytes", l.Number+1, l.longest)
	}
	return errors.Join(l.err, l.scanner.Err())
}
