package spec

import "strings"

// A key declares one key of a spec, or a section of keys. Reading, writing, the
// suggestions for a typo and the schema all follow from this one declaration.
type key struct {
	name string
	help string // the description in the schema

	// A key that holds a value has these.
	read   func(field)
	text   func() string // the value as YAML; "" leaves the key out
	schema Schema

	// A section has these.
	keys    []key
	oneLine bool // the section is written in braces

	check     func(field) // runs once the whole spec has been read
	refusedBy Job         // the jobs that do not support the key
	omitted   bool        // a stored spec leaves the key out
}

// bind declares a key whose value has the given form and is kept in *at.
func bind[T any](name string, at *T, as form[T], help string) key {
	return key{
		name:   name,
		help:   help,
		read:   func(f field) { *at = as.read(f) },
		text:   func() string { return as.text(*at) },
		schema: as.schema,
	}
}

// section declares a mapping of the given keys.
func section(name, help string, keys ...key) key {
	return key{name: name, help: help, keys: keys}
}

// writtenIf leaves the key out of a stored spec unless the condition holds.
func (k key) writtenIf(condition bool) key {
	k.omitted = !condition
	return k
}

// checkedBy adds a check that runs after every key has been read, so it may involve several.
func (k key) checkedBy(check func(field)) key {
	k.check = check
	return k
}

// onlyFor makes every job but the given ones refuse the key.
func (k key) onlyFor(jobs Job) key {
	k.refusedBy = ^jobs
	return k
}

// notFor makes the given jobs refuse the key.
func (k key) notFor(jobs Job) key {
	k.refusedBy = jobs
	return k
}

// inBraces makes a stored spec write the section on one line.
func (k key) inBraces() key {
	k.oneLine = true
	return k
}

func (k key) isSection() bool { return k.keys != nil }

// fill is the first pass over a spec. It reads the key's value, or the values of a
// section in the order of their declaration.
func (k key) fill(f field) {
	if !k.isSection() {
		k.read(f)
		return
	}

	names := make([]string, len(k.keys))
	for i, child := range k.keys {
		names[i] = child.name
	}
	f = f.section(names...)
	for _, child := range k.keys {
		child.fill(f.get(child.name))
	}
}

// crossCheck is the second pass over a spec. It reports the keys that the job refuses, and
// runs the checks that checkedBy added, those within a section before its own.
func (k key) crossCheck(f field, job Job) {
	if f.present() && job.in(k.refusedBy) {
		f.fail(" is set, but rpi %s does not support it; remove it, as with --set %s=null", job, f.key)
	}
	if k.isSection() && f.present() && f.kind != mapping {
		f = f.asMissing() // The first pass has reported it.
	}

	for _, child := range k.keys {
		child.crossCheck(f.get(child.name), job)
	}
	if k.check != nil {
		k.check(f)
	}
}

// yaml returns the value of the key, whose full name is dotted. The values in symbolic use
// parameters, and are written as the formulas that they were given as.
func (k key) yaml(dotted string, symbolic map[string]*node) string {
	if given := symbolic[dotted]; given != nil {
		return given.formulaYAML()
	}
	if !k.isSection() {
		return k.text()
	}

	var entries []string
	for _, child := range k.keys {
		// A formula is written even if it now gives the default, since its parameters
		// may be changed later.
		childKey := joinKey(dotted, child.name)
		if child.omitted && symbolic[childKey] == nil {
			continue
		}
		if value := child.yaml(childKey, symbolic); value != "" {
			entries = append(entries, entry(child.name, value))
		}
	}
	if k.oneLine {
		return braces(entries)
	}
	return block(entries)
}

// describe returns the schema of the key.
func (k key) describe() Schema {
	s := k.schema
	if k.isSection() {
		s = closedSchema(map[string]Schema{})
		for _, child := range k.keys {
			s.Properties[child.name] = child.describe()
		}
	}
	s.Description = k.help
	return s
}

// joinKey returns the dotted key of a name in a section. The root section has the key "".
func joinKey(section, name string) string {
	return strings.TrimPrefix(section+"."+name, ".")
}

// Keys returns the dotted keys of a spec, two levels deep. It leaves out the parameters,
// whose names the user chooses.
func Keys() []string {
	var names []string
	for _, k := range new(Spec).declare(Context{}).keys {
		if !k.isSection() && k.name != parametersKey {
			names = append(names, k.name)
		}
		for _, child := range k.keys {
			names = append(names, joinKey(k.name, child.name))
		}
	}
	return names
}
