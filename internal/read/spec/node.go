package spec

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
)

// A source is where nodes come from: a file, or a command-line flag.
type source struct {
	name   string // the path of the file, or the flag as errors are to name it
	folder string // where relative paths start; empty for the working directory
	flag   bool
}

func flagSource(flag string) *source {
	return &source{name: flag, flag: true}
}

// locate turns a file name that the source gives into a path that can be opened.
func (s *source) locate(name string) string {
	if filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(s.folder, name)
}

// A place is where a node was written.
type place struct {
	source *source
	line   int // counted from 1; 0 if unknown
}

// String returns the place as an error message starts with it.
func (p place) String() string {
	if p.source.flag || p.line == 0 {
		return p.source.name
	}
	return fmt.Sprintf("%s:%d", p.source.name, p.line)
}

// A kind is the type of a YAML value.
type kind uint8

const (
	null kind = iota
	scalar
	list
	mapping
)

// A node is a YAML value, with aliases and merge keys resolved. Nodes never change once
// they are made, so documents can share them.
type node struct {
	place
	kind   kind
	added  bool     // a flag or a sweep set this under a key that the spec lacked
	inline bool     // the list was written in brackets
	quoted bool     // the scalar was written in quotes, or as a block of text
	text   string   // the text of a scalar
	items  []*node  // the items of a list, or the values of a mapping
	keys   []string // the keys of a mapping, in the order of items
}

// sameKey reports whether two keys, dotted or not, are the same. Letter case does not
// matter, and _ equals -. The exception is the name of a parameter, which must match
// exactly, because m and M are often different quantities.
func sameKey(a, b string) bool {
	section, name, dotted := strings.Cut(a, ".")
	isParameter := dotted && strings.EqualFold(section, parametersKey)
	if isParameter && !strings.HasSuffix(b, "."+name) {
		return false
	}
	return strings.EqualFold(strings.ReplaceAll(a, "-", "_"), strings.ReplaceAll(b, "-", "_"))
}

// sameName reports whether two names that the user chose are the same.
func sameName(a, b string) bool { return a == b }

// indexKey returns the index of the first of the keys that is the same as key, or −1.
func indexKey(keys []string, key string) int {
	return slices.IndexFunc(keys, func(k string) bool { return sameKey(k, key) })
}

// index returns the position of a key in a mapping, or −1. It prefers an exact match.
func (n *node) index(key string) int {
	if i := slices.Index(n.keys, key); i >= 0 {
		return i
	}
	return indexKey(n.keys, key)
}

// child returns the value of a key, or nil if it is missing or null. The receiver may be
// nil, so calls can be chained.
func (n *node) child(key string) *node {
	if n == nil {
		return nil
	}
	i := n.index(key)
	if i < 0 || n.items[i].kind == null {
		return nil
	}
	return n.items[i]
}

// A caseRule says whether letter case matters in the keys of a mapping.
type caseRule bool

const (
	ignoreCase caseRule = false
	matchCase  caseRule = true
)

// with returns a copy of n in which the path leads to the value. Only the mappings along
// the path are copied, and those that are missing are made. The receiver may be nil.
func (n *node) with(path []string, value *node, rule caseRule) *node {
	if len(path) == 0 {
		return value
	}
	name, rest := path[0], path[1:]

	out := &node{place: value.place, kind: mapping}
	if n != nil && n.kind == mapping {
		out.place = n.place
		out.keys = slices.Clone(n.keys)
		out.items = slices.Clone(n.items)
	}

	i := out.index(name)
	if rule == matchCase {
		i = slices.Index(out.keys, name)
	}
	if i < 0 {
		i = len(out.keys)
		out.keys = append(out.keys, name)
		out.items = append(out.items, nil)

		marked := *value
		marked.added = true
		value = &marked
	}

	ruleBelow := ignoreCase
	if sameKey(name, parametersKey) {
		ruleBelow = matchCase
	}
	out.items[i] = out.items[i].with(rest, value, ruleBelow)
	return out
}
