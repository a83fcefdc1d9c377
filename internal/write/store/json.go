package store

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"path/filepath"

	"rpi/internal/read/limit"
	"rpi/internal/read/textfile"
	"rpi/internal/write/result"
)

// JSON returns a File that holds the value as one JSON document.
func JSON[T any](name string, value T) File {
	return File{name, func(w io.Writer) error { return WriteJSON(w, value) }}
}

// WriteJSON writes one JSON document on one line.
func WriteJSON[T any](w io.Writer, value T) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	return encoder.Encode(value)
}

// readJSON reads a stored file, which must be whole and of a known format.
func readJSON[T any](path string, newest int) (*T, error) {
	content, err := textfile.Read(path, limit.StoredBytes)
	if err != nil {
		return nil, err
	}
	content = bytes.TrimPrefix(content, []byte("\uFEFF"))
	var head struct {
		Format int `json:"format"`
	}
	err = json.Unmarshal(content, &head)
	var syntax *json.SyntaxError
	switch {
	case errors.As(err, &syntax) && syntax.Offset >= int64(len(content)):
		return nil, fmt.Errorf("%s is cut short; make it again", path)
	case err == nil && head.Format > newest:
		return nil, fmt.Errorf("%s has format %d, and this release reads only up to format %d; upgrade rpi", path, head.Format, newest)
	case err == nil && head.Format < 1:
		return nil, fmt.Errorf("%s has no format number, so rpi did not write it", path)
	}
	value := new(T)
	if err == nil {
		err = json.Unmarshal(content, value)
	}
	if err != nil {
		return nil, fmt.Errorf("%s is damaged: %w", path, err)
	}
	return value, nil
}

// ReadResults reads the results.json of a folder.
func ReadResults(folder string) (*result.Results, error) {
	path := filepath.Join(folder, ResultsFile)
	results, err := readJSON[result.Results](path, result.Format)
	if err != nil {
		return nil, err
	}
	if !consistent(results) {
		return nil, fmt.Errorf("%s is damaged: it has no runs, or its parts do not fit together", path)
	}
	return results, nil
}

func consistent(r *result.Results) bool {
	fits := func(s result.Setting) bool { return len(s.Values) == len(r.Varied) }
	ok := len(r.Runs) > 0
	if r.Summary != nil {
		ok = len(r.Summary.Cells) > 0
		for _, cell := range r.Summary.Cells {
			ok = ok && fits(cell.Setting)
		}
		for _, series := range r.Summary.Series {
			ok = ok && fits(series.Setting) && len(series.Cells) > 0
			for _, i := range series.Cells {
				ok = ok && i >= 0 && i < len(r.Summary.Cells)
			}
		}
	}
	for _, run := range r.Runs {
		ok = ok && fits(run.Setting)
		for _, it := range run.Iterations {
			ok = ok && len(it.K) > 0 && len(it.K[0]) > 0 && hasShape(it.K, len(run.Iterations[0].K), len(run.Iterations[0].K[0]))
		}
	}
	return ok
}

func hasShape(a result.Matrix, rows, columns int) bool {
	for _, row := range a {
		if len(row) != columns {
			return false
		}
	}
	return len(a) == rows
}
