package arrayfile

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"rpi/internal/numeric/matrix"
	"rpi/internal/read/limit"
	"rpi/internal/testkit"
)

// readAll lists a file's arrays, and loads each one that has no Problem. It stops at the first
// error.
func readAll(kind Kind, content []byte) ([]Array, error) {
	arrays, err := List(kind, io.NewSectionReader(bytes.NewReader(content), 0, int64(len(content))))
	if err != nil {
		return nil, err
	}
	for _, a := range arrays {
		if a.Problem != "" {
			continue
		}
		entries, err := a.Entries(limit.MatrixValues)
		if err != nil {
			return nil, err
		}
		if len(entries) != a.Rows*a.Columns {
			panic("the entries do not fit the shape")
		}
	}
	return arrays, nil
}

// Each file holds the same matrix, as the last of its arrays:
//
//	⎡ 1  0  3 ⎤
//	⎣ 0 −2  0 ⎦
func TestEachLayoutGivesTheSameMatrix(t *testing.T) {
	want := []float64{1, 0, 0, -2, 3, 0}
	doubles := littleEndian(want...)
	int16s := littleEndian[int16](1, 0, 0, -2, 3, 0)
	full := arrayElement(mxDOUBLE_CLASS, 2, 3, doubleElement(want...))
	sparse := arrayElement(mxSPARSE_CLASS, 2, 3,
		int32Element(0, 1, 0),    // the rows
		int32Element(0, 1, 2, 3), // the starts of the columns
		doubleElement(1, -2, 3),
	)
	sparseTable := littleEndian[float64](
		1, 2, 1, 2, // the rows, and then their number
		1, 2, 3, 3, // the columns, and then their number
		1, -2, 3, 0,
	)
	records := littleEndian[int8](9, 1, 9, 0, 9, 3, 9, 0, 9, -2, 9, 0)

	for _, c := range []struct {
		name    string
		kind    Kind
		content []byte
	}{
		{"level 4", MAT, mat4File(0, 2, 3, doubles)},
		{"level 4, int16", MAT, mat4File(30, 2, 3, int16s)},
		{"level 4, sparse", MAT, mat4File(2, 4, 3, sparseTable)},
		{"level 5", MAT, mat5File(full)},
		{"level 5, compressed", MAT, mat5File(compressedElement(full))},
		{"level 5, int16", MAT, mat5File(arrayElement(mxDOUBLE_CLASS, 2, 3, element(miINT16, int16s)))},
		{"level 5, sparse", MAT, mat5File(sparse)},
		{"level 5, field", MAT, mat5File(arrayElement(mxSTRUCT_CLASS, 1, 1, int32Element(1), textElement("a"), full))},
		{"NumPy, by columns", NPY, npyContent("{'descr': '<f8', 'fortran_order': True, 'shape': (2, 3)}", doubles)},
		{"NumPy, by rows", NPY, npyContent("{'descr': '<f4', 'shape': (2, 3)}", littleEndian[float32](1, 0, 3, 0, -2, 0))},
		{"NumPy, field", NPY, npyContent("{'descr': [('a', '|u1'), ('b', '|i1')], 'shape': (2, 3)}", records)},
	} {
		arrays, err := readAll(c.kind, c.content)
		if err != nil {
			t.Errorf("%s: %v", c.name, err)
			continue
		}
		a := arrays[len(arrays)-1]
		got, err := a.Entries(limit.MatrixValues)
		if err != nil || a.Rows != 2 || !slices.Equal(got, want) {
			t.Errorf("%s: got %d rows of %v, %v, want 2 rows of %v", c.name, a.Rows, got, err, want)
		}
	}
}

// The array fills the reader's buffer more than twice.
func TestALongArrayKeepsItsOrder(t *testing.T) {
	const count = 20_000
	want := make([]float64, count)
	for i := range want {
		want[i] = float64(i)
	}

	arrays := testkit.Must(readAll(MAT, mat4File(0, count, 1, littleEndian(want...))))
	got := testkit.Must(arrays[0].Entries(limit.MatrixValues))
	if !slices.Equal(got, want) {
		t.Errorf("the entries are not the numbers from 0 to %d in order", count-1)
	}
}

// expected.json gives SciPy's reading of each file: the rows of each array that rpi should
// read, or null for a file that it should refuse.
func TestFilesOfMATLABReadAsInSciPy(t *testing.T) {
	folder := filepath.Join(testkit.External(t, ""), "mat")
	var expected map[string]map[string][][]float64
	err := json.Unmarshal(testkit.Must(os.ReadFile(filepath.Join(folder, "expected.json"))), &expected)
	if err != nil || len(expected) == 0 {
		t.Fatalf("expected.json lists no files: %v", err)
	}
	for name, arrays := range expected {
		t.Run(name, func(t *testing.T) { checkFile(t, filepath.Join(folder, name), arrays) })
	}
}

