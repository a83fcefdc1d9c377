package store

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"rpi/internal/read/limit"
	"rpi/internal/read/textfile"
	"rpi/internal/write/result"
)

// byteOrderMark is what some editors put at the start of a file that they save.
const byteOrderMark = "\uFEFF"

// JSON returns a File that holds the value as one JSON document. The value is encoded
// when the file is saved.
func JSON[T any](name string, value T) File {
	return File{Name: name, Write: func(w io.Writer) error { return WriteJSON(w, value) }}
}

// WriteJSON writes one JSON document on one line.
func WriteJSON[T any](w io.Writer, value T) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	return encoder.Encode(value)
}

// readJSON reads a stored JSON file, which must be complete and have a format from 1 to
// newestFormat. The format is read first, since a newer file may not decode into T.
func readJSON[T any](path string, newestFormat int) (*T, error) {
	content, err := textfile.Read(path, limit.StoredBytes)
	if err != nil {
		return nil, err
	}
	content = bytes.TrimPrefix(content, []byte(byteOrderMark))

	var head struct {
		Format int `json:"format"`
	}
	err = json.Unmarshal(content, &head)
	syntax, isSyntax := errors.AsType[*json.SyntaxError](err)
	switch {
	case isSyntax && syntax.Offset >= int64(len(content)):
		return nil, cutShort(path)
	case err != nil:
		return nil, damaged(path, err)
	case head.Format > newestFormat:
		return nil, fmt.Errorf("%s has format %d, and this release reads only up to format %d; upgrade rpi",
			path, head.Format, newestFormat)
	case head.Format < 1:
		return nil, fmt.Errorf("%s has no format number, so rpi did not write it", path)
	}

	value := new(T)
	if err := json.Unmarshal(content, value); err != nil {
		return nil, damaged(path, err)
	}
	return value, nil
}

// cutShort returns the error for a stored file whose end is missing.
func cutShort(path string) error { return fmt.Errorf("%s is cut short; make it again", path) }

// damaged returns the error for a stored file that is not as rpi writes it.
func damaged(path string, cause error) error { return fmt.Errorf("%s is damaged: %w", path, cause) }

// hasShape reports whether a matrix has the given numbers of rows and columns.
func hasShape(a result.Matrix, rows, columns int) bool {
	for _, row := range a {
		if len(row) != columns {
			return false
		}
	}
	return len(a) == rows
}

// every reports whether all the items pass the test.
func every[T any](items []T, test func(T) bool) bool {
	for _, item := range items {
		if !test(item) {
			return false
		}
	}
	return true
}
