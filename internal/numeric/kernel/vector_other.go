//go:build !amd64 || purego

package kernel

// Without the assembly, each of these reports that it did none of the work, and the plain
// Go version does it all.

func mulStripVector(_, _, _ int, _ Operand, _ []float64, _, _ int, _ []float64, _ int) bool {
	return false
}

func dotVector(_, _ []float64) (float64, bool) { return 0, false }

func addScaledVector(_ []float64, _ float64, _ []float64) bool { return false }

func addProductsVector(_, _ []float64, _ float64, _ []float64) int { return 0 }

func reflectVector(_, _, _ []float64, _, _, _ float64) int { return 0 }

func reflectColumnsVector(_ []float64, _, _ int, _, _, _ float64) bool { return false }

func dotsVector(_, _, _ int, _ []float64, _ int, _ []float64, _ int, _ *dotTile) bool {
	return false
}

func turnVector(_, _, _ Phasors) int { return 0 }

func unfoldVector(_, _, _, _ []float64) int { return 0 }

func timesVector(_, _, _ []float64) int { return 0 }
