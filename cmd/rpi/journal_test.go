package main

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"rpi/internal/experiment/sweep"
	"rpi/internal/read/spec"
	"rpi/internal/read/spec/spectest"
	"rpi/internal/testkit"
	"rpi/internal/write/result"
	"rpi/internal/write/store"
)

func sweepInto(ctx context.Context, path string, doc spec.Document, opts sweepOptions, progress func(float64)) (*result.Results, error) {
	folder := testkit.Must(store.Open(path))
	defer folder.Close()
	opts.jobs, opts.shard, opts.shards = cmp.Or(opts.jobs, 2), max(1, opts.shard), max(1, opts.shards)
	results, _, err := runSweep(ctx, testkit.Must(sweep.NewPlan(ctx, doc, nil)), folder, opts, progress)
	return results, err
}

func checkSameFiles(t *testing.T, got, want string) {
	t.Helper()
	for _, name := range []string{store.RunsFile, store.IterationsFile, store.SummaryFile, store.ResultsFile, store.SpecFile} {
		if !bytes.Equal(testkit.Must(os.ReadFile(filepath.Join(got, name))), testkit.Must(os.ReadFile(filepath.Join(want, name)))) {
			t.Errorf("%s differs", name)
		}
	}
}

func TestEqualWorkGivesEqualBytes(t *testing.T) {
	for name, grid := range map[string]string{
		"many seeds": "{xi: [0.01, 1], seeds: 40, vary: {cost.R: [1, 2], sampling.windows: [20, 30]}}",
		"one seed":   "{xi: [0.01, 1], vary: {input.amplitude: [1..2:40]}}",
	} {
		t.Run(name, func(t *testing.T) {
			doc, plain, parallel, resumed, merged := spectest.Document("smoke", "sweep="+strings.ReplaceAll(grid, "1..2:40", `"1..2:40"`)), t.TempDir(), t.TempDir(), t.TempDir(), t.TempDir()
			testkit.Must(sweepInto(t.Context(), plain, doc, sweepOptions{jobs: 1}, func(float64) {}))
			testkit.Must(sweepInto(t.Context(), parallel, doc, sweepOptions{jobs: 3}, func(float64) {}))
			checkSameFiles(t, parallel, plain)

			var shards []string
			for _, shard := range []int{3, 1, 2} {
				shards = append(shards, t.TempDir())
				testkit.Must(sweepInto(t.Context(), shards[len(shards)-1], doc, sweepOptions{shard: shard, shards: 3}, func(float64) {}))
			}
			folder := testkit.Must(store.Open(merged))
			defer folder.Close()
			if _, _, err := mergeShards(testkit.Must(store.OpenShards(shards)), folder); err != nil {
				t.Fatal(err)
			}
			checkSameFiles(t, merged, plain)

			interruptAndResume(t, doc, resumed)
			checkSameFiles(t, resumed, plain)
		})
	}
}

func interruptAndResume(t *testing.T, doc spec.Document, path string) {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	units, before, after := 0.0, 0, 0
	_, err := sweepInto(ctx, path, doc, sweepOptions{jobs: 1}, func(done float64) {
		if before++; before == 5 {
			units = 5 / done
			cancel()
		}
	})
	if !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v", err)
	}
	// A crash or a full disk leaves half a row behind.
	torn := testkit.Must(os.OpenFile(filepath.Join(path, "unfinished", store.RunsFile), os.O_APPEND|os.O_WRONLY, 0))
	testkit.Must(torn.WriteString("0.01,7,ze"))
	if err := torn.Close(); err != nil {
		t.Fatal(err)
	}
	if _, err := sweepInto(t.Context(), path, doc, sweepOptions{}, func(float64) {}); err == nil || !strings.Contains(err.Error(), "unfinished sweep") {
		t.Errorf("without --resume: %v", err)
	}
	if _, err := sweepInto(t.Context(), path, doc.SetText("--set", "cost.Q", "2"), sweepOptions{resume: true}, func(float64) {}); err == nil || !strings.Contains(err.Error(), "another spec") {
		t.Errorf("with another spec: %v", err)
	}
	for range 2 { // the second time there is nothing left to do
		testkit.Must(sweepInto(t.Context(), path, doc, sweepOptions{resume: true}, func(float64) { after++ }))
	}
	if before+after != int(math.Round(units)) {
		t.Errorf("%d units were done before and %d after, of %v", before, after, units)
	}
}
