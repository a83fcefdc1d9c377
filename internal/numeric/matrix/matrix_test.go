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
		a := Block(Gaussian(rng, 14, 15), 1, 2, r, k)
		b := Block(Gaussian(rng, 14, 13), 2, 1, k, c)

		var product mat.Dense
		product.Mul(a, b)
		if !mat.EqualApprox(Mul(a, b), &product, 1e-13) {
			t.Fatalf("%d×%d×%d: Mul differs from gonum", r, k, c)
		}
		if !mat.Equal(T(a), a.T()) || !mat.Equal(Clone(a), a) {
			t.Fatalf("%d×%d: T or Clone differs from gonum", r, k)
		}
		if got, want := Norm2(a), SingularValues(a)[0]; math.Abs(got-want) > 1e-12*want {
			t.Fatalf("%d×%d: Norm2 is %v, the largest singular value %v", r, k, got, want)
		}
	}
}

func TestLargeProductsMatchGonum(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for name, size := range map[string]struct{ r, k, c int }{
		"shallow":  {3, 100, 400},
		"packed":   {3, 200, 200},
		"parallel": {210, 200, 200},
	} {
		a, b := Gaussian(rng, size.r, size.k), Gaussian(rng, size.k, size.c)
		var want mat.Dense
		want.Mul(a, b)
		if !mat.EqualApprox(Mul(a, b), &want, 1e-12) {
			t.Errorf("the %s product differs from gonum", name)
		}
	}
}

func TestNormSurvivesExtremeEntries(t *testing.T) {
	for _, unit := range []float64{1e-200, 1, 1e200} {
		row := []float64{3 * unit, 4 * unit}
		for _, got := range []float64{Norm(Column(row)), Length(row)} {
			if math.Abs(got/unit-5) > 1e-14 {
				t.Errorf("‖(3, 4)·%g‖ = %g", unit, got)
			}
		}
	}
}

func TestFiniteTellsHugeFromInfinite(t *testing.T) {
	if !Finite(Column([]float64{1, math.MaxFloat64})) {
		t.Error("the largest number counts as infinite")
	}
	for _, v := range []float64{math.NaN(), math.Inf(-1)} {
		if Finite(Column([]float64{1, v})) {
			t.Errorf("%v counts as finite", v)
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
		i, j := n-1, n/2
		got, want := Svec(s)[SvecIndex(n, i, j)], SvecWeight(i, j)*s.At(i, j)
		if got != want {
			t.Errorf("n = %d: SvecIndex points to %v, not %v", n, got, want)
		}
	}
}
