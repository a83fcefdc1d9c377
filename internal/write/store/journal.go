package store

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"rpi/internal/write/result"
)

// checkpointInterval bounds the finished work that is lost if the process is killed.
const checkpointInterval = 200 * time.Millisecond

// A Journal holds the tables of a sweep in progress, in such a way that the sweep can be
// resumed after a crash.
//
// Rows are only ever appended. At each checkpoint the tables are flushed to the disk,
// and then the manifest is replaced by one that records their lengths and checksums. On
// resuming, the tables are checked against the manifest and truncated to those lengths.
type Journal struct {
	Manifest

	folder         *Folder
	tableFolder    string     // the path of the folder that holds the tables
	files          []*os.File // the open tables; nil if there is nothing left to write
	lastCheckpoint time.Time
}

// A Unit is the text that one unit of work adds to each table.
type Unit [tableCount][]byte

// headerUnit returns the text with which each of a sweep's tables starts.
func headerUnit(s result.Sweep) Unit {
	headers := headerRows(s)
	return Unit{runsTable: headers.runs, iterationsTable: headers.iterations}
}

// OpenJournal starts the sweep that the manifest describes. With resume, it continues
// from where the same sweep stopped, if the folder holds one.
func (f *Folder) OpenJournal(m Manifest, resume bool) (*Journal, error) {
	unfinished := f.Join(unfinishedFolder)
	j := &Journal{Manifest: m, folder: f, tableFolder: unfinished}

	switch {
	case !resume:
		if err := f.CheckNoUnfinished(); err != nil {
			return nil, err
		}
		return j, j.start()
	case hasManifest(unfinished):
		return j, j.resume(unfinished)
	case hasManifest(f.Path):
		return j, j.resume(f.Path)
	case Exists(f.Join(RunsFile)):
		return nil, fmt.Errorf("%s holds other results, and no sweep to resume; "+
			"leave out --resume to replace them", f.Path)
	default:
		return j, j.start()
	}
}

// start creates the tables with their headers, and the first manifest.
func (j *Journal) start() error {
	if err := os.MkdirAll(j.tableFolder, folderMode); err != nil {
		return writeError(err)
	}
	if err := j.openTables(); err != nil {
		return err
	}
	if err := j.write(headerUnit(j.Sweep)); err != nil {
		return err
	}
	return j.Checkpoint()
}

// resume takes over the tables in a folder, as they were at their last checkpoint.
func (j *Journal) resume(tableFolder string) error {
	stored, err := readManifest(tableFolder)
	if err != nil {
		return err
	}
	if err := j.checkResumable(stored, tableFolder); err != nil {
		return err
	}

	j.tableFolder = tableFolder
	j.Done = stored.Done
	j.Tables = stored.Tables
	j.Format1Bytes = stored.Format1Bytes
	if err := j.checkTables(tableFolder); err != nil {
		return fmt.Errorf("cannot resume: %w", err)
	}
	if j.Done == j.Units {
		return nil
	}
	return j.openTables()
}

// checkResumable returns an error unless the manifest that is stored in a folder is of
// the same shard of the same sweep, and has a possible count of finished units.
func (j *Journal) checkResumable(stored *Manifest, tableFolder string) error {
	if stored.Study != j.Study {
		return fmt.Errorf("cannot resume: %s was made from another spec or other flags; "+
			"give the same ones, or choose another --out", j.folder.Path)
	}
	if stored.Shard != j.Shard || stored.Shards != j.Shards {
		return fmt.Errorf("cannot resume: %s holds shard %d/%d, not %d/%d",
			j.folder.Path, stored.Shard, stored.Shards, j.Shard, j.Shards)
	}

	leastDone := 0
	if tableFolder == j.folder.Path { // Only a finished sweep has its tables there.
		leastDone = j.Units
	}
	if stored.Done < leastDone || stored.Done > j.Units {
		return fmt.Errorf("%s is damaged: it counts %d of %d units done",
			filepath.Join(tableFolder, manifestFile), stored.Done, j.Units)
	}
	return nil
}

// openTables opens the tables for writing, and cuts off whatever the manifest does not
// record.
func (j *Journal) openTables() error {
	for i, name := range j.tableNames() {
		file, err := os.OpenFile(filepath.Join(j.tableFolder, name), os.O_WRONLY|os.O_CREATE, fileMode)
		if err != nil {
			return writeError(err)
		}
		j.files = append(j.files, file)
		if err := file.Truncate(j.Tables[i].Bytes); err != nil {
			return writeError(err)
		}
	}
	return nil
}

// Encode turns the runs of a unit into text. It is safe for concurrent use.
func (j *Journal) Encode(runs []result.Run) (Unit, error) {
	var rows runRows
	rows.add(runs, j.Reasons)

	var details bytes.Buffer
	if j.Detailed {
		for _, run := range runs {
			if err := WriteJSON(&details, run); err != nil {
				return Unit{}, err
			}
		}
	}
	return Unit{runsTable: rows.runs, iterationsTable: rows.iterations, detailsTable: details.Bytes()}, nil
}

// Append adds the next unit to the tables, and makes a checkpoint if one is due.
func (j *Journal) Append(u Unit) error {
	if err := j.write(u); err != nil {
		return err
	}
	j.Done++
	if time.Since(j.lastCheckpoint) < checkpointInterval {
		return nil
	}
	return j.Checkpoint()
}

// write appends a unit's text to the tables. It extends their extents only once all of
// them are written, so that a checkpoint never records part of a unit.
func (j *Journal) write(u Unit) error {
	for i, file := range j.files {
		if _, err := file.WriteAt(u[i], j.Tables[i].Bytes); err != nil {
			return writeError(err)
		}
	}
	for i := range j.files {
		j.Tables[i].extend(u[i])
	}
	return nil
}

// Checkpoint makes all that was appended safe from a crash.
func (j *Journal) Checkpoint() error {
	if j.files == nil {
		return nil
	}
	for _, file := range j.files {
		if err := file.Sync(); err != nil {
			return writeError(err)
		}
	}
	j.lastCheckpoint = time.Now()
	_, err := save(j.tableFolder, JSON(manifestFile, j.Manifest))
	return err
}

// Close closes the tables. If the sweep stopped before its first unit was done, there is
// nothing to resume, and Close discards them.
func (j *Journal) Close() error {
	if j.files == nil {
		return nil
	}
	var errs []error
	for _, file := range j.files {
		errs = append(errs, file.Close())
	}
	j.files = nil

	if j.Done == 0 && j.Units > 0 {
		errs = append(errs, j.Discard())
	}
	return writeError(errors.Join(errs...))
}

// Written returns the journal's tables for reading.
func (j *Journal) Written() *Sweep {
	only := shard{Manifest: j.Manifest, folder: j.tableFolder}
	return &Sweep{Manifest: j.Manifest, shards: []shard{only}}
}

// Discard removes the unfinished tables, once the finished ones have been saved. The
// manifest goes first, so that a crash cannot leave a manifest without its tables.
func (j *Journal) Discard() error {
	removals := []File{removal(manifestFile)}
	for _, name := range j.tableNames() {
		removals = append(removals, removal(name))
	}
	unfinished := j.folder.Join(unfinishedFolder)
	_, err := save(unfinished, removals...)
	_ = os.Remove(unfinished) // The folder stays if the user has put anything into it.
	return err
}
