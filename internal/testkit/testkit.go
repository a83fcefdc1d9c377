// Package testkit holds the helpers that the tests of several packages share.
package testkit

import (
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
)

// Must returns the value if err is nil, and otherwise panics. It wraps a call that a test
// needs to succeed, as in Must(os.ReadFile(path)).
func Must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// External returns the absolute path of a file in the folder of outside data, which the
// environment variable RPI_EXTERNAL_DATA names. It skips the test if that is not set.
func External(t testing.TB, path string) string {
	t.Helper()
	folder := os.Getenv("RPI_EXTERNAL_DATA")
	if folder == "" {
		t.Skip("RPI_EXTERNAL_DATA is not set")
	}
	return Must(filepath.Abs(filepath.Join(folder, path)))
}

// Relative returns the relative error ‖got − want‖/‖want‖, in the Frobenius norm.
func Relative(got, want *mat.Dense) float64 {
	return matrix.Distance(got, want) / matrix.Norm(want)
}

// RelativeRows is Relative for matrices that are given by their rows.
func RelativeRows(got, want [][]float64) float64 {
	return Relative(matrix.FromRows(got), matrix.FromRows(want))
}

// Definite returns a random symmetric positive definite matrix. It is the Gram matrix of
// a Gaussian one, shifted so that it is never close to singular.
func Definite(rng *rand.Rand, order int) *mat.Dense {
	const leastEigenvalue = 0.5
	gram := matrix.Congruence(matrix.Gaussian(rng, order, order), matrix.Identity(order))
	return matrix.Symmetrize(matrix.Shift(gram, leastEigenvalue))
}
