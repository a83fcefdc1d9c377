package matrix

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func TestExpressionsMatchGonumOnViews(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 100 {
		r, k, c := 1+rng.IntN(12), 1+rng.IntN(12), 1+rng.IntN(12)
		a, b := Block(Gaussian(rng, 14, 15), 1, 2, r, k), Block(Gaussian(rng, 14, 13), 2, 1, k, c)
		var product mat.Dense
		product.Mul(a, b)
		if !mat.EqualApprox(Mul(a, b), &product, 1e-13) || !mat.Equal(T(a), a.T()) || !mat.Equal(Clone(a), a) {
			t.Fatalf("%d×%d×%d: Mul, T or Clone differs from gonum", r, k, c)
		}
		if got, want := Norm2(a), SingularValues(a)[0]; math.Abs(got-want) > 1e-12*want {
			t.Fatalf("%d×%d: Norm2 is %v, the largest singular value %v", r, k, got, want)
		}
	}
}

func TestNormSurvivesExtremeEntries(t *testing.T) {
	for _, unit := range []float64{1e-200, 1, 1e200} {
		if got := Norm(FromRows([][]float64{{3 * unit, 4 * unit}})); math.Abs(got/unit-5) > 1e-14 {
			t.Errorf("‖(3, 4)·%g‖ = %g", unit, got)
		}
	}
}

func TestEigenvaluesSurviveExtremeBlocks(t *testing.T) {
	block := FromRows([][]float64{{2, 1, 0}, {1, 2, 1}, {0, 1, 2}}) // its least eigenvalue is 2 − √2
	for _, unit := range []float64{1e-200, 1, 1e200} {
		if got := MinEigenvalue(Scale(unit, block)) / unit; math.Abs(got-2+math.Sqrt2) > 1e-14 {
			t.Errorf("at the size %g: %v", unit, got)
		}
		if got := MinEigenvalue(Blocks(Scale(-unit, Identity(3)), Zeros(3, 3), Zeros(3, 3), Scale(1e-100*unit, block))); got != -unit {
			t.Errorf("beside a tiny block, at the size %g: %v", unit, got)
		}
	}
}

func TestSvecKeepsInnerProducts(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for n := 1; n <= 6; n++ {
		s, u := RandomSymmetric(rng, n, 1), RandomSymmetric(rng, n, 2)
		if got, want := floats.Dot(Svec(s), Svec(u)), mat.Trace(Mul(s, u)); math.Abs(got-want) > 1e-14 {
			t.Errorf("n = %d: svec·svec = %v, trace = %v", n, got, want)
		}
		if !mat.EqualApprox(Smat(n, Svec(s)), s, 1e-15) {
			t.Errorf("n = %d: Smat does not undo Svec", n)
		}
		if got, want := Svec(s)[SvecIndex(n, n-1, n/2)], SvecWeight(n-1, n/2)*s.At(n-1, n/2); got != want {
			t.Errorf("n = %d: SvecIndex points to %v, not %v", n, got, want)
		}
	}
}

// The normal equations of Läuchli's matrix are singular in floating point.
func TestLeastSquaresSolvesWhatNormalEquationsCannot(t *testing.T) {
	const e = 1e-9
	system := Columns{{1, e, 0}, {1, 0, e}, {3, e, 2 * e}}
	system.Triangularize(2)
	if !system.BackSubstitute(2, system[2], 1e-14) || !floats.EqualApprox(system[2][:2], []float64{1, 2}, 1e-6) {
		t.Errorf("got %v, want 1 and 2", system[2][:2])
	}
	dependent := Columns{{1, 2, 3}, {2, 4, 6}, {1, 0, 0}}
	dependent.Triangularize(2)
	if dependent.BackSubstitute(2, dependent[2], 1e-14) {
		t.Error("dependent columns were solved")
	}
}

// QᵀC has the same inner products as C, by any route and with any zeros at its foot.
func TestTriangularizeKeepsInnerProducts(t *testing.T) {
	rng := rand.New(rand.NewPCG(8, 8))
	for _, c := range []struct{ rows, columns, count, slope int }{{9, 4, 4, 9}, {40, 10, 7, 3}, {400, 170, 170, 400}, {500, 300, 101, 2}, {200, 400, 400, 200}} {
		a := Gaussian(rng, c.columns, c.rows)
		for j, column := range Rows(a) {
			clear(column[min(c.rows, (j+1)*c.slope):])
		}
		want := MulT(a, a)
		Columns(Rows(a)).Triangularize(c.count)
		if e := Distance(MulT(a, a), want) / Norm(want); e > 1e-14 {
			t.Errorf("%+v: off by %g", c, e)
		}
		for j, column := range Rows(a)[:c.count] {
			if foot(column) > j+1 {
				t.Fatalf("%+v: column %d is not triangular", c, j)
			}
		}
	}
}

// BenchmarkQR shows why gonum's LAPACK does not serve here.
func BenchmarkQR(b *testing.B) {
	a := Gaussian(rand.New(rand.NewPCG(1, 1)), 2100, 675)
	b.Run("rpi", func(b *testing.B) {
		for b.Loop() {
			Columns(Rows(T(a))).Compress()
		}
	})
	b.Run("gonum", func(b *testing.B) {
		for b.Loop() {
			new(mat.QR).Factorize(a)
		}
	})
}
