package spec_test

import (
	"testing"

	"rpi/internal/read/spec"
)

func TestSetByFlag(t *testing.T) {
	doc, err := spec.Parse([]byte("iteration: {method: indirect}"), "spec.yaml")
	if err != nil {
		t.Fatal(err)
	}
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
		changed, err := doc.Set("--set", test.key, test.value)
		if err != nil {
			t.Fatal(err)
		}
		if got := changed.SetByFlag("iteration.method"); got != test.want {
			t.Errorf("after --set %s=%s: got %t, want %t", test.key, test.value, got, test.want)
		}
	}
}
