package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"rpi/internal/testkit"
)

// An array is one submission, as Slurm describes it to its tasks.
type array struct {
	tasks []int
	step  int
}

// submit runs an array's tasks, but for those that are lost.
func (a array) submit(folder string, lost ...int) error {
	var errs []error
	for _, task := range a.tasks {
		if slices.Contains(lost, task) {
			continue
		}
		cmd := exec.Command("sh", testkit.Must(filepath.Abs("../../examples/sweep.sbatch")), "out", "smoke", "--seeds", "9", "-q")
		cmd.Dir, cmd.Env = folder, os.Environ()
		for name, value := range map[string]int{"ID": task, "COUNT": len(a.tasks), "MIN": a.tasks[0], "MAX": slices.Max(a.tasks), "STEP": a.step} {
			cmd.Env = append(cmd.Env, fmt.Sprintf("SLURM_ARRAY_TASK_%s=%d", name, value))
		}
		if output, err := cmd.CombinedOutput(); err != nil {
			errs = append(errs, fmt.Errorf("%w: %s", err, output))
		}
	}
	return errors.Join(errs...)
}

func TestEveryFormOfArrayFinishesTheSameSweep(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("the job script needs a Unix shell")
	}
	whole := t.TempDir()
	testkit.Must(rpi(whole, "sweep", "smoke", "--seeds", "9", "--no-plot", "--out", ".").Output())
	for name, c := range map[string]struct{ first, again array }{
		"0-3, then 0":       {array{[]int{0, 1, 2, 3}, 1}, array{[]int{0}, 1}},
		"1-4, then 3":       {array{[]int{1, 2, 3, 4}, 1}, array{[]int{3}, 1}},
		"5-9, then 6,7,9":   {array{[]int{5, 6, 7, 8, 9}, 1}, array{[]int{6, 7, 9}, 1}},
		"0-15:4, then 8,12": {array{[]int{0, 4, 8, 12}, 4}, array{[]int{8, 12}, 1}},
		"1,4,7, then 4":     {array{[]int{1, 4, 7}, 1}, array{[]int{4}, 1}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			folder := t.TempDir()
			if err := errors.Join(c.first.submit(folder, c.again.tasks...), c.again.submit(folder)); err != nil {
				t.Fatal(err)
			}
			testkit.Must(rpi(folder, append([]string{"merge", "--no-plot", "--out", "out"}, testkit.Must(filepath.Glob(filepath.Join(folder, "out", "shard-*")))...)...).Output())
			checkSameFiles(t, filepath.Join(folder, "out"), whole)
			if err := (array{[]int{99}, 1}).submit(folder); !strings.Contains(fmt.Sprint(err), "task 99 is not in the array") {
				t.Errorf("a foreign task: %v", err)
			}
		})
	}
	if err := (array{[]int{1, 2, 6}, 1}).submit(t.TempDir()); !strings.Contains(fmt.Sprint(err), "evenly spaced") {
		t.Errorf("an uneven list: %v", err)
	}
	begun := t.TempDir() // by a script that kept no record of its array
	testkit.Must(rpi(begun, "sweep", "smoke", "--seeds", "9", "--shard", "1/2", "--out", "out/shard-1").Output())
	if err := errors.Join((array{[]int{2}, 1}).submit(begun), rpi(begun, "merge", "out/shard-1", "out/shard-2", "--no-plot").Run()); err != nil {
		t.Error(err)
	}
}
