package spec

import (
	"fmt"
	"strings"

	"rpi/internal/numeric/matrix"
	"rpi/internal/read/arrayfile"
	"rpi/internal/read/limit"
	"rpi/internal/read/textfile"
)

// fileGrid reads the matrix that {file: …, name: …} refers to.
func (f field) fileGrid() *grid {
	f = f.section("file", "name")
	file, name := f.get("file"), f.get("name")
	if !file.require("give the numbers, or {file: name.csv}") {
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
		if name.present() {
			name.fail(" picks an array from a .mat or .npz file, but %s is a text file", path)
		}
		g, err = textFileGrid(path)
	case arrayfile.Workbook:
		err = fmt.Errorf("%s: a matrix cannot come from a workbook; save it as CSV", path)
	default:
		arrayName, _ := name.scalarText()
		g, err = arrayFileGrid(path, arrayName, lastName(f.key))
	}
	file.check(err)
	return g
}

// textFileGrid reads a matrix from a text file, such as a CSV.
func textFileGrid(path string) (*grid, error) {
	content, err := textfile.Read(path, limit.SpecBytes)
	if err != nil {
		return nil, err
	}

	var g *grid
	text, err := textfile.Decode(content)
	if err == nil {
		g, err = parseGridFile(text)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, textfile.BlameFence(err, strings.Lines(text)))
	}
	return g, nil
}

// arrayFileGrid reads a matrix from a .mat, .npy or .npz file. The name and the key choose
// the array, as findArray describes.
func arrayFileGrid(path, name, key string) (*grid, error) {
	file, err := arrayfile.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()

	array, err := findArray(file, name, key)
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

// findArray returns the array that has the given name. If the name is empty, the key that
// is being read stands in for it. For the key A, findArray then tries the array A, the only
// struct field such as sys.A, and the only matrix in the file.
func findArray(file *arrayfile.File, name, key string) (arrayfile.Array, error) {
	if name != "" {
		return file.Find(name)
	}
	array, err := file.Find(key)
	if err == nil {
		return array, nil
	}

	isField := func(a arrayfile.Array) bool { return strings.HasSuffix(a.Name, "."+key) }
	if only, ok := file.Only(isField); ok {
		return only, nil
	}

	// The sole array of a file is taken even if it is unusable, so that Load says why.
	isCandidate := func(a arrayfile.Array) bool { return a.Problem == "" || len(file.Arrays) == 1 }
	if only, ok := file.Only(isCandidate); ok {
		return only, nil
	}
	return array, err
}
