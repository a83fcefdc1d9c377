package kernel

import "sync"

// The product is made of tiles of C that fit in the registers, over blocks of B
// that fit in the second cache.
const (
	tileRows, tileColumns    = 4, 8
	blockDepth, blockColumns = 256, 128
)

// An Operand is a matrix whose entry (i, j) is Data[i·Down + j·Across].
type Operand struct {
	Data         []float64
	Down, Across int
}

// Rows returns the Operand for a row-major matrix with the given stride.
func Rows(data []float64, stride int) Operand { return Operand{data, stride, 1} }

// T returns the transpose.
func (o Operand) T() Operand { return Operand{o.Data, o.Across, o.Down} }

// From returns the part from entry (i, j) on.
func (o Operand) From(i, j int) Operand {
	return Operand{o.Data[i*o.Down+j*o.Across:], o.Down, o.Across}
}

// Mul computes C = A·B for row-major A (m×k), B (k×n) and C (m×n), whose rows
// are lda, ldb and ldc elements apart. C must not overlap A or B, and k must be
// positive. It copies nothing, and so suits matrices that fit in the cache.
func Mul(m, n, k int, a []float64, lda int, b []float64, ldb int, c []float64, ldc int) {
	if m == 0 || n == 0 {
		return
	}
	// The assembly checks no bounds, so check the far corners here.
	_, _, _ = a[(m-1)*lda+k-1], b[(k-1)*ldb+n-1], c[(m-1)*ldc+n-1]
	if n < tileColumns {
		mulNarrow(m, n, k, a, lda, b, ldb, c, ldc)
		return
	}
	// A last tile that is not whole overlaps the one before it.
	strip := func(i, rows int) {
		mulStrip(rows, n/tileColumns, k, Rows(a[i*lda:], lda), b, ldb, tileColumns, c[i*ldc:], ldc)
		if last := n - tileColumns; n%tileColumns != 0 {
			mulStrip(rows, 1, k, Rows(a[i*lda:], lda), b[last:], ldb, 0, c[i*ldc+last:], ldc)
		}
	}
	if m < tileRows {
		for i := range m {
			strip(i, 1)
		}
		return
	}
	for i := 0; i < m; i += tileRows {
		strip(min(i, m-tileRows), tileRows)
	}
}

// MulAdd computes C += α·A·B for A (m×k), B (k×n) and a row-major C, at any size.
// Each entry is summed in an order that depends on k alone.
func MulAdd(m, n, k int, alpha float64, a, b Operand, c []float64, ldc int) {
	mulAdd(m, n, k, alpha, a, b, c, ldc, false)
}

// GramAdd computes C += AᵀA for A (k×n), in the upper triangle. Some entries below
// it are changed too.
func GramAdd(n, k int, a Operand, c []float64, ldc int) { mulAdd(n, n, k, 1, a.T(), a, c, ldc, true) }

// A workspace holds a block of B, tile after tile, and a strip of its product.
type workspace struct {
	packed [blockDepth * blockColumns]float64
	strip  [tileRows * blockColumns]float64
}

var workspaces = sync.Pool{New: func() any { return new(workspace) }}

func mulAdd(m, n, k int, alpha float64, a, b Operand, c []float64, ldc int, upper bool) {
	if m == 0 || n == 0 || k == 0 {
		return
	}
	_ = a.From(m-1, k-1).Data[0]
	w := workspaces.Get().(*workspace)
	defer workspaces.Put(w)
	for j := 0; j < n; j += blockColumns {
		columns := min(blockColumns, n-j)
		for l := 0; l < k; l += blockDepth {
			depth := min(blockDepth, k-l)
			block, next := b.From(l, j), tileColumns
			if compact := b.Across == 1 && b.Down <= blockColumns && columns%tileColumns == 0; compact {
				_ = block.From(depth-1, columns-1).Data[0]
			} else {
				w.pack(block, depth, columns)
				block, next = Rows(w.packed[:], tileColumns), depth*tileColumns
			}
			for i := 0; i < m && (!upper || i < j+columns); i += tileRows {
				skipped := 0
				if upper {
					skipped = max(0, i-j) / tileColumns * tileColumns
				}
				tiles, top := (columns-skipped+tileColumns-1)/tileColumns, max(0, min(i, m-tileRows))
				if m >= tileRows {
					mulStrip(tileRows, tiles, depth, a.From(top, l), block.Data[skipped/tileColumns*next:], block.Down, next, w.strip[:], blockColumns)
				}
				for r := i; r < min(m, i+tileRows); r++ {
					product := w.strip[(r-top)*blockColumns:]
					if m < tileRows {
						mulStrip(1, tiles, depth, a.From(r, l), block.Data[skipped/tileColumns*next:], block.Down, next, product, 0)
					}
					AddScaled(c[r*ldc+j+skipped:], alpha, product[:columns-skipped])
				}
			}
		}
	}
}

// pack copies a block of B so that each tile's rows follow one another.
func (w *workspace) pack(b Operand, depth, columns int) {
	for j := 0; j < columns; j += tileColumns {
		tile, width := w.packed[j*depth:][:depth*tileColumns], min(tileColumns, columns-j)
		switch from := b.From(0, j).Data; {
		case width == tileColumns && b.Across == 1:
			for l := range depth {
				to, row := (*[tileColumns]float64)(tile[l*tileColumns:]), (*[tileColumns]float64)(from[l*b.Down:])
				to[0], to[1], to[2], to[3], to[4], to[5], to[6], to[7] = row[0], row[1], row[2], row[3], row[4], row[5], row[6], row[7]
			}
		case width == tileColumns && b.Down == 1:
			for half := 0; half < tileColumns; half += 4 {
				c0, c1, c2, c3 := from[half*b.Across:][:depth], from[(half+1)*b.Across:][:depth], from[(half+2)*b.Across:][:depth], from[(half+3)*b.Across:][:depth]
				for l := range c0 {
					row := (*[4]float64)(tile[l*tileColumns+half:])
					row[0], row[1], row[2], row[3] = c0[l], c1[l], c2[l], c3[l]
				}
			}
		default:
			clear(tile)
			for l := range depth {
				for c := range width {
					tile[l*tileColumns+c] = from[l*b.Down+c*b.Across]
				}
			}
		}
	}
}

// mulStrip sets 1 or tileRows rows of C, tile by tile. Each tile of B has its rows
// ldb apart, and starts next elements after the one before.
func mulStrip(rows, tiles, k int, a Operand, b []float64, ldb, next int, c []float64, ldc int) {
	if !mulStripVector(rows, tiles, k, a, b, ldb, next, c, ldc) {
		mulStripGo(rows, tiles, k, a, b, ldb, next, c, ldc)
	}
}
