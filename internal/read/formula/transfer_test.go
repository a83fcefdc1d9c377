package formula

import (
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"rpi/internal/testkit"
)

// polyAt evaluates a polynomial by Horner's rule.
func polyAt(p []float64, s float64) float64 {
	sum := 0.0
	for _, coefficient := range slices.Backward(p) {
		sum = sum*s + coefficient
	}
	return sum
}

// A text is both a transfer function and, once s is replaced by a number, a formula.
func TestATransferFunctionHasTheValueOfItsText(t *testing.T) {
	const s, sText = 0.7, "0.7"
	for _, text := range []string{
		"2*exp(-3*s)/((10*s+1)*(s+1))",
		"1/s^2 - 3/(s+2)",
		"-(1-s)^2/(s+1)^3*exp(-s/4)",
		"exp(-s)*exp(-2*s)*(1/s + 2/s)",
		"(s+1)^-2/exp(1 + 2*s)",
	} {
		f := testkit.Must(testScope().Transfer(text))[0][0]
		got := math.Exp(-f.Delay*s) * polyAt(f.Num, s) / polyAt(f.Den, s)
		want := testkit.Must(compute(strings.ReplaceAll(text, "s", sText))).At(0, 0)
		if math.Abs(got/want-1) > 1e-14 {
			t.Errorf("%s is %v, want %v", text, got, want)
		}
	}
}

func TestTransferFunctionsFormAMatrix(t *testing.T) {
	want := [][]fraction{{constant(1), constant(2)}, {constant(3), constant(4)}}
	for _, text := range []string{"[1, m; 3, 4]", "1, m\n3, 4", "[[1, m], [3, 4]]"} {
		got, err := testScope().Transfer(text)
		if err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%q: got %v, %v, want %v", text, got, err, want)
		}
	}
}

func TestFaultsOfTransferFunctionsAreNamed(t *testing.T) {
	for _, c := range []struct{ text, want string }{
		{"exp(-s) + 1", "different dead times"},
		{"exp(s^2)", "only give a dead time"},
		{"s^0.5", "whole number"},
		{"s^20*s^20", "degree in s"},
		{"1/(s - s)", "division by zero"},
		{"eye(2)/s", "cannot contain a matrix"},
		{"2 (s + 1)", "write * between factors"},
	} {
		_, err := testScope().Transfer(c.text)
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %q", c.text, err, c.want)
		}
	}
}

func FuzzTransfer(f *testing.F) {
	f.Add("[1/s, exp(-2*s)/(s+1)^2; 0, (s-1)/(s^2+1)]")
	f.Add("exp(s^2)/0 + exp(-s)")
	f.Fuzz(func(t *testing.T, text string) {
		rows, _ := testScope().Transfer(text)
		for _, entry := range slices.Concat(rows...) {
			if len(entry.Num) == 0 || len(entry.Den) == 0 || len(entry.Den) > maxDegree+1 {
				t.Fatalf("%q gives %+v", text, entry)
			}
		}
	})
}
