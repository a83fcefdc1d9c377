//go:build !amd64 || purego

package kernel

func mulVector(_, _, _ int, _ []float64, _ int, _ []float64, _ int, _ []float64, _ int) int {
	return 0
}

func dotVector(_, _ []float64) (float64, int) { return 0, 0 }

func addProductsVector(_, _ []float64, _ float64, _ []float64) int { return 0 }

func reflectVector(_, _, _ []float64, _, _, _ float64) int { return 0 }

func reflectColumnsVector(_ []float64, _, _ int, _, _, _ float64) bool { return false }
