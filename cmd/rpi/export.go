package main

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"rpi/internal/read/textfile"
	"rpi/internal/rig/code"
	"rpi/internal/rig/law"
	"rpi/internal/write/result"
	"rpi/internal/write/store"
)

type exportCommand struct {
	output
	languages []string
	name      string
}

type exportAnswer struct {
	Files []string `json:"files"`
	law.Footprint
}

func newExportCommand() *cobra.Command {
	c := &exportCommand{}
	cmd := &cobra.Command{
		Use:   "export DIR",
		Short: "Write a designed controller as C, Python or MATLAB code",
		Example: `  rpi export results/run --lang c
  rpi export results/run --lang python,matlab --name heater`,
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs),
		RunE:              c.run,
	}
	c.register(cmd, sameOutUsage)
	cmd.Flags().StringSliceVar(&c.languages, "lang", code.Names(), "the `languages` to write")
	cmd.Flags().StringVar(&c.name, "name", code.DefaultName, "the `word` that names the files and what they define")
	complete(cmd, "lang", code.Names(), cobra.ShellCompDirectiveNoFileComp)
	return cmd
}

func (c *exportCommand) run(_ *cobra.Command, args []string) error {
	if err := code.CheckName(c.name); err != nil {
		return fmt.Errorf("--name %w", err)
	}
	if !store.Exists(filepath.Join(args[0], store.DesignFile)) {
		return fmt.Errorf("%s is not a folder with a %s; rpi design makes one", args[0], store.DesignFile)
	}
	d, err := store.ReadDesign(args[0])
	if err != nil {
		return err
	}
	files, err := c.sources(d)
	if err != nil {
		return err
	}
	folder, err := c.lock(args[0])
	if err != nil {
		return err
	}
	defer folder.Close()
	for _, language := range code.Languages() {
		if name := c.name + language.Extension; slices.ContainsFunc(files, func(f store.File) bool { return f.Name == name }) {
			if err := folder.CheckOwn(name, language.Mark()); err != nil {
				return err
			}
		}
	}
	paths, err := folder.Save(files...)
	if err != nil {
		return err
	}
	if d.Verdict != result.Trusted {
		c.warn(textfile.Printable("this controller is doubtful, so do not run it on anything that it can damage: " + strings.Join(d.Doubts, "; and ")))
	}
	answer := exportAnswer{paths, law.Compile(d.Law).Footprint()}
	return show(&c.output, answer, paths, func(r *printout) {
		r.line("A step takes at most %d multiplications. In float it needs %d bytes of RAM, and %d of flash for its constants.", answer.Multiplications, answer.RAM, answer.Flash)
	})
}

func (c *exportCommand) sources(d *result.Design) (files []store.File, err error) {
	if len(c.languages) == 0 {
		c.languages = []string{""}
	}
	for _, name := range c.languages {
		language, err := code.Find(name)
		if err != nil {
			return nil, fmt.Errorf("--lang %w", err)
		}
		source, err := language.Write(d, c.name)
		if err != nil {
			return nil, err
		}
		if file := store.Bytes(c.name+language.Extension, source); !slices.ContainsFunc(files, func(f store.File) bool { return f.Name == file.Name }) {
			files = append(files, file)
		}
	}
	return files, nil
}

func exportCommandLine(folder string) string {
	return textfile.ShellWords("rpi", "export", folder, "--lang", "c")
}
