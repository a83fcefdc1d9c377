package store

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"rpi/internal/read/spec"
)

// A Sweep is the finished tables of a sweep, which may be spread over the folders of
// several shards. They are read as if they were joined.
type Sweep struct {
	Manifest
	shards []shard // in order
}

// A shard is a folder that holds the tables of one part of a sweep.
type shard struct {
	Manifest
	folder string
}

// OpenShards joins the finished shards of one sweep. Its error names every shard that
// is missing, repeated, unfinished, damaged or part of another sweep.
func OpenShards(folders []string) (*Sweep, error) {
	var opened []shard
	var errs []error
	for _, folder := range folders {
		sh, err := openShard(folder)
		if err != nil {
			errs = append(errs, err)
			continue
		}
		opened = append(opened, sh)
	}
	if len(opened) == 0 {
		return nil, errors.Join(errs...)
	}

	reference := ofCommonestSweep(opened)
	errs = append(errs, checkShards(opened, reference))
	if err := errors.Join(errs...); err != nil {
		return nil, err
	}

	slices.SortFunc(opened, func(a, b shard) int { return cmp.Compare(a.Shard, b.Shard) })
	units := 0
	for _, sh := range opened {
		units += sh.Units
	}
	joined := reference.Manifest
	joined.Shard, joined.Shards = 1, 1
	joined.Done, joined.Units = units, units
	return &Sweep{Manifest: joined, shards: opened}, nil
}

// openShard reads the manifest of a finished shard, and checks its tables against that.
func openShard(folder string) (shard, error) {
	if hasManifest(filepath.Join(folder, unfinishedFolder)) {
		return shard{}, fmt.Errorf("%s is unfinished; run its sweep again with --resume", folder)
	}
	if !hasManifest(folder) {
		return shard{}, fmt.Errorf("%s is not the folder of a sweep: it has no %s", folder, manifestFile)
	}
	m, err := readManifest(folder)
	if err != nil {
		return shard{}, err
	}
	if m.Shard < 1 || m.Shard > m.Shards || m.Done != m.Units {
		return shard{}, fmt.Errorf("%s is damaged: its counts do not fit together", filepath.Join(folder, manifestFile))
	}
	return shard{Manifest: *m, folder: folder}, m.checkTables(folder)
}

// ofCommonestSweep returns the first shard of the sweep that most of the shards belong
// to. That is taken to be the sweep that the user meant.
func ofCommonestSweep(shards []shard) shard {
	type identity struct {
		study  string
		shards int
	}
	identify := func(sh shard) identity { return identity{sh.Study, sh.Shards} }

	votes := map[identity]int{}
	for _, sh := range shards {
		votes[identify(sh)]++
	}
	return slices.MaxFunc(shards, func(a, b shard) int { return cmp.Compare(votes[identify(a)], votes[identify(b)]) })
}

// checkShards returns an error unless the shards are exactly those of the sweep that the
// reference belongs to.
func checkShards(shards []shard, reference shard) error {
	var errs []error
	folderOf := map[int]string{} // by the number of the shard
	for _, sh := range shards {
		switch {
		case sh.Study != reference.Study:
			errs = append(errs, fmt.Errorf("%s is foreign: it was made from another spec or other flags than %s",
				sh.folder, reference.folder))
		case sh.Shards != reference.Shards:
			errs = append(errs, fmt.Errorf("%s is foreign: it is one of %d shards, but %s is one of %d",
				sh.folder, sh.Shards, reference.folder, reference.Shards))
		case folderOf[sh.Shard] != "":
			errs = append(errs, fmt.Errorf("shard %d/%d is repeated, in %s and %s",
				sh.Shard, sh.Shards, folderOf[sh.Shard], sh.folder))
		default:
			folderOf[sh.Shard] = sh.folder
		}
	}
	errs = append(errs, checkNoneMissing(folderOf, reference.Shards))
	return errors.Join(errs...)
}

// checkNoneMissing returns an error that lists the shards from 1 to count that have no folder.
func checkNoneMissing(folderOf map[int]string, count int) error {
	const maxListed = 50

	var missing []string
	for i := 1; i <= count && len(missing) < maxListed; i++ {
		if folderOf[i] == "" {
			missing = append(missing, fmt.Sprintf("%d/%d", i, count))
		}
	}
	if len(missing) == 0 {
		return nil
	}
	unlisted := count - len(folderOf) - len(missing)
	if unlisted > 0 {
		missing = append(missing, fmt.Sprintf("and %d more", unlisted))
	}
	return fmt.Errorf("missing shards: %s", strings.Join(missing, ", "))
}

// Spec returns the spec.yaml of the first shard, with its paths adjusted for use in the
// given folder.
func (s *Sweep) Spec(folder *Folder) (File, error) {
	source := s.shards[0].folder
	content, err := os.ReadFile(filepath.Join(source, SpecFile))
	if err != nil {
		return File{}, err
	}
	return Bytes(SpecFile, []byte(spec.Moved(string(content), source, folder.Path))), nil
}

// Files returns the joined tables and their manifest. They must be saved once and in
// this order, since the manifest takes its checksums from the tables as they are written.
func (s *Sweep) Files() []File {
	m := s.Manifest
	m.Tables = [tableCount]extent{}
	m.Format1Bytes = [tableCount]int64{}

	var files []File
	for i, name := range m.tableNames() {
		write := func(w io.Writer) error { return s.copyTable(io.MultiWriter(w, &m.Tables[i]), i) }
		files = append(files, File{Name: name, Write: write})
	}
	if !m.Detailed {
		files = append(files, removal(detailsFile))
	}
	return append(files, JSON(manifestFile, &m))
}

// copyTable writes one table in the current format: its header, and then the rows of
// every shard.
func (s *Sweep) copyTable(w io.Writer, table int) error {
	name := s.tableNames()[table]
	header := headerUnit(s.Sweep)[table]
	if _, err := w.Write(header); err != nil {
		return err
	}

	for _, sh := range s.shards {
		path := filepath.Join(sh.folder, name)
		from := int64(len(header))
		if end := sh.Format1Bytes[table]; end > 0 {
			if err := copyFormat1Rows(w, path, header, end); err != nil {
				return err
			}
			from = end
		}
		if err := copyRange(w, path, from, sh.Tables[table].Bytes); err != nil {
			return err
		}
	}
	return nil
}
