package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"rpi/internal/read/spec"
	"rpi/internal/write/store"
)

// output holds the flags that say where a command's files, summary and warnings go.
type output struct {
	folder      string // given by --out, or empty
	json, quiet bool
	cmd         *cobra.Command
}

// These describe --out for a command that takes a spec, and for one that takes a folder.
const (
	defaultOutUsage = "the `folder` to write into (default results/<spec name>)"
	sameOutUsage    = "the `folder` to write into (default DIR)"
)

func (o *output) register(cmd *cobra.Command, outUsage string) {
	o.cmd = cmd

	flags := cmd.Flags()
	flags.StringVar(&o.folder, "out", "", outUsage)
	flags.BoolVar(&o.json, "json", false, "print one JSON document instead of the summary")
	flags.BoolVarP(&o.quiet, "quiet", "q", false, "print no summary and no progress; warnings and --json still print")
	cobra.CheckErr(cmd.MarkFlagDirname("out"))
}

// open opens and locks the folder of --out, or else the default one. The caller must
// close it.
func (o *output) open(defaultPath string) (*store.Folder, error) {
	folder, err := store.Open(cmp.Or(o.folder, defaultPath))
	if err != nil {
		return nil, err
	}
	if folder.Unlocked != nil {
		o.warn(folder.Unlocked.Error())
	}
	return folder, nil
}

// openForResults is like open, for a command that stores a spec with its results. It
// refuses a folder where that would replace a spec of the user's, or one of the inputs.
func (o *output) openForResults(defaultPath string, inputs ...string) (*store.Folder, error) {
	folder, err := o.open(defaultPath)
	if err != nil {
		return nil, err
	}
	err = cmp.Or(folder.CheckOwn(store.SpecFile, spec.StoredHeader), folder.CheckInputs(inputs...))
	if err != nil {
		return nil, errors.Join(err, folder.Close())
	}
	return folder, nil
}

// warn prints warnings to standard error, even under --quiet.
func (o *output) warn(warnings ...string) {
	for _, warning := range warnings {
		o.cmd.PrintErrln("warning:", warning)
	}
}

// show prints the result of a command. Under --json that is the answer. Otherwise it is
// the summary, which may be nil, followed by the paths that were written.
func (o *output) show(answer any, summary *printout, paths []string) error {
	stdout := o.cmd.OutOrStdout()
	if o.json {
		return asWriteError(store.WriteJSON(stdout, answer))
	}
	if o.quiet {
		return nil
	}

	text := summary.String() + writtenFiles(paths).String()
	_, err := io.WriteString(stdout, strings.TrimLeft(text, "\n"))
	return asWriteError(err)
}

// writtenFiles lists paths, except those of the files that only rpi reads.
func writtenFiles(paths []string) *printout {
	p := new(printout)
	if len(paths) > 0 {
		p.line("")
	}
	for _, path := range paths {
		if !store.IsInternal(filepath.Base(path)) {
			p.line("wrote %s", path)
		}
	}
	return p
}

// asWriteError marks err, unless it is nil, as a failure to write the output.
func asWriteError(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%w: %w", store.ErrWrite, err)
}
