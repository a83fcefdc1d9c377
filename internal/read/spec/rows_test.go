package spec

import (
	"strings"
	"testing"
)

func TestLiftingRowsChangesNothing(t *testing.T) {
	row := "[" + strings.Repeat("-1.5e-3, 010,\n  7, ", 6) + ".5]"
	flat := strings.ReplaceAll(row, "\n", "")
	for _, form := range []string{
		"a: ROW\nb: [ROW,\n  ROW]\nc: 1", "a: &x ROW\nb: *x", "a: 1 # FLAT\nb: ROW", "a: \"ROW\"\nb: ROW", "a: diag(FLAT)", "a: |\n  FLAT\nb: 2", "'FLAT': ROW",
		"a: [" + rowMarker + "0]\nb: ROW", "a:\n  - ROW\n  - ROW\nb: 3",
	} {
		text, from := strings.NewReplacer("ROW", row, "FLAT", flat).Replace(form), &source{name: "x"}
		got, err := parseYAML(text, from)
		want, wantErr := decode(text, nil, from)
		if err != nil || wantErr != nil {
			t.Fatalf("%q: %v, %v", form, err, wantErr)
		}
		if last := len(want.items) - 1; got.flow() != want.flow() || got.items[last].line != want.items[last].line {
			t.Errorf("%q: got %s, want %s", form, got.flow(), want.flow())
		}
	}
}
