package formula

import (
	"fmt"
	"os"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/numeric/matrix"
)

func compute(text string) (Value, error) { return scope().Compute(text) }

func scope() *Scope {
	return &Scope{Unknown: func(string) string { return "" }, Lookup: func(name string) (Value, error) {
		if v, known := map[string]float64{"m": 2, "M": 8}[name]; known {
			return scalar(v), nil
		}
		return Value{}, ErrUnknownName
	}}
}

// scripts/fixtures.sh has Octave write the values.
func TestFormulasGiveOctavesValues(t *testing.T) {
	content, err := os.ReadFile("testdata/octave.txt")
	if err != nil || strings.Count(string(content), "\t") < 50 {
		t.Fatalf("too few formulas: %v", err)
	}
	for line := range strings.Lines(string(content)) {
		text, answer, _ := strings.Cut(line, "\t")
		var want []float64
		for word := range strings.FieldsSeq(answer) {
			v, _ := strconv.ParseFloat(word, 64)
			want = append(want, v)
		}
		v, err := compute(text)
		if err != nil {
			t.Errorf("%s: %v", text, err)
			continue
		}
		rows, columns := v.Dims()
		if got := append([]float64{float64(rows), float64(columns)}, matrix.T(v.Dense).RawMatrix().Data...); !floats.EqualApprox(got, want, 2e-15) {
			t.Errorf("%s: got %v, want %v", text, got, want)
		}
	}
}

func TestNumPyAndBareRows(t *testing.T) {
	for text, want := range map[string]string{
		"np.matrix('0 1; -2 -3')": "[[0 1] [-2 -3]]", `np.array([[0, 1], [-M/m, -m]], dtype=np.float64)`: "[[0 1] [-4 -2]]",
		"[[ 0.  1.]\n [-2. -m]]": "[[0 1] [-2 -2]]", "array([[0., 1.],\n       [2., m]])": "[[0 1] [2 2]]",
		"2**3**2": "[[512]]", "-m**2": "[[-4]]", "np.sqrt(M*m) * math.cos(np.pi)": "[[-4]]",
		"np.diag([1, 2]) * np.ones((2, 2))": "[[1 0] [0 2]]", "np.diag([1, 2]) @ np.ones((2, 2))": "[[1 1] [2 2]]",
		"np.matrix('1 2; 0 1') * np.eye(2)": "[[1 2] [0 1]]", "np.array([[1, 2], [3, 4]])**2": "[[1 4] [9 16]]",
		"np.array([[1, 2]]).T": "[[1] [2]]", "np.zeros(3)": "[[0 0 0]]", "np.eye(2) @ np.array([1, 2])": "[[1 2]]",
		"np.block([[np.zeros((1, 1)), np.eye(1)], [-M, 0]])": "[[0 1] [-8 0]]",
		"0 1\n-M/m -m % rows\n":                              "[[0 1] [-4 -2]]", "0, 1; −m ...\n 3": "[[0 1] [-2 3]]", "M -m": "[[6]]", "[M -m]": "[[8 -2]]",
	} {
		if v, err := compute(text); err != nil || fmt.Sprint(matrix.Rows(v.Dense)) != want {
			t.Errorf("%q: got %v, %v", text, matrix.Rows(v.Dense), err)
		}
	}
}

func TestFaultsAreNamed(t *testing.T) {
	for text, want := range map[string]string{
		"k/m": `unknown name "k"`, "system('ls')": `unknown function "system"`, "load('a.mat')": "unknown function", "m(1)": "not a function",
		"1/(m - 2)": "division by zero", "0^-1": "division by zero", "inv([1 2; 2 4])": "singular", "sqrt(-1)": "not a finite real", "1e200*1e200": "not a finite",
		"[1 2]*[3 4]": "do not fit in 1×2 * 1×2", "[1 2] + [1 2 3]": "do not fit", "[eye(2) 1]": "do not fit", "[m 2; 3]": "row 2 has 1 numbers",
		"2m": "needs its *", "(1,5)*m": "decimal", "2*(1,5)": "decimal", "sqrt((1,5))": "decimal", "[m 0,01]": "decimal comma", "[1 m": `expected "]"`, "1 +": "found the end", "1:3": "no meaning",
		"eye(1e9)": "past the limit", "zeros(1e300, 1e300)": "past the limit", "kron(ones(400), ones(400))": "past the limit", "eye(-1)": "whole number",
		"eye(500)^1e300": "operations", strings.Repeat("ones(500)+", 1000) + "1": "operations", strings.Repeat("(", 99): "nesting", strings.Repeat("2**", 99) + "1": "nesting",
	} {
		if _, err := compute(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40s: want %q, got %v", text, want, err)
		}
	}
}

func FuzzFormula(f *testing.F) {
	for _, seed := range []string{"[zeros(2) eye(2); -m*ones(2, 4)]'", "np.array([[1, 2.5e-3], [M**2, 4]], dtype=float).T @ [1, 2]", "diag([1 2], -1)^2\\[1; 2; 3]", "np.matrix('1 2')"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if v, err := compute(text); err == nil && (!matrix.Finite(v.Dense) || v.Flat && v.RawMatrix().Rows > 1 || v.Lone && !v.isScalar()) {
			t.Fatalf("%q gives %+v", text, v)
		}
	})
}
