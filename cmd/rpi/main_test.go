package main

import (
	"os"
	"path/filepath"
	"regexp"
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

// A page's commands are its lines that begin with "rpi ". A block of the kind "text" that
// follows them quotes their output, with "…" for lines that it leaves out.
func TestTheREADMEAndTheWalkThroughRunAndQuoteRealOutput(t *testing.T) {
	commandOrQuote := regexp.MustCompile("(?ms)^rpi ([^#>\n]*)|^```text\n(.*?)^```")
	for _, page := range []string{"README.md", "docs/walkthrough.md"} {
		t.Run(page, func(t *testing.T) {
			t.Parallel()
			long(t)
			folder := t.TempDir()
			if err := os.CopyFS(filepath.Join(folder, "examples"), os.DirFS("../../examples")); err != nil {
				t.Fatal(err)
			}
			text := string(contentOf(t, filepath.Join("../..", page)))
			output, quotes := "", 0
			for _, match := range commandOrQuote.FindAllStringSubmatch(text, -1) {
				if command := match[1]; command != "" {
					output += succeed(t, rpi(folder, strings.Fields(command)...))
					continue
				}
				checkQuoted(t, match[2], output)
				quotes++
			}
			if quotes == 0 {
				t.Error("the page quotes no output")
			}
		})
	}
}

// checkQuoted requires the words of each quoted line in the output. Numbers and spaces
// are left out, since the last digits depend on the processor.
func checkQuoted(t *testing.T, quote, output string) {
	t.Helper()
	numbersAndSpaces := regexp.MustCompile(`-?[\d.]+(e[-+]\d+)?|\s+`)
	words := func(text string) string { return numbersAndSpaces.ReplaceAllString(filepath.ToSlash(text), "") }
	printed := words(output)
	for line := range strings.Lines(quote) {
		if quoted := words(line); quoted != "…" && !strings.Contains(printed, quoted) {
			t.Errorf("no command printed %q", line)
		}
	}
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
