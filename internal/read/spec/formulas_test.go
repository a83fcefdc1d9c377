package spec

import (
	"strings"
	"testing"
)

const constants = "parameters: {half: m/M, a: -(20 + 2*half), M: 4, m: 2, row: [9, half]}\n"

func TestFormulasWhereverYAMLPutsThem(t *testing.T) {
	for _, a := range []string{
		"[a -20; 9 half]", `"[a, a + 1; row]"`, "[[a, a + 1], [3^2, m / M]]", `[[a, "a + 1"], row]`, "[a, -20; hypot(0, 9), half]",
		"[-21 -20; 9 0.5];", "[a 9; -20 half]'", "[-42 -40; 18 1]*half  # scaled", "[[a; 9], [-20; half]]", "[[-21.  -20. ]\n      [  9.    0.5]]",
		"\n    - a -20\n    - 9 m/M", "\n    - [a, -20]\n    - row", "|\n    a  -20\n    9  half", "np.matrix('-21 -20; 9 0.5')", "diag([a half]) + [0 -20; 9 0]",
	} {
		s, err := resolve(t, constants+withA(a))
		if err != nil {
			t.Errorf("%s: %v", a, err)
			continue
		}
		checkRoundTrip(t, s)
		if want, _ := resolve(t, clean); s.InNumbers().YAML(".") != want.YAML(".") {
			t.Errorf("%s reads as\n%s", a, s.InNumbers().YAML("."))
		}
	}
}

// Every key that uses a parameter must follow it in a stored spec too.
func TestAStoredSpecKeepsItsFormulas(t *testing.T) {
	const text = `parameters: {m: 2, M: 3}
plant: {A: [0, 1; -M/m, 0], B: [0, 1 / m], x0: [m, 0]}
cost: {Q: ["1 / m", M], R: m, N: [0, m/100]}
input: {amplitude: m, frequencies: [[m*pi, 1]], feedback: [0, m - 2]}
disturbance: {offset: m + 1, process_noise: m - 2}
sampling: {windows: 10*m, dt: 1/m}
iteration: {gains: {a: [m M], b: auto}, error: {size: m}}
log: {file: a.csv, offset: {x: [m, 0]}}
`
	changed := func(text string) string {
		doc, err := Parse([]byte(text), "s.yaml")
		var s *Spec
		if err == nil {
			s, err = doc.SetText("--set", "parameters.m", "5").Resolve(testContext())
		}
		if err != nil {
			t.Fatalf("%v, in\n%s", err, text)
		}
		if a := s.Plant.A.At(1, 0); a != -0.6 {
			t.Errorf("−M/m = %v", a)
		}
		return s.InNumbers().YAML(".")
	}
	doc, _ := Parse([]byte(text), "s.yaml")
	s, err := doc.Resolve(testContext())
	if err != nil {
		t.Fatal(err)
	}
	if got, want := changed(s.YAML(".")), changed(text); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestFormulaErrorsNameTheLineAndTheCause(t *testing.T) {
	for want, text := range map[string]string{
		`:4: plant.A: unknown name "Half"; letter case matters, so did you mean half?`: constants + withA("[1 2; 3 Half]"),
		`:3: plant.A: unknown name "k"; give it a value under parameters`:              withA("[1 2; 3 k]"),
		":3: parameters.b: the parameters form a cycle: a → b → a":                     "parameters:\n  a: b\n  b: a + 1\n" + withA("[a 1; 2 3]"),
		":4: plant.A: row 2: division by zero":                                         constants + withA("[[1, 2], [3, 1/(m - 2)]]"),
		":3: plant.A: 1e+18 numbers in one matrix is past the limit":                   withA("eye(1e9)"),
		":1: parameters.2x cannot be used in a formula":                                "parameters: {2x: 1}\n" + clean,
		`:13: seed: "[1 2]*2" is 1×2, and not one number`:                              clean + `seed: "[1 2]*2"`,
		":9: cost.N is 2×2, but 2 states and 1 input need 2×1":                         with("  R: [[2]]", "  R: 2\n  N: eye(2)"),
		"Markdown code fence": "```yaml\n" + clean + "```\n",
	} {
		if _, err := resolve(t, text); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "\n") {
			t.Errorf("want only %q, got %v", want, err)
		}
	}
}
