package kernel

import (
	"math/rand/v2"
	"slices"
	"testing"
)

// wholeNumbers returns n small random integers. They make every sum exact, so that any
// order of summation must give the very same result.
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
		a, b := wholeNumbers(rng, m*lda), wholeNumbers(rng, k*ldb)
		got := wholeNumbers(rng, m*ldc)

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
		x, y := wholeNumbers(rng, n), wholeNumbers(rng, n+1)
		want := 0.0
		for i := range x {
			want += x[i] * y[i]
		}
		if got := Dot(x, y); got != want {
			t.Errorf("length %d: got %v, want %v", n, got, want)
		}
	}
}

func TestAddScaledAndTimesMatchTheirDefinitions(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 5))
	for n := range 40 {
		// The last element of y lies beyond the length, and must be left alone.
		x, y := wholeNumbers(rng, n), wholeNumbers(rng, n+1)
		wantSums, wantProducts := slices.Clone(y), slices.Clone(y)
		for i := range x {
			wantSums[i] += 3 * x[i]
			wantProducts[i] *= x[i]
		}

		sums, products := slices.Clone(y), slices.Clone(y)
		AddScaled(sums, 3, x)
		Times(products[:n], x, y)
		if !slices.Equal(sums, wantSums) {
			t.Errorf("AddScaled at length %d: got %v, want %v", n, sums, wantSums)
		}
		if !slices.Equal(products, wantProducts) {
			t.Errorf("Times at length %d: got %v, want %v", n, products, wantProducts)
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

	// A sum that cancels must give back the small term that it rounded away.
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
	ReflectColumns(got, lda, rows, 0.5, 2, -3)
	if !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

// randomOperand returns a matrix of whole numbers, stored by rows or by columns, with
// unused elements between them.
func randomOperand(rng *rand.Rand, rows, columns int) Operand {
	data := wholeNumbers(rng, (rows+1)*(columns+1))
	if rng.IntN(2) == 0 {
		return Rows(data, rows+1).T()
	}
	return Rows(data, columns+1)
}

// productEntry returns entry (i, j) of AB, where A has k columns.
func productEntry(a, b Operand, k, i, j int) float64 {
	sum := 0.0
	for l := range k {
		sum += a.From(i, l).Data[0] * b.From(l, j).Data[0]
	}
	return sum
}

func TestMulAddInEveryLayout(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 7))
	for range 60 {
		// The sizes reach past one block in both directions.
		m, n, k := 1+rng.IntN(11), 1+rng.IntN(150), 1+rng.IntN(300)
		a, b := randomOperand(rng, m, k), randomOperand(rng, k, n)

		c := slices.Repeat([]float64{1}, m*n)
		MulAdd(m, n, k, -2, a, b, c, n)
		for i := range m {
			for j := range n {
				if c[i*n+j] != 1-2*productEntry(a, b, k, i, j) {
					t.Fatalf("%d×%d×%d: entry (%d,%d) of the product is wrong", m, k, n, i, j)
				}
			}
		}

		gram := make([]float64, n*n)
		GramAdd(n, k, b, gram, n)
		for j := range n {
			for _, i := range []int{rng.IntN(j + 1), j} {
				if gram[i*n+j] != productEntry(b.T(), b, k, i, j) {
					t.Fatalf("%d×%d: entry (%d,%d) of the Gram matrix is wrong", k, n, i, j)
				}
			}
		}
	}
}

func TestDotsMatchTheDefinitionAndKeepToTheirBlock(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 7))
	for range 500 {
		m, n := 1+rng.IntN(9), 1+rng.IntN(11)
		k := 1 + rng.IntN(14) + rng.IntN(2)*dotDepth
		lda, ldb, ldc := k+rng.IntN(3), k+rng.IntN(3), n+rng.IntN(3)
		a, b := wholeNumbers(rng, m*lda), wholeNumbers(rng, n*ldb)
		want := wholeNumbers(rng, m*ldc)

		whole, upper := slices.Clone(want), slices.Clone(want)
		DotsAdd(m, n, k, a, lda, b, ldb, whole, ldc)
		UpperDotsAdd(m, n, k, a, lda, b, ldb, upper, ldc)

		for i := range m {
			for j := range n {
				want[i*ldc+j] += productEntry(Rows(a, lda), Rows(b, ldb).T(), k, i, j)
				if j < i { // UpperDotsAdd may leave anything here.
					upper[i*ldc+j] = want[i*ldc+j]
				}
			}
		}
		if !slices.Equal(whole, want) || !slices.Equal(upper, want) {
			t.Fatalf("%d×%d×%d: got %v and %v, want %v", m, n, k, whole, upper, want)
		}
	}
}

func TestTurnIsTheComplexProduct(t *testing.T) {
	rng := rand.New(rand.NewPCG(8, 8))
	for n := range 14 {
		random := func() Phasors { return Phasors{wholeNumbers(rng, n), wholeNumbers(rng, n)} }
		dst, z, by := random(), random(), random()
		Turn(dst, z, by)
		for k := range n {
			got := complex(dst.Re[k], dst.Im[k])
			want := complex(z.Re[k], z.Im[k]) * complex(by.Re[k], by.Im[k])
			if got != want {
				t.Fatalf("length %d, entry %d: got %v, want %v", n, k, got, want)
			}
		}
	}
}

func TestUnfoldMirrorsTheOddPart(t *testing.T) {
	rng := rand.New(rand.NewPCG(9, 9))
	for n := range 14 {
		even, odd := wholeNumbers(rng, n), wholeNumbers(rng, n)
		right, left := make([]float64, n), make([]float64, n)
		Unfold(right, left, even, odd)
		for k := range n {
			if right[k] != even[k]+odd[k] || left[n-1-k] != even[k]-odd[k] {
				t.Fatalf("%v and %v unfold to %v and %v", even, odd, left, right)
			}
		}
	}
}

func BenchmarkMulAdd(b *testing.B) {
	const n = 600
	x := Rows(slices.Repeat([]float64{0.5}, n*n), n)
	c := make([]float64, n*n)
	for b.Loop() {
		MulAdd(n, n, n, 1, x, x, c, n)
	}
	b.ReportMetric(2*n*n*n*float64(b.N)/float64(b.Elapsed().Nanoseconds()), "GFLOPS")
}
