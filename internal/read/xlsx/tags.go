package xlsx

import (
	"cmp"
	"errors"
	"io"
	"iter"
	"strconv"
	"strings"
	"sync"

	"rpi/internal/read/limit"
)

// A tag is an XML tag with the text that follows it.
type tag struct {
	name       string // without a namespace prefix; a closing tag's begins with /
	attributes string
	text       string // up to the next tag, with its escapes still in it
}

// attribute returns the value of an attribute, or "" if the tag lacks it.
func (t tag) attribute(name string) string {
	rest := t.attributes
	for {
		key, quoted, ok := strings.Cut(rest, "=")
		if !ok || quoted == "" {
			return ""
		}
		quote := quoted[:1] // ' or "
		value, after, _ := strings.Cut(quoted[1:], quote)
		if strings.TrimSpace(key) == name {
			return value
		}
		rest = after
	}
}

// intAttribute returns the value of an attribute, or the fallback if it is not an integer.
func (t tag) intAttribute(name string, fallback int) int {
	text := t.attribute(name)
	if text == "" { // This is common, and Atoi would allocate an error.
		return fallback
	}
	value, err := strconv.Atoi(text)
	if err != nil {
		return fallback
	}
	return value
}

// tags yields the tags of a sheet's XML, except the very last. A sheet is so regular that
// cutting it at each < serves, at twenty times the speed of encoding/xml. While one chunk
// is being cut, another goroutine reads, and so decompresses, the next.
func tags(r io.Reader) iter.Seq2[tag, error] {
	const (
		firstChunkSize = 16 << 10 // small, since nothing can be done until it has been read
		chunkSize      = 512 << 10
	)
	return func(yield func(tag, error) bool) {
		buffer := make([]byte, chunkSize)
		n, err := io.ReadFull(r, buffer[:firstChunkSize])

		// The last tag of a chunk may be incomplete, so it is carried over to the next.
		carried := ""
		for {
			atEnd := errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF)
			failed := err != nil && !atEnd
			if failed || len(carried) > int(limit.LineBytes) {
				yield(tag{}, cmp.Or(err, errors.New("a cell is too long")))
				return
			}
			text := carried + string(buffer[:n])
			lastTag := max(0, strings.LastIndexByte(text, '<'))
			carried = text[lastTag:]

			var reading sync.WaitGroup
			reading.Go(func() { n, err = io.ReadFull(r, buffer) })
			wantsMore := yieldTags(text[:lastTag], yield)
			reading.Wait()
			if atEnd || !wantsMore {
				return
			}
		}
	}
}

// yieldTags yields the tags of a text, and reports whether yield wants more.
func yieldTags(text string, yield func(tag, error) bool) bool {
	for piece := range strings.SplitSeq(text, "<") {
		inside, after, _ := strings.Cut(piece, ">")
		name, attributes, _ := strings.Cut(inside, " ")
		if !yield(tag{name: localName(name), attributes: attributes, text: after}, nil) {
			return false
		}
	}
	return true
}

// localName returns a tag's name without its namespace prefix, and without the final slash
// of an empty element. A closing tag keeps its leading slash: "/x:row" gives "/row".
func localName(name string) string {
	if prefix, local, ok := strings.Cut(name, ":"); ok {
		name = local
		if strings.HasPrefix(prefix, "/") {
			name = "/" + local
		}
	}
	return strings.TrimSuffix(name, "/")
}
