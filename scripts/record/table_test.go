package main

import "testing"

func TestATableCountsEachRowAndTheTotal(t *testing.T) {
	counts := newTable("good", "trusted")
	counts.add("valve", true, true)
	counts.add("arm", false, true)
	counts.add("valve", true, false)

	const want = "" +
		"                       logs  good  trusted\n" +
		"  valve                   2     2        1\n" +
		"  arm                     1     0        1\n" +
		"  all                     3     2        2\n"
	if got := counts.String(); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}
