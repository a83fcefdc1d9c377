package main

import (
	"strings"

	"github.com/spf13/cobra"

	"rpi/configs"
	"rpi/internal/experiment"
	"rpi/internal/read/spec"
)

// specFlags are the flags that change a spec.
type specFlags struct {
	settings   []string // the arguments of --set
	shorthands []shorthand
}

// A shorthand is a flag that stands for --set with a fixed key.
type shorthand struct {
	flag, key string
	value     *singleValue
}

// register adds the flags, and the optional argument that names the spec. A command that
// has an --xi of its own must define it first.
func (f *specFlags) register(cmd *cobra.Command) {
	cmd.Args = cobra.MaximumNArgs(1)
	cmd.ValidArgsFunction = completeSpec

	cmd.Flags().StringArrayVar(&f.settings, "set", nil,
		"change the spec with `key=value`, as in cost.R=0.1; the value is YAML (repeatable)")
	completeKeys(cmd, "set")

	methods := experiment.Context(spec.Iterate).Methods.Names
	f.addShorthand(cmd, "method", "iteration.method", "the learning `method`: "+strings.Join(methods, ", "))
	completeChoices(cmd, "method", methods)

	f.addShorthand(cmd, "seed", "seed", "the `number` that seeds the random frequencies and the noise")
	if cmd.Flags().Lookup("xi") == nil {
		f.addShorthand(cmd, "xi", "disturbance.xi", "the `size` ξ of the disturbance")
	}
}

// addShorthand adds a flag that sets a key of the spec.
func (f *specFlags) addShorthand(cmd *cobra.Command, flag, key, usage string) {
	value := new(singleValue)
	cmd.Flags().Var(value, flag, usage)
	f.shorthands = append(f.shorthands, shorthand{flag, key, value})
}

// open returns the spec that the arguments name, or the default one, with the flags applied.
func (f *specFlags) open(args []string) (doc spec.Document, err error) {
	if len(args) > 0 {
		doc, err = spec.Open(args[0])
	} else {
		doc, err = spec.BuiltIn(configs.Default)
	}
	if err != nil {
		return doc, err
	}
	return f.apply(doc)
}

// apply returns doc with the flags applied. A shorthand overrides --set.
func (f *specFlags) apply(doc spec.Document) (spec.Document, error) {
	for _, setting := range f.settings {
		key, value, err := keyAndValue("--set", setting)
		if err != nil {
			return doc, err
		}
		doc, err = doc.Set("--set "+key, key, value)
		if err != nil {
			return doc, err
		}
	}
	for _, s := range f.shorthands {
		if s.value.given {
			doc = doc.SetText("--"+s.flag, s.key, s.value.text)
		}
	}
	return doc, nil
}

// resolve opens the spec and checks it for a job that reads no log.
func (f *specFlags) resolve(args []string, job spec.Job) (*experiment.Study, error) {
	doc, err := f.open(args)
	if err != nil {
		return nil, err
	}
	return experiment.Resolve(doc, job)
}
