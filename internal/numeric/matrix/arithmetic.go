package matrix

import (
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/kernel"
)

// T returns Aᵀ.
func T(a *mat.Dense) *mat.Dense {
	x := a.RawMatrix()
	result, out := allocate(x.Cols, x.Rows)
	for i := range x.Rows {
		for j, v := range x.Data[i*x.Stride:][:x.Cols] {
			out[j*x.Rows+i] = v
		}
	}
	return result
}

// Combine returns αA + βB.
func Combine(alpha float64, a *mat.Dense, beta float64, b *mat.Dense) *mat.Dense {
	x, y := a.RawMatrix(), b.RawMatrix()
	if x.Rows != y.Rows || x.Cols != y.Cols {
		panic(mat.ErrShape)
	}
	result, out := allocate(x.Rows, x.Cols)
	for i := range x.Rows {
		for j, v := range x.Data[i*x.Stride:][:x.Cols] {
			out[i*x.Cols+j] = alpha*v + beta*y.Data[i*y.Stride+j]
		}
	}
	return result
}

// Accumulate adds b to a, in place.
func Accumulate(a, b *mat.Dense) {
	for i := range a.RawMatrix().Rows {
		kernel.AddScaled(a.RawRowView(i), 1, b.RawRowView(i))
	}
}

// Add returns A + B.
func Add(a, b *mat.Dense) *mat.Dense { return Combine(1, a, 1, b) }

// Sub returns A − B.
func Sub(a, b *mat.Dense) *mat.Dense { return Combine(1, a, -1, b) }

// Scale returns αA.
func Scale(alpha float64, a *mat.Dense) *mat.Dense { return Combine(alpha, a, 0, a) }

// Shift returns A + αI.
func Shift(a *mat.Dense, alpha float64) *mat.Dense {
	out := Clone(a)
	for i := range a.RawMatrix().Rows {
		out.Set(i, i, out.At(i, i)+alpha)
	}
	return out
}

// Symmetrize returns (A + Aᵀ)/2. It halves before it adds, so it cannot overflow.
func Symmetrize(a *mat.Dense) *mat.Dense {
	x := a.RawMatrix()
	result, out := allocate(x.Rows, x.Rows)
	for i := range x.Rows {
		for j, v := range x.Data[i*x.Stride:][:x.Rows] {
			out[i*x.Rows+j] = v/2 + x.Data[j*x.Stride+i]/2
		}
	}
	return result
}

// Rescale returns diag(left)·A·diag(right). A nil side stands for I.
func Rescale(left []float64, a *mat.Dense, right []float64) *mat.Dense {
	out := Clone(a)
	for i := range a.RawMatrix().Rows {
		row := out.RawRowView(i)
		for j := range row {
			if left != nil {
				row[j] *= left[i]
			}
			if right != nil {
				row[j] *= right[j]
			}
		}
	}
	return out
}

// Reciprocals returns 1/d, element by element.
func Reciprocals(d []float64) []float64 {
	out := make([]float64, len(d))
	for i, v := range d {
		out[i] = 1 / v
	}
	return out
}

// Mirror copies the upper triangle of A onto the lower, in place, and returns A.
func Mirror(a *mat.Dense) *mat.Dense {
	x := a.RawMatrix()
	for i := range x.Rows {
		for j := range i {
			x.Data[i*x.Stride+j] = x.Data[j*x.Stride+i]
		}
	}
	return a
}
