package formula

import (
	"math"
	"slices"
	"strings"
	"testing"

	"rpi/internal/numeric/sampled"
	"rpi/internal/testkit"
)

func valueAt(f sampled.Fraction, s float64) float64 {
	at := func(p []float64) (sum float64) {
		for _, c := range slices.Backward(p) {
			sum = sum*s + c
		}
		return sum
	}
	return math.Exp(-f.Delay*s) * at(f.Num) / at(f.Den)
}

// A text is both a transfer function and, once s is a number, a formula.
func TestATransferFunctionHasTheValueOfItsText(t *testing.T) {
	for _, text := range []string{"2*exp(-3*s)/((10*s+1)*(s+1))", "1/s^2 - 3/(s+2)", "-(1-s)^2/(s+1)^3*exp(-s/4)", "exp(-s)*exp(-2*s)*(1/s + 2/s)"} {
		got := valueAt(testkit.Must(scope().Transfer(text))[0][0], 0.7)
		if want := testkit.Must(compute(strings.ReplaceAll(text, "s", "0.7"))).At(0, 0); math.Abs(got/want-1) > 1e-14 {
			t.Errorf("%s is %v, want %v", text, got, want)
		}
	}
}

func FuzzTransfer(f *testing.F) {
	f.Add("[1/s, exp(-2*s)/(s+1)^2; 0, (s-1)/(s^2+1)]")
	f.Add("exp(s^2)/0 + exp(-s)")
	f.Fuzz(func(t *testing.T, text string) {
		rows, _ := scope().Transfer(text)
		for _, entry := range slices.Concat(rows...) {
			if len(entry.Num) == 0 || len(entry.Den) == 0 || len(entry.Den) > maxDegree+1 {
				t.Fatalf("%q gives %+v", text, entry)
			}
		}
	})
}
