package experiment

import (
	"cmp"
	"context"
	"strings"
	"testing"

	"rpi/internal/matrix"
	"rpi/internal/result"
	"rpi/internal/spec"
	"rpi/internal/store"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// document opens a spec and applies key=value settings.
func document(name string, settings ...string) spec.Document {
	doc := must(spec.Open(name))
	for _, setting := range settings {
		key, value, _ := strings.Cut(setting, "=")
		doc = must(doc.Set("--set "+key, key, value))
	}
	return doc
}

func iterate(t *testing.T, doc spec.Document) *result.Results {
	t.Helper()
	return must(must(Load(t.Context(), doc)).Iterate(t.Context(), nil))
}

func relative(got, want result.Matrix) float64 {
	return matrix.Distance(matrix.FromRows(got), matrix.FromRows(want)) / matrix.Norm(matrix.FromRows(want))
}

func sweepInto(ctx context.Context, path string, doc spec.Document, opts SweepOptions) (*result.Results, error) {
	folder := must(store.Open(path))
	defer folder.Close()
	opts.Jobs, opts.Shard, opts.Shards = cmp.Or(opts.Jobs, 2), max(1, opts.Shard), max(1, opts.Shards)
	if opts.Progress == nil {
		opts.Progress = func(float64) {}
	}
	results, _, err := must(NewPlan(ctx, doc)).Run(ctx, folder, opts)
	return results, err
}

func sweep(t *testing.T, doc spec.Document) *result.Results {
	t.Helper()
	return must(sweepInto(t.Context(), t.TempDir(), doc, SweepOptions{}))
}
