package spec

import (
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
)

// pathYAML returns the path of a file as a spec stored in the folder gives it. The path is
// relative where it can be, so that the folder and the file can be moved together.
func pathYAML(folder, path string) string {
	path = canonical(path)
	if relative, err := filepath.Rel(canonical(folder), path); err == nil {
		path = filepath.ToSlash(relative)
	}
	return strconv.Quote(path)
}

// canonical returns a path as absolute and free of symbolic links, as far as it can. The
// file need not exist.
func canonical(path string) string {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	if absolute, err := filepath.Abs(path); err == nil {
		path = absolute
	}
	return path
}

// pathsYAML is flowYAML for a file name or a list of them, in a spec stored in the folder.
func (n *node) pathsYAML(folder string) string {
	switch n.kind {
	case list:
		return listOf(n.items, func(item *node) string { return item.pathsYAML(folder) })
	case scalar:
		return pathYAML(folder, n.source.locate(strings.TrimSpace(n.text)))
	}
	return n.flowYAML()
}

var (
	// logFilesLine matches the lines of a stored spec that name logs: the key log.file,
	// and an axis of sweep.vary over that key.
	logFilesLine = regexp.MustCompile(`(?m)^(?:log:\n  file|    log\.file): .*$`)
	quotedPath   = regexp.MustCompile(`"(?:[^"\\]|\\.)*"`)
)

// Moved takes the text that Spec.YAML wrote for one folder, and rewrites the paths of its
// logs so that they are right in another folder.
func Moved(yaml, from, to string) string {
	move := func(quoted string) string {
		path, err := strconv.Unquote(quoted)
		if err != nil || filepath.IsAbs(path) {
			return quoted
		}
		return pathYAML(to, filepath.Join(from, path))
	}
	return logFilesLine.ReplaceAllStringFunc(yaml, func(line string) string {
		return quotedPath.ReplaceAllStringFunc(line, move)
	})
}
