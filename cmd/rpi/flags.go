package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"rpi/configs"
	"rpi/internal/experiment"
	"rpi/internal/read/spec"
)

// specFlags are the flags that change a spec.
type specFlags struct {
	settings []string

	// shorthands maps a flag to the key that it sets.
	shorthands [][2]string
}

func (f *specFlags) register(cmd *cobra.Command) {
	cmd.Args, cmd.ValidArgsFunction = cobra.MaximumNArgs(1), completeSpec
	cmd.Flags().StringArrayVar(&f.settings, "set", nil, "set a spec key, as in `key=value` with a dotted key and a YAML value (repeatable)")
	f.shorthand(cmd, "seed", "seed", "the `number` that draws the frequencies and the noise")
	methods := experiment.Context(spec.Iterate).Methods.Names
	f.shorthand(cmd, "method", "iteration.method", "the `method`: "+strings.Join(methods, ", "))
	if cmd.Flags().Lookup("xi") == nil {
		f.shorthand(cmd, "xi", "disturbance.xi", "the `size` of the disturbance")
	}
	complete(cmd, "method", methods, cobra.ShellCompDirectiveNoFileComp)
	completeKey(cmd, "set")
}

func (f *specFlags) shorthand(cmd *cobra.Command, flag, key, usage string) {
	cmd.Flags().Var(new(singleValue), flag, usage)
	f.shorthands = append(f.shorthands, [2]string{flag, key})
}

// A singleValue is a flag that refuses a second value, where the usual one would
// drop the first.
type singleValue struct{ text *string }

func (v *singleValue) Type() string { return "string" }

func (v *singleValue) String() string {
	if v.text == nil {
		return ""
	}
	return *v.text
}

func (v *singleValue) Set(text string) error {
	if v.text != nil {
		return errors.New("the flag is given twice")
	}
	v.text = &text
	return nil
}

// open returns the spec that the arguments name, with the flags applied.
func (f *specFlags) open(cmd *cobra.Command, args []string) (spec.Document, error) {
	read, name := spec.BuiltIn, configs.Default
	if len(args) > 0 {
		read, name = spec.Open, args[0]
	}
	doc, err := read(name)
	if err != nil {
		return doc, err
	}
	return f.apply(cmd, doc)
}

// resolve opens the spec and checks it, for a command that learns nothing.
func (f *specFlags) resolve(cmd *cobra.Command, args []string, job spec.Job) (*experiment.Study, error) {
	doc, err := f.open(cmd, args)
	if err != nil {
		return nil, err
	}
	return experiment.Resolve(doc, job)
}

func (f *specFlags) apply(cmd *cobra.Command, doc spec.Document) (spec.Document, error) {
	for _, setting := range f.settings {
		key, value, err := keyAndValue("--set", setting)
		if err == nil {
			doc, err = doc.Set("--set "+key, key, value)
		}
		if err != nil {
			return doc, err
		}
	}
	for _, pair := range f.shorthands {
		if flag := cmd.Flags().Lookup(pair[0]); flag.Changed {
			doc = doc.SetText("--"+flag.Name, pair[1], flag.Value.String())
		}
	}
	return doc, nil
}

func keyAndValue(flag, text string) (key, value string, err error) {
	key, value, found := strings.Cut(text, "=")
	if key = strings.TrimSpace(key); !found || key == "" {
		err = fmt.Errorf("%s %q: expected key=value, as in %s cost.R=0.1", flag, text, flag)
	}
	return key, value, err
}

func completeSpec(_ *cobra.Command, args []string, _ string) ([]cobra.Completion, cobra.ShellCompDirective) {
	if len(args) > 0 {
		return nil, cobra.ShellCompDirectiveNoFileComp
	}
	return configs.Names(), cobra.ShellCompDirectiveDefault // files, where no name matches
}

func complete(cmd *cobra.Command, flag string, choices []string, directive cobra.ShellCompDirective) {
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(choices, directive)))
}

func completeKey(cmd *cobra.Command, flag string) {
	keys := spec.Keys()
	for i := range keys {
		keys[i] += "="
	}
	complete(cmd, flag, keys, cobra.ShellCompDirectiveNoFileComp|cobra.ShellCompDirectiveNoSpace)
}
