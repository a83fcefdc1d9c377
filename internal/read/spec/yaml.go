package spec

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"

	"rpi/internal/read/limit"
)

// parseYAML reads the one document in the text. This file is all that knows the
// YAML library.
func parseYAML(text string, from *source) (*node, error) {
	if err := checkSize(text, from); err != nil {
		return nil, err
	}
	if rest, rows := liftRows(text); rows != nil {
		if root, err := decode(rest, rows, from); err == nil {
			return root, nil
		}
	}
	root, err := decode(text, nil, from)
	if err == nil || len(text) > int(limit.LineBytes) {
		return root, err
	}
	isYAML := func(value string) bool {
		return yaml.Unmarshal([]byte("key: "+strings.ReplaceAll(value, "\n", "\n ")), new(yaml.Node)) == nil
	}
	if quoted := quoteMatrices(text, isYAML); quoted != text {
		return decode(quoted, nil, from)
	}
	return nil, err
}

func decode(text string, rows [][]string, from *source) (*node, error) {
	root := &node{place: place{from, 0}}
	for decoder := yaml.NewDecoder(strings.NewReader(text)); ; {
		var document yaml.Node
		if err := decoder.Decode(&document); errors.Is(err, io.EOF) {
			return root, nil
		} else if err != nil {
			return nil, syntaxError(err, text, from)
		}
		if len(document.Content) == 0 || document.Content[0].Tag == "!!null" {
			continue
		}
		if root.kind != null {
			return nil, fmt.Errorf("%s: a second YAML document starts here; a spec is one document, so remove the --- or split the file", place{from, document.Line})
		}
		c := converter{source: from, rows: rows, budget: int(limit.SpecValues)}
		if root = c.convert(document.Content[0], 0); c.err != nil {
			return nil, c.err
		}
	}
}

// checkSize bounds the tree that the library would build, in full, before we see
// any of it.
func checkSize(text string, from *source) error {
	at := place{from, 1}
	for value := range strings.SplitSeq(text, ":") {
		if err := checkMatrixSize(value); err != nil {
			return fmt.Errorf("%s: %w", at, err)
		}
		at.line += strings.Count(value, "\n")
	}
	// Every value but the first follows one of these marks, and a colon brings a
	// key too.
	marks := 0
	for _, mark := range []string{",", "[", "{", "- ", "-\n", ":", ":", "?"} {
		marks += strings.Count(text, mark)
	}
	if err := limit.SpecValues.Check(float64(marks), "values"); err != nil {
		return fmt.Errorf("%s: %w", from.name, err)
	}
	return nil
}

var (
	errorLine = regexp.MustCompile(`^yaml: (?:line (\d+): )?`)
	tabIndent = regexp.MustCompile(`(?m)^ *\t[ \t]*[^#\s]`)
)

func syntaxError(err error, text string, from *source) error {
	at, message := place{from, 1}, err.Error()
	if match := errorLine.FindStringSubmatch(message); match != nil {
		message = message[len(match[0]):]
		at.line, _ = strconv.Atoi(match[1]) // 0 where the library names no line
	}
	if strings.Contains(message, "exceeded max depth") {
		return fmt.Errorf("%s: the nesting is past the limit of %d levels", at, limit.SpecDepth)
	}
	if tab := tabIndent.FindStringIndex(text); tab != nil && (strings.Contains(message, "tab character") || strings.Contains(message, "cannot start any token")) {
		return fmt.Errorf("%s: this line is indented with a tab; YAML needs spaces", place{from, 1 + strings.Count(text[:tab[0]], "\n")})
	}
	return fmt.Errorf("%s: this is not valid YAML: %s (a matrix that YAML cannot read can go in quotes)", at, message)
}

type converter struct {
	source *source
	rows   [][]string // that were lifted out
	budget int        // values left, counting every use of an alias
	err    error
}

func (c *converter) convert(y *yaml.Node, depth int) *node {
	n := &node{place: place{c.source, y.Line}}
	if c.err != nil {
		return n
	}
	c.spend(n, max(1, countValues(y.Value), len(y.Value)/32))
	if depth > int(limit.SpecDepth) {
		c.fail(n, "the nesting is past the limit of %d levels", limit.SpecDepth)
		return n
	}
	if c.rows != nil && strings.Contains(y.Value, rowMarker) {
		c.fail(n, "a row was lifted from within a text")
	}
	switch y.Kind {
	case yaml.AliasNode:
		return c.convert(y.Alias, depth+1)
	case yaml.ScalarNode:
		if y.Tag != "!!null" {
			n.kind, n.text, n.quoted = scalar, y.Value, y.Style&^yaml.TaggedStyle != 0
		}
	case yaml.SequenceNode:
		n.kind, n.inline, n.items = list, y.Style&yaml.FlowStyle != 0, make([]*node, len(y.Content))
		if len(y.Content) == 1 && n.inline && c.restoreRow(n, y.Content[0].Value) {
			break
		}
		for i, item := range y.Content {
			n.items[i] = c.convert(item, depth+1)
		}
	default:
		c.convertMapping(n, y, depth)
	}
	return n
}

// convertMapping keeps repeated keys, for the checker to report with the rest.
// A value takes the line of its key.
func (c *converter) convertMapping(n *node, y *yaml.Node, depth int) {
	n.kind = mapping
	if err := limit.Keys.Check(float64(len(y.Content)/2), "keys"); err != nil {
		c.fail(n, "%v", err)
	}
	var merged []*node
	for pair := range slices.Chunk(y.Content, 2) {
		key, value := pair[0], c.convert(pair[1], depth+1)
		switch {
		case key.Tag == "!!merge" && value.kind == list:
			merged = append(merged, value.items...)
		case key.Tag == "!!merge":
			merged = append(merged, value)
		case key.Kind != yaml.ScalarNode || c.rows != nil && strings.Contains(key.Value, rowMarker):
			c.fail(value, "a key must be a plain name")
		default:
			value.line = key.Line
			n.keys, n.items = append(n.keys, strings.TrimSpace(key.Value)), append(n.items, value)
		}
	}
	for _, other := range merged {
		if other.kind != mapping {
			c.fail(other, "<< can merge only sections")
		}
		for i, key := range other.keys {
			if c.spend(n, 1+len(n.keys)/16); c.err == nil && n.index(key) < 0 {
				n.keys, n.items = append(n.keys, key), append(n.items, other.items[i])
			}
		}
	}
}

func (c *converter) spend(at *node, values int) {
	if c.budget -= values; c.budget < 0 {
		c.fail(at, "the spec is past the limit of %d values, counting each use of an alias", limit.SpecValues)
	}
}

func (c *converter) fail(at *node, format string, args ...any) {
	if c.err == nil {
		c.err = fmt.Errorf("%s: %s", at.place, fmt.Sprintf(format, args...))
	}
}
