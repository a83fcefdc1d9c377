package spec

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

type kind uint8

const (
	null kind = iota
	scalar
	list
	mapping
)

// A source is where nodes come from: a file, or a command-line flag.
type source struct {
	name   string
	folder string // that relative paths start from
	flag   bool
}

// locate returns a path that opens the file which the source names.
func (s *source) locate(name string) string {
	if filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(s.folder, name)
}

// A place is where a node was written.
type place struct {
	source *source
	line   int
}

func (p place) String() string {
	if p.source.flag || p.line == 0 {
		return p.source.name
	}
	return fmt.Sprintf("%s:%d", p.source.name, p.line)
}

// A node is a YAML value with aliases and merge keys resolved. Nodes never
// change once made, so documents share them.
type node struct {
	place
	kind   kind
	added  bool     // by a flag or a sweep, under a key that the spec lacked
	inline bool     // a list in brackets
	quoted bool     // a scalar in quotes, or a block of text
	text   string   // of a scalar
	items  []*node  // of a list, or the values of a mapping
	keys   []string // of a mapping
}

// sameKey compares keys without regard to letter case, or to _ against -. The
// name of a parameter must match exactly.
func sameKey(a, b string) bool {
	if section, name, dotted := strings.Cut(a, "."); dotted && strings.EqualFold(section, parametersKey) && !strings.HasSuffix(b, "."+name) {
		return false
	}
	return strings.EqualFold(strings.ReplaceAll(a, "-", "_"), strings.ReplaceAll(b, "-", "_"))
}

// index returns where a mapping has the key, or −1. An exact match comes first.
func (n *node) index(key string) int {
	if i := slices.Index(n.keys, key); i >= 0 {
		return i
	}
	return slices.IndexFunc(n.keys, func(k string) bool { return sameKey(k, key) })
}

// child returns the value of a key, or nil if it is missing or null.
func (n *node) child(key string) *node {
	if n == nil {
		return nil
	}
	if i := n.index(key); i >= 0 && n.items[i].kind != null {
		return n.items[i]
	}
	return nil
}

// with returns a copy of n in which the path leads to the value. Exact
// says that letter case matters in n's own keys.
func (n *node) with(path []string, value *node, exact bool) *node {
	if len(path) == 0 {
		return value
	}
	out := &node{place: value.place, kind: mapping}
	if n != nil && n.kind == mapping {
		out.place, out.keys, out.items = n.place, slices.Clone(n.keys), slices.Clone(n.items)
	}
	i := out.index(path[0])
	if exact {
		i = slices.Index(out.keys, path[0])
	}
	if i < 0 {
		added := *value
		added.added, value = true, &added
		i, out.keys, out.items = len(out.keys), append(out.keys, path[0]), append(out.items, nil)
	}
	out.items[i] = out.items[i].with(path[1:], value, sameKey(path[0], parametersKey))
	return out
}

// flow returns the node as one line of YAML that reads back the same.
func (n *node) flow() string {
	parts := make([]string, len(n.items))
	for i, item := range n.items {
		if parts[i] = item.flow(); n.kind == mapping {
			parts[i] = yamlText(n.keys[i]) + ": " + parts[i]
		} else if !n.inline && item.kind == scalar && strings.ContainsAny(item.text, " ,\t") {
			parts[i] = strconv.Quote(item.text) // a row of a matrix must stay a row
		}
	}
	switch {
	case n.kind == list:
		return "[" + strings.Join(parts, ", ") + "]"
	case n.kind == mapping:
		return "{" + strings.Join(parts, ", ") + "}"
	case n.kind == null:
		return "null"
	case !n.quoted && numbers.MatchString(n.text):
		return n.text
	}
	return yamlText(n.text)
}

var (
	numbers = regexp.MustCompile(`^[-+−]?[0-9.][-+−0-9.eE; ]*$`)
	word    = regexp.MustCompile(`^[A-Za-z][-A-Za-z0-9_.]*$`)
)

// yamlText returns text as a YAML scalar, in quotes unless it is a plain word.
func yamlText(text string) string {
	if word.MatchString(text) && !strings.EqualFold(text, "null") {
		return text
	}
	return strconv.Quote(text)
}
