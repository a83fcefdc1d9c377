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
	output output

	languages []string
	name      string
}

// exportAnswer is what export prints under --json.
type exportAnswer struct {
	Files []string `json:"files"`
	law.Footprint
}

func newExportCommand() *cobra.Command {
	c := new(exportCommand)
	cmd := &cobra.Command{
		Use:   "export DIR",
		Short: "Write a designed controller as C, Python or MATLAB code",
		Long: `Write the controller that rpi design stored in DIR as source code, with one file
for each language. The comment at the top of each file says how to call it.`,
		Example: `  rpi export results/run --lang c
  rpi export results/run --lang python,matlab --name heater`,
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: completeFolder,
		RunE:              c.run,
	}
	c.output.register(cmd, sameOutUsage)
	cmd.Flags().StringSliceVar(&c.languages, "lang", code.Names(), "the `languages` to write")
	cmd.Flags().StringVar(&c.name, "name", code.DefaultName, "the `name` of the files, and of what they define")
	completeChoices(cmd, "lang", code.Names())
	return cmd
}

// exportCommandLine returns the command that exports the design in a folder.
func exportCommandLine(folder string) string {
	return textfile.ShellWords("rpi", "export", folder, "--lang", "c")
}

func (c *exportCommand) run(_ *cobra.Command, args []string) error {
	source := args[0]
	if err := code.CheckName(c.name); err != nil {
		return fmt.Errorf("--name %w", err)
	}
	if !store.Exists(filepath.Join(source, store.DesignFile)) {
		return fmt.Errorf("%s is not a folder with a %s; rpi design makes one", source, store.DesignFile)
	}
	design, err := store.ReadDesign(source)
	if err != nil {
		return err
	}

	files, err := c.generate(design)
	if err != nil {
		return err
	}
	paths, err := c.save(source, files)
	if err != nil {
		return err
	}

	if design.Verdict != result.Trusted {
		const caution = "this controller is doubtful, so do not run it on anything that it can damage"
		lines := []string{caution}
		for _, doubt := range design.Doubts {
			lines = append(lines, textfile.Printable(doubt))
		}
		c.output.warn(strings.Join(lines, "\n  - "))
	}

	footprint := law.Compile(design.Law).Footprint()
	summary := new(printout)
	summary.line("One step takes at most %d multiplications.", footprint.Multiplications)
	summary.line("In single precision it needs %d bytes of RAM, and %d bytes of flash for its constants.",
		footprint.RAM, footprint.Flash)
	return c.output.show(exportAnswer{paths, footprint}, summary, paths)
}

// generate returns one file of code for each distinct language of --lang.
func (c *exportCommand) generate(design *result.Design) ([]store.File, error) {
	names := c.languages
	if len(names) == 0 {
		names = []string{""} // for which Find lists the choices
	}

	var files []store.File
	for _, name := range names {
		language, err := code.Find(name)
		if err != nil {
			return nil, fmt.Errorf("--lang %w", err)
		}
		fileName := c.name + language.Extension
		if containsFile(files, fileName) {
			continue
		}
		text, err := language.Write(design, c.name)
		if err != nil {
			return nil, err
		}
		files = append(files, store.Bytes(fileName, text))
	}
	return files, nil
}

// save stores the files and returns their paths. It replaces only code that rpi wrote.
func (c *exportCommand) save(defaultPath string, files []store.File) ([]string, error) {
	folder, err := c.output.open(defaultPath)
	if err != nil {
		return nil, err
	}
	defer folder.Close()

	for _, language := range code.Languages() {
		name := c.name + language.Extension
		if !containsFile(files, name) {
			continue
		}
		if err := folder.CheckOwn(name, language.Mark()); err != nil {
			return nil, err
		}
	}
	return folder.Save(files...)
}

func containsFile(files []store.File, name string) bool {
	return slices.ContainsFunc(files, func(file store.File) bool { return file.Name == name })
}
