package kernel

import "sync"

const (
	// A tile of C is summed in the vector registers: 4×8 entries take 8 of the 16.
	tileRows    = 4
	tileColumns = 8

	// A block of B takes 256 KiB, so that it fits in the L2 cache.
	blockDepth   = 256
	blockColumns = 128
)

// An Operand is a matrix whose entry (i, j) is Data[i·Down + j·Across].
type Operand struct {
	Data         []float64
	Down, Across int // the strides between rows and between columns
}

// Rows returns the Operand for a row-major matrix with the given stride.
func Rows(data []float64, stride int) Operand { return Operand{data, stride, 1} }

// T returns the transpose, which shares its data.
func (o Operand) T() Operand { return Operand{o.Data, o.Across, o.Down} }

// From returns the submatrix whose first entry is (i, j).
func (o Operand) From(i, j int) Operand {
	return Operand{o.Data[i*o.Down+j*o.Across:], o.Down, o.Across}
}

// Mul computes C = A·B for row-major A (m×k), B (k×n) and C (m×n). C must not overlap A
// or B, and k must be positive. Mul copies nothing, and so suits matrices that fit in
// the cache.
func Mul(m, n, k int, a []float64, lda int, b []float64, ldb int, c []float64, ldc int) {
	if m == 0 || n == 0 {
		return
	}
	_, _, _ = a[(m-1)*lda+k-1], b[(k-1)*ldb+n-1], c[(m-1)*ldc+n-1] // The assembly checks no bounds.
	if n < tileColumns {
		mulNarrow(m, n, k, a, lda, b, ldb, c, ldc)
		return
	}

	// Where the tiles do not divide C evenly, the last one is moved back to overlap its
	// neighbour. Some entries are then computed twice, with the same result.
	strip := func(i, rows int) {
		rowsOfA := Rows(a[i*lda:], lda)
		mulStrip(rows, n/tileColumns, k, rowsOfA, b, ldb, tileColumns, c[i*ldc:], ldc)
		if n%tileColumns != 0 {
			last := n - tileColumns
			mulStrip(rows, 1, k, rowsOfA, b[last:], ldb, 0, c[i*ldc+last:], ldc)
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
//
// It takes B one block at a time. The block is packed so that it is read in order, and
// stays in the cache while every row of A is multiplied by it. Each entry of C is summed
// in an order that depends on k alone.
func MulAdd(m, n, k int, alpha float64, a, b Operand, c []float64, ldc int) {
	mulAdd(m, n, k, alpha, a, b, c, ldc, false)
}

// GramAdd computes C += AᵀA for A (k×n), on and above the diagonal of C. It also changes
// some of the entries below the diagonal.
func GramAdd(n, k int, a Operand, c []float64, ldc int) {
	mulAdd(n, n, k, 1, a.T(), a, c, ldc, true)
}

func mulAdd(m, n, k int, alpha float64, a, b Operand, c []float64, ldc int, upper bool) {
	if m == 0 || n == 0 || k == 0 {
		return
	}
	_ = a.From(m-1, k-1).Data[0] // The assembly checks no bounds.
	w := workspaces.Get().(*workspace)
	defer workspaces.Put(w)

	for j := 0; j < n; j += blockColumns {
		columns := min(blockColumns, n-j)
		rows := m
		if upper {
			rows = min(m, j+columns)
		}
		for l := 0; l < k; l += blockDepth {
			part := w.load(b.From(l, j), min(blockDepth, k-l), columns)
			firstColumn := j
			for i := 0; i < rows; i += tileRows {
				firstTileBelowDiagonal := i >= firstColumn+tileColumns
				if upper && firstTileBelowDiagonal {
					part.dropFirstTile()
					firstColumn += tileColumns
				}
				w.addStrip(i, m, alpha, a.From(0, l), &part, c[firstColumn:], ldc)
			}
		}
	}
}

// A block is a part of B, seen as a row of tiles that are tileColumns wide.
type block struct {
	data           []float64
	depth, columns int
	stride         int // the distance between the rows of a tile
	next           int // the distance between tiles
}

// dropFirstTile narrows the block, so that it starts at its second tile.
func (b *block) dropFirstTile() {
	b.data = b.data[b.next:]
	b.columns -= tileColumns
}

// A workspace holds a packed block of B, and its product with a few rows of A.
type workspace struct {
	packed [blockDepth * blockColumns]float64
	strip  [tileRows * blockColumns]float64
}

var workspaces = sync.Pool{New: func() any { return new(workspace) }}

// addStrip adds α·A·B to C in the rows from i up to i + tileRows. A and C have m rows.
func (w *workspace) addStrip(i, m int, alpha float64, a Operand, b *block, c []float64, ldc int) {
	tiles := (b.columns + tileColumns - 1) / tileColumns
	if m < tileRows {
		for r := range m {
			mulStrip(1, tiles, b.depth, a.From(r, 0), b.data, b.stride, b.next, w.strip[:], 0)
			AddScaled(c[r*ldc:], alpha, w.strip[:b.columns])
		}
		return
	}

	// The last strip is moved up to end with A. Only its new rows are added.
	top := min(i, m-tileRows)
	mulStrip(tileRows, tiles, b.depth, a.From(top, 0), b.data, b.stride, b.next, w.strip[:], blockColumns)
	for r := i; r < top+tileRows; r++ {
		AddScaled(c[r*ldc:], alpha, w.strip[(r-top)*blockColumns:][:b.columns])
	}
}

// load returns the leading depth×columns block of B. It packs the block, unless that
// already consists of whole tiles and is as compact as its copy would be.
func (w *workspace) load(b Operand, depth, columns int) block {
	compact := b.Across == 1 && b.Down <= blockColumns
	if compact && columns%tileColumns == 0 {
		_ = b.From(depth-1, columns-1).Data[0] // The assembly checks no bounds.
		return block{data: b.Data, depth: depth, columns: columns, stride: b.Down, next: tileColumns}
	}

	for j := 0; j < columns; j += tileColumns {
		tile := w.packed[j*depth:][:depth*tileColumns]
		packTile(tile, b.From(0, j), depth, min(tileColumns, columns-j))
	}
	return block{data: w.packed[:], depth: depth, columns: columns, stride: tileColumns, next: depth * tileColumns}
}

// packTile copies the leading depth×width part of B into the row-major tile, and pads
// its rows with zeros. Whole tiles of a row-major or column-major B have unrolled loops.
func packTile(tile []float64, b Operand, depth, width int) {
	switch {
	case width == tileColumns && b.Across == 1:
		for l := range depth {
			dst := (*[tileColumns]float64)(tile[l*tileColumns:])
			src := (*[tileColumns]float64)(b.Data[l*b.Down:])
			dst[0], dst[1], dst[2], dst[3] = src[0], src[1], src[2], src[3]
			dst[4], dst[5], dst[6], dst[7] = src[4], src[5], src[6], src[7]
		}
	case width == tileColumns && b.Down == 1:
		for j := 0; j < tileColumns; j += 4 {
			c0 := b.Data[j*b.Across:][:depth]
			c1 := b.Data[(j+1)*b.Across:][:depth]
			c2 := b.Data[(j+2)*b.Across:][:depth]
			c3 := b.Data[(j+3)*b.Across:][:depth]
			for l := range c0 {
				dst := (*[4]float64)(tile[l*tileColumns+j:])
				dst[0], dst[1], dst[2], dst[3] = c0[l], c1[l], c2[l], c3[l]
			}
		}
	default:
		clear(tile)
		for l := range depth {
			for j := range width {
				tile[l*tileColumns+j] = b.Data[l*b.Down+j*b.Across]
			}
		}
	}
}

// mulStrip sets C = A·B, where A and C have either 1 or tileRows rows. B is a row of
// k×tileColumns tiles. The rows of a tile are ldb elements apart, and the tiles are next
// elements apart.
func mulStrip(rows, tiles, k int, a Operand, b []float64, ldb, next int, c []float64, ldc int) {
	if !mulStripVector(rows, tiles, k, a, b, ldb, next, c, ldc) {
		mulStripGo(rows, tiles, k, a, b, ldb, next, c, ldc)
	}
}
