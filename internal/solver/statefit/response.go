package statefit

import (
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/kernel"
	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/riccati"
)

// A resolvent applies (iω − A)⁻¹ through A = ZTZᵀ, by substitution up the rows of T, to
// many bins at once.
type resolvent struct{ t, z, zt *mat.Dense }

func newResolvent(a *mat.Dense) (*resolvent, bool) {
	t, z, ok := riccati.Schur(a)
	if !ok {
		return nil, false
	}
	return &resolvent{t, z, matrix.T(z)}, true
}

// instruments returns the regressors with the states less (iω − A)⁻¹E: the part of them
// that the residuals E have caused.
func (r *resolvent) instruments(s spectrum, residuals *mat.Dense) *mat.Dense {
	const chunk = 64 // bins, which stay in the cache
	n, out := r.t.RawMatrix().Rows, matrix.Clone(s.regressors)
	damping := s.rate[1] / 8 // keeps an integrator's pole off bin 0
	points, sum := make([]complex128, 0, chunk), make([]float64, 4*chunk)
	for from := 0; from < len(s.rate); from += chunk {
		points = points[:0]
		for b := from; b < min(len(s.rate), from+chunk); b++ {
			points = append(points, complex(damping/float64(1+b*b), s.rate[b]))
		}
		width := 2 * len(points)
		x := matrix.Mul(r.zt, matrix.Block(residuals, 0, 2*from, n, width))
		for end := n; end > 0; {
			first, t, rows := end-1, r.t.RawMatrix().Data, x.RawMatrix().Data
			if first > 0 && r.t.At(first, first-1) != 0 {
				first--
			}
			if end < n {
				kernel.Mul(end-first, width, n-end, t[first*n+end:], n, rows[end*width:], width, sum, width)
				kernel.AddScaled(rows[first*width:], 1, sum[:(end-first)*width])
			}
			r.divide(x, first, end, points)
			end = first
		}
		for i, caused := range matrix.Rows(matrix.Mul(r.z, x)) {
			kernel.AddScaled(out.RawRowView(i)[2*from:], -1, caused)
		}
	}
	return out
}

// divide multiplies one or two rows by (s − their block of T)⁻¹, at each point s.
func (r *resolvent) divide(x *mat.Dense, first, end int, points []complex128) {
	at := func(i, j int) complex128 { return complex(r.t.At(i, j), 0) }
	reciprocal := func(z complex128) complex128 {
		inverse := 1 / (real(z)*real(z) + imag(z)*imag(z))
		return complex(inverse*real(z), -inverse*imag(z))
	}
	last := end - 1
	top, bottom, a, b, c, d := x.RawRowView(first), x.RawRowView(last), at(first, first), at(first, last), at(last, first), at(last, last)
	for k, s := range points {
		p, q := complex(top[2*k], top[2*k+1]), complex(bottom[2*k], bottom[2*k+1])
		if first == last {
			q *= reciprocal(s - a)
		} else {
			inverse := reciprocal((s-a)*(s-d) - b*c)
			p, q = inverse*((s-d)*p+b*q), inverse*(c*p+(s-a)*q)
		}
		top[2*k], top[2*k+1], bottom[2*k], bottom[2*k+1] = real(p), imag(p), real(q), imag(q)
	}
}
