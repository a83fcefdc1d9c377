package arrayfile

import (
	"archive/zip"
	"cmp"
	"encoding/binary"
	"errors"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"rpi/internal/read/limit"
)

// NumPy's module numpy.lib.format describes both formats. A .npy file has a magic string, a
// version, the length of its header, the header, and then the array's items. A .npz file is
// a zip archive of .npy files.

// An npyFile is a .npy file, on its own or in an archive.
type npyFile struct {
	name string // the name of its array, which is empty outside an archive
	size int64  // a bound on its size in bytes
	open func() (io.Reader, error)
}

func listNPY(content *io.SectionReader) ([]Array, error) {
	file := npyFile{
		size: content.Size(),
		open: func() (io.Reader, error) { return fromStart(content), nil },
	}
	return file.list()
}

func listNPZ(content *io.SectionReader) ([]Array, error) {
	archive, err := zip.NewReader(content, content.Size())
	if err != nil {
		return nil, err
	}
	var arrays []Array
	for _, member := range archive.File {
		name, isArray := strings.CutSuffix(member.Name, ".npy")
		if !isArray {
			continue
		}
		// The sizes in the archive's directory are believed only as far as they are possible.
		compressedSize := min(member.CompressedSize64, uint64(content.Size()))
		file := npyFile{
			name: name,
			size: int64(min(member.UncompressedSize64, maxDeflateRatio*compressedSize)),
			open: func() (io.Reader, error) { return member.Open() },
		}
		more, err := file.list()
		if err != nil {
			return nil, err
		}
		if err := checkArrayCount(arrays); err != nil {
			return nil, err
		}
		arrays = append(arrays, more...)
	}
	return arrays, nil
}

// list returns the file's array or, if that is a structured array, an array for each field.
func (f npyFile) list() ([]Array, error) {
	header, _, err := f.readHeader()
	if err != nil {
		return nil, err
	}
	dims, err := header.shape()
	if err != nil {
		return nil, err
	}
	whole := newArray(f.name, dims...)

	fields, itemSize, problem := header.layout()
	if problem != "" {
		whole.Problem = problem
		return []Array{whole}, nil
	}
	// A header in Latin-1 has grown by its conversion, so its runes are counted.
	maxDataSize := float64(f.size) - float64(utf8.RuneCountInString(string(header)))
	if whole.Problem == "" && whole.claimedEntries()*float64(itemSize) > maxDataSize {
		return nil, errTruncated
	}

	arrays := make([]Array, len(fields))
	for i, field := range fields {
		a := whole
		a.Name = strings.Trim(f.name+"."+field.name, ".") // Either name may be empty.
		a.Problem = cmp.Or(field.problem, whole.Problem)
		a.load = func() ([]float64, error) { return f.load(whole.Rows, whole.Columns, field, itemSize) }
		arrays[i] = a
	}
	return arrays, nil
}

// readHeader opens the file, and returns its header and a reader of the items after it.
func (f npyFile) readHeader() (npyHeader, io.Reader, error) {
	r, err := f.open()
	if err != nil {
		return "", nil, err
	}
	length, err := readNPYHeaderLength(r)
	if err != nil {
		return "", nil, err
	}
	if err := limit.LineBytes.Check(float64(length), "bytes of header"); err != nil {
		return "", nil, err
	}

	header := make([]byte, length)
	if _, err := io.ReadFull(r, header); err != nil {
		return "", nil, err
	}
	if !utf8.Valid(header) {
		// Before version 3, the header is in Latin-1.
		header, err = charmap.ISO8859_1.NewDecoder().Bytes(header)
	}
	return npyHeader(header), r, err
}

// readNPYHeaderLength reads all that comes before the header, and returns the header's length.
func readNPYHeaderLength(r io.Reader) (uint32, error) {
	var preamble struct {
		Magic        [len(npyMagic)]byte
		Major, Minor uint8
		Length       uint16
	}
	if err := binary.Read(r, binary.LittleEndian, &preamble); err != nil {
		return 0, err
	}
	if string(preamble.Magic[:]) != npyMagic {
		return 0, errors.New("this is not a NumPy array; save it with np.save")
	}

	// From version 2 on, the length has two more bytes.
	var upperHalf uint16
	if preamble.Major >= 2 {
		if err := binary.Read(r, binary.LittleEndian, &upperHalf); err != nil {
			return 0, err
		}
	}
	return uint32(upperHalf)<<16 | uint32(preamble.Length), nil
}

// load returns one field of all the items, column by column.
func (f npyFile) load(rows, columns int, field npyField, itemSize int) ([]float64, error) {
	header, r, err := f.readHeader()
	if err != nil {
		return nil, err
	}
	rowMajor := !header.fortranOrder()

	values := make([]float64, rows*columns)
	err = field.format.scan(r, len(values), itemSize, field.offset, func(k int, v float64) {
		if rowMajor {
			i, j := k/columns, k%columns
			k = j*rows + i
		}
		values[k] = v
	})
	if err != nil {
		return nil, err
	}

	// An archive verifies the checksum of a member when that is read to its end.
	_, err = io.Copy(io.Discard, io.LimitReader(r, int64(limit.LineBytes)))
	return values, err
}
