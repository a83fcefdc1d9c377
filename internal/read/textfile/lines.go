package textfile

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"rpi/internal/read/limit"
)

const (
	byteOrderMark = "\uFEFF"
	dosEndOfFile  = "\x1A"
)

// ErrNotText marks a file of some binary format.
var ErrNotText = errors.New("this is not a text file; save it as text or CSV")

// Decode returns text in any encoding that [Lines] takes as UTF-8, with \n after every line.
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

// Lines reads text line by line as UTF-8. It takes UTF-8, UTF-16 and UTF-32, with or without
// a byte-order mark, and lines that end in LF, CRLF or CR. A line that is not valid UTF-8 is
// read as Windows-1252, which can change the look of a name but not the value of a number.
type Lines struct {
	Number int // the number of the current line, from 1

	// A capture from a serial port can have both of these defects.
	Unended bool // the current line is the last, and has no line break
	HadNUL  bool // some line so far had a zero byte

	scanner  *bufio.Scanner
	maxBytes limit.Limit // the limit on one line
	line     []byte
	err      error
}

// NewLines returns a reader placed before the first line.
func NewLines(r io.Reader) *Lines { return newLines(r, limit.LineBytes) }

func newLines(r io.Reader, maxBytes limit.Limit) *Lines {
	const initialBuffer = 64 << 10

	l := &Lines{scanner: bufio.NewScanner(Narrowed(r)), maxBytes: maxBytes}
	l.scanner.Buffer(make([]byte, initialBuffer), int(maxBytes)+1)
	l.scanner.Split(l.split)
	return l
}

// Next moves to the next line, and reports whether there is one.
func (l *Lines) Next() bool {
	if l.err != nil || !l.scanner.Scan() {
		return false
	}
	l.Number++

	line := l.scanner.Bytes()
	l.HadNUL = l.HadNUL || bytes.IndexByte(line, 0) >= 0
	for bytes.HasPrefix(line, []byte(byteOrderMark)) {
		line = line[len(byteOrderMark):]
	}
	line = bytes.TrimSuffix(line, []byte(dosEndOfFile))
	if !utf8.Valid(line) {
		line, l.err = charmap.Windows1252.NewDecoder().Bytes(line)
	}
	l.line = line
	return l.err == nil
}

// Bytes returns the current line, which is valid until the next call of Next.
func (l *Lines) Bytes() []byte { return l.line }

// Err returns the error that stopped the reading before the end, if any did.
func (l *Lines) Err() error {
	if errors.Is(l.scanner.Err(), bufio.ErrTooLong) {
		return fmt.Errorf("line %d is past the limit of %d bytes", l.Number+1, l.maxBytes)
	}
	return errors.Join(l.err, l.scanner.Err())
}

// split is the scanner's [bufio.SplitFunc]. It also sets Unended.
func (l *Lines) split(data []byte, atEOF bool) (advance int, line []byte, err error) {
	end := lineEnd(data)
	if end < 0 {
		if atEOF && len(data) > 0 {
			l.Unended = true
			return len(data), data, nil
		}
		return 0, nil, nil
	}

	advance = end + 1
	if data[end] == '\r' {
		if advance == len(data) && !atEOF {
			return 0, nil, nil // An LF may follow in the data to come.
		}
		if advance < len(data) && data[advance] == '\n' {
			advance++
		}
	}
	l.Unended = false
	return advance, data[:end], nil
}

// lineEnd returns the index of the first CR or LF, or −1. It does what bytes.IndexAny does,
// at the speed of bytes.IndexByte.
func lineEnd(data []byte) int {
	// The search goes by parts, so that a file of CRs is not searched to its end for an LF.
	const partSize = 256

	for from := 0; from < len(data); from += partSize {
		part := data[from:min(len(data), from+partSize)]
		lf := bytes.IndexByte(part, '\n')
		if lf >= 0 {
			part = part[:lf]
		}
		cr := bytes.IndexByte(part, '\r')
		switch {
		case cr >= 0:
			return from + cr
		case lf >= 0:
			return from + lf
		}
	}
	return -1
}
