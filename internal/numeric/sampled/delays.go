package sampled

import (
	"iter"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
)

// DiscretizeEach is Discretize for a plant in which the inputs reach state i after the
// dead time delays[i]. States that A couples must have the same dead time.
//
// By superposition, the plant is a sum of parts with one dead time each. The shortest dead
// time of each input goes into Delays. For the longer ones, the input passes along a chain
// of added states, and each part takes it from the place that matches its own dead time.
func DiscretizeEach(a, b, c *mat.Dense, dt float64, delays []float64) Plant {
	n, m := b.Dims()
	sensors, _ := c.Dims()
	parts, shortest, longest := discretizeParts(a, b, c, dt, delays)

	order := n
	for j := range m {
		order += longest[j] - shortest[j]
	}
	phi := matrix.Padded(parts[0].A, order, order) // All the parts have the same A.
	out := Discrete(phi, matrix.Zeros(order, m), matrix.Padded(c, sensors, order), dt, 0)
	out.Delays = shortest

	head := n // the first state of the next chain
	for j := range m {
		length := longest[j] - shortest[j]
		if length > 0 {
			out.B.Set(head, j, 1)
		}
		for i := head + 1; i < head+length; i++ {
			out.A.Set(i, i-1, 1)
		}

		for _, part := range parts {
			toStates, toSensors, source := out.B, out.D, j
			extraDelay := part.Delays[j] - shortest[j]
			if 0 < extraDelay && extraDelay <= length {
				toStates, toSensors, source = out.A, out.C, head+extraDelay-1
			}
			addToColumn(toStates, source, mat.Col(nil, j, part.B))
			addToColumn(toSensors, source, mat.Col(nil, j, part.D))
		}
		head += length
	}
	return out
}

// discretizeParts samples the part of the plant that has each dead time. It also returns
// the shortest and longest delay of each input, in samples, over the parts that it drives.
func discretizeParts(a, b, c *mat.Dense, dt float64, delays []float64) (parts []Plant, shortest, longest []int) {
	_, m := b.Dims()
	shortest = slices.Repeat([]int{math.MaxInt}, m)
	longest = make([]int, m)
	for delay, partB := range ByDelay(b, delays) {
		part := Discretize(a, partB, c, dt, delay)
		parts = append(parts, part)
		for j := range m {
			if matrix.Norm(column(partB, j)) > 0 {
				shortest[j] = min(shortest[j], part.Delays[j])
				longest[j] = max(longest[j], part.Delays[j])
			}
		}
	}

	// An input that drives nothing gets no delay.
	for j := range m {
		shortest[j] = min(shortest[j], longest[j])
	}
	return parts, shortest, longest
}

// ByDelay yields each distinct dead time of the states, in ascending order. With it comes a
// copy of B in which the rows of all states with another dead time are zero.
func ByDelay(b *mat.Dense, delays []float64) iter.Seq2[float64, *mat.Dense] {
	return func(yield func(float64, *mat.Dense) bool) {
		distinct := slices.Compact(slices.Sorted(slices.Values(delays)))
		for _, delay := range distinct {
			part := matrix.Clone(b)
			for i, other := range delays {
				if other != delay {
					clear(part.RawRowView(i))
				}
			}
			if !yield(delay, part) {
				return
			}
		}
	}
}
