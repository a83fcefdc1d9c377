package store

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"rpi/internal/read/spec"
)

// A Sweep is the finished tables of a sweep, which may lie in several folders.
type Sweep struct {
	Manifest
	parts []part
}

type part struct {
	folder string
	Manifest
}

// OpenShards joins the finished shards of one sweep. Its error names every shard
// that is missing, repeated, unfinished or of another sweep.
func OpenShards(folders []string) (*Sweep, error) {
	var parts []part
	var errs []error
	for _, folder := range folders {
		p, err := openShard(folder)
		if err != nil {
			errs = append(errs, err)
		} else {
			parts = append(parts, p)
		}
	}
	if len(parts) == 0 {
		return nil, errors.Join(errs...)
	}
	// The sweep meant is the one that most of the folders belong to.
	type identity struct {
		study  string
		shards int
	}
	votes := map[identity]int{}
	for _, p := range parts {
		votes[identity{p.Study, p.Shards}]++
	}
	first := slices.MaxFunc(parts, func(a, b part) int { return votes[identity{a.Study, a.Shards}] - votes[identity{b.Study, b.Shards}] })

	s, seen := &Sweep{Manifest: first.Manifest}, map[int]string{}
	for _, p := range parts {
		switch {
		case p.Study != first.Study:
			errs = append(errs, fmt.Errorf("%s is foreign: it was made from another spec or other flags than %s", p.folder, first.folder))
		case p.Shards != first.Shards:
			errs = append(errs, fmt.Errorf("%s is foreign: it is one of %d shards, and %s one of %d", p.folder, p.Shards, first.folder, first.Shards))
		case seen[p.Shard] != "":
			errs = append(errs, fmt.Errorf("shard %d/%d is repeated, in %s and %s", p.Shard, p.Shards, seen[p.Shard], p.folder))
		default:
			seen[p.Shard], s.parts = p.folder, append(s.parts, p)
		}
	}
	if err := errors.Join(append(errs, missingShards(seen, first.Shards))...); err != nil {
		return nil, err
	}
	slices.SortFunc(s.parts, func(a, b part) int { return cmp.Compare(a.Shard, b.Shard) })
	s.Shard, s.Shards, s.Units = 1, 1, 0
	for _, p := range s.parts {
		s.Units += p.Units
	}
	s.Done = s.Units
	return s, nil
}

func openShard(folder string) (part, error) {
	if Exists(filepath.Join(folder, unfinishedFolder, manifestFile)) {
		return part{}, fmt.Errorf("%s is unfinished; run its sweep again with --resume", folder)
	}
	if !Exists(filepath.Join(folder, manifestFile)) {
		return part{}, fmt.Errorf("%s is not the folder of a sweep: it has no %s", folder, manifestFile)
	}
	m, err := readManifest(folder)
	if err != nil {
		return part{}, err
	}
	if m.Shard < 1 || m.Shard > m.Shards || m.Done != m.Units {
		return part{}, fmt.Errorf("%s is damaged: its counts do not fit together", filepath.Join(folder, manifestFile))
	}
	return part{folder, *m}, m.verify(folder)
}

func missingShards(seen map[int]string, shards int) error {
	const mostNamed = 50
	var missing []string
	for shard := 1; shard <= shards && len(missing) < mostNamed; shard++ {
		if seen[shard] == "" {
			missing = append(missing, strconv.Itoa(shard)+"/"+strconv.Itoa(shards))
		}
	}
	if missing == nil {
		return nil
	}
	if more := shards - len(seen) - len(missing); more > 0 {
		missing = append(missing, fmt.Sprintf("and %d more", more))
	}
	return fmt.Errorf("missing shards: %s", strings.Join(missing, ", "))
}

// Spec returns the spec.yaml of the first shard, for use in the given folder.
func (s *Sweep) Spec(folder *Folder) (File, error) {
	shard := s.parts[0].folder
	content, err := os.ReadFile(filepath.Join(shard, SpecFile))
	return Bytes(SpecFile, []byte(spec.Moved(string(content), shard, folder.Path))), err
}

// Files returns the joined tables, and last the manifest that vouches for them.
func (s *Sweep) Files() []File {
	m := s.Manifest
	m.Tables, m.Narrow = [3]extent{}, [3]int64{}
	var files []File
	for i, name := range m.tableNames() {
		files = append(files, File{name, func(w io.Writer) error { return s.copyTable(io.MultiWriter(w, &m.Tables[i]), i) }})
	}
	if !m.Detailed {
		files = append(files, File{Name: detailsFile})
	}
	return append(files, JSON(manifestFile, &m))
}

// copyTable writes table i of every part, with one header, in today's format.
func (s *Sweep) copyTable(w io.Writer, i int) error {
	headers := Headers(s.Sweep)
	header := Unit{headers.Runs, headers.Iterations}[i]
	_, err := w.Write(header)
	for _, p := range s.parts {
		path, from := filepath.Join(p.folder, s.tableNames()[i]), int64(len(header))
		if p.Narrow[i] > 0 && err == nil {
			from, err = p.Narrow[i], copyPart(&widener{to: w}, path, from-int64(len(","+costColumn)), p.Narrow[i])
		}
		if err == nil {
			err = copyPart(w, path, from, p.Tables[i].Bytes)
		}
	}
	return err
}
