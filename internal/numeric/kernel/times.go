package kernel

// Times sets each entry of dst to the product of those of x and y, which may be longer.
func Times(dst, x, y []float64) {
	x, y = x[:len(dst)], y[:len(dst)]
	for ; len(dst) >= 4 && len(x) >= 4 && len(y) >= 4; dst, x, y = dst[4:], x[4:], y[4:] {
		dst[0], dst[1], dst[2], dst[3] = x[0]*y[0], x[1]*y[1], x[2]*y[2], x[3]*y[3]
	}
	for i := range dst {
		dst[i] = x[i] * y[i]
	}
}
