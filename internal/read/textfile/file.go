// Package textfile reads text and numbers the way editors, spreadsheets and PDFs leave
// them. Specs, matrix files and logs all come in through it. It also quotes a user's text
// for messages and command lines.
package textfile

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"rpi/internal/read/limit"
)

// Open opens a file for reading, unless it is a folder or is larger than maxBytes. Its
// errors begin with the path.
func Open(path string, maxBytes limit.Limit) (*os.File, error) {
	file, err := os.Open(path)
	if err != nil {
		if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
			err = pathErr.Err // without its own "open path:"
		}
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if err := checkFile(file, maxBytes); err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", path, err), file.Close())
	}
	return file, nil
}

func checkFile(file *os.File, maxBytes limit.Limit) error {
	info, err := file.Stat()
	if err != nil {
		return err
	}
	if info.IsDir() {
		return errors.New("this is a folder, not a file")
	}
	return maxBytes.Check(float64(info.Size()), "bytes")
}

// Read returns a file's content, unless it is larger than maxBytes. The limit also holds for
// a pipe, whose size is not known beforehand.
func Read(path string, maxBytes limit.Limit) ([]byte, error) {
	file, err := Open(path, maxBytes)
	if err != nil {
		return nil, err
	}
	defer file.Close()

	content, err := io.ReadAll(io.LimitReader(file, int64(maxBytes)+1))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if err := maxBytes.Check(float64(len(content)), "bytes"); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return content, nil
}
