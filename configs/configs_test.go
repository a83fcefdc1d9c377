package configs

import (
	"slices"
	"strings"
	"testing"
)

func TestEachSpecHasTheNameOfItsFile(t *testing.T) {
	for _, name := range Names() {
		text, ok := Text(name)
		if !ok {
			t.Errorf("%s is listed, but has no text", name)
			continue
		}
		if !slices.Contains(strings.Split(text, "\n"), "name: "+name) {
			t.Errorf("%s.yaml does not have the line %q", name, "name: "+name)
		}
	}
}

func TestTheDefaultIsBuiltIn(t *testing.T) {
	if !slices.Contains(Names(), Default) {
		t.Errorf("%s is not among %v", Default, Names())
	}
}

func TestOtherNamesAreNotFound(t *testing.T) {
	for _, name := range []string{"", "reactor", Default + ".yaml"} {
		if _, ok := Text(name); ok {
			t.Errorf("%q is found", name)
		}
	}
}
