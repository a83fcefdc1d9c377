package kernel

// Rows that are long beside their number need no copying: twelve dot products at a time
// share their loads, over stretches that stay in the cache.
const (
	dotRows, dotColumns = 3, 4
	dotDepth            = 512
)

// DotsAdd computes C += A·Bᵀ for row-major A (m×k), B (n×k) and C, whose rows are lda,
// ldb and ldc elements apart.
func DotsAdd(m, n, k int, a []float64, lda int, b []float64, ldb int, c []float64, ldc int) {
	dotsAdd(m, n, k, a, lda, b, ldb, c, ldc, false)
}

// UpperDotsAdd is DotsAdd for the entries on and above the diagonal. Some below it are
// changed too.
func UpperDotsAdd(m, n, k int, a []float64, lda int, b []float64, ldb int, c []float64, ldc int) {
	dotsAdd(m, n, k, a, lda, b, ldb, c, ldc, true)
}

func dotsAdd(m, n, k int, a []float64, lda int, b []float64, ldb int, c []float64, ldc int, upper bool) {
	if m == 0 || n == 0 || k == 0 {
		return
	}
	_, _ = a[(m-1)*lda+k-1], b[(n-1)*ldb+k-1]
	var sums [dotRows * dotColumns]float64
	for l := 0; l < k; l += dotDepth {
		for i := 0; i < m; i += dotRows {
			j, rows := 0, min(dotRows, m-i)
			if upper {
				j = i
			}
			for ; j < n; j += dotColumns {
				columns := min(dotColumns, n-j)
				if depth, x, y := min(dotDepth, k-l), a[i*lda+l:], b[j*ldb+l:]; !dotsVector(rows, columns, depth, x, lda, y, ldb, &sums) {
					dotsGo(rows, columns, depth, x, lda, y, ldb, &sums)
				}
				for r := range rows {
					to := c[(i+r)*ldc+j:][:columns]
					if s := (*[dotColumns]float64)(sums[r*dotColumns:]); len(to) == dotColumns {
						to[0], to[1], to[2], to[3] = to[0]+s[0], to[1]+s[1], to[2]+s[2], to[3]+s[3]
						continue
					}
					for s, sum := range sums[r*dotColumns:][:columns] {
						to[s] += sum
					}
				}
			}
		}
	}
}
