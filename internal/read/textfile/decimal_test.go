package textfile

import (
	"math"
	"math/rand/v2"
	"strconv"
	"testing"
)

// checkDecimal compares Decimal with strconv.ParseFloat, in its value and in how far it reads.
func checkDecimal(t *testing.T, text string) {
	t.Helper()
	got, length := Decimal(text)
	want, err := strconv.ParseFloat(text[:length], 64)
	identical := err == nil && math.Float64bits(got) == math.Float64bits(want)
	if length > 0 && !identical {
		t.Fatalf("%q: got %v from %d bytes, want %v (%v)", text, got, length, want, err)
	}

	_, err = strconv.ParseFloat(text, 64)
	isOneNumber := err == nil && isPlain(text)
	if isOneNumber && length != len(text) {
		t.Fatalf("%q: read only %d bytes", text, length)
	}
}

func TestDecimalRoundsAsStrconvDoes(t *testing.T) {
	const formats = "efg"
	nearHalfway := []string{".5", ".499", ".501", ".500"}

	rng := rand.New(rand.NewPCG(1, 1))
	for range 200_000 {
		value := rng.NormFloat64() * math.Pow10(rng.IntN(20)-12)
		format := formats[rng.IntN(len(formats))]
		precision := rng.IntN(24) - 1
		checkDecimal(t, strconv.FormatFloat(value, format, precision, 64))

		// The floats from 2⁵² to 2⁵³ are the integers, so a half is the hardest to round.
		integer := strconv.FormatUint(1<<52+rng.Uint64N(1<<52), 10)
		checkDecimal(t, integer+nearHalfway[rng.IntN(len(nearHalfway))])
	}
}

func FuzzDecimal(f *testing.F) {
	for _, text := range []string{
		"", "-", ".", "-0", "+.5", "5.",
		"1e", "1e+", "1E5,", "1e-0005", "1e999",
		"0.000123456789012345678", "18446744073709551616",
		"1_0", "0x1",
	} {
		f.Add(text)
	}
	f.Fuzz(checkDecimal)
}
