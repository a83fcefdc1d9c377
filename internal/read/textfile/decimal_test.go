package textfile

import (
	"math"
	"math/rand/v2"
	"strconv"
	"testing"
)

func agree(t *testing.T, text string) {
	t.Helper()
	got, length := Decimal(text)
	want, err := strconv.ParseFloat(text[:length], 64)
	if length > 0 && (err != nil || math.Float64bits(got) != math.Float64bits(want)) {
		t.Fatalf("%q: got %v from %d bytes, want %v (%v)", text, got, length, want, err)
	}
	if _, err := strconv.ParseFloat(text, 64); err == nil && isPlain(text) && length != len(text) {
		t.Fatalf("%q: read only %d bytes", text, length)
	}
}

func TestDecimalRoundsAsStrconvDoes(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 200_000 {
		value := rng.NormFloat64() * math.Pow10(rng.IntN(20)-12)
		agree(t, strconv.FormatFloat(value, "efg"[rng.IntN(3)], rng.IntN(24)-1, 64))
		// Halfway between two floats, and next to it.
		halfway := strconv.FormatUint(1<<52+rng.Uint64N(1<<52), 10)
		agree(t, halfway+[]string{".5", ".499", ".501", ".500"}[rng.IntN(4)])
	}
}

func FuzzDecimal(f *testing.F) {
	for _, text := range []string{"", "-", ".", "-0", "+.5", "5.", "1e", "1e+", "1E5,", "1e-0005", "1e999", "0.000123456789012345678", "18446744073709551616", "1_0", "0x1"} {
		f.Add(text)
	}
	f.Fuzz(agree)
}
