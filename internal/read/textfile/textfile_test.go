package textfile

import (
	"errors"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
)

func TestDecodeTakesTheUsualEncodings(t *testing.T) {
	const want = "µ€\n12\n"
	for name, content := range map[string]string{
		"UTF-8":                    "µ€\n12\n",
		"UTF-8 with a mark":        "\xEF\xBB\xBFµ€\n12",
		"CR":                       "µ€\r12\r",
		"Windows-1252, from DOS":   "\xB5\x80\r\n12\x1A",
		"UTF-16 LE with a mark":    "\xFF\xFE\xB5\x00\xAC\x20\n\x001\x002\x00",
		"UTF-16 BE without a mark": "\x00\xB5\x20\xAC\x00\n\x001\x002",
		"UTF-32 LE with a mark": "\xFF\xFE\x00\x00\xB5\x00\x00\x00\xAC\x20\x00\x00" +
			"\n\x00\x00\x001\x00\x00\x002\x00\x00\x00",
	} {
		got, err := Decode([]byte(content))
		if err != nil || got != want {
			t.Errorf("%s: got %q, %v, want %q", name, got, err, want)
		}
	}
	if _, err := Decode([]byte("binary\x00data")); !errors.Is(err, ErrNotText) {
		t.Errorf("binary data: got %v, want %v", err, ErrNotText)
	}
}

// Reading a byte at a time parts each CR from its LF.
func TestLinesEndAtLFOrCRLFOrCR(t *testing.T) {
	long := strings.Repeat("a", 1000)
	lines := NewLines(iotest.OneByteReader(strings.NewReader(long + "\r\nb\r\rc\nd")))
	var got []string
	for lines.Next() {
		got = append(got, string(lines.Bytes()))
		if lines.Unended != (lines.Number == 5) {
			t.Errorf("line %d has Unended = %t", lines.Number, lines.Unended)
		}
	}
	want := []string{long, "b", "", "c", "d"}
	if lines.Err() != nil || !slices.Equal(got, want) {
		t.Errorf("got %.10q, %v, want %.10q", got, lines.Err(), want)
	}
}

func TestNumberTakesTypesetAndFortranNumbers(t *testing.T) {
	for _, c := range []struct {
		text string
		want float64
	}{{"-12.5e-3", -0.0125}, {"−3", -3}, {"1.5D2", 150}, {" 7 ", 7}} {
		got, err := Number(c.text)
		if err != nil || got != c.want {
			t.Errorf("%q: got %v, %v, want %v", c.text, got, err, c.want)
		}
	}
}

func TestNumberSaysWhyItRefuses(t *testing.T) {
	for text, want := range map[string]string{
		"":      "is not a number",
		"0x1p4": "is not a number",
		"1_000": "is not a number",
		"1,5":   `decimal comma, write "1.5"`,
		"NaN":   "not a finite number",
		"-.inf": "not a finite number",
		"1e999": "not a finite number",
	} {
		_, err := Number(text)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}
