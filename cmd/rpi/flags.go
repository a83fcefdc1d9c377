package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"rpi/configs"
	"rpi/internal/read/spec"
	"rpi/internal/read/textfile"
)

// A singleValue is a string flag that refuses a second value. An ordinary flag would
// silently drop the first.
type singleValue struct {
	text  string
	given bool
}

// Type implements pflag.Value.
func (v *singleValue) Type() string { return "string" }

// String implements pflag.Value.
func (v *singleValue) String() string { return v.text }

// Set implements pflag.Value.
func (v *singleValue) Set(text string) error {
	if v.given {
		return errors.New("the flag is given twice")
	}
	v.text = text
	v.given = true
	return nil
}

// A timeoutValue is a flag for a positive duration. A number with no unit counts seconds.
type timeoutValue struct{ time.Duration }

// Type implements pflag.Value.
func (v *timeoutValue) Type() string { return "duration" }

// Set implements pflag.Value.
func (v *timeoutValue) Set(text string) error {
	duration, err := time.ParseDuration(text)
	if err != nil {
		duration, err = time.ParseDuration(text + "s")
	}
	if err != nil || duration <= 0 {
		return errors.New("expected a time such as 30, 500ms or 5m")
	}
	v.Duration = duration
	return nil
}

// keyAndValue splits the argument of a flag that takes key=value.
func keyAndValue(flag, text string) (key, value string, err error) {
	key, value, found := strings.Cut(text, "=")
	key = strings.TrimSpace(key)
	if !found || key == "" {
		return "", "", fmt.Errorf("%s %q: expected key=value, as in %s cost.R=0.1", flag, text, flag)
	}
	return key, value, nil
}

// hideUnusedFlags hides flags that change nothing in a command. It still accepts them,
// because scripts pass the common flags to every command.
func hideUnusedFlags(cmd *cobra.Command, names ...string) {
	for _, name := range names {
		cobra.CheckErr(cmd.Flags().MarkHidden(name))
	}
}

// commandLine returns the running command as a user would type it, without some flags.
func commandLine(cmd *cobra.Command, args []string, without ...string) string {
	words := append([]string{"rpi", cmd.Name()}, args...)
	cmd.Flags().Visit(func(flag *pflag.Flag) {
		if !slices.Contains(without, flag.Name) {
			words = append(words, flagWords(flag)...)
		}
	})
	return textfile.ShellWords(words...)
}

// flagWords returns the arguments that give a flag its present value.
func flagWords(flag *pflag.Flag) []string {
	name, text := "--"+flag.Name, flag.Value.String()

	switch flag.Value.Type() {
	case "bool":
		if text == "true" {
			return []string{name}
		}
		return nil
	case "stringSlice":
		// Such a flag prints as [a,b], with the quotes that it needs to read that back.
		return []string{name, strings.TrimSuffix(strings.TrimPrefix(text, "["), "]")}
	}

	repeated, ok := flag.Value.(pflag.SliceValue)
	if !ok {
		return []string{name, text}
	}
	var words []string
	for _, value := range repeated.GetSlice() {
		words = append(words, name, value)
	}
	return words
}

// completeFolder is the shell completion of an argument that names a folder.
var completeFolder = cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs)

// completeSpec is the shell completion of the one argument that names a spec. The shell
// offers files where no built-in name matches.
func completeSpec(_ *cobra.Command, args []string, _ string) ([]cobra.Completion, cobra.ShellCompDirective) {
	if len(args) > 0 {
		return nil, cobra.ShellCompDirectiveNoFileComp
	}
	return configs.Names(), cobra.ShellCompDirectiveDefault
}

// completeChoices has the shell complete a flag with one of some choices.
func completeChoices(cmd *cobra.Command, flag string, choices []string) {
	completion := cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp)
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc(flag, completion))
}

// completeKeys has the shell complete a flag with a key of the spec and an equals sign.
func completeKeys(cmd *cobra.Command, flag string) {
	keys := spec.Keys()
	for i := range keys {
		keys[i] += "="
	}
	completion := cobra.FixedCompletions(keys, cobra.ShellCompDirectiveNoFileComp|cobra.ShellCompDirectiveNoSpace)
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc(flag, completion))
}
