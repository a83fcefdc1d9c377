package kernel

import (
	"math/rand/v2"
	"slices"
	"testing"
)

// Small whole numbers make every sum exact, so any order of summation must
// give the very same result.
func wholeNumbers(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = float64(rng.IntN(41) - 20)
	}
	return x
}

func TestMulMatchesTheDefinitionAndKeepsToItsBlock(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 500 {
		m, n, k := 1+rng.IntN(11), 1+rng.IntN(35), 1+rng.IntN(9)
		lda, ldb, ldc := k+rng.IntN(3), n+rng.IntN(3), n+rng.IntN(3)
		a, b, got := wholeNumbers(rng, m*lda), wholeNumbers(rng, k*ldb), wholeNumbers(rng, m*ldc)
		want := slices.Clone(got)
		for i := range m {
			for j := range n {
				want[i*ldc+j] = 0
				for l := range k {
					want[i*ldc+j] += a[i*lda+l] * b[l*ldb+j]
				}
			}
		}
		Mul(m, n, k, a, lda, b, ldb, got, ldc)
		if !slices.Equal(got, want) {
			t.Fatalf("%d×%d×%d: got %v, want %v", m, n, k, got, want)
		}
	}
}

func TestDotMatchesTheDefinition(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for n := range 40 {
		x, y, want := wholeNumbers(rng, n), wholeNumbers(rng, n+1), 0.0
		for i := range x {
			want += x[i] * y[i]
		}
		if got := Dot(x, y); got != want {
			t.Errorf("length %d: got %v, want %v", n, got, want)
		}
	}
}

func TestAddProductsKeepsWhatRoundingDrops(t *testing.T) {
	// (1+e)² − 1 − 2e = e², which plain arithmetic loses.
	const e, n = 0x1p-30, 7
	hi, lo := make([]float64, n), make([]float64, n)
	AddProducts(hi, lo, 1+e, slices.Repeat([]float64{1 + e}, n))
	for _, term := range []float64{-1, -2 * e} {
		AddProducts(hi, lo, term, slices.Repeat([]float64{1}, n))
	}
	for i := range hi {
		if got := hi[i] + lo[i]; got != e*e {
			t.Errorf("element %d: got %g, want %g", i, got, e*e)
		}
	}
	clear(hi)
	clear(lo)
	for _, term := range []float64{1, 0x1p60, -0x1p60} {
		AddProducts(hi, lo, term, slices.Repeat([]float64{1}, n))
	}
	for i := range hi {
		if got := hi[i] + lo[i]; got != 1 {
			t.Errorf("element %d: 1 + 2⁶⁰ − 2⁶⁰ = %g", i, got)
		}
	}
}

func TestReflectMatchesTheMatrixProduct(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	const tau = 0.5
	v := []float64{1, 2, -3}
	for n := range 14 {
		rows := [][]float64{wholeNumbers(rng, n), wholeNumbers(rng, n), wholeNumbers(rng, n)}
		want := make([][]float64, 3)
		for i := range want {
			want[i] = slices.Clone(rows[i])
			for l := range rows {
				for j := range n {
					want[i][j] -= tau * v[i] * v[l] * rows[l][j]
				}
			}
		}
		Reflect(rows[0], rows[1], rows[2], tau, v[1], v[2])
		if !slices.EqualFunc(rows, want, slices.Equal) {
			t.Errorf("length %d: got %v, want %v", n, rows, want)
		}
	}
}

