package spec

import (
	"testing"

	"golang.org/x/text/encoding/unicode"

	"rpi/internal/testkit"
)

func TestSpecsAsEditorsSaveThem(t *testing.T) {
	utf16 := func(order unicode.Endianness, mark unicode.BOMPolicy) string {
		return testkit.Must(unicode.UTF16(order, mark).NewEncoder().String(baseSpec))
	}
	for name, text := range map[string]string{
		"byte-order mark":     "\uFEFF" + baseSpec,
		"CRLF":                with("\n", "\r\n"),
		"CR":                  with("\n", "\r"),
		"Latin-1":             "# r\xe9acteur\n" + baseSpec,
		"UTF-16LE":            utf16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE, unmarked":  utf16(unicode.BigEndian, unicode.IgnoreBOM),
		"letter case":         with("plant:", "Plant:", "A:", "a:", "x0", "X0", "auto", "AUTO"),
		"no-break spaces":     with(": ", ":\u00a0"),
		"an alias":            with(baseQ, "&two 2", baseR, "*two"),
		"a merge key":         with("R: "+baseR, "<<: {R: 2, Q: 7}"),
		"document separators": "---\n" + baseSpec + "---\n",
		"format":              "format: 1\n" + baseSpec,
	} {
		checkSameAsBase(t, name, mustParse(t, text))
	}
}

func TestEditsLeaveTheOriginalAlone(t *testing.T) {
	doc := mustParse(t, baseSpec)
	edited := testkit.Must(doc.Set("--set", "cost.R", "7")).Without("plant.x0")

	s := mustResolve(t, edited, Solve)
	if r := s.R.At(0, 0); r != 7 {
		t.Errorf("R = %v, want 7", r)
	}
	if x0 := s.Plant.X0; x0[0] != 0 {
		t.Errorf("x0 = %v, want 0", x0)
	}
	checkSameAsBase(t, "the original", doc)
}

func TestSetByFlag(t *testing.T) {
	doc := mustParse(t, "iteration: {method: indirect}")
	if doc.SetByFlag("iteration.method") {
		t.Error("a key from the file counts as set by a flag")
	}

	for _, test := range []struct {
		key, value string
		want       bool
	}{
		{"iteration.method", "off-policy", true},
		{"Iteration.Method", "off-policy", true},
		{"iteration.method", "null", true},
		{"iteration", "{method: off-policy}", true},
		{"iteration", "{max: 3}", false},
		{"iteration.max", "3", false},
	} {
		edited := testkit.Must(doc.Set("--set", test.key, test.value))
		if got := edited.SetByFlag("iteration.method"); got != test.want {
			t.Errorf("after --set %s=%s: got %t, want %t", test.key, test.value, got, test.want)
		}
	}
}
