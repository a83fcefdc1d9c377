package formula

import (
	"fmt"
	"os"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/numeric/matrix"
	"rpi/internal/testkit"
)

// testScope returns a scope in which m is 2 and M is 8.
func testScope() *Scope {
	values := map[string]float64{"m": 2, "M": 8}
	return &Scope{
		Lookup: func(name string) (Value, error) {
			if v, ok := values[name]; ok {
				return scalar(v), nil
			}
			return Value{}, ErrUnknownName
		},
		Unknown: func(string) string { return "" },
	}
}

func compute(text string) (Value, error) { return testScope().Compute(text) }

// Each line of the file has a formula, a tab, and then the result's rows, columns and entries
// column by column. scripts/fixtures.sh has Octave write it.
func TestFormulasGiveOctavesValues(t *testing.T) {
	content := string(testkit.Must(os.ReadFile("testdata/octave.txt")))
	if strings.Count(content, "\t") < 50 {
		t.Fatal("the file has too few formulas")
	}
	for line := range strings.Lines(content) {
		text, answer, _ := strings.Cut(line, "\t")
		var want []float64
		for word := range strings.FieldsSeq(answer) {
			want = append(want, testkit.Must(strconv.ParseFloat(word, 64)))
		}

		v, err := compute(text)
		if err != nil {
			t.Errorf("%s: %v", text, err)
			continue
		}
		got := []float64{float64(v.rows()), float64(v.columns())}
		got = append(got, matrix.T(v.Dense).RawMatrix().Data...)
		if !floats.EqualApprox(got, want, 2e-15) {
			t.Errorf("%s: got %v, want %v", text, got, want)
		}
	}
}

func TestValues(t *testing.T) {
	for _, c := range []struct{ text, want string }{
		// NumPy's matrices, as they are typed and as they are printed.
		{"np.matrix('0 1; -2 -3')", "[[0 1] [-2 -3]]"},
		{"np.array([[0, 1], [-M/m, -m]], dtype=np.float64)", "[[0 1] [-4 -2]]"},
		{"[[ 0.  1.]\n [-2. -m]]", "[[0 1] [-2 -2]]"},
		{"array([[0., 1.],\n       [2., m]])", "[[0 1] [2 2]]"},
		{"np.zeros(3)", "[[0 0 0]]"},
		{"np.block([[np.zeros((1, 1)), np.eye(1)], [-M, 0]])", "[[0 1] [-8 0]]"},

		// Python's operators.
		{"2**3**2", "[[512]]"},
		{"-m**2", "[[-4]]"},
		{"np.sqrt(M*m) * math.cos(np.pi)", "[[-4]]"},
		{"np.diag([1, 2]) * np.ones((2, 2))", "[[1 0] [0 2]]"},
		{"np.diag([1, 2]) @ np.ones((2, 2))", "[[1 1] [2 2]]"},
		{"np.matrix('1 2; 0 1') * np.eye(2)", "[[1 2] [0 1]]"},
		{"np.array([[1, 2], [3, 4]])**2", "[[1 4] [9 16]]"},
		{"np.array([[1, 2]]).T", "[[1] [2]]"},
		{"np.eye(2) @ np.array([1, 2])", "[[1 2]]"},

		// Division from either side by a matrix that is not symmetric.
		{"[1 4] / [1 2; 0 1]", "[[1 2]]"},
		{`[1 2; 0 1] \ [5; 2]`, "[[1] [2]]"},

		// Rows without brackets. A text that is one formula is read as that.
		{"0 1\n-M/m -m % rows\n", "[[0 1] [-4 -2]]"},
		{"0, 1; −m ...\n 3", "[[0 1] [-2 3]]"},
		{"M -m", "[[6]]"},
		{"[M -m]", "[[8 -2]]"},
	} {
		v, err := compute(c.text)
		if err != nil {
			t.Errorf("%q: %v", c.text, err)
			continue
		}
		if got := fmt.Sprint(matrix.Rows(v.Dense)); got != c.want {
			t.Errorf("%q: got %s, want %s", c.text, got, c.want)
		}
	}
}

func TestFaultsAreNamed(t *testing.T) {
	for _, c := range []struct{ text, want string }{
		// Names.
		{"k/m", `unknown name "k"`},
		{"system('ls')", `unknown function "system"`},
		{"load('a.mat')", "unknown function"},
		{"m(1)", "not a function"},

		// Arithmetic.
		{"1/(m - 2)", "division by zero"},
		{"0^-1", "division by zero"},
		{"inv([1 2; 2 4])", "singular"},
		{"sqrt(-1)", "not a finite real"},
		{"1e200*1e200", "not a finite"},

		// Shapes.
		{"[1 2]*[3 4]", "do not fit in 1×2 * 1×2"},
		{"[1 2] + [1 2 3]", "do not fit"},
		{"[eye(2) 1]", "do not fit"},
		{"[m 2; 3]", "row 2 has 1 numbers"},
		{"eye(-1)", "whole number"},

		// Syntax.
		{"2m", "write * between factors"},
		{"(1,5)*m", "decimal"},
		{"2*(1,5)", "decimal"},
		{"sqrt((1,5))", "decimal"},
		{"[m 0,01]", "decimal comma"},
		{"[1 m", `expected "]"`},
		{"1 +", "found the end"},
		{"1:3", "no meaning"},

		// Limits.
		{"eye(1e9)", "past the limit"},
		{"zeros(1e300, 1e300)", "past the limit"},
		{"kron(ones(400), ones(400))", "past the limit"},
		{"eye(500)^1e300", "operations"},
		{strings.Repeat("ones(500)+", 1000) + "1", "operations"},
		{strings.Repeat("(", 99), "nesting"},
		{strings.Repeat("2**", 99) + "1", "nesting"},
	} {
		_, err := compute(c.text)
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.40s: got %v, want %q", c.text, err, c.want)
		}
	}
}

func FuzzFormula(f *testing.F) {
	f.Add("[zeros(2) eye(2); -m*ones(2, 4)]'")
	f.Add("np.array([[1, 2.5e-3], [M**2, 4]], dtype=float).T @ [1, 2]")
	f.Add(`diag([1 2], -1)^2\[1; 2; 3]`)
	f.Add("np.matrix('1 2')")
	f.Fuzz(func(t *testing.T, text string) {
		v, err := compute(text)
		switch {
		case err != nil:
		case !matrix.Finite(v.Dense):
			t.Errorf("%q is not finite", text)
		case v.Flat && v.rows() > 1:
			t.Errorf("%q is flat, but %s", text, v.shape())
		case v.Lone && !v.isScalar():
			t.Errorf("%q is a lone number, but %s", text, v.shape())
		}
	})
}
