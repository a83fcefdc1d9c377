package main

import (
	"os"
	"path/filepath"
	"runtime/debug"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"rpi/internal/testkit"
)

func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"rpi": main}) }

// TestScripts runs the transcripts in testdata, which have two commands of their own:
//
//	exits N rpi …   runs rpi, and requires the exit status N
//	released DIR    copies a folder of released files from the project's testdata
func TestScripts(t *testing.T) {
	root := testkit.Must(filepath.Abs("../.."))
	testscript.Run(t, testscript.Params{
		Dir: "testdata",
		Setup: func(env *testscript.Env) error {
			env.Setenv("ROOT", root)
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"exits": func(ts *testscript.TestScript, _ bool, args []string) {
				if got := exitCode(ts.Exec(args[1], args[2:]...)); strconv.Itoa(got) != args[0] {
					ts.Fatalf("exit status %d", got)
				}
			},
			"released": func(ts *testscript.TestScript, _ bool, args []string) {
				ts.Check(os.CopyFS(ts.MkAbs(args[0]), os.DirFS(filepath.Join(root, "testdata", args[0]))))
			},
		},
	})
}

func TestEveryCommandHasAnExample(t *testing.T) {
	for _, cmd := range newRootCommand().Commands() {
		if !strings.Contains(cmd.Example, "rpi "+cmd.Name()) {
			t.Errorf("%s has none", cmd.Name())
		}
	}
}

func TestABuildFromACloneNamesItsCommit(t *testing.T) {
	info := &debug.BuildInfo{
		Main: debug.Module{Version: "(devel)"},
		Settings: []debug.BuildSetting{
			{Key: "vcs.revision", Value: "0123456789abcdef"},
			{Key: "vcs.modified", Value: "true"},
		},
	}
	if got, want := versionOf(info), "devel-0123456789ab-dirty"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestOnlyASweepGetsTimeToSave(t *testing.T) {
	sweep := patience(newRootCommand(), []string{"sweep"})
	plot := patience(newRootCommand(), []string{"plot", "sweep"})
	if sweep <= plot {
		t.Errorf("a sweep gets %v, and the plot of a folder of that name %v", sweep, plot)
	}
}
