package store

import (
	"bytes"
	"encoding/csv"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"rpi/internal/testkit"
	"rpi/internal/write/result"
)

// threeUnits describes a sweep whose units are the runs of numberedRun.
var threeUnits = Manifest{
	Sweep:  result.Sweep{Format: result.SweepFormat, Study: "a digest", Varied: []string{"key"}, Reasons: true},
	Shard:  1,
	Shards: 1,
	Units:  3,
}

// numberedRun returns a run whose numbers all differ, and whose texts are awkward in a
// table. One of them is longer than the buffer through which the table is read.
func numberedRun(i int) result.Run {
	values := []string{"[1, 2]", "a \"quoted\"\nline", strings.Repeat("x", bufferSize)}
	n := result.Number(10 * i)
	return result.Run{
		Setting:      result.Setting{Xi: n, Gain: "=far", Method: "off-policy", Values: values[i : i+1]},
		Status:       result.Converged,
		Reason:       "one, two",
		RelativeCost: n + 1,
		Iterations: []result.Iteration{
			{I: 1, Error: n + 2, Stabilizing: new(true), DeltaG: n + 3, Margin: n + 4, RelativeCost: n + 5},
			{I: 2, Error: n + 6},
		},
	}
}

// appendUnits adds units to a journal until that many are done, and then closes it.
func appendUnits(t *testing.T, j *Journal, done int) {
	t.Helper()
	for j.Done < done {
		unit := testkit.Must(j.Encode([]result.Run{numberedRun(j.Done)}))
		if err := j.Append(unit); err != nil {
			t.Fatal(err)
		}
	}
	if err := j.Checkpoint(); err != nil {
		t.Fatal(err)
	}
	if err := j.Close(); err != nil {
		t.Fatal(err)
	}
}

// stoppedSweep returns a folder in which one of three units is done. The function edit
// has then changed the text of its runs.csv.
func stoppedSweep(t *testing.T, edit func(text []byte) []byte) *Folder {
	t.Helper()
	f := open(t)
	appendUnits(t, testkit.Must(f.OpenJournal(threeUnits, false)), 1)

	path := filepath.Join(f.Path, unfinishedFolder, RunsFile)
	if err := os.WriteFile(path, edit(testkit.Must(os.ReadFile(path))), fileMode); err != nil {
		t.Fatal(err)
	}
	return f
}

func TestASweepResumesAfterACrashAndReadsBack(t *testing.T) {
	f := stoppedSweep(t, func(text []byte) []byte { return append(text, "10,0,half a ro"...) })
	j := testkit.Must(f.OpenJournal(threeUnits, true))
	if j.Done != 1 {
		t.Fatalf("the sweep resumes after %d units, want 1", j.Done)
	}
	appendUnits(t, j, 3)

	count := 0
	err := j.Written().Scan(func(got result.Outcome) {
		run := numberedRun(count)
		want := result.Outcome{
			Setting: run.Setting,
			Status:  run.Status,
			Cost:    float64(run.RelativeCost),
			Errors:  []float64{float64(run.Iterations[0].Error), float64(run.Iterations[1].Error)},
		}
		if !reflect.DeepEqual(got, want) {
			t.Errorf("run %d is read back as %.40v, want %.40v", count, got, want)
		}
		count++
	})
	if err != nil || count != 3 {
		t.Errorf("read %d of 3 runs, with the error %v", count, err)
	}
}

func TestAnEditedTableIsNotResumed(t *testing.T) {
	for want, edit := range map[string]func([]byte) []byte{
		"runs.csv is cut short": func(text []byte) []byte { return text[:len(text)-1] },
		"runs.csv has changed":  bytes.ToUpper,
	} {
		if _, err := stoppedSweep(t, edit).OpenJournal(threeUnits, true); !mentions(err, want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func readTable(folder, name string) [][]string {
	text := testkit.Must(os.ReadFile(filepath.Join(folder, name)))
	return testkit.Must(csv.NewReader(bytes.NewReader(text)).ReadAll())
}

func TestShardsOfFormat1AreJoinedInOrderWithAnEmptyCost(t *testing.T) {
	const first, second = "../../../testdata/format1/shard-1", "../../../testdata/format1/shard-2"
	f := open(t)
	mustSave(t, f, testkit.Must(OpenShards([]string{second, first})).Files()...)

	for _, name := range []string{RunsFile, IterationsFile} {
		want := slices.Concat(readTable(first, name), readTable(second, name)[1:])
		want[0] = append(want[0], "relative_cost")
		for i := 1; i < len(want); i++ {
			want[i] = append(want[i], "")
		}
		if got := readTable(f.Path, name); !reflect.DeepEqual(got, want) {
			t.Errorf("%s is %q, want %q", name, got, want)
		}
	}
	if _, err := OpenShards([]string{f.Path}); err != nil {
		t.Errorf("the joined sweep does not match its manifest: %v", err)
	}

	_, err := OpenShards([]string{first, first})
	if !mentions(err, "shard 1/2 is repeated") || !mentions(err, "missing shards: 2/2") {
		t.Errorf("got %v", err)
	}
}
