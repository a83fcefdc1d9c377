package spec

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"rpi/configs"
	"rpi/internal/read/limit"
	"rpi/internal/read/textfile"
)

// A Document is a spec as it was written, not yet checked. Its methods return
// changed copies.
type Document struct {
	root *node
	name string // for a spec that does not name itself
}

// Open reads a spec file or, where there is no such file, the built-in spec of
// that name.
func Open(name string) (Document, error) {
	info, err := os.Stat(name)
	isBareWord := filepath.Ext(name) == "" && filepath.Base(name) == name
	if err != nil && isBareWord || err == nil && info.IsDir() && slices.Contains(configs.Names(), name) {
		return BuiltIn(name)
	}
	content, err := textfile.Read(name, limit.SpecBytes)
	if err != nil {
		return Document{}, err
	}
	return Parse(content, name)
}

// BuiltIn reads one of the shipped specs.
func BuiltIn(name string) (Document, error) {
	text, ok := configs.Text(name)
	if !ok {
		return Document{}, fmt.Errorf("there is no file or built-in spec named %s%s", textfile.Quote(name), suggest(name, configs.Names()))
	}
	return Parse([]byte(text), name+".yaml")
}

// These comments stand around the spec.yaml of an output folder. YAML that is cut
// short is often still valid, and would run with defaults for what was lost.
const (
	StoredHeader = "# The spec of this folder as rpi resolved it. rpi replaces this file."
	StoredFooter = "# End of the spec."
)

// Parse reads a spec from the content of the file at the path.
func Parse(content []byte, path string) (Document, error) {
	text, err := textfile.Decode(content)
	if err != nil {
		return Document{}, fmt.Errorf("%s: %w", path, err)
	}
	if strings.HasPrefix(text, StoredHeader) && !strings.Contains(text, StoredFooter) {
		return Document{}, fmt.Errorf("%s is cut short; if you shortened it yourself, remove its first line", path)
	}
	text = strings.ReplaceAll(text, "\u00a0", " ") // as pasted from a web page; YAML would take it for a letter
	root, err := parseYAML(text, &source{name: path, folder: filepath.Dir(path)})
	if err != nil || root.kind != mapping {
		if fenced := textfile.BlameFence(nil, strings.Lines(text)); fenced != nil {
			err = fmt.Errorf("%s: %w", path, fenced)
		}
	}
	if err != nil {
		return Document{}, err
	}
	if root.kind != mapping {
		return Document{}, fmt.Errorf("%s: this is not a spec, which has keys such as plant and cost; rpi init prints one", root.place)
	}
	return Document{root, stem(path)}, nil
}

// Empty returns a spec with no keys, named after a data file.
func Empty(path string) Document {
	return Document{&node{place: place{&source{name: path}, 0}, kind: mapping}, stem(path)}
}

func stem(path string) string { return strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)) }

// Set gives a dotted key a YAML value. Errors about it will name the flag.
func (d Document) Set(flag, key, value string) (Document, error) {
	parsed, err := parseYAML(value, &source{name: flag, flag: true})
	if err != nil {
		return d, err
	}
	if strings.TrimSpace(value) == "" {
		return d, fmt.Errorf("%s: the value is empty; null removes a key", flag)
	}
	return d.With(key, Value{parsed}), nil
}

// SetText gives a dotted key one text, or a list of several, taken as they are.
func (d Document) SetText(flag, key string, texts ...string) Document {
	value := &node{place: place{&source{name: flag, flag: true}, 0}, kind: list}
	for _, text := range texts {
		value.items = append(value.items, &node{place: value.place, kind: scalar, text: text, quoted: true})
	}
	if len(texts) == 1 {
		value = value.items[0]
	}
	return d.With(key, Value{value})
}

// Vary adds an axis to the sweep, from values that commas separate.
func (d Document) Vary(flag, key, values string) (Document, error) {
	parsed, err := parseYAML("["+values+"]", &source{name: flag, flag: true})
	if err != nil {
		return d, err
	}
	if existing := d.root.child("sweep").child("vary").child(key); existing != nil && existing.source.flag {
		return d, fmt.Errorf("%s: this key is varied twice; give all its values in one list", flag)
	}
	if err := checkDecimalComma(strings.Split(values, ",")); err != nil && !sameKey(key, "seed") {
		return d, fmt.Errorf("%s: %w", flag, err)
	}
	d.root = d.root.with([]string{"sweep", "vary", key}, parsed, false)
	return d, nil
}

// With gives a dotted key a value.
func (d Document) With(key string, value Value) Document {
	d.root = d.root.with(splitKey(key), value.node, false)
	return d
}

// SetByFlag reports whether the command line gave a dotted key its value, through Set
// or SetText. A flag that sets the key to null counts, and so does one that sets a
// whole section which holds the key.
func (d Document) SetByFlag(key string) bool {
	at := d.root
	for _, name := range splitKey(key) {
		i := at.index(name)
		if i < 0 {
			return false
		}
		at = at.items[i]
	}
	return at.source.flag
}

// splitKey splits a dotted key into its path. Below iteration.gains and sweep.vary, the
// rest of the key is one name, which may itself hold dots.
func splitKey(key string) []string {
	path := strings.Split(strings.TrimSpace(key), ".")
	if len(path) > 3 && (sameKey(path[1], "gains") || sameKey(path[1], "vary")) {
		return []string{path[0], path[1], strings.Join(path[2:], ".")}
	}
	return path
}

// Without removes a dotted key.
func (d Document) Without(key string) Document { return d.With(key, Value{&node{place: d.root.place}}) }

// HasLog reports whether the spec names recorded data.
func (d Document) HasLog() bool { return d.root.child("log").child("file") != nil }
