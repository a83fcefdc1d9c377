package kernel

const (
	// A tile of dotRows×dotColumns dot products is computed at once, so that they share
	// their loads. Its 12 sums and 4 operands fill the 16 vector registers.
	dotRows    = 3
	dotColumns = 4

	// dotDepth is how many elements of each row are taken in one pass, so that the
	// pieces stay in the cache.
	dotDepth = 512
)

// A dotTile holds the dot products of one tile, by rows.
type dotTile [dotRows * dotColumns]float64

// DotsAdd computes C += A·Bᵀ for row-major A (m×k), B (n×k) and C (m×n). Each entry is
// the dot product of two rows, and nothing is copied. That suits a k much larger than m
// and n.
func DotsAdd(m, n, k int, a []float64, lda int, b []float64, ldb int, c []float64, ldc int) {
	dotsAdd(m, n, k, a, lda, b, ldb, c, ldc, false)
}

// UpperDotsAdd is DotsAdd for the entries of C on and above the diagonal. It also
// changes some of the entries below the diagonal.
func UpperDotsAdd(m, n, k int, a []float64, lda int, b []float64, ldb int, c []float64, ldc int) {
	dotsAdd(m, n, k, a, lda, b, ldb, c, ldc, true)
}

func dotsAdd(m, n, k int, a []float64, lda int, b []float64, ldb int, c []float64, ldc int, upper bool) {
	if m == 0 || n == 0 || k == 0 {
		return
	}
	_, _ = a[(m-1)*lda+k-1], b[(n-1)*ldb+k-1] // The assembly checks no bounds.

	var tile dotTile
	for l := 0; l < k; l += dotDepth {
		depth := min(dotDepth, k-l)
		for i := 0; i < m; i += dotRows {
			rows := min(dotRows, m-i)
			firstColumn := 0
			if upper {
				firstColumn = i
			}
			for j := firstColumn; j < n; j += dotColumns {
				columns := min(dotColumns, n-j)
				x, y := a[i*lda+l:], b[j*ldb+l:]
				if !dotsVector(rows, columns, depth, x, lda, y, ldb, &tile) {
					dotsGo(rows, columns, depth, x, lda, y, ldb, &tile)
				}
				for r := range rows {
					tile.addRow(c[(i+r)*ldc+j:][:columns], r)
				}
			}
		}
	}
}

// addRow adds row r of the tile to dst, which may be shorter than the row.
func (t *dotTile) addRow(dst []float64, r int) {
	row := t[r*dotColumns:]
	if len(dst) == dotColumns { // This is the usual case, so it is unrolled.
		dst[3] += row[3]
		dst[2] += row[2]
		dst[1] += row[1]
		dst[0] += row[0]
		return
	}
	for j := range dst {
		dst[j] += row[j]
	}
}
