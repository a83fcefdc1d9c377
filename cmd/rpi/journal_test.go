package main

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"rpi/internal/experiment/sweep"
	"rpi/internal/read/spec"
	"rpi/internal/read/spec/spectest"
	"rpi/internal/testkit"
	"rpi/internal/write/store"
)

// sweepInto runs a sweep within the test's own process. The progress may be nil.
func sweepInto(ctx context.Context, path string, doc spec.Document, opts sweepOptions, progress func(float64)) error {
	folder := testkit.Must(store.Open(path))
	defer folder.Close()
	opts.jobs = cmp.Or(opts.jobs, 2)
	opts.shard = cmp.Or(opts.shard, 1)
	opts.shards = cmp.Or(opts.shards, 1)
	if progress == nil {
		progress = func(float64) {}
	}
	_, _, err := runSweep(ctx, testkit.Must(sweep.NewPlan(ctx, doc, nil)), folder, opts, progress)
	return err
}

// swept returns the folder of a finished sweep.
func swept(t *testing.T, doc spec.Document, opts sweepOptions) string {
	t.Helper()
	path := t.TempDir()
	if err := sweepInto(t.Context(), path, doc, opts, nil); err != nil {
		t.Fatal(err)
	}
	return path
}

func checkSameFiles(t *testing.T, got, want string) {
	t.Helper()
	names := []string{store.RunsFile, store.IterationsFile, store.SummaryFile, store.ResultsFile, store.SpecFile}
	for _, name := range names {
		if !bytes.Equal(contentOf(t, filepath.Join(got, name)), contentOf(t, filepath.Join(want, name))) {
			t.Errorf("%s differs", name)
		}
	}
}

func TestEqualWorkGivesEqualBytes(t *testing.T) {
	for name, grid := range map[string]string{
		"many seeds": `{xi: [0.01, 1], seeds: 40, vary: {cost.R: [1, 2], sampling.windows: [20, 30]}}`,
		"one seed":   `{xi: [0.01, 1], vary: {input.amplitude: ["1..2:40"]}}`,
	} {
		t.Run(name, func(t *testing.T) {
			doc := spectest.Document("smoke", "sweep="+grid)
			plain := swept(t, doc, sweepOptions{jobs: 1})
			checkSameFiles(t, swept(t, doc, sweepOptions{jobs: 3}), plain)
			checkSameFiles(t, shardedAndMerged(t, doc), plain)
			checkSameFiles(t, interruptedAndResumed(t, doc), plain)
		})
	}
}

func shardedAndMerged(t *testing.T, doc spec.Document) (path string) {
	t.Helper()
	var shards []string
	for _, shard := range []int{3, 1, 2} {
		shards = append(shards, swept(t, doc, sweepOptions{shard: shard, shards: 3}))
	}
	path = t.TempDir()
	folder := testkit.Must(store.Open(path))
	defer folder.Close()
	if _, _, err := mergeShards(testkit.Must(store.OpenShards(shards)), folder); err != nil {
		t.Fatal(err)
	}
	return path
}

func interruptedAndResumed(t *testing.T, doc spec.Document) (path string) {
	t.Helper()
	const stopAfter = 5 // units of work
	path = t.TempDir()
	var total, done int

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	err := sweepInto(ctx, path, doc, sweepOptions{jobs: 1}, func(share float64) {
		done++
		if done == stopAfter {
			total = int(math.Round(stopAfter / share))
			cancel()
		}
	})
	if !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v", err)
	}

	// A crash or a full disk leaves half a row behind.
	runs := filepath.Join(path, "unfinished", store.RunsFile)
	if err := os.WriteFile(runs, append(contentOf(t, runs), "0.01,7,ze"...), 0o600); err != nil {
		t.Fatal(err)
	}

	err = sweepInto(t.Context(), path, doc, sweepOptions{}, nil)
	if !strings.Contains(fmt.Sprint(err), "unfinished sweep") {
		t.Errorf("without --resume: %v", err)
	}
	err = sweepInto(t.Context(), path, doc.SetText("--set", "cost.Q", "2"), sweepOptions{resume: true}, nil)
	if !strings.Contains(fmt.Sprint(err), "another spec") {
		t.Errorf("with another spec: %v", err)
	}

	for range 2 { // the second time there is nothing left to do
		if err := sweepInto(t.Context(), path, doc, sweepOptions{resume: true}, func(float64) { done++ }); err != nil {
			t.Fatal(err)
		}
	}
	if done != total {
		t.Errorf("%d units of work were done, of %d", done, total)
	}
	return path
}
