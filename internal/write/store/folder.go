// Package store writes and reads rpi's output folders.
//
// A folder is locked, so that only one command writes into it at a time. Each file is
// written completely or not at all. Each JSON file carries a format number, and every
// later release must still open it.
package store

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"unicode"

	"github.com/gofrs/flock"
)

// The names of the files in an output folder.
const (
	SpecFile       = "spec.yaml"
	DataFile       = "data.json"
	TrajectoryFile = "trajectory.csv"
	ResultsFile    = "results.json"
	RunsFile       = "runs.csv"
	IterationsFile = "iterations.csv"
	SummaryFile    = "summary.csv"
	GainFile       = "gain.csv"
	ClaimsFile     = "claims.csv"
	DesignFile     = "design.json"
	ReportFile     = "report.html"

	lockFile = ".lock"
)

// These are the usual permissions, which the user's umask then restricts.
const (
	folderMode = 0o777
	fileMode   = 0o666
)

// ErrWrite is wrapped by every error in writing the output.
var ErrWrite = errors.New("cannot write the output")

// writeError wraps an error in ErrWrite, unless it is nil or already wrapped.
func writeError(err error) error {
	if err == nil || errors.Is(err, ErrWrite) {
		return err
	}
	return fmt.Errorf("%w: %w", ErrWrite, err)
}

// windowsDevice matches the file names that Windows reserves for devices.
var windowsDevice = regexp.MustCompile(`(?i)^(con|prn|aux|nul|com\d|lpt\d)(\.|$)`)

// DefaultPath returns results/<name>. The name comes from a spec, so it is first made
// into a single path element that is valid on every system and cannot leave that folder.
func DefaultPath(name string) string {
	// A rune takes up to 4 bytes, and file systems commonly allow 255 in a name.
	const maxRunes = 60

	runes := []rune(name)
	safe := string(runes[:min(len(runes), maxRunes)])
	safe = strings.Map(safeRune, safe)
	safe = strings.ReplaceAll(safe, "..", "__")
	safe = strings.Trim(safe, ".")
	if safe == "" || windowsDevice.MatchString(safe) {
		safe = "_" + safe
	}
	return filepath.Join("results", safe)
}

// safeRune returns r if any system allows it in a file name, and otherwise an underscore.
func safeRune(r rune) rune {
	if unicode.IsLetter(r) || unicode.IsDigit(r) || strings.ContainsRune("-.", r) {
		return r
	}
	return '_'
}

// A Folder is an output folder that this process has locked.
type Folder struct {
	Path string

	// Unlocked is nil, unless the folder could not be locked because its file system has
	// no locks. It is then a warning for the user.
	Unlocked error

	lock *flock.Flock
}

// Open creates the folder if need be, and locks it. The operating system releases the
// lock when the process ends, even if it is killed.
func Open(path string) (*Folder, error) { return openWith(path, (*flock.Flock).TryLock) }

// openWith is Open with the locking replaced, so that tests can imitate a file system.
func openWith(path string, tryLock func(*flock.Flock) (bool, error)) (*Folder, error) {
	if err := os.MkdirAll(path, folderMode); err != nil {
		return nil, writeError(err)
	}
	f := &Folder{Path: path}
	f.lock = flock.New(f.Join(lockFile), flock.SetPermissions(fileMode))

	locked, err := tryLock(f.lock)
	switch {
	case errors.Is(err, errors.ErrUnsupported), errors.Is(err, syscall.ENOLCK):
		// This happens on some Lustre and NFS mounts.
		f.Unlocked = fmt.Errorf("the file system of %s has no locks (%w); "+
			"going on without one, so run only one rpi at a time there", path, err)
	case err != nil:
		return nil, writeError(err)
	case !locked:
		return nil, writeError(fmt.Errorf("another rpi is writing into %s; wait for it, or choose another --out", path))
	}
	return f, nil
}

// Close unlocks the folder.
func (f *Folder) Close() error { return f.lock.Close() }

// Join returns the path of a file in the folder.
func (f *Folder) Join(name string) string { return filepath.Join(f.Path, name) }

// CheckInputs returns an error if writing results here would replace one of the inputs.
func (f *Folder) CheckInputs(inputs ...string) error {
	results := []string{RunsFile, IterationsFile, SummaryFile, GainFile, ResultsFile, DesignFile, ReportFile}
	for _, name := range results {
		for _, input := range inputs {
			if SameFile(input, f.Join(name)) {
				return fmt.Errorf("the input %s would be replaced by a result; choose another --out", input)
			}
		}
	}
	return nil
}

// CheckOwn returns an error if the named file exists but does not start with the mark,
// and so may be the user's own work.
func (f *Folder) CheckOwn(name, mark string) error {
	path := f.Join(name)
	if Exists(path) && !f.Owns(name, mark) {
		return fmt.Errorf("%s is not rpi's own, and would be replaced; move it, or choose another --out", path)
	}
	return nil
}

// Owns reports whether the named file starts with the mark that rpi gives to files of
// its kind. It is false for a file that cannot be read.
func (f *Folder) Owns(name, mark string) bool {
	content, _ := os.ReadFile(f.Join(name))
	return bytes.HasPrefix(content, []byte(mark))
}

// SameFile reports whether two paths lead to the same existing file or folder.
func SameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(infoA, infoB)
}

// Exists reports whether a path leads to a file or a folder.
func Exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}
