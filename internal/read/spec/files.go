package spec

import (
	"cmp"
	"fmt"
	"strings"

	"rpi/internal/numeric/matrix"
	"rpi/internal/read/arrayfile"
	"rpi/internal/read/limit"
	"rpi/internal/read/textfile"
)

// path reads a file name, which is relative to the spec that gives it.
func (f field) path() (string, bool) {
	name, ok := f.scalarText()
	if ok {
		name = f.source.locate(name)
	}
	return name, ok
}

// fileGrid reads the matrix that {file: …, name: …} points to.
func (f field) fileGrid() *grid {
	f = f.section("file", "name")
	file, name := f.get("file"), f.get("name")
	if !file.required("give the numbers, or {file: name.csv}") {
		return nil
	}
	path, ok := file.path()
	if !ok {
		return nil
	}
	var g *grid
	var err error
	switch arrayfile.KindOf(path) {
	case arrayfile.Text:
		if g, err = textFileGrid(path); name.present() {
			name.fail(" is for a .mat or .npz, and %s is text", path)
		}
	case arrayfile.Workbook:
		err = fmt.Errorf("%s: a matrix cannot come from a workbook; save it as CSV", path)
	default:
		wanted, _ := name.scalarText()
		g, err = arrayGrid(path, wanted, f.key[strings.LastIndex(f.key, ".")+1:])
	}
	file.passes(err)
	return g
}

func textFileGrid(path string) (*grid, error) {
	content, err := textfile.Read(path, limit.SpecBytes)
	if err != nil {
		return nil, err
	}
	text, err := textfile.Decode(content)
	var g *grid
	if err == nil {
		g, err = parseGridFile(text)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, textfile.BlameFence(err, strings.Lines(text)))
	}
	return g, nil
}

// arrayGrid takes the array of a name or, without one, that of the key's own name
// or the only matrix.
func arrayGrid(path, name, key string) (*grid, error) {
	file, err := arrayfile.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	array, err := file.Find(cmp.Or(name, key))
	for _, test := range []func(arrayfile.Array) bool{
		func(a arrayfile.Array) bool { return strings.HasSuffix(a.Name, "."+key) },
		func(a arrayfile.Array) bool { return a.Problem == "" || len(file.Arrays) == 1 },
	} {
		if only, found := file.Only(test); err != nil && name == "" && found {
			array, err = only, nil
		}
	}
	if err != nil {
		return nil, err
	}
	columns, err := file.Load(array, limit.MatrixValues)
	if err != nil {
		return nil, err
	}
	values := matrix.T(matrix.FromRows(columns))
	if !matrix.Finite(values) {
		return nil, fmt.Errorf("%s: the matrix holds a NaN or an infinity", path)
	}
	return &grid{rows: matrix.Rows(values), flat: array.Rows == 1, lone: array.Rows*array.Columns == 1}, nil
}
