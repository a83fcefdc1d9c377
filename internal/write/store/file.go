package store

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"rpi/internal/read/spec"
)

// bufferSize is the size in bytes of the buffers for reading and writing files.
const bufferSize = 64 << 10

// A File is a file to be saved. If Write is nil, saving it removes any file of that name,
// so that an earlier run's result is not mistaken for a new one.
type File struct {
	Name  string
	Write func(io.Writer) error
}

// Bytes returns a File with the given content.
func Bytes(name string, content []byte) File {
	write := func(w io.Writer) error {
		_, err := w.Write(content)
		return err
	}
	return File{Name: name, Write: write}
}

// removal returns the File that removes an earlier one of its name.
func removal(name string) File { return File{Name: name} }

// Spec returns the spec.yaml that holds the text of a resolved spec.
func Spec(yaml string) File {
	return Bytes(SpecFile, []byte(spec.StoredHeader+"\n"+yaml+spec.StoredFooter+"\n"))
}

// Save saves the files in the folder, and returns the paths of those that it wrote. It
// first writes all of them under temporary names, and only then renames them, in order.
// So a failure in writing, such as a full disk, leaves the folder as it was.
func (f *Folder) Save(files ...File) ([]string, error) { return save(f.Path, files...) }

func save(folder string, files ...File) (paths []string, err error) {
	defer func() {
		if err != nil {
			discardStaged(folder, files)
		}
	}()

	for _, file := range files {
		if err := stage(folder, file); err != nil {
			return nil, writeError(err)
		}
	}
	for _, file := range files {
		if err := commit(folder, file); err != nil {
			return nil, writeError(err)
		}
		if file.Write != nil {
			paths = append(paths, filepath.Join(folder, file.Name))
		}
	}
	return paths, nil
}

// stagedPath returns the temporary path of a file. It lies in the same folder, so that
// the rename is atomic.
func stagedPath(folder string, file File) string {
	return filepath.Join(folder, "."+file.Name+".rpi-partial")
}

// stage writes a file at its temporary path, after checking that no folder has its name.
func stage(folder string, file File) error {
	path := filepath.Join(folder, file.Name)
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return fmt.Errorf("%s is a folder", path)
	}
	if file.Write == nil {
		return nil
	}
	if err := writeAndSync(stagedPath(folder, file), file.Write); err != nil {
		return fmt.Errorf("%s: %w", file.Name, err)
	}
	return nil
}

// commit moves a staged file into place, or carries out a removal.
func commit(folder string, file File) error {
	path := filepath.Join(folder, file.Name)
	if file.Write != nil {
		return os.Rename(stagedPath(folder, file), path)
	}
	err := os.Remove(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}

// discardStaged removes whichever of the temporary files exist.
func discardStaged(folder string, files []File) {
	for _, file := range files {
		_ = os.Remove(stagedPath(folder, file))
	}
}

// writeAndSync creates a file, and returns once its content is on the disk.
func writeAndSync(path string, write func(io.Writer) error) (err error) {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, file.Close()) }()

	buffered := bufio.NewWriterSize(file, bufferSize)
	if err := write(buffered); err != nil {
		return err
	}
	if err := buffered.Flush(); err != nil {
		return err
	}
	return file.Sync()
}

// copyRange copies the bytes [from, to) of a file to w, or as many of them as exist.
func copyRange(w io.Writer, path string, from, to int64) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	_, err = io.Copy(w, io.NewSectionReader(file, from, to-from))
	return err
}
