package spec

import (
	"path/filepath"
	"slices"
	"strings"
)

// IsStored reports whether a data file is a data.json and not a log of samples.
func IsStored(path string) bool { return strings.EqualFold(filepath.Ext(path), ".json") }

// Stored reports whether the data is a data.json.
func (l *Log) Stored() bool { return IsStored(l.Files[0]) }

func (s *Spec) readLog(log field) {
	l := &Log{States: log.get("states").columns(), Inputs: log.get("inputs").columns()}
	l.Time, _ = log.get("time").scalarText()
	for _, file := range log.get("file").each() {
		if path, ok := file.path(); ok {
			l.Files = append(l.Files, path)
		}
	}
	if len(l.Files) > 1 && slices.ContainsFunc(l.Files, IsStored) {
		log.get("file").fail(": a data.json cannot be combined with other data")
	}
	if hold := log.get("hold"); hold.present() {
		l.Hold = new(hold.boolean())
	}
	if offset := log.get("offset"); offset.present() && offset.kind == mapping {
		offset.section("x", "u")
		l.OffsetX, l.OffsetU = offset.get("x").vector(s.States, "states"), offset.get("u").vector(s.Inputs, "inputs")
	} else {
		l.SubtractMean = offset.choice("none", "none", "mean") == "mean"
	}
	if len(l.Files) > 0 {
		s.Log = l
	}
}

// each returns the items of a list, or else the one value.
func (f field) each() []field {
	if !f.present() {
		return nil
	}
	if f.kind != list {
		return []field{f}
	}
	if len(f.items) == 0 {
		f.fail(" is an empty list")
	}
	items := make([]field, len(f.items))
	for i, item := range f.items {
		items[i] = field{f.checker, item, f.key, f.place}
	}
	return items
}

func (f field) columns() []string {
	var names []string
	for _, item := range f.each() {
		if name, ok := item.scalarText(); ok {
			names = append(names, name)
		}
	}
	return names
}
