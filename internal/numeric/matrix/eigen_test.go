package matrix

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func TestEigenvaluesSurviveExtremeBlocks(t *testing.T) {
	block := FromRows([][]float64{{2, 1, 0}, {1, 2, 1}, {0, 1, 2}})
	const smallest = 2 - math.Sqrt2
	for _, unit := range []float64{1e-200, 1, 1e200} {
		got := MinEigenvalue(Scale(unit, block)) / unit
		if math.Abs(got-smallest) > 1e-14 {
			t.Errorf("at the size %g: %v", unit, got)
		}

		mixed := Blocks(Scale(-unit, Identity(3)), Zeros(3, 3), Zeros(3, 3), Scale(1e-100*unit, block))
		if got := MinEigenvalue(mixed); got != -unit {
			t.Errorf("beside a tiny block, at the size %g: %v", unit, got)
		}
	}
}

// A cyclic permutation has the roots of unity as its eigenvalues. They all have the same
// modulus, which stalls a QR iteration that has no exceptional shifts.
func TestEigenvaluesOfACycle(t *testing.T) {
	const n, radius = 5, 3
	cycle := Zeros(n, n)
	for i := range n {
		cycle.Set((i+1)%n, i, radius)
	}
	for name, values := range map[string][]complex128{
		"real":    Eigenvalues(cycle),
		"complex": ToComplex(cycle).Eigenvalues(),
	} {
		for k := range n {
			want := cmplx.Rect(radius, 2*math.Pi*float64(k)/n)
			matches := func(value complex128) bool { return cmplx.Abs(value-want) < 1e-12 }
			if !slices.ContainsFunc(values, matches) {
				t.Errorf("the %s iteration gives %v, without %v", name, values, want)
			}
		}
	}
}

func TestModalBasisGivesARotationForAComplexPair(t *testing.T) {
	a := FromRows([][]float64{{0, 1}, {-5, -2}}) // Its eigenvalues are −1 ± 2i.
	basis, _ := ModalBasis(a)
	modal, _ := Solve(basis, Mul(a, basis))
	if !mat.EqualApprox(modal, FromRows([][]float64{{-1, -2}, {2, -1}}), 1e-13) {
		t.Errorf("the modal form is %v", Rows(modal))
	}

	jordan := FromRows([][]float64{{1, 1}, {0, 1}})
	if basis, _ := ModalBasis(jordan); basis != nil {
		t.Errorf("a Jordan block has the basis %v", Rows(basis))
	}
}

func TestLeftSingularVectorsDiagonalizeTheGramMatrix(t *testing.T) {
	a := Gaussian(rand.New(rand.NewPCG(5, 5)), 3, 20)
	sigma, u := LeftSingular(a)
	if want := SingularValues(a); !floats.EqualApprox(sigma, want, 1e-13) {
		t.Errorf("the singular values are %v, want %v", sigma, want)
	}
	squares := Mul(Diagonal(sigma), Diagonal(sigma))
	if got := Congruence(u, MulT(a, a)); !mat.EqualApprox(got, squares, 1e-12) {
		t.Errorf("UᵀAAᵀU = %v", Rows(got))
	}
}
