package spec

import (
	"fmt"
	"strings"
	"testing"
)

// An errorCase is a spec with a mistake, and a part of the message that it must get.
type errorCase struct{ text, want string }

func checkErrors(t *testing.T, cases []errorCase) {
	t.Helper()
	for _, c := range cases {
		_, err := resolve(c.text)
		checkError(t, err, c.want)
	}
}

func TestErrorsInTheFile(t *testing.T) {
	checkErrors(t, []errorCase{
		{with("  B", "\tB"), ":4: this line is indented with a tab"},
		{baseSpec + "---\nname: other", ":13: a second YAML document"},
		{"format: 2\nnovelty: 1", "format is 2, and this release reads only format 1"},
		{StoredHeader + "\n" + baseSpec, "s.yaml is cut short"},
		{"t,x1,u1\n0,1,2", "this is not a spec"},
		{"```yaml\n" + baseSpec + "```\n", "Markdown code fence"},
	})
}

func TestErrorsInKeys(t *testing.T) {
	checkErrors(t, []errorCase{
		{with("x0", "xo"), `:5: unknown key "plant.xo"; did you mean plant.x0?`},
		{baseSpec + "xi: 1", `:13: unknown key "xi"; did you mean disturbance.xi?`},
		{with("  R:", "  q:"), ":8: cost.q is repeated; it was already set at s.yaml:7"},
		{with("abc", "zed"), ":12: iteration.gains.zed is repeated"},
		{with("zed", `"a\nb"`), "holds a control character"},
		{"cost: {Q: 1}", "plant is missing"},
	})
}

func TestErrorsInNumbers(t *testing.T) {
	checkErrors(t, []errorCase{
		{withA("[[1, 2], [.nan, 3]]"), `:3: plant.A: row 2: ".nan" is not a finite number`},
		{withA("[1 2; 3 1e999]"), `"1e999" is not a finite number`},
		{withA("[1 2; 3 0x10]"), `"0x10" is not a number`},
		{withA("[1,5 2,5; 3 4]"), `"1,5 2,5" may hold decimal commas`},
		{with(baseX0, "[0,01]"), `:5: plant.x0: "0,01" may hold decimal commas`},
		{with(baseQ, "0,5"), `:7: cost.Q: "0,5" is not a number; if that is a decimal`},
		{withA("{file: A.csv}"), "A.csv: no such file"},
	})
}

func TestErrorsInShapes(t *testing.T) {
	checkErrors(t, []errorCase{
		{withA("[-21 -20\n      9 0.5]"), ":3: plant.A is a flat list of 4 numbers"},
		{withA("[1 2; 3]"), ":3: plant.A has 1 number in row 2, but 2 in row 1"},
		{withA("[1 - 2; 3 4]"), "row 2 has 2 numbers, but row 1 has 1"},
		{with(baseB, "[[0, 1]]"), ":4: plant.B is 1×2, but must have 2 rows, one for each state"},
		{with(baseX0, "[1, 2, 3]"), ":5: plant.x0 is a flat list of 3 numbers, but must list 2 numbers"},
		{with(baseGain, "[1; 2]"), ":11: iteration.gains.zed is 2×1, but 1 input and 2 states need 1×2"},
		{"plant: {A: 1, B: [[1, 1]]}\ninput: {frequencies: [1, 2, 3]}", "the same signal on two inputs"},
	})
}

func TestErrorsInValues(t *testing.T) {
	checkErrors(t, []errorCase{
		{with(baseQ, "[[2, 0.001], [0, 2]]"), ":7: cost.Q is not symmetric: entry (1,2) is 0.001"},
		{with(baseR, "0"), ":8: cost.R is not positive definite"},
		{"plant: {A: 1, B: [[1, 1]]}\ncost: {R: [[0.1, 0.3], [0.3, 0.9]]}", "or too nearly singular"},
		{baseSpec + "  max: 2.5", "iteration.max is 2.5, but must be a whole number"},
		{baseSpec + "  method: klienman", "did you mean kleinman?"},
		{baseSpec + "disturbance: {xi: -1}", "disturbance.xi is -1, but must be 0 or more"},
		{baseSpec + "controller: {limits: [1, 0]}", "runs from 1 to 0 for input 1"},
		{baseSpec + "controller: {limits: [0, 1], safe: 2}", "is 2 for input 1, which is outside controller.limits"},
	})
}

func TestErrorsPastALimit(t *testing.T) {
	// Each line holds ten copies of the line before it, so the last has 10⁸ values.
	aliases := "a0: &a0 [1,1,1,1,1,1,1,1,1,1]\n"
	for i := 1; i < 8; i++ {
		previous := fmt.Sprintf("*a%d,", i-1)
		aliases += fmt.Sprintf("a%d: &a%[1]d [%s]\n", i, strings.Repeat(previous, 10))
	}

	checkErrors(t, []errorCase{
		{withA("[1 2; 3 1e60]"), "1e+60 is past the limit of 1e+50"},
		{withA(strings.Repeat("[", 50) + strings.Repeat("]", 50)), "past the limit of 32 levels"},
		{"a: &a [*a]", "the nesting is past the limit"},
		{aliases, "counting each use of an alias"},
		{withA("[" + strings.Repeat("x,", 900_000) + "]"), "values is past the limit of 800000"},
		{withA(`"` + strings.Repeat("x ", 900_000) + `"`), "the spec is past the limit of 800000 values"},
		{withA(strings.Repeat(strings.Repeat("0 ", 501)+";", 501)), "501 states is past the limit of 500"},
		{baseSpec + "  max: 1e6", "1000000 iterations is past the limit of 10000"},
	})
}

func TestAllErrorsComeAtOnceInOrder(t *testing.T) {
	// The unknown key on the last line is the first problem that Resolve meets.
	_, err := resolve(with("x0", "x1", baseR, "-1", baseGain, "[1, 2, 3]") + "cots: 1")
	if err == nil {
		t.Fatal("there is no error")
	}

	var places []string
	for line := range strings.Lines(err.Error()) {
		places = append(places, strings.Fields(line)[0])
	}
	const want = "s.yaml:5: s.yaml:8: s.yaml:11: s.yaml:13:"
	if got := strings.Join(places, " "); got != want {
		t.Errorf("got errors at %s, want %s\n%v", got, want, err)
	}
}
