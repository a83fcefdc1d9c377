package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"rpi/internal/read/spec"
	"rpi/internal/write/store"
)

// output is where a command's results, warnings and progress go.
type output struct {
	out         string
	json, quiet bool
	cmd         *cobra.Command
}

func (o *output) register(cmd *cobra.Command, outUsage string) {
	o.cmd = cmd
	cmd.Flags().StringVar(&o.out, "out", "", outUsage)
	cmd.Flags().BoolVar(&o.json, "json", false, "print one JSON document in place of the table")
	cmd.Flags().BoolVarP(&o.quiet, "quiet", "q", false, "print no table and no progress; warnings and --json remain")
	cobra.CheckErr(cmd.MarkFlagDirname("out"))
}

const (
	defaultOutUsage = "the `folder` to write into (default results/<spec name>)"
	sameOutUsage    = "the `folder` to write into (default DIR)"
)

// lock opens --out, or else the fallback.
func (o *output) lock(fallback string) (*store.Folder, error) {
	folder, err := store.Open(cmp.Or(o.out, fallback))
	if err == nil && folder.Unlocked != nil {
		o.warn(folder.Unlocked.Error())
	}
	return folder, err
}

// folder is lock for results that must not replace the given inputs.
func (o *output) folder(fallback string, inputs ...string) (*store.Folder, error) {
	folder, err := o.lock(fallback)
	if err != nil {
		return nil, err
	}
	if err := cmp.Or(folder.CheckOwn(store.SpecFile, spec.StoredHeader), folder.CheckInputs(inputs...)); err != nil {
		return nil, errors.Join(err, folder.Close())
	}
	return folder, nil
}

func (o *output) warn(warnings ...string) {
	for _, warning := range warnings {
		o.cmd.PrintErrln("warning:", warning)
	}
}

// show prints a command's result, as JSON or as the text that describe writes
// followed by the paths.
func show[T any](o *output, value T, paths []string, describe func(r *printout)) error {
	var err error
	if o.json {
		err = store.WriteJSON(o.cmd.OutOrStdout(), value)
	} else if !o.quiet {
		var r printout
		describe(&r)
		r.paths(paths)
		_, err = io.WriteString(o.cmd.OutOrStdout(), strings.TrimLeft(r.String(), "\n"))
	}
	if err != nil {
		return fmt.Errorf("%w: %w", store.ErrWrite, err)
	}
	return nil
}
