package arrayfile

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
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

// readAll loads every array that can be, and returns the first error.
func readAll(kind Kind, content []byte) ([]Array, error) {
	arrays, err := List(kind, io.NewSectionReader(bytes.NewReader(content), 0, int64(len(content))))
	for _, a := range arrays {
		if a.Problem == "" && err == nil {
			var entries []float64
			if entries, err = a.Entries(limit.MatrixValues); err == nil && len(entries) != a.Rows*a.Columns {
				panic("the entries do not fit the shape")
			}
		}
	}
	return arrays, err
}

func TestFilesOfMATLABReadAsInSciPy(t *testing.T) {
	folder := testkit.External(t, "")
	var expected map[string]map[string][][]float64
	if err := json.Unmarshal(testkit.Must(os.ReadFile(filepath.Join(folder, "mat", "expected.json"))), &expected); err != nil || len(expected) == 0 {
		t.Fatal(err)
	}
	for name, arrays := range expected {
		file, err := Open(filepath.Join(folder, "mat", name))
		if arrays == nil && strings.Contains(fmt.Sprint(err), "save -v7") {
			continue
		} else if err != nil || arrays == nil {
			t.Fatalf("%s: %v", name, err)
		}
		for key, want := range arrays {
			if got := matrix.Rows(matrix.T(matrix.FromRows(testkit.Must(file.Load(testkit.Must(file.Find(key)), limit.MatrixValues))))); !reflect.DeepEqual(got, want) {
				t.Errorf("%s: %s is %v", name, key, got)
			}
		}
		for _, a := range file.Arrays {
			if t.Logf("%s: %s %s", name, a.Name, a.Problem); arrays[a.Name] == nil && a.Problem == "" && !strings.HasPrefix(name, "teststructnest") {
				t.Errorf("%s: %s should be refused", name, a.Name)
			}
		}
		_ = file.Close()
	}
}

// element returns an element of a little-endian file of version 5.
func element(kind uint32, parts ...[]byte) []byte {
	content := slices.Concat(parts...)
	return slices.Concat(words(kind, uint32(len(content))), content, make([]byte, -len(content)&7))
}

func words(values ...uint32) []byte {
	return testkit.Must(binary.Append(nil, binary.LittleEndian, values))
}

func mat5(variables ...[]byte) []byte {
	return slices.Concat(fmt.Appendf(nil, "%-124s\x00\x01IM", "MATLAB 5.0"), slices.Concat(variables...))
}

func array(class, rows, columns uint32, rest ...[]byte) []byte {
	return element(miMATRIX, element(6, words(class, 0)), element(5, words(rows, columns)), element(1, []byte("v")), slices.Concat(rest...))
}

func compressed(content []byte) []byte {
	var out bytes.Buffer
	w := zlib.NewWriter(&out)
	testkit.Must(w.Write(content))
	_ = w.Close()
	return append(words(miCOMPRESSED, uint32(out.Len())), out.Bytes()...)
}

func npy(header string) []byte {
	return fmt.Appendf(nil, "%s\x01\x00%c\x00%s", npyMagic, len(header), header)
}

func TestObjectsGetTheLineThatSavesThem(t *testing.T) {
	for class, want := range map[string]string{"timeseries": "t = run.Time;", "table": "table2struct(run,", "ss": "ssdata(run)", "Mine": "MATLAB Mine object"} {
		object := element(miMATRIX, element(6, words(mxOPAQUE_CLASS, 0)), element(1, []byte("run")), element(1, []byte("MCOS")), element(1, []byte(class)))
		if problem := testkit.Must(readAll(MAT, mat5(compressed(object))))[0].Problem; !strings.Contains(problem, want) || !strings.Contains(problem, "'-v7'") {
			t.Errorf("%s: %s", class, problem)
		}
	}
	if problem := testkit.Must(readAll(NPY, npy("{'descr': '|O', 'shape': (3,)}")))[0].Problem; !strings.Contains(problem, "Python objects") {
		t.Error(problem)
	}
}

func TestHeadersThatLieAreRefused(t *testing.T) {
	for name, c := range map[string]struct {
		kind    Kind
		content []byte
		want    string
	}{
		"huge shape":      {MAT, mat5(array(mxDOUBLE_CLASS, 1<<30, 1<<30)), "claims more than it has"},
		"huge element":    {MAT, mat5(compressed(words(miMATRIX, 1<<31))), "claims more than it has"},
		"too few numbers": {MAT, mat5(array(mxDOUBLE_CLASS, 2, 2, element(9, make([]byte, 16)))), "does not fit its header"},
		"a byte to each":  {MAT, mat5(array(mxDOUBLE_CLASS, 2, 4, element(9, make([]byte, 8)))), "does not fit its header"},
		"bomb":            {MAT, mat5(compressed(array(mxDOUBLE_CLASS, 1000, 1000, element(2, make([]byte, 1e6))))), "past the limit"},
		"huge sparse":     {MAT, mat5(array(mxSPARSE_CLASS, 1<<30, 1<<30)), "past the limit"},
		"stray entry":     {MAT, mat5(array(mxSPARSE_CLASS, 1, 1, element(5, words(7)), element(5, words(0, 1)), element(5, words(1)))), "outside its shape"},
		"version 4":       {MAT, append(words(0, 1<<30, 1<<30, 0, 2), 'v', 0), "claims more than it has"},
		"Octave's text":   {MAT, []byte("# Created by Octave 7"), "save -v7"},
		"npy":             {NPY, npy("{'descr': '<f8', 'shape': (1000000000, 1000000000)}"), "claims more than it has"},
	} {
		if _, err := readAll(c.kind, c.content); !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func fixtures() map[string]Kind {
	kinds := map[string]Kind{}
	for _, path := range testkit.Must(filepath.Glob("../../../testdata/logs/*.[mn]*")) {
		kinds[path] = KindOf(path)
	}
	return kinds
}

// A cut between two variables leaves a whole file with fewer of them.
func TestFilesCutShortAreRefused(t *testing.T) {
	for path, kind := range fixtures() {
		content := testkit.Must(os.ReadFile(path))
		whole := testkit.Must(readAll(kind, content))
		for size := 0; size < len(content)-8; size += 37 {
			if arrays, err := readAll(kind, content[:size]); err == nil && len(arrays) == len(whole) {
				t.Fatalf("%s is read at %d of %d bytes", path, size, len(content))
			}
		}
	}
}

func FuzzArrays(f *testing.F) {
	for path, kind := range fixtures() {
		f.Add(uint8(kind), testkit.Must(os.ReadFile(path)))
	}
	f.Add(uint8(MAT), mat5(array(mxSPARSE_CLASS, 1, 1, element(5, words(0)), element(5, words(0, 1)), element(5, words(1)))))
	f.Add(uint8(MAT), mat5(array(mxSTRUCT_CLASS, 1, 1, element(5, words(2)), element(1, []byte("a\x00")), array(mxDOUBLE_CLASS, 1, 1, element(2, []byte{7})))))
	f.Fuzz(func(_ *testing.T, kind uint8, content []byte) { _, _ = readAll(Kind(kind%4), content) })
}
