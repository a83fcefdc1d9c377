package main

import (
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"rpi/internal/experiment"
	"rpi/internal/read/spec"
	"rpi/internal/testkit"
)

func TestTheLearnerYieldsToAnyFlagThatNamesAMethod(t *testing.T) {
	for _, test := range []struct {
		flags []string
		want  string
	}{
		{nil, "external"},
		{[]string{"--set", "iteration.max=3"}, "external"},
		{[]string{"--method", "indirect"}, "indirect"},
		{[]string{"--set", "iteration.method=indirect"}, "indirect"},
		{[]string{"--set", "iteration={method: indirect}"}, "indirect"},
	} {
		var (
			cmd     cobra.Command
			input   specFlags
			learner learnerFlags
		)
		input.register(&cmd)
		learner.register(&cmd)
		if err := cmd.ParseFlags(append(test.flags, "--learner", "mine")); err != nil {
			t.Fatal(err)
		}

		doc := learner.selectMethod(testkit.Must(input.open([]string{"smoke"})))
		study := testkit.Must(experiment.Resolve(doc, spec.Solve))
		if got := study.Spec.Iteration.Method; got != test.want {
			t.Errorf("with %q, the method is %s, want %s", test.flags, got, test.want)
		}
	}
}

func TestCommandLineRepeatsTheFlags(t *testing.T) {
	cmd := newDesignCommand()
	flags := strings.Fields("--pid --data a.csv --data b.csv --inputs u,v --no-plot=false --settle 5 --out d")
	if err := cmd.ParseFlags(flags); err != nil {
		t.Fatal(err)
	}

	const want = "rpi design 'my spec.yaml' --data a.csv --data b.csv --inputs u,v --pid --settle 5"
	got := commandLine(cmd, []string{"my spec.yaml"}, "out")
	if strings.ReplaceAll(got, `"`, "'") != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}
