package store

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"

	"rpi/internal/write/result"
)

// checkpointEvery bounds the work that a kill can cost.
const checkpointEvery = 200 * time.Millisecond

// A Journal is the tables of a sweep in progress. Rows are appended, and now and
// then the manifest records how many bytes are safely on disk. Whatever lies
// beyond that after a crash is cut off.
type Journal struct {
	Manifest

	folder *Folder
	work   string // where the tables are
	files  []*os.File
	saved  time.Time
}

// A Unit is the encoded runs of one unit of work.
type Unit [3][]byte

// Encode turns runs into rows. It is safe to call from several goroutines.
func (j *Journal) Encode(runs []result.Run) (Unit, error) {
	var rows Rows
	var details bytes.Buffer
	rows.Add(j.Reasons, runs...)
	for i := 0; j.Detailed && i < len(runs); i++ {
		if err := WriteJSON(&details, runs[i]); err != nil {
			return Unit{}, err
		}
	}
	return Unit{rows.Runs, rows.Iterations, details.Bytes()}, nil
}

// OpenJournal starts the sweep that the manifest describes. With resume it goes
// on from where the same sweep stopped, if the folder has one.
func (f *Folder) OpenJournal(m Manifest, resume bool) (*Journal, error) {
	j := &Journal{Manifest: m, folder: f, work: f.Join(unfinishedFolder)}
	if !resume {
		if err := f.CheckNoUnfinished(); err != nil {
			return nil, err
		}
		return j, j.start()
	}
	for _, place := range []string{j.work, f.Path} {
		if Exists(filepath.Join(place, manifestFile)) {
			return j, j.resume(place)
		}
	}
	if Exists(f.Join(RunsFile)) {
		return nil, fmt.Errorf("%s holds other results, and no sweep to resume; leave out --resume to replace them", f.Path)
	}
	return j, j.start()
}

func (j *Journal) start() error {
	if err := os.MkdirAll(j.work, 0o777); err != nil {
		return writeError(err)
	}
	if err := j.openTables(); err != nil {
		return err
	}
	headers := Headers(j.Sweep)
	if err := j.write(Unit{headers.Runs, headers.Iterations}); err != nil {
		return err
	}
	return j.Checkpoint()
}

func (j *Journal) resume(place string) error {
	found, err := readManifest(place)
	switch {
	case err != nil:
		return err
	case found.Study != j.Study:
		return fmt.Errorf("cannot resume: %s was made from another spec or other flags; give the same ones, or choose another --out", j.folder.Path)
	case found.Shard != j.Shard || found.Shards != j.Shards:
		return fmt.Errorf("cannot resume: %s holds shard %d/%d, not %d/%d", j.folder.Path, found.Shard, found.Shards, j.Shard, j.Shards)
	case found.Done < 0 || found.Done > j.Units || place != j.work && found.Done < j.Units:
		return fmt.Errorf("%s is damaged: it counts %d of %d units done", filepath.Join(place, manifestFile), found.Done, j.Units)
	}
	j.Done, j.Tables, j.Narrow, j.work = found.Done, found.Tables, found.Narrow, place
	if err := j.verify(place); err != nil {
		return fmt.Errorf("cannot resume: %w", err)
	}
	if j.Done == j.Units {
		return nil
	}
	return j.openTables()
}

func (j *Journal) openTables() error {
	for i, name := range j.tableNames() {
		file, err := os.OpenFile(filepath.Join(j.work, name), os.O_WRONLY|os.O_CREATE, 0o666)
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

// write counts a unit only once all of it is written.
func (j *Journal) write(u Unit) error {
	tables := j.Tables
	for i, file := range j.files {
		if _, err := io.MultiWriter(io.NewOffsetWriter(file, tables[i].Bytes), &tables[i]).Write(u[i]); err != nil {
			return writeError(err)
		}
	}
	j.Tables = tables
	return nil
}

// Append adds the next unit.
func (j *Journal) Append(u Unit) error {
	if err := j.write(u); err != nil {
		return err
	}
	if j.Done++; time.Since(j.saved) < checkpointEvery {
		return nil
	}
	return j.Checkpoint()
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
	j.saved = time.Now()
	_, err := save(j.work, JSON(manifestFile, j.Manifest))
	return err
}

// Close closes the tables. A journal without a finished unit leaves no trace.
func (j *Journal) Close() error {
	var errs []error
	for _, file := range j.files {
		errs = append(errs, file.Close())
	}
	if wasOpen := j.files != nil; wasOpen && j.Done == 0 && j.Units > 0 {
		errs = append(errs, j.Discard())
	}
	j.files = nil
	return writeError(errors.Join(errs...))
}

// Written returns the tables for reading.
func (j *Journal) Written() *Sweep { return &Sweep{j.Manifest, []part{{j.work, j.Manifest}}} }

// Discard removes the unfinished tables, manifest first, once they are saved.
func (j *Journal) Discard() error {
	work := j.folder.Join(unfinishedFolder)
	files := []File{{Name: manifestFile}}
	for _, name := range j.tableNames() {
		files = append(files, File{Name: name})
	}
	_, err := save(work, files...)
	_ = os.Remove(work) // it stays if it holds anything of the user's
	return err
}
