package store

import (
	"fmt"
	"hash/crc32"
	"path/filepath"

	"rpi/internal/write/result"
)

const (
	manifestFile = "sweep.json"

	// detailsFile holds each run in full, as one line of JSON. Only a sweep of a single
	// seed has it.
	detailsFile = "runs.jsonl"

	// unfinishedFolder holds a sweep's tables until it is done, so that any earlier
	// results stay intact meanwhile.
	unfinishedFolder = "unfinished"
)

// These are the indices of a sweep's tables. Their order is part of the stored format.
const (
	runsTable = iota
	iterationsTable
	detailsTable
	tableCount
)

// A Manifest says what a sweep is and how much of it is done. The work of a sweep is a
// sequence of units, and a shard is a consecutive part of that sequence.
type Manifest struct {
	result.Sweep
	Shard  int `json:"shard"` // numbered from 1
	Shards int `json:"shards"`
	Units  int `json:"units"` // in this shard
	Done   int `json:"done"`  // of those units

	// Tables says how much of each table is known to be written.
	Tables [tableCount]extent `json:"tables"`

	// Format1Bytes counts the bytes at the start of each table that were written in
	// format 1. A sweep that an old release began has rows of both formats.
	Format1Bytes [tableCount]int64 `json:"narrow_bytes,omitzero"`
}

// An extent is the length and the checksum of the start of a table.
type extent struct {
	Bytes int64  `json:"bytes"`
	CRC   uint32 `json:"crc32"`
}

// extend accounts for more text at the end of the table.
func (e *extent) extend(text []byte) {
	e.Bytes += int64(len(text))
	e.CRC = crc32.Update(e.CRC, crc32.IEEETable, text)
}

// Write is extend as an io.Writer.
func (e *extent) Write(text []byte) (int, error) {
	e.extend(text)
	return len(text), nil
}

// hasManifest reports whether a folder holds a sweep's manifest.
func hasManifest(folder string) bool { return Exists(filepath.Join(folder, manifestFile)) }

// readManifest reads the manifest of a folder, and converts it to the current format.
func readManifest(folder string) (*Manifest, error) {
	m, err := readJSON[Manifest](filepath.Join(folder, manifestFile), result.SweepFormat)
	if err != nil {
		return nil, err
	}
	if m.Format == 1 {
		m.upgradeFormat1()
	}
	return m, nil
}

// tableNames returns the file names of the tables that the sweep has, by index.
func (m *Manifest) tableNames() []string {
	if m.Detailed {
		return []string{RunsFile, IterationsFile, detailsFile}
	}
	return []string{RunsFile, IterationsFile}
}

// checkTables returns an error unless each table in the folder starts with the bytes
// that the manifest records. Anything after them is ignored.
func (m *Manifest) checkTables(folder string) error {
	for i, name := range m.tableNames() {
		path := filepath.Join(folder, name)
		want := m.Tables[i]

		var found extent
		if err := copyRange(&found, path, 0, want.Bytes); err != nil {
			return err
		}
		if found.Bytes < want.Bytes {
			return fmt.Errorf("%s is cut short: it has %d of its %d bytes", path, found.Bytes, want.Bytes)
		}
		if found != want {
			return fmt.Errorf("%s has changed since rpi wrote it", path)
		}
	}
	return nil
}

// NoSweep returns the removals of a sweep's bookkeeping files. A command that replaces
// a sweep's tables saves these too, so that the folder is no longer taken for a sweep.
func NoSweep() []File { return []File{removal(manifestFile), removal(detailsFile)} }

// IsInternal reports whether a file is a sweep's own bookkeeping, and not a result.
func IsInternal(name string) bool { return name == manifestFile || name == detailsFile }

// CheckNoUnfinished returns an error if the folder holds an unfinished sweep.
func (f *Folder) CheckNoUnfinished() error {
	unfinished := f.Join(unfinishedFolder)
	if hasManifest(unfinished) {
		return fmt.Errorf("%s holds an unfinished sweep; finish it with sweep --resume, "+
			"choose another --out, or delete %s to drop it", f.Path, unfinished)
	}
	return nil
}