func TestReflectColumnsIsReflectTransposed(t *testing.T) {
	const rows, lda = 7, 5
	got := wholeNumbers(rand.New(rand.NewPCG(4, 4)), rows*lda)
	want := slices.Clone(got)
	for row := range slices.Chunk(want, lda) {
		Reflect(row[0:1], row[1:2], row[2:3], 0.5, 2, -3)
	}
	if ReflectColumns(got, lda, rows, 0.5, 2, -3); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestMulAddInEveryLayout(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 7))
	operand := func(rows, columns int) Operand {
		data := make([]float64, (rows+1)*(columns+1))
		for i := range data {
			data[i] = float64(rng.IntN(9) - 4) // so that every sum is exact
		}
		if rng.IntN(2) == 0 {
			return Rows(data, rows+1).T()
		}
		return Rows(data, columns+1)
	}
	for range 60 {
		m, n, k := 1+rng.IntN(11), 1+rng.IntN(150), 1+rng.IntN(300)
		a, b, c, gram := operand(m, k), operand(k, n), slices.Repeat([]float64{1}, m*n), make([]float64, n*n)
		MulAdd(m, n, k, -2, a, b, c, n)
		GramAdd(n, k, b, gram, n)
		entry := func(a, b Operand, i, j int) (sum float64) {
			for l := range k {
				sum += a.From(i, l).Data[0] * b.From(l, j).Data[0]
			}
			return sum
		}
		for j := range n {
			for i := range m {
				if c[i*n+j] != 1-2*entry(a, b, i, j) {
					t.Fatalf("%d×%d×%d: entry (%d,%d) of the product is wrong", m, k, n, i, j)
				}
			}
			if i := rng.IntN(j + 1); gram[i*n+j] != entry(b.T(), b, i, j) {
				t.Fatalf("%d×%d: entry (%d,%d) of the Gram matrix is wrong", k, n, i, j)
			}
		}
	}
}

func BenchmarkMulAdd(b *testing.B) {
	const n = 600
	x, c := Rows(slices.Repeat([]float64{0.5}, n*n), n), make([]float64, n*n)
	for b.Loop() {
		MulAdd(n, n, n, 1, x, x, c, n)
	}
	b.ReportMetric(2*n*n*n*float64(b.N)/float64(b.Elapsed().Nanoseconds()), "GFLOPS")
}

func TestDotsMatchTheDefinitionAndKeepToTheirBlock(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 7))
	for range 500 {
		m, n, k := 1+rng.IntN(9), 1+rng.IntN(11), 1+rng.IntN(14)+rng.IntN(2)*dotDepth
		lda, ldb, ldc := k+rng.IntN(3), k+rng.IntN(3), n+rng.IntN(3)
		a, b, got := wholeNumbers(rng, m*lda), wholeNumbers(rng, n*ldb), wholeNumbers(rng, m*ldc)
		want, upper := slices.Clone(got), slices.Clone(got)
		DotsAdd(m, n, k, a, lda, b, ldb, got, ldc)
		UpperDotsAdd(m, n, k, a, lda, b, ldb, upper, ldc)
		for i := range m {
			for j := range n {
				for l := range k {
					want[i*ldc+j] += a[i*lda+l] * b[j*ldb+l]
				}
				if j < i {
					upper[i*ldc+j] = want[i*ldc+j]
				}
			}
		}
		if !slices.Equal(got, want) || !slices.Equal(upper, want) {
			t.Fatalf("%d×%d×%d: got %v and %v, want %v", m, n, k, got, upper, want)
		}
	}
}

func TestTurnAndUnfoldMatchTheirDefinitions(t *testing.T) {
	rng := rand.New(rand.NewPCG(8, 8))
	for n := range 14 {
		pair := func() Phasors { return Phasors{wholeNumbers(rng, n), wholeNumbers(rng, n)} }
		z, by, to, sides := pair(), pair(), pair(), pair()
		Turn(to, z, by)
		Unfold(sides.Re, sides.Im, z.Re, z.Im)
		for k := range n {
			if complex(to.Re[k], to.Im[k]) != complex(z.Re[k], z.Im[k])*complex(by.Re[k], by.Im[k]) || sides.Re[k] != z.Re[k]+z.Im[k] || sides.Im[n-1-k] != z.Re[k]-z.Im[k] {
				t.Fatalf("length %d, entry %d", n, k)
			}
		}
	}
}
