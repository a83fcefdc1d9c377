package store

import (
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"path/filepath"

	"rpi/internal/write/result"
)

const (
	manifestFile = "sweep.json"

	// detailsFile holds each run in full, as a line of JSON. Only a sweep of one
	// seed fills it.
	detailsFile = "runs.jsonl"

	// unfinishedFolder holds a sweep's tables until it is done, so that earlier
	// results stay whole meanwhile.
	unfinishedFolder = "unfinished"
)

// A Manifest says what a sweep is and how far it has come. Its work is a
// sequence of units, and a shard is a stretch of them.
type Manifest struct {
	result.Sweep
	Shard  int       `json:"shard"`
	Shards int       `json:"shards"`
	Units  int       `json:"units"` // in this shard
	Done   int       `json:"done"`
	Tables [3]extent `json:"tables"` // in the order of tableNames

	// Narrow counts the bytes at the head of each table that were written in format 1.
	Narrow [3]int64 `json:"narrow_bytes,omitzero"`
}

// readManifest reads that of a folder, in today's format.
func readManifest(folder string) (*Manifest, error) {
	m, err := readJSON[Manifest](filepath.Join(folder, manifestFile), result.SweepFormat)
	if err == nil && m.Format == 1 {
		m.Format, m.Narrow = result.SweepFormat, [3]int64{m.Tables[0].Bytes, m.Tables[1].Bytes}
	}
	return m, err
}

// A widener adds an empty cell to each row that passes it.
type widener struct {
	to     io.Writer
	quoted bool
}

func (w *widener) Write(text []byte) (int, error) {
	wide := make([]byte, 0, 2*len(text))
	for _, c := range text {
		if w.quoted = w.quoted != (c == '"'); c == '\n' && !w.quoted {
			wide = append(wide, ',')
		}
		wide = append(wide, c)
	}
	_, err := w.to.Write(wide)
	return len(text), err
}

// An extent is how much of a table is known to be written.
type extent struct {
	Bytes int64  `json:"bytes"`
	CRC   uint32 `json:"crc32"`
}

func (e *extent) Write(p []byte) (int, error) {
	e.Bytes, e.CRC = e.Bytes+int64(len(p)), crc32.Update(e.CRC, crc32.IEEETable, p)
	return len(p), nil
}

func (m *Manifest) tableNames() []string {
	if m.Detailed {
		return []string{RunsFile, IterationsFile, detailsFile}
	}
	return []string{RunsFile, IterationsFile}
}

// verify checks that the tables in a folder begin with what the manifest records.
func (m *Manifest) verify(folder string) error {
	for i, name := range m.tableNames() {
		var found extent
		path := filepath.Join(folder, name)
		if err := copyPart(&found, path, 0, m.Tables[i].Bytes); err != nil {
			return err
		}
		if found.Bytes < m.Tables[i].Bytes {
			return fmt.Errorf("%s is cut short: it has %d of its %d bytes", path, found.Bytes, m.Tables[i].Bytes)
		}
		if found != m.Tables[i] {
			return fmt.Errorf("%s has changed since rpi wrote it", path)
		}
	}
	return nil
}

func copyPart(w io.Writer, path string, from, to int64) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	_, err = io.Copy(w, io.NewSectionReader(file, from, to-from))
	return err
}

// NoSweep returns the changes that mark a folder as not holding a sweep's
// tables, for a command that replaces them.
func NoSweep() []File { return []File{{Name: manifestFile}, {Name: detailsFile}} }

// CheckNoUnfinished returns an error if the folder holds an unfinished sweep.
func (f *Folder) CheckNoUnfinished() error {
	if Exists(filepath.Join(f.Join(unfinishedFolder), manifestFile)) {
		return fmt.Errorf("%s holds an unfinished sweep; finish it with sweep --resume, choose another --out, or delete %s to drop it", f.Path, f.Join(unfinishedFolder))
	}
	return nil
}

// IsInternal reports whether a file is a sweep's own bookkeeping.
func IsInternal(name string) bool { return name == manifestFile || name == detailsFile }
