package spec

import (
	"strings"
	"testing"
)

func TestLiftingRowsChangesNothing(t *testing.T) {
	row := "[" + strings.Repeat("-1.5e-3, 010,\n  7, ", 6) + ".5]"
	if _, lifted := liftRows(row); len(lifted) != 1 {
		t.Fatal("the row is not lifted, so this test would show nothing")
	}
	expand := strings.NewReplacer("ROW", row, "LINE", strings.ReplaceAll(row, "\n", ""))

	for name, template := range map[string]string{
		"in brackets":        "a: ROW\nb: [ROW,\n  ROW]\nc: 1",
		"after dashes":       "a:\n  - ROW\n  - ROW\nb: 3",
		"behind an alias":    "a: &x ROW\nb: *x",
		"in a comment":       "a: 1 # LINE\nb: ROW",
		"in quotes":          "a: \"ROW\"\nb: ROW",
		"in a formula":       "a: diag(LINE)",
		"in a block of text": "a: |\n  LINE\nb: 2",
		"in a key":           "'LINE': ROW",
		"beside a marker":    "a: [" + rowMarker + "0]\nb: ROW",
	} {
		text := expand.Replace(template)
		from := &source{name: "s.yaml"}
		got, err := parseYAML(text, from)
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		want, err := decode(text, nil, from)
		if err != nil {
			t.Fatalf("%s, without lifting: %v", name, err)
		}

		if got.flowYAML() != want.flowYAML() {
			t.Errorf("%s: got %s, want %s", name, got.flowYAML(), want.flowYAML())
		}
		last := len(want.items) - 1
		if got.items[last].line != want.items[last].line {
			t.Errorf("%s: the last key is on line %d, want %d", name, got.items[last].line, want.items[last].line)
		}
	}
}
