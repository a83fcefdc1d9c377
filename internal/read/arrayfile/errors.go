package arrayfile

import (
	"archive/zip"
	"compress/flate"
	"compress/zlib"
	"errors"
	"fmt"
	"io"
)

var (
	errTruncated   = errors.New("the file is cut short, or a header claims more than it has; save or copy it again")
	errCompression = damaged("its compressed data is corrupt")
	errSparseIndex = damaged("a sparse matrix has an entry outside its shape")
)

// damaged returns an error about a file that breaks the rules of its format.
func damaged(format string, args ...any) error {
	return fmt.Errorf("the file is damaged: %s", fmt.Sprintf(format, args...))
}

// explain puts the errors of reading and decompressing in a user's words.
func explain(err error) error {
	_, badDeflate := errors.AsType[flate.CorruptInputError](err)
	switch {
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF), errors.Is(err, zip.ErrFormat):
		return errTruncated
	case badDeflate, errors.Is(err, zlib.ErrHeader), errors.Is(err, zlib.ErrChecksum), errors.Is(err, zip.ErrChecksum):
		return errCompression
	}
	return err
}
