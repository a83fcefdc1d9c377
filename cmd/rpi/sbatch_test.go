//go:build unix

package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"rpi/internal/testkit"
)

// A jobArray is one submission, as Slurm describes it to its tasks.
type jobArray struct {
	tasks []int
	step  int
}

func arrayOf(tasks ...int) jobArray { return jobArray{tasks: tasks, step: 1} }

// submit runs the example job script for each task of an array, but for those that are lost.
func (a jobArray) submit(folder string, lost ...int) error {
	script := testkit.Must(filepath.Abs("../../examples/sweep.sbatch"))
	var errs []error
	for _, task := range a.tasks {
		if slices.Contains(lost, task) {
			continue
		}
		cmd := exec.Command("sh", script, "out", "smoke", "--seeds", "9", "-q")
		cmd.Dir = folder
		cmd.Env = append(os.Environ(),
			fmt.Sprint("SLURM_ARRAY_TASK_ID=", task),
			fmt.Sprint("SLURM_ARRAY_TASK_COUNT=", len(a.tasks)),
			fmt.Sprint("SLURM_ARRAY_TASK_MIN=", slices.Min(a.tasks)),
			fmt.Sprint("SLURM_ARRAY_TASK_MAX=", slices.Max(a.tasks)),
			fmt.Sprint("SLURM_ARRAY_TASK_STEP=", a.step),
		)
		if output, err := cmd.CombinedOutput(); err != nil {
			errs = append(errs, fmt.Errorf("%w: %s", err, output))
		}
	}
	return errors.Join(errs...)
}

func TestEveryFormOfArrayFinishesTheSameSweep(t *testing.T) {
	whole := t.TempDir()
	succeed(t, rpi(whole, "sweep", "smoke", "--seeds", "9", "--no-plot", "--out", "."))
	for name, test := range map[string]struct{ first, again jobArray }{
		"0-3, then 0":       {arrayOf(0, 1, 2, 3), arrayOf(0)},
		"1-4, then 3":       {arrayOf(1, 2, 3, 4), arrayOf(3)},
		"5-9, then 6,7,9":   {arrayOf(5, 6, 7, 8, 9), arrayOf(6, 7, 9)},
		"0-15:4, then 8,12": {jobArray{tasks: []int{0, 4, 8, 12}, step: 4}, arrayOf(8, 12)},
		"1,4,7, then 4":     {arrayOf(1, 4, 7), arrayOf(4)},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			folder := t.TempDir()
			if err := test.first.submit(folder, test.again.tasks...); err != nil {
				t.Fatal(err)
			}
			if err := test.again.submit(folder); err != nil {
				t.Fatal(err)
			}
			succeed(t, rpi(folder, "merge", "out/shard-*", "--no-plot", "--out", "out"))
			checkSameFiles(t, filepath.Join(folder, "out"), whole)

			if err := arrayOf(99).submit(folder); !strings.Contains(fmt.Sprint(err), "task 99 is not in the array") {
				t.Errorf("a task of another array: %v", err)
			}
		})
	}
}

func TestAnUnevenArrayIsRefused(t *testing.T) {
	if err := arrayOf(1, 2, 6).submit(t.TempDir()); !strings.Contains(fmt.Sprint(err), "evenly spaced") {
		t.Errorf("got %v", err)
	}
}

func TestAnArrayFinishesASweepThatWasBegunWithoutTheScript(t *testing.T) {
	folder := t.TempDir()
	succeed(t, rpi(folder, "sweep", "smoke", "--seeds", "9", "--shard", "1/2", "--out", "out/shard-1"))
	if err := arrayOf(2).submit(folder); err != nil {
		t.Fatal(err)
	}
	succeed(t, rpi(folder, "merge", "out/shard-1", "out/shard-2", "--no-plot"))
}
