package main

import (
	"bytes"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"runtime/debug"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"
)

func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"rpi": main}) }

func exitCode(err error) int {
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		return exit.ExitCode()
	}
	if err != nil {
		return -1
	}
	return 0
}

// TestScripts runs the transcripts in testdata. In them, "exits N rpi …" runs
// rpi and requires that status, and "released DIR" copies stored files from the
// project's testdata.
func TestScripts(t *testing.T) {
	root, _ := filepath.Abs("../..")
	testscript.Run(t, testscript.Params{
		Dir:   "testdata",
		Setup: func(env *testscript.Env) error { env.Setenv("ROOT", root); return nil },
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"released": func(ts *testscript.TestScript, _ bool, args []string) {
				ts.Check(os.CopyFS(ts.MkAbs(args[0]), os.DirFS(filepath.Join(root, "testdata", args[0]))))
			},
			"exits": func(ts *testscript.TestScript, _ bool, args []string) {
				if got := exitCode(ts.Exec(args[1], args[2:]...)); strconv.Itoa(got) != args[0] {
					ts.Fatalf("exit status %d", got)
				}
			},
		},
	})
}

func rpi(folder string, args ...string) *exec.Cmd {
	cmd := exec.Command("rpi", args...)
	cmd.Dir = folder
	return cmd
}

func TestTheCommandsInTheREADMEAndTheGuideRun(t *testing.T) {
	for _, page := range []string{"README.md", "docs/logs.md"} {
		t.Run(page, func(t *testing.T) {
			t.Parallel()
			folder := t.TempDir()
			text, err := os.ReadFile(filepath.Join("../..", page))
			if err := errors.Join(err, os.CopyFS(filepath.Join(folder, "examples"), os.DirFS("../../examples"))); err != nil {
				t.Fatal(err)
			}
			commands := regexp.MustCompile(`(?m)^rpi ([^#>\n]*)`).FindAllStringSubmatch(string(text), -1)
			if len(commands) < 2 {
				t.Fatalf("found %d commands", len(commands))
			}
			for _, command := range commands {
				if output, err := rpi(folder, strings.Fields(command[1])...).CombinedOutput(); err != nil {
					t.Errorf("%s: %v\n%s", command[0], err, output)
				}
			}
		})
	}
}

func TestEveryCommandHasAnExample(t *testing.T) {
	for _, cmd := range newRootCommand().Commands() {
		if !strings.Contains(cmd.Example, "rpi "+cmd.Name()) {
			t.Errorf("%s has none", cmd.Name())
		}
	}
}

func TestASweepSurvivesSignals(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("a test cannot send Ctrl-C on Windows")
	}
	folder, args := t.TempDir(), strings.Fields("sweep smoke --xi 0.01,1 --seeds 3000 --no-plot --resume --out")
	progress := func() []byte {
		manifest, _ := os.ReadFile(filepath.Join(folder, "stopped", "unfinished", "sweep.json"))
		return regexp.MustCompile(`"done":[1-9]\d*`).Find(manifest)
	}
	for signal, want := range map[os.Signal]int{os.Interrupt: exitInterrupted, os.Kill: -1} {
		before, cmd := progress(), rpi(folder, append(args, "stopped", "--jobs", "1")...)
		if err := cmd.Start(); err != nil {
			t.Fatal(err)
		}
		for deadline := time.Now().Add(time.Minute); bytes.Equal(progress(), before) && time.Now().Before(deadline); {
			time.Sleep(2 * time.Millisecond)
		}
		if err := cmd.Process.Signal(signal); err != nil {
			t.Fatal(err)
		}
		if got := exitCode(cmd.Wait()); got != want || progress() == nil {
			t.Fatalf("%v: exit status %d, with the progress %s", signal, got, progress())
		}
	}
	var tables [2][]byte
	for i, out := range []string{"stopped", "straight"} {
		err := rpi(folder, append(args, out)...).Run()
		if err == nil {
			tables[i], err = os.ReadFile(filepath.Join(folder, out, "runs.csv"))
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	if !bytes.Equal(tables[0], tables[1]) {
		t.Error("runs.csv differs after the signals")
	}
}

func TestABuildFromACloneNamesItsCommit(t *testing.T) {
	info := &debug.BuildInfo{Main: debug.Module{Version: "(devel)"}, Settings: []debug.BuildSetting{{Key: "vcs.revision", Value: "0123456789abcdef"}, {Key: "vcs.modified", Value: "true"}}}
	if got := versionOf(info); got != "devel-0123456789ab-dirty" {
		t.Error(got)
	}
}

func TestOnlyASweepGetsTimeToSave(t *testing.T) {
	if sweep, other := patience(newRootCommand(), []string{"sweep"}), patience(newRootCommand(), []string{"plot", "sweep"}); sweep <= other {
		t.Errorf("a sweep gets %v, and the plot of a folder of that name %v", sweep, other)
	}
}
