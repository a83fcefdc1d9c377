package arrayfile

import (
	"encoding/binary"
	"errors"
	"io"
	"slices"
	"strings"
)

// MathWorks' document "MAT-File Format" describes two formats. Level 4 is what save -v4
// writes, and level 5 is what save -v6 and -v7 write. Version 7.3 is HDF5, and is not read.

// A level 5 file has a header of text. It ends with the version 0x0100 and the characters
// "MI", each written as a 16-bit number in the byte order of the file.
const (
	mat5HeaderSize   = 128
	mat5LittleEndian = "\x00\x01IM"
	mat5BigEndian    = "\x01\x00MI"
)

var (
	errNotMAT = errors.New("this is not a MAT file of version 4 to 7; save it with save -v7")
	errOctave = errors.New("this is in Octave's own format; load it, and save it again with save -v7")
	errHDF5   = errors.New("this is a MAT file of version 7.3 (HDF5), which rpi cannot read; " +
		"load it, and save it again with save -v7")
)

// listMAT lists the arrays of a MAT file, whose format it tells from the first bytes.
func listMAT(content *io.SectionReader) ([]Array, error) {
	var buffer [mat5HeaderSize]byte
	n, _ := content.ReadAt(buffer[:], 0) // A file that is too short is dealt with below.
	header := string(buffer[:n])
	startsWith := func(prefix string) bool { return strings.HasPrefix(header, prefix) }

	switch {
	case startsWith("MATLAB 7.3"), startsWith(hdf5Magic):
		return nil, errHDF5
	case startsWith("# Created by Octave"), startsWith("Octave-1"), startsWith(gzipMagic):
		return nil, errOctave
	case slices.Contains(buffer[:min(n, 4)], 0):
		// A level 4 file starts with a small 32-bit number, and a level 5 file with text.
		return listMAT4(content)
	case n == 0, n < mat5HeaderSize && startsWith("MATLAB"):
		return nil, errTruncated
	case strings.HasSuffix(header, mat5LittleEndian):
		return listMAT5(content, binary.LittleEndian)
	case strings.HasSuffix(header, mat5BigEndian):
		return listMAT5(content, binary.BigEndian)
	}
	return nil, errNotMAT
}
