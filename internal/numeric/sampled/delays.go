package sampled

import (
	"iter"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
)

// DiscretizeEach is Discretize for a plant whose states each have their own dead time. That
// must be the same for states that A joins.
func DiscretizeEach(a, b, c *mat.Dense, dt float64, delays []float64) Plant {
	n, m := b.Dims()
	var parts []Plant
	first, last := slices.Repeat([]int{math.MaxInt}, m), make([]int, m)
	for delay, own := range ByDelay(b, delays) {
		part := Discretize(a, own, c, dt, delay)
		for j, column := range matrix.Rows(matrix.T(own)) {
			if matrix.Length(column) > 0 {
				first[j], last[j] = min(first[j], part.Delays[j]), max(last[j], part.Delays[j])
			}
		}
		parts = append(parts, part)
	}
	// Beyond its least dead time, each input goes through a line of states.
	size, lines := n, make([]int, m)
	for j := range m {
		first[j] = min(first[j], last[j])
		lines[j], size = size, size+last[j]-first[j]
	}
	sensors := c.RawMatrix().Rows
	out := Discrete(matrix.Padded(parts[0].A, size, size), matrix.Zeros(size, m), matrix.Padded(c, sensors, size), dt, 0)
	out.Delays = first
	for j := range m {
		for k := range last[j] - first[j] {
			if k == 0 {
				out.B.Set(lines[j], j, 1)
			} else {
				out.A.Set(lines[j]+k, lines[j]+k-1, 1)
			}
		}
		for _, part := range parts {
			push, seen := matrix.Block(out.B, 0, j, n, 1), matrix.Block(out.D, 0, j, sensors, 1)
			if beyond := part.Delays[j] - first[j]; beyond > 0 && part.Delays[j] <= last[j] {
				push, seen = matrix.Block(out.A, 0, lines[j]+beyond-1, n, 1), matrix.Block(out.C, 0, lines[j]+beyond-1, sensors, 1)
			}
			push.Add(push, matrix.Block(part.B, 0, j, n, 1))
			seen.Add(seen, matrix.Block(part.D, 0, j, sensors, 1))
		}
	}
	return out
}

// ByDelay yields each of the states' dead times, with the rows of B that have it.
func ByDelay(b *mat.Dense, delays []float64) iter.Seq2[float64, *mat.Dense] {
	return func(yield func(float64, *mat.Dense) bool) {
		for _, delay := range slices.Compact(slices.Sorted(slices.Values(delays))) {
			own := matrix.Clone(b)
			for i, other := range delays {
				if other != delay {
					clear(own.RawRowView(i))
				}
			}
			if !yield(delay, own) {
				return
			}
		}
	}
}
