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

// These comments open and close the spec.yaml of an output folder. They expose a file
// that was cut short. Such a file is often still valid YAML, and would otherwise run with
// defaults in place of what was lost.
const (
	StoredHeader = "# The spec of this folder as rpi resolved it. rpi replaces this file."
	StoredFooter = "# End of the spec."
)

// A Document is a spec as it was written, not yet checked. It never changes: the methods
// that edit it return a copy.
type Document struct {
	root *node
	name string // the default for the key name
}

// Open reads a spec file or, if there is no such file, the built-in spec of that name.
func Open(name string) (Document, error) {
	if meansBuiltIn(name) {
		return BuiltIn(name)
	}
	content, err := textfile.Read(name, limit.SpecBytes)
	if err != nil {
		return Document{}, err
	}
	return Parse(content, name)
}

// meansBuiltIn reports whether a name is to be looked up among the built-in specs. A file
// of the same name hides a built-in spec, but a folder does not.
func meansBuiltIn(name string) bool {
	info, err := os.Stat(name)
	if err != nil {
		isBareWord := filepath.Ext(name) == "" && filepath.Base(name) == name
		return isBareWord
	}
	return info.IsDir() && slices.Contains(configs.Names(), name)
}

// BuiltIn reads one of the specs that are built into the program.
func BuiltIn(name string) (Document, error) {
	text, ok := configs.Text(name)
	if !ok {
		hint := suggest(name, configs.Names())
		return Document{}, fmt.Errorf("there is no file or built-in spec named %s%s", textfile.Quote(name), hint)
	}
	return Parse([]byte(text), name+".yaml")
}

// Parse reads a spec from the content of a file. The file's path appears in errors, and
// the paths in the spec start from its folder.
func Parse(content []byte, path string) (Document, error) {
	text, err := textfile.Decode(content)
	if err != nil {
		return Document{}, fmt.Errorf("%s: %w", path, err)
	}
	if strings.HasPrefix(text, StoredHeader) && !strings.Contains(text, StoredFooter) {
		return Document{}, fmt.Errorf("%s is cut short; if you shortened it yourself, remove its first line", path)
	}

	// Text pasted from a web page has no-break spaces, which YAML would take for letters.
	text = strings.ReplaceAll(text, "\u00a0", " ")
	root, err := parseYAML(text, &source{name: path, folder: filepath.Dir(path)})
	if err == nil && root.kind == mapping {
		return Document{root: root, name: stem(path)}, nil
	}

	if fenceErr := textfile.BlameFence(nil, strings.Lines(text)); fenceErr != nil {
		return Document{}, fmt.Errorf("%s: %w", path, fenceErr)
	}
	if err != nil {
		return Document{}, err
	}
	return Document{}, fmt.Errorf(
		"%s: this is not a spec, which has keys such as plant and cost; "+
			"if it is a log, give it with --data, or else see the example that rpi init prints", root.place)
}

// Empty returns a spec with no keys, named after the data file at the path.
func Empty(path string) Document {
	root := &node{place: place{source: &source{name: path}}, kind: mapping}
	return Document{root: root, name: stem(path)}
}

// stem returns the name of a file without its folder and its extension.
func stem(path string) string {
	return strings.TrimSuffix(filepath.Base(path), filepath.Ext(path))
}

// HasLog reports whether the spec names recorded data.
func (d Document) HasLog() bool {
	return d.root.child("log").child("file") != nil
}

// Set gives a dotted key a value that is written in YAML. Errors about that value will
// name the flag in place of a file and line.
func (d Document) Set(flag, key, value string) (Document, error) {
	parsed, err := parseYAML(value, flagSource(flag))
	if err != nil {
		return d, err
	}
	if strings.TrimSpace(value) == "" {
		return d, fmt.Errorf("%s: the value is empty; to remove the key, set it to null", flag)
	}
	return d.With(key, Value{parsed}), nil
}

// SetText gives a dotted key one text, or a list of several. Unlike Set, it does not parse
// them as YAML.
func (d Document) SetText(flag, key string, texts ...string) Document {
	at := place{source: flagSource(flag)}
	var items []*node
	for _, text := range texts {
		items = append(items, &node{place: at, kind: scalar, text: text, quoted: true})
	}
	if len(items) == 1 {
		return d.With(key, Value{items[0]})
	}
	return d.With(key, Value{&node{place: at, kind: list, items: items}})
}

// Vary adds an axis to the sweep. The values are written in YAML, with commas between them.
func (d Document) Vary(flag, key, values string) (Document, error) {
	parsed, err := parseYAML("["+values+"]", flagSource(flag))
	if err != nil {
		return d, err
	}

	existing := d.root.child("sweep").child("vary").child(key)
	if existing != nil && existing.source.flag {
		return d, fmt.Errorf("%s: this key is varied twice; give all its values in one list", flag)
	}

	// Seeds are whole numbers, so 0,5 can only mean two of them.
	if !sameKey(key, "seed") {
		if err := checkDecimalComma(strings.Split(values, ",")); err != nil {
			return d, fmt.Errorf("%s: %w", flag, err)
		}
	}
	d.root = d.root.with([]string{"sweep", "vary", key}, parsed, ignoreCase)
	return d, nil
}

// With gives a dotted key a value.
func (d Document) With(key string, value Value) Document {
	d.root = d.root.with(splitKey(key), value.node, ignoreCase)
	return d
}

// Without removes a dotted key.
func (d Document) Without(key string) Document {
	return d.With(key, Value{&node{place: d.root.place, kind: null}})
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
