package sampled

import (
	"math"
	"math/cmplx"
	"testing"

	"rpi/internal/numeric/matrix"
)

// The response of 1/(s + 1) after a dead time T is exp(−iωT)/(iω + 1).
func TestAPadeDelayIsCloseForAWholeTurnOfPhase(t *testing.T) {
	const delay = 7
	one := matrix.Identity(1)
	a, b, c := WithPadeDelay(matrix.Scale(-1, one), one, one, delay)
	f := TransferFunctionOf(a, b, c, 0)
	at := func(coefficients []float64, s complex128) (sum complex128) {
		for power, coefficient := range coefficients {
			sum += complex(coefficient, 0) * cmplx.Pow(s, complex(float64(power), 0))
		}
		return sum
	}
	for _, turns := range []float64{0.01, 0.25, 0.5, 1} {
		s := complex(0, 2*math.Pi*turns/delay)
		ratio := at(f.Num, s) / at(f.Den, s) / (cmplx.Exp(-s*delay) / (s + 1))
		if !(cmplx.Abs(ratio-1) < 2*math.Pi/180) {
			t.Errorf("after %v turns, the response is off by the factor %v", turns, ratio)
		}
	}
}
