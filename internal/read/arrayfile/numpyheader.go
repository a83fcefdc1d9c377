package arrayfile

import (
	"encoding/binary"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode"

	"rpi/internal/read/limit"
	"rpi/internal/read/textfile"
)

// An npyHeader is the text of a Python dictionary, such as one of these:
//
//	{'descr': '<f8', 'fortran_order': False, 'shape': (100, 3), }
//	{'descr': [('t', '<f8'), ('y', '<f4')], 'fortran_order': False, 'shape': (100,), }
//
// NumPy writes it so regularly that patterns are enough to read it.
type npyHeader string

var (
	plainDescrPattern      = regexp.MustCompile(`'descr':\s*'([^']*)'`)
	structuredDescrPattern = regexp.MustCompile(`(?s)'descr':\s*\[(.*)\]`)
	fieldPattern           = regexp.MustCompile(`\('([^']*)',\s*'([^']*)'\),?\s*`)
	fortranOrderPattern    = regexp.MustCompile(`'fortran_order':\s*True`)

	// Python 2 wrote an L after each length.
	shapePattern = regexp.MustCompile(`'shape':\s*\(([\dL,\s]*)\)`)

	// A type string has a byte order, a kind and a size.
	typeStringPattern = regexp.MustCompile(`^([<>|=])([a-zA-Z])(\d{0,6})`)
)

const (
	problemNestedRecords = "an array of nested records; save its fields one by one with np.savez"
	problemPythonObjects = "an array of Python objects, which rpi does not unpickle; " +
		"save it with np.save(name, np.array(a, dtype=float))"
)

// fortranOrder reports whether the items are stored column by column.
func (h npyHeader) fortranOrder() bool { return fortranOrderPattern.MatchString(string(h)) }

// shape returns the array's dimensions.
func (h npyHeader) shape() ([]int64, error) {
	match := shapePattern.FindStringSubmatch(string(h))
	if match == nil {
		return nil, damaged("its header gives no shape")
	}
	var dims []int64
	for digits := range strings.FieldsFuncSeq(match[1], func(r rune) bool { return !unicode.IsDigit(r) }) {
		length, err := strconv.ParseInt(digits, 10, 64)
		if err != nil {
			return nil, errTruncated // No file is that long.
		}
		dims = append(dims, length)
	}
	return dims, nil
}

// An npyField is a part of each item of an array. A plain array has one, with no name.
type npyField struct {
	name    string
	format  numberFormat
	offset  int    // its position in the item, in bytes
	problem string // the Problem of its array, if it is not a real number
}

// layout returns the fields of an item, and the item's size in bytes. If the fields cannot be
// located, it returns the Problem of the whole array in their place.
func (h npyHeader) layout() (fields []npyField, itemSize int, problem string) {
	descr := h.descr()
	if descr == nil {
		return nil, 0, problemNestedRecords
	}
	for _, d := range descr {
		format, problem := parseTypeString(d.typeString)
		if format.size == 0 {
			return nil, 0, problem
		}
		fields = append(fields, npyField{name: d.name, format: format, offset: itemSize, problem: problem})
		itemSize += format.size
	}
	return fields, itemSize, ""
}

// A fieldDescr is a field as the header describes it.
type fieldDescr struct{ name, typeString string }

// descr returns the description of each field. It returns nil unless the header has a plain
// type string, or a flat list of names and type strings.
func (h npyHeader) descr() []fieldDescr {
	if match := plainDescrPattern.FindStringSubmatch(string(h)); match != nil {
		return []fieldDescr{{typeString: match[1]}}
	}
	match := structuredDescrPattern.FindStringSubmatch(string(h))
	if match == nil {
		return nil
	}
	list := match[1]
	unmatched := fieldPattern.ReplaceAllString(list, "")
	if unmatched != "" {
		return nil
	}

	var fields []fieldDescr
	for _, pair := range fieldPattern.FindAllStringSubmatch(list, int(limit.Arrays)) {
		fields = append(fields, fieldDescr{name: pair[1], typeString: pair[2]})
	}
	return fields
}

// NumPy's letters for the kinds of item that need special treatment.
const (
	boolKind    = 'b'
	complexKind = 'c'
	objectKind  = 'O'
	unicodeKind = 'U'
)

// parseTypeString reads a type string such as <f8. If the type is not a real number, it also
// returns the Problem of an array of them. The format's size is 0 if even that is unknown.
func parseTypeString(typeString string) (format numberFormat, problem string) {
	match := typeStringPattern.FindStringSubmatch(typeString)
	if match == nil {
		return numberFormat{}, problemPythonObjects
	}
	byteOrder, kind, digits := match[1], match[2][0], match[3]
	size, err := strconv.Atoi(digits)
	if err != nil || kind == objectKind {
		return numberFormat{}, problemPythonObjects
	}

	format = numberFormat{numberType{kind, size}, binary.LittleEndian}
	if byteOrder == ">" {
		format.order = binary.BigEndian
	}
	switch kind {
	case boolKind:
		format.kind = uintKind
	case unicodeKind:
		format.size *= 4 // The size counts characters of UTF-32.
	case complexKind:
		return format, "complex; save a.real"
	}
	if !format.supported() {
		quoted := textfile.Quote(typeString)
		return format, fmt.Sprintf("of the type %s, and not plain numbers; save a.astype(float)", quoted)
	}
	return format, ""
}
