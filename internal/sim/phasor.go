package sim

import "math"

// phasor returns e^{iθ}.
func phasor(theta float64) complex128 {
	sin, cos := sincos(theta)
	return complex(cos, sin)
}

// The circle is cut into sectors of equal angle.
const (
	sectors     = 64
	sectorAngle = 2 * math.Pi / sectors
)

// rootsOfUnity holds e^{iθ} at θ = k·sectorAngle.
var rootsOfUnity = func() (roots [sectors]complex128) {
	const quarter = sectors / 4
	for k := range quarter {
		// The cosine is the sine of the complement, because a small one would lose digits.
		sin := math.Sin(sectorAngle * float64(k))
		cos := math.Sin(sectorAngle * float64(quarter-k))
		roots[k] = complex(cos, sin)
		roots[k+quarter] = complex(-sin, cos)
		roots[k+2*quarter] = -roots[k]
		roots[k+3*quarter] = -roots[k+quarter]
	}
	return roots
}()

// sincos is math.Sincos to within 4e-16. It is faster at random angles, where the processor
// cannot predict the branches of math.Sincos.
//
// It writes θ = k·sectorAngle + x with |x| ≤ sectorAngle/2, so that
//
//	e^{iθ} = r + r·((cos x − 1) + i·sin x),  r = rootsOfUnity[k mod sectors],
//
// and takes cos x − 1 and sin x from their Taylor series.
func sincos(theta float64) (sin, cos float64) {
	const (
		// The sector's angle is split in two, as in Cody and Waite's argument reduction.
		// The high part has so few bits that its product with k is exact for |θ| < maxAngle.
		high     = 0x1.921fb54p-4
		low      = sectorAngle - high
		maxAngle = 1e6
	)
	reducible := math.Abs(theta) < maxAngle // false for NaN
	if !reducible {
		return math.Sincos(theta)
	}
	k := math.RoundToEven(theta * (1 / sectorAngle))
	x := (theta - k*high) - k*low

	x2 := x * x
	cosXMinus1 := x2 * (-1.0/2 + x2*(1.0/24+x2*(-1.0/720+x2*(1.0/40320))))
	sinX := x + x*x2*(-1.0/6+x2*(1.0/120+x2*(-1.0/5040)))

	r := rootsOfUnity[int(k)&(sectors-1)]
	sin = imag(r) + (imag(r)*cosXMinus1 + real(r)*sinX)
	cos = real(r) + (real(r)*cosXMinus1 - imag(r)*sinX)
	return sin, cos
}
