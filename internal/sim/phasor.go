package sim

import "math"

// phasor returns e^{iθ}.
func phasor(theta float64) complex128 {
	sin, cos := sincos(theta)
	return complex(cos, sin)
}

// A turn is cut into this many sectors, whose edges are tabled.
const (
	sectors = 64
	sector  = 2 * math.Pi / sectors
)

var edges = func() (table [sectors]complex128) {
	for k := range sectors / 4 {
		sin, cos := math.Sin(sector*float64(k)), math.Sin(sector*float64(sectors/4-k)) // a small cosine would lose digits
		table[k], table[k+sectors/4] = complex(cos, sin), complex(-sin, cos)
		table[k+sectors/2], table[k+3*sectors/4] = -table[k], -table[k+sectors/4]
	}
	return table
}()

// sincos is math.Sincos to within 4e-16, without its branches, which random angles make
// unpredictable. It turns the nearest edge by the rest of the angle, through Taylor's series.
func sincos(theta float64) (sin, cos float64) {
	const (
		high = 0x1.921fb54p-4 // so few digits of a sector that multiples are exact
		low  = sector - high
	)
	if !(math.Abs(theta) < 1e6) {
		return math.Sincos(theta)
	}
	k := math.RoundToEven(theta * (1 / sector))
	x := (theta - k*high) - k*low
	square, edge := x*x, edges[int(k)&(sectors-1)]
	along := square * (-1.0/2 + square*(1.0/24+square*(-1.0/720+square*(1.0/40320))))
	across := x + x*square*(-1.0/6+square*(1.0/120+square*(-1.0/5040)))
	return imag(edge) + (imag(edge)*along + real(edge)*across), real(edge) + (real(edge)*along - imag(edge)*across)
}
