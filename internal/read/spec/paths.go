package spec

import (
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
)

// relativePath returns the way from a folder to a file, so that the two can be
// moved together.
func relativePath(folder, path string) string {
	resolved := func(p string) string {
		if target, err := filepath.EvalSymlinks(p); err == nil {
			p = target
		}
		if absolute, err := filepath.Abs(p); err == nil {
			p = absolute
		}
		return p
	}
	if relative, err := filepath.Rel(resolved(folder), resolved(path)); err == nil {
		return filepath.ToSlash(relative)
	}
	return resolved(path)
}

// pathsFrom is flow for a file name or a list of them, as seen from a folder.
func (n *node) pathsFrom(folder string) string {
	switch n.kind {
	case list:
		return listOf(n.items, func(item *node) string { return item.pathsFrom(folder) })
	case scalar:
		return strconv.Quote(relativePath(folder, n.source.locate(strings.TrimSpace(n.text))))
	}
	return n.flow()
}

var (
	logFilesLine = regexp.MustCompile(`(?m)^(?:log:\n  file|    log\.file): .*$`)
	quotedPath   = regexp.MustCompile(`"(?:[^"\\]|\\.)*"`)
)

// Moved returns the YAML that was written for one folder as it must read in
// another, so that it still finds its logs.
func Moved(yaml, from, to string) string {
	return logFilesLine.ReplaceAllStringFunc(yaml, func(line string) string {
		return quotedPath.ReplaceAllStringFunc(line, func(quoted string) string {
			path, err := strconv.Unquote(quoted)
			if err != nil || filepath.IsAbs(path) {
				return quoted
			}
			return strconv.Quote(relativePath(to, filepath.Join(from, path)))
		})
	})
}
