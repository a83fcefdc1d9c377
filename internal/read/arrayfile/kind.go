package arrayfile

import (
	"os"
	"path/filepath"
	"strings"
)

// A Kind is a file format for numbers.
type Kind int

// The kinds of file. This package reads MAT, NPY and NPZ.
const (
	Text Kind = iota
	MAT
	NPY
	NPZ
	Workbook
)

// The first bytes of some formats.
const (
	npyMagic  = "\x93NUMPY"
	zipMagic  = "PK\x03\x04"       // .xlsx and .npz
	ole2Magic = "\xD0\xCF\x11\xE0" // .xls, and an encrypted .xlsx
	hdf5Magic = "\x89HDF"
	gzipMagic = "\x1f\x8b"
)

// KindOf identifies a file by its first bytes and its extension. Anything that is not a
// regular file is Text, because looking into a pipe would consume its data.
func KindOf(path string) Kind {
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() {
		return Text
	}
	start := firstBytes(path)
	extension := strings.ToLower(filepath.Ext(path))
	switch {
	case strings.HasPrefix(start, npyMagic), extension == ".npy":
		return NPY
	case extension == ".npz":
		return NPZ
	case strings.HasPrefix(start, zipMagic), strings.HasPrefix(start, ole2Magic), extension == ".xlsx":
		return Workbook
	case start == "MATLAB 5", start == "MATLAB 7":
		return MAT
	case extension == ".mat" && !isASCIITable(start):
		return MAT
	}
	return Text
}

// firstBytes returns the first eight bytes of a file, with zeros for any that cannot be read.
// Errors are left for the file's reader to report.
func firstBytes(path string) string {
	var head [8]byte
	if file, err := os.Open(path); err == nil {
		defer file.Close()
		_, _ = file.Read(head[:])
	}
	return string(head[:])
}

// isASCIITable reports whether a file starts as those that MATLAB's save -ascii writes do.
func isASCIITable(start string) bool { return strings.Trim(start, " \t\r\n+-.0123456789eE") == "" }
