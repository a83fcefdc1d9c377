package spec

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"rpi/configs"
	"rpi/internal/testkit"
)

// mostKeys sets as many keys as one spec can.
const mostKeys = `name: plant
parameters: {m: 2}
plant: {A: [-21 -20; 9 0.5], B: [0, 1/m], C: [1 0; 1 1], delay: 0.5, dt: 1, x0: [1, 1]}
cost: {Q: 2, R: 2, N: [0, 0.1]}
controller: {dt: 1, load: 0, order: 2, delay: 0, track: [y1], limits: [-.inf, 1], rate: 2, valid: [-1, inf],
  safe: -1, curves: none, settle: 3, form: pid, sensitivity: 2}
input: {amplitude: 2, noise: 1, steps: 3, frequencies: [1, 2], feedback: [1, 0]}
disturbance: {xi: 1, frequencies: [[1], [2, 3]], offset: [1, 2], sensor_noise: [0.1, 0], load: 1, process-noise: 0.2}
sampling: {rows: 9, windows: 1000000, dt: 1, step: 0.1, integrator: exact}
iteration: {evaluations: 3, gains: {zed: [1, 2], abc: auto}, error: {kind: worst, size: 0.5, decay: 0.9}}
log: {file: ["a b.csv", c.csv], time: 1, states: [x, "null"], inputs: u, outputs: x, table: 2, measured: d,
  rest: 1, validate: v.csv, from: -1, to: 0, hold: yes, offset: {x: [1, 2], u: 3}}
sweep: {xi: 1..10:3, seeds: 4, epsilon: 1, verdict: true,
  vary: {cost.Q: [1, [1, 2], "[1 0; 0 2]"], iteration.error: [{size: 1}]}}
`

// otherKeys sets the keys that cannot be stored beside those of mostKeys.
const otherKeys = `plant: {tf: 1/s, curve: [[0, 0], [1, 2]]}
input: {count: 2, range: [1, 2]}
disturbance: {count: 2}
sampling: {integrator: exact}
log: {file: a.csv, dt: 1}
`

// A sweep recognizes its stored results by this text, so it must never change. The file is
// what an earlier release wrote.
func TestTheStoredTextIsAsReleased(t *testing.T) {
	s := mustResolve(t, mustParse(t, mostKeys), Solve)
	want := string(testkit.Must(os.ReadFile("testdata/stored.yaml")))
	if got := s.YAML("."); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
	checkRoundTrip(t, s)
}

func TestEveryKeyIsWritten(t *testing.T) {
	stored := []Document{
		mustParse(t, mustResolve(t, mustParse(t, mostKeys), Solve).YAML(".")),
		mustParse(t, mustResolve(t, mustParse(t, otherKeys), Design).YAML(".")),
	}
	for _, key := range Keys() {
		hasKey := func(doc Document) bool {
			at := doc.root
			for _, name := range splitKey(key) {
				at = at.child(name)
			}
			return at != nil
		}
		if !slices.ContainsFunc(stored, hasKey) {
			t.Errorf("%s is not written", key)
		}
	}
}

func TestAMovedSpecStillFindsItsLogs(t *testing.T) {
	const text = "log: {file: data/a.csv}\nsweep: {vary: {log.file: [b.csv, [c.csv, d.csv]]}}"
	s := mustResolve(t, mustParse(t, text), Sweep)

	shard := filepath.Join("out", "shard-1")
	moved := Moved(s.YAML(shard), shard, "out")
	for _, want := range []string{`file: ["../data/a.csv"]`, `log.file: ["../b.csv", ["../c.csv", "../d.csv"]]`} {
		if !strings.Contains(moved, want) {
			t.Errorf("there is no %s in\n%s", want, moved)
		}
	}
}

// FuzzSpec checks that any spec which can be resolved can be stored and read again.
func FuzzSpec(f *testing.F) {
	f.Add(mostKeys)
	for _, name := range configs.Names() {
		text, _ := configs.Text(name)
		f.Add(text)
	}

	f.Fuzz(func(t *testing.T, text string) {
		doc, err := Parse([]byte(text), "s.yaml")
		if err != nil {
			return
		}
		if namesMatrixFile(doc.root, "") {
			return // It could be any file on this machine.
		}
		s, err := doc.Resolve(contextFor(Solve))
		if err == nil && s.Q != nil && s.R != nil {
			checkRoundTrip(t, s)
		}
	})
}

// namesMatrixFile reports whether the node, at the given path, has a key file other than
// log.file.
func namesMatrixFile(n *node, path string) bool {
	for i, key := range n.keys {
		if sameKey(key, "file") && path != "/log" {
			return true
		}
		if namesMatrixFile(n.items[i], path+"/"+key) {
			return true
		}
	}
	return false
}
