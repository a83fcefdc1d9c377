// Package store writes and reads rpi's output folders. Files are written whole
// or not at all, and one command at a time.
package store

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"unicode"

	"github.com/gofrs/flock"

	"rpi/internal/read/spec"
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

	lockFile      = ".lock"
	stagingSuffix = ".rpi-partial"
)

// ErrWrite marks output that could not be written.
var ErrWrite = errors.New("cannot write the output")

func writeError(err error) error {
	if err == nil || errors.Is(err, ErrWrite) {
		return err
	}
	return fmt.Errorf("%w: %w", ErrWrite, err)
}

var windowsDevice = regexp.MustCompile(`(?i)^(con|prn|aux|nul|com\d|lpt\d)(\.|$)`)

// DefaultPath returns results/<name>, with the name made one harmless path
// element on every system.
func DefaultPath(name string) string {
	runes := []rune(name)
	safe := strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) || strings.ContainsRune("-.", r) {
			return r
		}
		return '_'
	}, string(runes[:min(len(runes), 60)]))
	if safe = strings.Trim(strings.ReplaceAll(safe, "..", "__"), "."); safe == "" || windowsDevice.MatchString(safe) {
		safe = "_" + safe
	}
	return filepath.Join("results", safe)
}

// A Folder is an output folder that this process has to itself.
type Folder struct {
	Path string
	lock *flock.Flock

	// Unlocked says why the folder has no lock, if its file system has none.
	Unlocked error
}

// Open creates the folder if need be, and locks it. The system drops the lock
// when the process ends, however it ends.
func Open(path string) (*Folder, error) { return openWith(path, (*flock.Flock).TryLock) }

func openWith(path string, tryLock func(*flock.Flock) (bool, error)) (*Folder, error) {
	if err := os.MkdirAll(path, 0o777); err != nil {
		return nil, writeError(err)
	}
	f := &Folder{Path: path, lock: flock.New(filepath.Join(path, lockFile), flock.SetPermissions(0o666))}
	switch locked, err := tryLock(f.lock); {
	case errors.Is(err, errors.ErrUnsupported), errors.Is(err, syscall.ENOLCK): // as on some Lustre and NFS mounts
		f.Unlocked = fmt.Errorf("the file system of %s has no locks (%w); going on without one, so run only one rpi at a time there", path, err)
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

// CheckInputs returns an error if writing results here would replace one of the files.
func (f *Folder) CheckInputs(inputs ...string) error {
	for _, name := range []string{RunsFile, IterationsFile, SummaryFile, GainFile, ResultsFile, DesignFile, ReportFile} {
		for _, path := range inputs {
			if SameFile(path, f.Join(name)) {
				return fmt.Errorf("the input %s would be replaced by a result; choose another --out", path)
			}
		}
	}
	return nil
}

// CheckOwn returns an error if a file exists and is not rpi's to replace.
func (f *Folder) CheckOwn(name, mark string) error {
	if Exists(f.Join(name)) && !f.Owns(name, mark) {
		return fmt.Errorf("%s is not rpi's own, and would be replaced; move it, or choose another --out", f.Join(name))
	}
	return nil
}

// Owns reports whether a file starts with the mark that rpi gives files of its kind.
func (f *Folder) Owns(name, mark string) bool {
	content, _ := os.ReadFile(f.Join(name)) // one that cannot be read has none
	return bytes.HasPrefix(content, []byte(mark))
}

// SameFile reports whether two paths lead to one file or folder that exists.
func SameFile(a, b string) bool {
	first, err := os.Stat(a)
	second, secondErr := os.Stat(b)
	return err == nil && secondErr == nil && os.SameFile(first, second)
}

// Exists reports whether a path leads anywhere.
func Exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// A File is something to write. Without Write it is a result that no longer
// exists, and an earlier one of its name is removed.
type File struct {
	Name  string
	Write func(io.Writer) error
}

// Bytes returns a File with the given content.
func Bytes(name string, content []byte) File {
	return File{name, func(w io.Writer) error {
		_, err := w.Write(content)
		return err
	}}
}

// Spec returns the spec.yaml for a resolved spec.
func Spec(yaml string) File {
	return Bytes(SpecFile, []byte(spec.StoredHeader+"\n"+yaml+spec.StoredFooter+"\n"))
}

// Save writes the files beside their places, and moves them there only once all
// are whole. It returns their paths.
func (f *Folder) Save(files ...File) ([]string, error) { return save(f.Path, files...) }

func save(folder string, files ...File) (paths []string, err error) {
	staged := func(file File) string { return filepath.Join(folder, "."+file.Name+stagingSuffix) }
	defer func() {
		for _, file := range files {
			if err != nil {
				_ = os.Remove(staged(file)) // most were never made
			}
		}
	}()
	for _, file := range files {
		if info, err := os.Stat(filepath.Join(folder, file.Name)); err == nil && info.IsDir() {
			return nil, writeError(fmt.Errorf("%s is a folder", filepath.Join(folder, file.Name)))
		}
		if file.Write == nil {
			continue
		}
		if err := writeWhole(staged(file), file.Write); err != nil {
			return nil, writeError(fmt.Errorf("%s: %w", file.Name, err))
		}
	}
	for _, file := range files {
		path := filepath.Join(folder, file.Name)
		if file.Write != nil {
			paths, err = append(paths, path), os.Rename(staged(file), path)
		} else if err = os.Remove(path); errors.Is(err, fs.ErrNotExist) {
			err = nil
		}
		if err != nil {
			return nil, writeError(err)
		}
	}
	return paths, nil
}

func writeWhole(path string, write func(io.Writer) error) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	buffered := bufio.NewWriterSize(file, 1<<16)
	if err = write(buffered); err == nil {
		err = buffered.Flush()
	}
	if err == nil {
		err = file.Sync()
	}
	return errors.Join(err, file.Close())
}
