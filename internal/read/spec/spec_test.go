package spec

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"rpi/configs"
	"rpi/internal/testkit"
)

const clean = `name: plant
plant:
  A: [[-21, -20], [9, 0.5]]
  B: [[0], [0.001]]
  x0: [1, 1]
cost:
  Q: [[2, 0], [0, 2]]
  R: [[2]]
iteration:
  gains:
    zed: [[1, 2]]
    abc: auto
`

func testContext() Context {
	return Context{Job: Solve, Methods: Methods{
		Names: []string{"off-policy", "kleinman", "inexact", "indirect"}, Faults: []string{"random", "worst"},
		Default: "off-policy", DefaultForLog: "indirect",
	}}
}

// resolve reads a spec that lies beside the given files.
func resolve(t *testing.T, text string, files ...string) (*Spec, error) {
	t.Helper()
	folder := t.TempDir()
	for i := 0; i < len(files); i += 2 {
		if err := os.WriteFile(filepath.Join(folder, files[i]), []byte(files[i+1]), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	doc, err := Parse([]byte(text), filepath.Join(folder, "s.yaml"))
	if err != nil {
		return nil, err
	}
	return doc.Resolve(testContext())
}

func with(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(clean) }

func withA(text string) string { return with("[[-21, -20], [9, 0.5]]", text) }

func checkSameAsClean(t *testing.T, name, text string, files ...string) {
	t.Helper()
	got, err := resolve(t, text, files...)
	if err != nil {
		t.Errorf("%s: %v", name, err)
		return
	}
	want, _ := resolve(t, clean)
	if got.Plant.A.At(0, 1) != -20 || got.Iteration.Gains[0].Name != "zed" || got.YAML(".") != want.YAML(".") {
		t.Errorf("%s reads as\n%s", name, got.YAML("."))
	}
}

func TestMatricesAsUsersTypeThem(t *testing.T) {
	for _, a := range []string{
		"[-21 -20; 9 0.5]", "[-21, -20; 9, 0.5]", `"[-21 -20; 9 .5]"`, "'[-21,-20;9,5e-1];'", "[-21,-20;9,.5]", "-21 -20; 9 0.5",
		"[−21 −20; +9 5E−1]", "[[−21, −20], [9., 5D-1]]", "[-21 -20;\n      9 0.5]", "[[-21 -20], [9 0.5]]", `["-21 -20", "9 0.5"]`,
		"|\n    -21 -20  % the first row\n    9\t0.5", "|\n    [-21, ...\n     -20\n     9, 0.5]", "\n    - -21 -20\n    - 9 0.5",
		"\n    - [-21, -20]\n    - - 9\n      - 0.5", `"np.array([[-21., -20.], [9., 0.5]])"`, "|\n    [[-21.  -20. ]\n     [  9.    0.5]]",
	} {
		checkSameAsClean(t, a, withA(a))
	}
	for name, text := range map[string]string{
		"flat lists":   with("[[0], [0.001]]", "[0, 1e-3]", "[[1, 2]]", "[1, 2]", "[[2, 0], [0, 2]]", "[2, 2]"),
		"columns":      with("[[0], [0.001]]", "[0; 1e-3]", "[1, 1]", "[1; 1]"),
		"multiples":    with("[[2, 0], [0, 2]]", "2", "[[2]]", "2.0"),
		"near mirrors": with("[[2, 0], [0, 2]]", "[[2, 1e-17], [-1e-17, 2]]"),
	} {
		checkSameAsClean(t, name, text)
	}
	for _, file := range []string{"-21,-20\n9,0.5\n", "\uFEFF-21;-20\r\n9;0,5\r\n", "# A\n -21   -20\n 9\t0.5", "-21\t-20\n9\t0,5", `"-21","-20"` + "\n9,.5,\n,,\n"} {
		checkSameAsClean(t, file, withA("{file: A.csv}"), "A.csv", file)
	}
}

func TestSpecsAsEditorsSaveThem(t *testing.T) {
	wide := func(order unicode.Endianness, mark unicode.BOMPolicy) string {
		text, _ := unicode.UTF16(order, mark).NewEncoder().String(clean)
		return text
	}
	for name, text := range map[string]string{
		"byte-order mark": "\uFEFF" + clean, "CRLF": with("\n", "\r\n"), "CR": with("\n", "\r"), "Latin-1": "# r\xe9acteur\n" + clean,
		"UTF-16": wide(unicode.LittleEndian, unicode.UseBOM), "UTF-16, big-endian, unmarked": wide(unicode.BigEndian, unicode.IgnoreBOM),
		"letter case": with("plant:", "Plant:", "A:", "a:", "x0", "X0", "auto", "AUTO"), "no-break spaces": with(": ", ":\u00a0"),
		"anchors": with("[[2, 0], [0, 2]]", "&two 2", "[[2]]", "*two"), "merge key": with("  R: [[2]]", "  <<: {R: 2, Q: 7}"),
		"document marks": "---\n" + clean + "---\n", "format": "format: 1\n" + clean,
	} {
		checkSameAsClean(t, name, text)
	}
}

func TestErrorsNameTheLineAndTheCause(t *testing.T) {
	bomb := "a: &a [1,1,1,1,1,1,1,1,1,1]\n"
	for _, name := range "bcdefgh" {
		bomb += string(name) + ": &" + string(name) + " [" + strings.Repeat("*"+string(name-1)+",", 10) + "]\n"
	}
	for want, text := range map[string]string{
		`:5: unknown key "plant.xo"; did you mean plant.x0?`:        with("x0", "xo"),
		`:13: unknown key "xi"; did you mean disturbance.xi?`:       clean + "xi: 1",
		":8: cost.q is repeated; it was already set at":             with("  R:", "  q:"),
		":12: iteration.gains.zed is repeated":                      with("abc", "zed"),
		":4: this line is indented with a tab":                      with("  B", "\tB"),
		":13: a second YAML document":                               clean + "---\nname: other",
		":3: plant.A is a flat list of 4 numbers":                   withA("[-21 -20\n      9 0.5]"),
		":3: plant.A has 1 numbers in row 2, but 2 in row 1":        withA("[1 2; 3]"),
		`:3: plant.A: row 2: ".nan" is not a finite number`:         withA("[[1, 2], [.nan, 3]]"),
		`"1e999" is not a finite number`:                            withA("[1 2; 3 1e999]"),
		`"0x10" is not a number`:                                    withA("[1 2; 3 0x10]"),
		"row 2 has 2 numbers, but row 1 has 1":                      withA("[1 - 2; 3 4]"),
		`"1,5 2,5" may hold decimal commas`:                         withA("[1,5 2,5; 3 4]"),
		`:5: plant.x0: "0,01" may hold decimal commas`:              with("[1, 1]", "[0,01]"),
		`:7: cost.Q: "0,5" is not a number; if that is a decimal`:   with("[[2, 0], [0, 2]]", "0,5"),
		"A.csv: no such file":                                       withA("{file: A.csv}"),
		":4: plant.B is 1×2, but must have one row for each":        with("[[0], [0.001]]", "[[0, 1]]"),
		":11: iteration.gains.zed is 2×1, but 1 input and 2 states": with("[[1, 2]]", "[1; 2]"),
		":7: cost.Q is not symmetric: entry (1,2) is 0.001":         with("[[2, 0], [0, 2]]", "[[2, 0.001], [0, 2]]"),
		":8: cost.R is not positive definite":                       with("[[2]]", "0"),
		"or too nearly singular: its least eigenvalue is":           "plant: {A: 1, B: [[1, 1]]}\ncost: {R: [[0.1, 0.3], [0.3, 0.9]]}",
		"iteration.max is 2.5, but must be a whole number":          clean + "  max: 2.5",
		"did you mean kleinman?":                                    clean + "  method: klienman",
		"disturbance.xi is -1, but must be 0 or more":               clean + "disturbance: {xi: -1}",
		"the same signal on two inputs":                             "plant: {A: 1, B: [[1, 1]]}\ninput: {frequencies: [1, 2, 3]}",
		"holds a control character":                                 with("zed", `"a\nb"`),
		"format is 2, and this release reads only format 1":         "format: 2\nnovelty: 1",
		"s.yaml is cut short":                                       StoredHeader + "\n" + clean,
		"1e+60 is past the limit of 1e+50":                          withA("[1 2; 3 1e60]"),
		"plant is missing":                                          "cost: {Q: 1}",
		"this is not a spec":                                        "t,x1,u1\n0,1,2",
		"past the limit of 32 levels":                               withA(strings.Repeat("[", 50) + strings.Repeat("]", 50)),
		"the nesting is past the limit":                             "a: &a [*a]",
		"counting each use of an alias":                             bomb,
		"values is past the limit of 800000":                        withA("[" + strings.Repeat("x,", 900_000) + "]"),
		"the spec is past the limit of 800000 values":               withA(`"` + strings.Repeat("x ", 900_000) + `"`),
		"501 states is past the limit of 500":                       withA(strings.Repeat(strings.Repeat("0 ", 501)+";", 501)),
		"1000000 iterations is past the limit of 10000":             clean + "  max: 1e6",
	} {
		if _, err := resolve(t, text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %.300v", want, err)
		}
	}
}

func TestOversizedMatricesAreRefusedUnparsed(t *testing.T) {
	for _, entry := range []string{"-1.5e-3,", "1, ", "1 ", "1,5;", "1,5\t", "\n    - 1"} {
		if err := checkMatrixSize(strings.Repeat(entry, 500*500)); err != nil {
			t.Errorf("500 states of %q: %v", entry, err)
		}
		text := strings.Repeat(entry, 600*600)
		_, inline := resolve(t, withA(text))
		_, inFile := parseGridFile(text)
		if want := "360000 numbers in one matrix is past the limit"; !strings.Contains(fmt.Sprint(inline), "s.yaml:3: "+want) || !strings.Contains(fmt.Sprint(inFile), want) {
			t.Errorf("600 states of %q: %.200v, and in a file %.200v", entry, inline, inFile)
		}
	}
}

func TestAllErrorsComeAtOnceInOrder(t *testing.T) {
	_, err := resolve(t, with("[[2]]", "-1", "x0", "x1", "[[1, 2]]", "[1, 2, 3]"))
	if err == nil {
		t.Fatal("no error")
	}
	lines := strings.Split(err.Error(), "\n")
	if len(lines) != 3 || !strings.Contains(lines[0], ":5:") || !strings.Contains(lines[1], ":8:") || !strings.Contains(lines[2], ":11:") {
		t.Errorf("got %v", err)
	}
}

func TestListsOfXi(t *testing.T) {
	for text, want := range map[string]string{
		"0.01,0.5": "[0.01, 0.5]", "0, 1": "[0, 1]", "0,0.5": "[0, 0.5]", "1,2": "[1, 2]", "1e-4..1:5": "[0.0001, 0.001, 0.01, 0.1, 1]", "0,1..100:3": "[0, 1, 10, 100]",
		"0,01": "decimal comma", "0,5": "decimal comma", "0,1,0,5": "decimal comma", "0.1,0,05": "decimal comma",
		"": "empty", "1,,2": "empty", "-1": "negative", "nan": "finite", "0..1:3": "not a range", "1..2": "not a range", "1,1.0": "twice", "1..2:99999": "limit",
	} {
		doc, _ := Parse([]byte(clean), "s.yaml")
		var got string
		if s, err := doc.SetText("--xi", "sweep.xi", text).Resolve(testContext()); err != nil {
			got = err.Error()
		} else {
			got = numberList(s.Sweep.Xi)
		}
		if !strings.Contains(got, want) {
			t.Errorf("%q: want %q, got %q", text, want, got)
		}
	}
}

// checkRoundTrip checks that a resolved spec reads back as itself.
func checkRoundTrip(t *testing.T, s *Spec) {
	t.Helper()
	doc, err := Parse([]byte(s.YAML(".")), "spec.yaml")
	var again *Spec
	if err == nil {
		again, err = doc.Resolve(testContext())
	}
	if err != nil || again.YAML(".") != s.YAML(".") {
		t.Fatalf("%v, reading back\n%s", err, s.YAML("."))
	}
}

var everyKey = with("  x0:", "  C: [1 0; 1 1]\n  delay: 0.5\n  dt: 1\n  x0:", "  R:", "  N: [0, 0.1]\n  R:") + `  error: {kind: worst, size: 0.5, decay: 0.9}
controller: {dt: 1, load: 0, order: 2, delay: 0, track: [y1], limits: [-.inf, 1], rate: 2, valid: [-1, inf], safe: -1, curves: none, settle: 3, form: pid, sensitivity: 2}
input: {amplitude: 2, steps: 3, frequencies: [1, 2], feedback: [1, 0]}
disturbance: {xi: 1, frequencies: [[1], [2, 3]], offset: [1, 2], sensor_noise: [0.1, 0], load: 1, process-noise: 0.2}
sampling: {rows: 9, windows: 3, dt: 1, step: 0.1, integrator: exact}
log: {file: ["a b.csv", c.csv], time: 1, states: [x, "null"], inputs: u, outputs: x, table: 2, measured: d, rest: 1, validate: v.csv, from: -1, to: 0, hold: yes, offset: {x: [1, 2], u: 3}}
sweep: {xi: 1..10:3, seeds: 4, epsilon: 1, verdict: true, vary: {cost.Q: [1, [1, 2], "[1 0; 0 2]"], iteration.error: [{size: 1}]}}
`

func FuzzSpec(f *testing.F) {
	f.Add(everyKey)
	for _, name := range configs.Names() {
		text, _ := configs.Text(name)
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		doc, err := Parse([]byte(text), "s.yaml")
		// A matrix file could be any file of this machine.
		if err != nil || readsFiles(doc.root, "") {
			return
		}
		if s, err := doc.Resolve(testContext()); err == nil && s.Q != nil && s.R != nil {
			checkRoundTrip(t, s)
		}
	})
}

func readsFiles(n *node, parent string) bool {
	for i, key := range n.keys {
		if sameKey(key, "file") && parent != "/log" || readsFiles(n.items[i], parent+"/"+key) {
			return true
		}
	}
	return false
}

func TestEveryKeyIsWrittenAndReadBack(t *testing.T) {
	written := ""
	// Some keys exclude others.
	for _, text := range []string{everyKey, "plant: {A: 1, B: 1, dt: 1}\niteration: {evaluations: 3}", "plant: {tf: 1/s, curve: [[0, 0], [1, 2]]}\nsampling: {integrator: exact}\nlog: {file: a.csv}"} {
		ctx := testContext()
		ctx.Job = Design
		s, err := testkit.Must(Parse([]byte(text), "s.yaml")).Resolve(ctx)
		if text == everyKey {
			s, err = resolve(t, text)
			checkRoundTrip(t, s)
		}
		if err != nil {
			t.Fatal(err)
		}
		written += s.YAML(".")
	}
	for _, key := range Keys() {
		if last := key[strings.LastIndex(key, ".")+1:]; !slices.Contains([]string{"count", "range"}, last) && !strings.Contains(written, last+":") {
			t.Errorf("%s is not written", key)
		}
	}
}

func FuzzMatrix(f *testing.F) {
	for _, seed := range []string{"[1 2; 3 4]", "1,5;2,5\n3;4", "np.array([[1, 2], [3, 4]])", "−1e-3 ...\n .5 % c"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		for _, parse := range []func(string) (*grid, error){parseGrid, parseGridFile} {
			g, err := parse(text)
			if err != nil {
				continue
			}
			written := listOf(g.rows, numberList)
			if again, err := parseGrid(written); err != nil || listOf(again.rows, numberList) != written {
				t.Fatalf("%q reads as %s, which does not read back: %v", text, written, err)
			}
		}
	})
}
