package statefit

import (
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/kernel"
	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/riccati"
)

// A resolvent applies (sI − A)⁻¹ at many points s. With the real Schur form A = ZTZᵀ, each point
// costs a back substitution in O(n²), and all the points share its matrix products.
type resolvent struct{ t, z, zt *mat.Dense }

// newResolvent factors A. It reports false if the Schur form cannot be found.
func newResolvent(a *mat.Dense) (*resolvent, bool) {
	t, z, ok := riccati.Schur(a)
	if !ok {
		return nil, false
	}
	return &resolvent{t: t, z: z, zt: matrix.T(z)}, true
}

// instruments returns the regressors of a spectrum, with the states X replaced by
//
//	X̂ = X − (iωI − A)⁻¹E.
//
// Sensor noise and disturbances move both the measured states and the residuals E, and that
// correlation biases least squares. X̂ is the model's response to the inputs alone, so it is
// free of it.
func (r *resolvent) instruments(s spectrum, residuals *mat.Dense) *mat.Dense {
	const (
		chunk = 64 // bins, which stay in the cache

		// The point of bin 0 lies this share of a bin to the right of the imaginary axis, so
		// that it misses the pole of an integrator. The offset fades in the higher bins.
		offsetShare = 1.0 / 8
	)
	n, _ := r.t.Dims()
	bins := len(s.frequency)
	offset := offsetShare * s.frequency[1]

	instruments := matrix.Clone(s.regressors)
	points := make([]complex128, 0, chunk)
	work := make([]float64, 4*chunk)
	for from := 0; from < bins; from += chunk {
		points = points[:0]
		for b := from; b < min(bins, from+chunk); b++ {
			points = append(points, complex(offset/float64(1+b*b), s.frequency[b]))
		}

		x := matrix.Mul(r.zt, matrix.Block(residuals, 0, 2*from, n, 2*len(points)))
		r.backSubstitute(x, points, work)
		for i, response := range matrix.Rows(matrix.Mul(r.z, x)) {
			kernel.AddScaled(instruments.RawRowView(i)[2*from:], -1, response)
		}
	}
	return instruments
}

// backSubstitute multiplies each complex column of X by (sI − T)⁻¹ at that column's point s. It
// goes up the diagonal blocks of T, which have one row for a real eigenvalue and two for a
// complex pair. The work space must hold two rows of X.
func (r *resolvent) backSubstitute(x *mat.Dense, points []complex128, work []float64) {
	n, width := x.Dims()
	t, rows := r.t.RawMatrix().Data, x.RawMatrix().Data
	for end := n; end > 0; {
		first := end - 1
		if first > 0 && r.t.At(first, first-1) != 0 {
			first--
		}
		size := end - first

		// Add the terms of the rows below, which are already solved.
		if end < n {
			kernel.Mul(size, width, n-end, t[first*n+end:], n, rows[end*width:], width, work, width)
			kernel.AddScaled(rows[first*width:], 1, work[:size*width])
		}
		if size == 1 {
			r.solveRow(x, first, points)
		} else {
			r.solvePair(x, first, points)
		}
		end = first
	}
}

// solveRow divides row i of X by s − Tᵢᵢ, at each point s.
func (r *resolvent) solveRow(x *mat.Dense, i int, points []complex128) {
	pole := r.at(i, i)
	row := x.RawRowView(i)
	for k, s := range points {
		p := complex(row[2*k], row[2*k+1]) * reciprocal(s-pole)
		row[2*k], row[2*k+1] = real(p), imag(p)
	}
}

// solvePair multiplies rows i and i+1 of X by (sI − [a b; c d])⁻¹ at each point s, where
// [a b; c d] is their diagonal block of T.
func (r *resolvent) solvePair(x *mat.Dense, i int, points []complex128) {
	a, b := r.at(i, i), r.at(i, i+1)
	c, d := r.at(i+1, i), r.at(i+1, i+1)
	top, bottom := x.RawRowView(i), x.RawRowView(i+1)
	for k, s := range points {
		p := complex(top[2*k], top[2*k+1])
		q := complex(bottom[2*k], bottom[2*k+1])
		inverseDet := reciprocal((s-a)*(s-d) - b*c)
		p, q = inverseDet*((s-d)*p+b*q), inverseDet*(c*p+(s-a)*q)
		top[2*k], top[2*k+1] = real(p), imag(p)
		bottom[2*k], bottom[2*k+1] = real(q), imag(q)
	}
}

// at returns Tᵢⱼ as a complex number.
func (r *resolvent) at(i, j int) complex128 { return complex(r.t.At(i, j), 0) }

// reciprocal returns 1/z. It leaves out the guards against overflow of Go's complex division,
// which is a call into the runtime.
func reciprocal(z complex128) complex128 {
	inverse := 1 / (real(z)*real(z) + imag(z)*imag(z))
	return complex(inverse*real(z), -inverse*imag(z))
}
