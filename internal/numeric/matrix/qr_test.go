package matrix

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// The normal equations of Läuchli's matrix are singular in floating point.
func TestLeastSquaresSolvesWhatNormalEquationsCannot(t *testing.T) {
	const e = 1e-9
	system := Columns{{1, e, 0}, {1, 0, e}, {3, e, 2 * e}}
	system.Triangularize(2)
	ok := system.BackSubstitute(2, system[2], 1e-14)
	solution := system[2][:2]
	if !ok || !floats.EqualApprox(solution, []float64{1, 2}, 1e-6) {
		t.Errorf("got %v, want 1 and 2", solution)
	}
}

func TestLeastSquaresRefusesDependentColumns(t *testing.T) {
	system := Columns{{1, 2, 3}, {2, 4, 6}, {1, 0, 0}}
	system.Triangularize(2)
	if system.BackSubstitute(2, system[2], 1e-14) {
		t.Error("dependent columns were solved")
	}
}

// QᵀC has the same inner products as C, with or without panels and trailing zeros.
func TestTriangularizeKeepsInnerProducts(t *testing.T) {
	rng := rand.New(rand.NewPCG(8, 8))
	for _, c := range []struct {
		rows, columns, count int
		slope                int // Column j is zero from row (j+1)·slope down.
	}{
		{rows: 9, columns: 4, count: 4, slope: 9},
		{rows: 40, columns: 10, count: 7, slope: 3},
		{rows: 400, columns: 170, count: 170, slope: 400},
		{rows: 500, columns: 300, count: 101, slope: 2},
		{rows: 200, columns: 400, count: 400, slope: 200},
	} {
		transposed := Gaussian(rng, c.columns, c.rows)
		columns := Columns(Rows(transposed))
		for j, column := range columns {
			clear(column[min(c.rows, (j+1)*c.slope):])
		}
		want := MulT(transposed, transposed)

		columns.Triangularize(c.count)
		relativeError := Distance(MulT(transposed, transposed), want) / Norm(want)
		if relativeError > 1e-14 {
			t.Errorf("%+v: off by %g", c, relativeError)
		}
		for j, column := range columns[:c.count] {
			if trimmedLen(column) > j+1 {
				t.Fatalf("%+v: column %d is not triangular", c, j)
			}
		}
	}
}

// A product of random factors has the rank of their inner dimension. The first column is
// zero, so the factorization must pivot.
func TestPivotedRankOfAProduct(t *testing.T) {
	rng := rand.New(rand.NewPCG(9, 9))
	for want := 1; want <= 6; want++ {
		columns := Columns(Rows(Mul(Gaussian(rng, 9, want), Gaussian(rng, want, 6))))
		clear(columns[0])
		if got := columns.PivotedRank(1e-10); got != want {
			t.Errorf("got the rank %d, want %d", got, want)
		}
	}
}

// The second column is the first plus a small one, whose size a Gram matrix would lose.
func TestTriangleKeepsItsDigits(t *testing.T) {
	for _, small := range []float64{1, 1e-7, 1e-10} {
		transposed := Gaussian(rand.New(rand.NewPCG(1, 2)), 2, 90)
		want := small * Columns(Rows(Clone(transposed))).Compress()[1][1]
		first, second := transposed.RawRowView(0), transposed.RawRowView(1)
		floats.AddScaledTo(second, first, small, second)

		r := Triangle(2, slices.Values([]*mat.Dense{
			Block(transposed, 0, 0, 2, 1),
			Block(transposed, 0, 1, 2, 50),
			Block(transposed, 0, 51, 2, 39),
		}))
		ratio := math.Abs(r[1][1] / want)
		if math.Abs(ratio-1) > 1e-5 {
			t.Errorf("at %g, the last pivot is off by the factor %v", small, ratio)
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
