package arrayfile

import (
	"archive/zip"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"rpi/internal/read/limit"
	"rpi/internal/read/textfile"
)

const npyMagic = "\x93NUMPY"

// The header of a .npy file is a Python dictionary.
var (
	plainType = regexp.MustCompile(`'descr':\s*'([^']*)'`)
	fieldList = regexp.MustCompile(`(?s)'descr':\s*\[(.*)\]`)
	field     = regexp.MustCompile(`\('([^']*)',\s*'([^']*)'\),?\s*`)
	shape     = regexp.MustCompile(`'shape':\s*\(([\dL,\s]*)\)`)
	byColumns = regexp.MustCompile(`'fortran_order':\s*True`)
	typeCode  = regexp.MustCompile(`^([<>|=])([a-zA-Z])(\d{0,6})`)
)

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
		size := min(member.UncompressedSize64, mostInflation*min(member.CompressedSize64, uint64(content.Size())))
		more, err := listNPY(name, int64(size), func() (io.Reader, error) { return member.Open() })
		if err = cmp.Or(err, limit.Arrays.Check(float64(len(arrays)), "arrays")); err != nil {
			return nil, err
		}
		arrays = append(arrays, more...)
	}
	return arrays, nil
}

// listNPY returns one array or, for a structured one, an array for each field.
// The size is that of the whole file.
func listNPY(name string, size int64, open func() (io.Reader, error)) ([]Array, error) {
	header, _, err := openNPY(open)
	if err != nil {
		return nil, err
	}
	dims, err := npyShape(header)
	if err != nil {
		return nil, err
	}
	whole, fields := shaped(name, dims), [][]string{nil}
	if match := plainType.FindStringSubmatch(header); match != nil {
		fields[0] = []string{"", "", match[1]}
	} else if match := fieldList.FindStringSubmatch(header); match != nil && match[1] != "" && field.ReplaceAllString(match[1], "") == "" {
		fields = field.FindAllStringSubmatch(match[1], int(limit.Arrays))
	} else {
		whole.Problem = "an array of nested records; save its fields one by one with np.savez"
		return []Array{whole}, nil
	}

	var arrays []Array
	record := 0
	for _, f := range fields {
		a, offset := whole, record
		number, problem := npyType(f[2])
		if a.Name, a.Problem = strings.Trim(name+"."+f[1], "."), cmp.Or(problem, a.Problem); number.size == 0 {
			whole.Problem = problem // nothing after it can be found
			return []Array{whole}, nil
		}
		record += number.size
		a.load = func() ([]float64, error) { return loadNPY(open, a, number, record, offset) }
		arrays = append(arrays, a)
	}
	if whole.Problem == "" && float64(whole.Rows)*float64(whole.Columns)*float64(record) > float64(size)-float64(utf8.RuneCountInString(header)) {
		return nil, errCutShort
	}
	return arrays, nil
}

// openNPY returns the header, and a reader placed after it.
func openNPY(open func() (io.Reader, error)) (string, io.Reader, error) {
	r, err := open()
	if err != nil {
		return "", nil, err
	}
	var start [12]byte
	if _, err := io.ReadFull(r, start[:10]); err != nil {
		return "", nil, err
	}
	if !strings.HasPrefix(string(start[:]), npyMagic) {
		return "", nil, errors.New("this is not a NumPy array; save it with np.save")
	}
	if version := start[6]; version > 1 {
		if _, err := io.ReadFull(r, start[10:]); err != nil {
			return "", nil, err
		}
	}
	length := binary.LittleEndian.Uint32(start[8:])
	if err := limit.LineBytes.Check(float64(length), "bytes of header"); err != nil {
		return "", nil, err
	}
	header := make([]byte, length)
	if _, err = io.ReadFull(r, header); err == nil && !utf8.Valid(header) { // before version 3 it is Latin-1
		header, err = charmap.ISO8859_1.NewDecoder().Bytes(header)
	}
	return string(header), r, err
}

func npyShape(header string) (dims []int64, err error) {
	match := shape.FindStringSubmatch(header)
	if match == nil {
		return nil, damaged("its header gives no shape")
	}
	for word := range strings.FieldsFuncSeq(match[1], func(r rune) bool { return !unicode.IsDigit(r) }) {
		d, err := strconv.ParseInt(word, 10, 64)
		if err != nil {
			return nil, errCutShort
		}
		dims = append(dims, d)
	}
	return dims, nil
}

// npyType reads a code such as <f8. Its size is 0 if even that is unknown.
func npyType(code string) (number numberType, problem string) {
	match := typeCode.FindStringSubmatch(code)
	if match == nil || match[3] == "" || match[2] == "O" {
		return number, "an array of Python objects, which rpi does not unpickle; save it with np.save(name, np.array(a, dtype=float))"
	}
	number = numberType{kind: match[2][0], order: binary.LittleEndian}
	number.size, _ = strconv.Atoi(match[3]) // it is a few digits
	if match[1] == ">" {
		number.order = binary.BigEndian
	}
	switch number.kind {
	case 'b':
		number.kind = 'u'
	case 'U':
		number.size *= 4
	case 'c':
		return number, "complex; save a.real"
	}
	if !number.valid() {
		return number, fmt.Sprintf("of the type %s, and not plain numbers; save a.astype(float)", textfile.Quote(code))
	}
	return number, ""
}

func loadNPY(open func() (io.Reader, error), a Array, number numberType, record, offset int) ([]float64, error) {
	header, r, err := openNPY(open)
	if err != nil {
		return nil, err
	}
	values, inOrder := make([]float64, a.Rows*a.Columns), byColumns.MatchString(header)
	err = number.scan(r, len(values), record, offset, func(i int, v float64) {
		if !inOrder {
			i = i%a.Columns*a.Rows + i/a.Columns
		}
		values[i] = v
	})
	if err == nil { // an archive checks its sum at the end
		_, err = io.Copy(io.Discard, io.LimitReader(r, int64(limit.LineBytes)))
	}
	return values, err
}
