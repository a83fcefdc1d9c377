// Package testkit holds what the tests of several packages need.
package testkit

import (
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
)

// Must returns a value, or panics with the error.
func Must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// External returns a path in the folder of outside data, and skips the test if there is none.
func External(t testing.TB, path string) string {
	t.Helper()
	folder := os.Getenv("RPI_EXTERNAL_DATA")
	if folder == "" {
		t.Skip("RPI_EXTERNAL_DATA is not set")
	}
	return Must(filepath.Abs(filepath.Join(folder, path)))
}

// Relative returns ‖got − want‖/‖want‖.
func Relative(got, want *mat.Dense) float64 { return matrix.Distance(got, want) / matrix.Norm(want) }

// RelativeRows is Relative for matrices that are given by their rows.
func RelativeRows(got, want [][]float64) float64 {
	return Relative(matrix.FromRows(got), matrix.FromRows(want))
}

// Definite returns a random symmetric matrix whose eigenvalues are at least 0.5.
func Definite(rng *rand.Rand, order int) *mat.Dense {
	return matrix.Symmetrize(matrix.Shift(matrix.Congruence(matrix.Gaussian(rng, order, order), matrix.Identity(order)), 0.5))
}
