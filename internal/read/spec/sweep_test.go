package spec

import (
	"slices"
	"testing"

	"rpi/internal/testkit"
)

// resolveXi resolves baseSpec with the flag --xi.
func resolveXi(t *testing.T, text string) (*Spec, error) {
	t.Helper()
	return mustParse(t, baseSpec).SetText("--xi", "sweep.xi", text).Resolve(contextFor(Sweep))
}

func TestListsOfXi(t *testing.T) {
	for text, want := range map[string][]float64{
		"0.01,0.5":   {0.01, 0.5},
		"0, 1":       {0, 1},
		"0,0.5":      {0, 0.5},
		"1,2":        {1, 2},
		"1e-4..1:5":  {1e-4, 1e-3, 1e-2, 1e-1, 1},
		"0,1..100:3": {0, 1, 10, 100},
	} {
		s, err := resolveXi(t, text)
		if err != nil {
			t.Errorf("%q: %v", text, err)
			continue
		}
		if !slices.Equal(s.Sweep.Xi, want) {
			t.Errorf("%q: got %v, want %v", text, s.Sweep.Xi, want)
		}
	}
}

func TestWrongListsOfXi(t *testing.T) {
	checkCases := func(want string, texts ...string) {
		t.Helper()
		for _, text := range texts {
			_, err := resolveXi(t, text)
			checkError(t, err, want)
		}
	}
	checkCases("decimal comma", "0,01", "0,5", "0,1,0,5", "0.1,0,05")
	checkCases("empty", "", "1,,2")
	checkCases("negative", "-1")
	checkCases("finite", "nan")
	checkCases("not a range", "0..1:3", "1..2")
	checkCases("twice", "1,1.0")
	checkCases("limit", "1..2:99999")
}

func TestVaryExpandsRangesAndRespellsItsKey(t *testing.T) {
	doc := testkit.Must(mustParse(t, baseSpec).Vary("--vary", "COST.r", "0.5, 1..100:3"))
	axis := mustResolve(t, doc, Sweep).Sweep.Vary[0]

	got := axis.Key + " " + listOf(axis.Values, Value.String)
	if want := "cost.R [0.5, 1, 10, 100]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
