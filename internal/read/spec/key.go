package spec

import (
	"strings"
)

// A key is the one declaration of a spec key, or of a section of them. Reading,
// writing, suggestions and the schema all follow from it.
type key struct {
	name, help string
	schema     Schema

	read func(f field)
	text func() string // the value as YAML; "" leaves the key out

	keys     []key       // of a section
	check    func(field) // of a section, once the whole spec is read
	oneLine  bool        // the section is written in braces
	refusing Job         // the jobs that cannot honour it
	omitted  bool        // the key is not written
}

// A form is a type of value, with its default and its check.
type form[T any] struct {
	read   func(f field) T // gives the default if the field is missing or wrong
	text   func(T) string  // a block of YAML starts with a line break
	schema Schema
}

// bind declares a key whose value lives at the given place.
func bind[T any](name string, at *T, as form[T], help string) key {
	return key{
		name: name, help: help, schema: as.schema,
		read: func(f field) { *at = as.read(f) },
		text: func() string { return as.text(*at) },
	}
}

func section(name, help string, keys ...key) key { return key{name: name, help: help, keys: keys} }

// writtenIf leaves the key out of a stored spec unless the condition holds.
func (k key) writtenIf(condition bool) key {
	k.omitted = !condition
	return k
}

// checkedBy adds a check that spans several keys.
func (k key) checkedBy(check func(field)) key {
	k.check = check
	return k
}

// onlyFor makes the other jobs refuse the key by name.
func (k key) onlyFor(jobs Job) key {
	k.refusing = ^jobs
	return k
}

func (k key) inBraces() key {
	k.oneLine = true
	return k
}

// fill reads the key's value, or those of its section.
func (k key) fill(f field) {
	if k.keys == nil {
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

// finish runs the checks of a section and of those within it.
func (k key) finish(f field, job Job) {
	if f.present() && k.refusing&job != 0 {
		f.fail(" is set, and rpi %s cannot honour it; remove it, as with --set %s=null", job, f.key)
	}
	if k.keys != nil && f.present() && f.kind != mapping {
		f.within, f.node = f.place, nil // fill has reported it
	}
	for _, child := range k.keys {
		child.finish(f.get(child.name), job)
	}
	if k.check != nil {
		k.check(f)
	}
}

// yaml returns the key's value as it follows the colon. The symbolic values, by
// their dotted keys, are written as they were given.
func (k key) yaml(dotted string, symbolic map[string]*node) string {
	if given := symbolic[dotted]; given != nil {
		return given.formulaYAML()
	}
	if k.keys == nil {
		return k.text()
	}
	var entries []string
	for _, child := range k.keys {
		path := strings.TrimPrefix(dotted+"."+child.name, ".")
		if child.omitted && symbolic[path] == nil {
			continue
		}
		if value := child.yaml(path, symbolic); value != "" {
			entries = append(entries, entry(child.name, value))
		}
	}
	if k.oneLine {
		return "{" + strings.Join(entries, ", ") + "}"
	}
	return block(entries)
}

// describe returns the schema of the key.
func (k key) describe() Schema {
	s := k.schema
	if k.keys != nil {
		s = closedSchema(map[string]Schema{})
		for _, child := range k.keys {
			s.Properties[child.name] = child.describe()
		}
	}
	s.Description = k.help
	return s
}

// Keys returns the dotted keys of a spec.
func Keys() []string {
	var names []string
	for _, k := range new(Spec).declare(Context{}).keys {
		if k.keys == nil && k.name != parametersKey {
			names = append(names, k.name)
		}
		for _, child := range k.keys {
			names = append(names, k.name+"."+child.name)
		}
	}
	return names
}
