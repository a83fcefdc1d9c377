package spec

import (
	"strings"
	"testing"
)

// constants defines half = 0.5, a = −21 and row = [9, 0.5], some before what they use.
const constants = "parameters: {half: m/M, a: -(20 + 2*half), M: 4, m: 2, row: [9, half]}\n"

func TestFormulasWhereverYAMLPutsThem(t *testing.T) {
	for _, a := range []string{
		// Formulas as entries
		"[a -20; 9 half]",
		"[[a, a + 1], [3^2, m / M]]",
		"[a, -20; hypot(0, 9), half]",
		"\n    - a -20\n    - 9 m/M",
		"|\n    a  -20\n    9  half",

		// Blocks
		`"[a, a + 1; row]"`,
		`[[a, "a + 1"], row]`,
		"[[a; 9], [-20; half]]",
		"\n    - [a, -20]\n    - row",

		// Formulas for the whole matrix
		"np.matrix('-21 -20; 9 0.5')",
		"diag([a half]) + [0 -20; 9 0]",

		// Values that are not valid YAML until they are quoted
		"[-21 -20; 9 0.5];",
		"[a 9; -20 half]'",
		"[-42 -40; 18 1]*half  # scaled",
		"[[-21.  -20. ]\n      [  9.    0.5]]",
	} {
		s := checkSameAsBase(t, a, mustParse(t, constants+withA(a)))
		checkRoundTrip(t, s)
	}
}

// Changing a parameter must have the same effect on a stored spec as on the original. That
// includes input.feedback and process_noise, whose formulas at first give their defaults.
func TestAStoredSpecKeepsItsFormulas(t *testing.T) {
	const original = `parameters: {m: 2, M: 3}
plant: {A: [0, 1; -M/m, 0], B: [0, 1 / m], x0: [m, 0]}
cost: {Q: ["1 / m", M], R: m, N: [0, m/100]}
input: {amplitude: m, frequencies: [[m*pi, 1]], feedback: [0, m - 2]}
disturbance: {offset: m + 1, process_noise: m - 2}
sampling: {windows: 10*m, dt: 1/m}
iteration: {gains: {a: [m M], b: auto}, error: {size: m}}
log: {file: a.csv, offset: {x: [m, 0]}}
`
	stored := mustResolve(t, mustParse(t, original), Solve).YAML(".")

	withNewMass := func(text string) string {
		s := mustResolve(t, mustParse(t, text).SetText("--set", "parameters.m", "5"), Solve)
		if a := s.Plant.A.At(1, 0); a != -0.6 {
			t.Errorf("−M/m = %v, want −0.6", a)
		}
		return s.InNumbers().YAML(".")
	}
	if got, want := withNewMass(stored), withNewMass(original); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestAFlagCannotSetAParameterInTheWrongCase(t *testing.T) {
	doc := mustParse(t, "parameters: {m: 2}\nplant: {A: m, B: 1}").SetText("--set", "parameters.M", "5")
	_, err := doc.Resolve(contextFor(Solve))
	checkError(t, err, "parameters.M is not a parameter of this spec")
	checkError(t, err, "did you mean m?")
}

func TestAWrongFormulaGetsOneError(t *testing.T) {
	for _, c := range []errorCase{
		{
			constants + withA("[1 2; 3 Half]"),
			`:4: plant.A: unknown name "Half"; letter case matters, so did you mean half?`,
		},
		{
			"parameters:\n  a: b\n  b: a + 1\n" + withA("[a 1; 2 3]"),
			":3: parameters.b: the parameters form a cycle: a → b → a",
		},
		{withA("[1 2; 3 k]"), `:3: plant.A: unknown name "k"; give it a value under parameters`},
		{constants + withA("[[1, 2], [3, 1/(m - 2)]]"), ":4: plant.A: row 2: division by zero"},
		{withA("eye(1e9)"), ":3: plant.A: 1e+18 numbers in one matrix is past the limit"},
		{"parameters: {2x: 1}\n" + baseSpec, ":1: parameters.2x cannot be used in a formula"},
		{baseSpec + `seed: "[1 2]*2"`, `:13: seed: "[1 2]*2" is 1×2, and not one number`},
		{with(baseR, "2\n  N: eye(2)"), ":9: cost.N is 2×2, but 2 states and 1 input need 2×1"},
	} {
		_, err := resolve(c.text)
		checkError(t, err, c.want)
		if err != nil && strings.Contains(err.Error(), "\n") {
			t.Errorf("got several errors:\n%v", err)
		}
	}
}
