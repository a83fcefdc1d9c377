package spec

import (
	"path/filepath"
	"strings"
	"testing"

	"rpi/internal/testkit"
)

func TestMatricesAsUsersTypeThem(t *testing.T) {
	for _, a := range []string{
		// MATLAB's notation
		"[-21 -20; 9 0.5]",
		"[-21, -20; 9, 0.5]",
		"[-21,-20;9,.5]",
		`"[-21 -20; 9 .5]"`,
		"'[-21,-20;9,5e-1];'",
		"-21 -20; 9 0.5",
		"[-21 -20;\n      9 0.5]",
		"|\n    [-21, ...\n     -20\n     9, 0.5]",

		// NumPy's notation
		`"np.array([[-21., -20.], [9., 0.5]])"`,
		"|\n    [[-21.  -20. ]\n     [  9.    0.5]]",

		// A row to an item, or to a line
		"[[-21 -20], [9 0.5]]",
		`["-21 -20", "9 0.5"]`,
		"\n    - -21 -20\n    - 9 0.5",
		"\n    - [-21, -20]\n    - - 9\n      - 0.5",
		"|\n    -21 -20  % the first row\n    9\t0.5",

		// The minus sign of a PDF, and the exponent of Fortran
		"[−21 −20; +9 5E−1]",
		"[[−21, −20], [9., 5D-1]]",
	} {
		checkSameAsBase(t, a, mustParse(t, withA(a)))
	}
}

func TestShorthandsForShapes(t *testing.T) {
	for name, text := range map[string]string{
		"flat lists":       with(baseB, "[0, 1e-3]", baseGain, "[1, 2]", baseQ, "[2, 2]"),
		"columns":          with(baseB, "[0; 1e-3]", baseX0, "[1; 1]"),
		"multiples of I":   with(baseQ, "2", baseR, "2.0"),
		"nearly symmetric": with(baseQ, "[[2, 1e-17], [-1e-17, 2]]"),
	} {
		checkSameAsBase(t, name, mustParse(t, text))
	}
}

func TestMatrixFilesAsProgramsSaveThem(t *testing.T) {
	for name, content := range map[string]string{
		"commas":                     "-21,-20\n9,0.5\n",
		"semicolons, decimal commas": "\uFEFF-21;-20\r\n9;0,5\r\n",
		"tabs, decimal commas":       "-21\t-20\n9\t0,5",
		"spaces and a comment":       "# A\n -21   -20\n 9\t0.5",
		"quotes and empty cells":     "\"-21\",\"-20\"\n9,.5,\n,,\n",
	} {
		folder := filepath.Dir(writeFile(t, "A.csv", content))
		doc := testkit.Must(Parse([]byte(withA("{file: A.csv}")), filepath.Join(folder, "s.yaml")))
		checkSameAsBase(t, name, doc)
	}
}

func TestOversizedMatricesAreRefusedUnparsed(t *testing.T) {
	const want = "360000 numbers in one matrix is past the limit"
	for _, entry := range []string{"-1.5e-3,", "1, ", "1 ", "1,5;", "1,5\t", "\n    - 1"} {
		if err := checkMatrixSize(strings.Repeat(entry, 500*500)); err != nil {
			t.Errorf("500 states of %q: %v", entry, err)
		}

		oversized := strings.Repeat(entry, 600*600)
		_, err := resolve(withA(oversized))
		checkError(t, err, "s.yaml:3: "+want)
		_, err = parseGridFile(oversized)
		checkError(t, err, want)
	}
}

// FuzzMatrix checks that any matrix which can be read can be written and read again.
func FuzzMatrix(f *testing.F) {
	f.Add("[1 2; 3 4]")
	f.Add("1,5;2,5\n3;4")
	f.Add("np.array([[1, 2], [3, 4]])")
	f.Add("−1e-3 ...\n .5 % c")

	f.Fuzz(func(t *testing.T, text string) {
		for _, parse := range []func(string) (*grid, error){parseGrid, parseGridFile} {
			g, err := parse(text)
			if err != nil {
				continue
			}
			written := listOf(g.rows, numberList)
			again, err := parseGrid(written)
			if err != nil || listOf(again.rows, numberList) != written {
				t.Fatalf("%q reads as %s, which does not read back: %v", text, written, err)
			}
		}
	})
}