func checkFile(t *testing.T, path string, expected map[string][][]float64) {
	file, err := Open(path)
	if expected == nil {
		if !strings.Contains(fmt.Sprint(err), "save -v7") {
			t.Errorf("got %v, want a refusal with advice", err)
		}
		return
	}
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()

	for name, want := range expected {
		a := testkit.Must(file.Find(name))
		columns := testkit.Must(file.Load(a, limit.MatrixValues))
		got := matrix.Rows(matrix.T(matrix.FromRows(columns)))
		if !reflect.DeepEqual(got, want) {
			t.Errorf("%s is %v, want %v", name, got, want)
		}
	}

	if strings.HasPrefix(filepath.Base(path), "teststructnest") {
		return // expected.json does not list all the fields of nested structs.
	}
	for _, a := range file.Arrays {
		if expected[a.Name] == nil && a.Problem == "" {
			t.Errorf("%s should be refused", a.Name)
		}
	}
}

func TestObjectsGetTheLineThatSavesThem(t *testing.T) {
	for className, want := range map[string]string{
		"timeseries": "t = run.Time;",
		"table":      "table2struct(run,",
		"ss":         "ssdata(run)",
		"Mine":       "MATLAB Mine object",
	} {
		object := element(miMATRIX,
			flagsElement(mxOPAQUE_CLASS), textElement("run"), textElement("MCOS"), textElement(className))
		arrays := testkit.Must(readAll(MAT, mat5File(compressedElement(object))))
		problem := arrays[0].Problem
		if !strings.Contains(problem, want) || !strings.Contains(problem, "'-v7'") {
			t.Errorf("%s: got %q, want %q and a save command", className, problem, want)
		}
	}

	arrays := testkit.Must(readAll(NPY, npyContent("{'descr': '|O', 'shape': (3,)}", nil)))
	if !strings.Contains(arrays[0].Problem, "Python objects") {
		t.Errorf("Python objects: got %q", arrays[0].Problem)
	}
}

// oneEntrySparse returns a 1×1 sparse matrix whose entry is in the given row.
func oneEntrySparse(row int32) []byte {
	return arrayElement(mxSPARSE_CLASS, 1, 1, int32Element(row), int32Element(0, 1), int32Element(1))
}

func TestFalseHeadersAreRefused(t *testing.T) {
	const (
		huge      = 1 << 30
		truncated = "claims more than it has"
		misfit    = "does not fit its header"
		tooLarge  = "past the limit"
	)
	millionZeros := arrayElement(mxDOUBLE_CLASS, 1000, 1000, element(miUINT8, make([]byte, 1e6)))
	for _, c := range []struct {
		name    string
		kind    Kind
		content []byte
		want    string
	}{
		{"huge shape", MAT, mat5File(arrayElement(mxDOUBLE_CLASS, huge, huge)), truncated},
		{"huge element", MAT, mat5File(compressedElement(littleEndian[uint32](miMATRIX, 2*huge))), truncated},
		{"too few numbers", MAT, mat5File(arrayElement(mxDOUBLE_CLASS, 2, 2, doubleElement(0, 0))), misfit},
		{"a byte for each double", MAT, mat5File(arrayElement(mxDOUBLE_CLASS, 2, 4, doubleElement(0))), misfit},
		{"huge once decompressed", MAT, mat5File(compressedElement(millionZeros)), tooLarge},
		{"huge sparse", MAT, mat5File(arrayElement(mxSPARSE_CLASS, huge, huge)), tooLarge},
		{"stray entry", MAT, mat5File(oneEntrySparse(7)), "outside its shape"},
		{"level 4", MAT, mat4File(0, huge, huge, nil), truncated},
		{"Octave's text", MAT, []byte("# Created by Octave 7"), "save -v7"},
		{"NumPy", NPY, npyContent("{'descr': '<f8', 'shape': (1000000000, 1000000000)}", nil), truncated},
	} {
		_, err := readAll(c.kind, c.content)
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %q", c.name, err, c.want)
		}
	}
}

// fixtures returns the paths of the .mat, .npy and .npz files that Octave and SciPy wrote.
func fixtures() []string { return testkit.Must(filepath.Glob("../../../testdata/logs/*.[mn]*")) }

func TestFilesCutShortAreRefused(t *testing.T) {
	const (
		stride  = 37 // odd, so that the cuts fall at every alignment
		padding = 8  // A file may end without this much.
	)
	for _, path := range fixtures() {
		kind := KindOf(path)
		content := testkit.Must(os.ReadFile(path))
		whole := testkit.Must(readAll(kind, content))
		for size := 0; size < len(content)-padding; size += stride {
			// A cut between two variables leaves a valid file with fewer of them.
			arrays, err := readAll(kind, content[:size])
			if err == nil && len(arrays) == len(whole) {
				t.Fatalf("%s is read at %d of %d bytes", path, size, len(content))
			}
		}
	}
}

func FuzzArrays(f *testing.F) {
	for _, path := range fixtures() {
		f.Add(uint8(KindOf(path)), testkit.Must(os.ReadFile(path)))
	}
	field := arrayElement(mxDOUBLE_CLASS, 1, 1, element(miUINT8, []byte{7}))
	f.Add(uint8(MAT), mat5File(arrayElement(mxSTRUCT_CLASS, 1, 1, int32Element(2), textElement("a\x00"), field)))
	f.Add(uint8(MAT), mat5File(oneEntrySparse(0)))
	f.Fuzz(func(_ *testing.T, kind uint8, content []byte) {
		_, _ = readAll(Kind(kind)%Workbook, content) // Only a panic is a failure.
	})
}
