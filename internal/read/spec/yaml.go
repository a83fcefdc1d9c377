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

// This is the only file that uses the YAML library.

// parseYAML reads the one document in a text. It makes up to three attempts:
//
//  1. with the long rows of numbers lifted out, which is fast for a large plant;
//  2. on the text as it is, which also gives the right error for a mistake;
//  3. with quotes around the matrices in MATLAB's notation that are not valid YAML.
func parseYAML(text string, from *source) (*node, error) {
	if err := checkSize(text, from); err != nil {
		return nil, err
	}

	if marked, rows := liftRows(text); rows != nil {
		if root, err := decode(marked, rows, from); err == nil {
			return root, nil
		}
	}

	root, err := decode(text, nil, from)
	if err == nil {
		return root, nil
	}

	// The last attempt parses each matrix once more, so only a short text gets it.
	if len(text) > int(limit.LineBytes) {
		return nil, err
	}
	quoted := quoteMatrices(text, isYAMLValue)
	if quoted == text {
		return nil, err
	}
	return decode(quoted, nil, from)
}

// isYAMLValue reports whether a text can follow a key in YAML.
func isYAMLValue(text string) bool {
	indented := strings.ReplaceAll(text, "\n", "\n ")
	return yaml.Unmarshal([]byte("key: "+indented), new(yaml.Node)) == nil
}

// decode parses a text, and puts back the rows that liftRows took out of it. It skips
// empty documents, and returns a null node if there is no other.
func decode(text string, lifted [][]string, from *source) (*node, error) {
	root := &node{place: place{source: from}, kind: null}
	decoder := yaml.NewDecoder(strings.NewReader(text))
	for {
		var document yaml.Node
		err := decoder.Decode(&document)
		if errors.Is(err, io.EOF) {
			return root, nil
		}
		if err != nil {
			return nil, syntaxError(err, text, from)
		}

		if len(document.Content) == 0 || document.Content[0].Tag == nullTag {
			continue
		}
		if root.kind != null {
			return nil, fmt.Errorf(
				"%s: a second YAML document starts here; a spec is one document, so remove the --- or split the file",
				place{from, document.Line})
		}

		c := converter{source: from, lifted: lifted, budget: int(limit.SpecValues)}
		root = c.convert(document.Content[0], 0)
		if c.err != nil {
			return nil, c.err
		}
	}
}

// checkSize refuses a text that is too large. It must do so before parsing, because the
// library builds its whole tree before it returns any of it.
func checkSize(text string, from *source) error {
	// No matrix holds a colon, so each lies between two of them.
	at := place{from, 1}
	for value := range strings.SplitSeq(text, ":") {
		if err := checkMatrixSize(value); err != nil {
			return fmt.Errorf("%s: %w", at, err)
		}
		at.line += strings.Count(value, "\n")
	}

	// Every value but the first follows one of these marks. A colon stands for two, the
	// key and its value.
	values := 2 * strings.Count(text, ":")
	for _, mark := range []string{",", "[", "{", "- ", "-\n", "?"} {
		values += strings.Count(text, mark)
	}
	if err := limit.SpecValues.Check(float64(values), "values"); err != nil {
		return fmt.Errorf("%s: %w", from.name, err)
	}
	return nil
}

var (
	errorPrefix = regexp.MustCompile(`^yaml: (?:line (\d+): )?`)
	tabIndent   = regexp.MustCompile(`(?m)^ *\t[ \t]*[^#\s]`) // on a line that is not blank or a comment

	errTooDeep = fmt.Errorf("the nesting is past the limit of %d levels", limit.SpecDepth)
)

// syntaxError rewords an error of the library, and names its cause where that is known.
func syntaxError(err error, text string, from *source) error {
	at := place{from, 1}
	message := err.Error()
	if match := errorPrefix.FindStringSubmatch(message); match != nil {
		message = strings.TrimPrefix(message, match[0])
		at.line, _ = strconv.Atoi(match[1]) // It is 0 if the library names no line.
	}

	if strings.Contains(message, "exceeded max depth") {
		return fmt.Errorf("%s: %w", at, errTooDeep)
	}

	mayBeTab := strings.Contains(message, "tab character") || strings.Contains(message, "cannot start any token")
	if tab := tabIndent.FindStringIndex(text); mayBeTab && tab != nil {
		at.line = 1 + strings.Count(text[:tab[0]], "\n")
		return fmt.Errorf("%s: this line is indented with a tab; YAML needs spaces", at)
	}
	return fmt.Errorf("%s: this is not valid YAML: %s (if it is a matrix, try putting it in quotes)", at, message)
}

// These are the tags that the library gives to null and to the merge key <<.
const (
	nullTag  = "!!null"
	mergeTag = "!!merge"
)

// These rates turn work that makes no new values into a number of values, so that one
// budget bounds all the work of a conversion.
const (
	bytesPerValue       = 32 // of a long text
	comparisonsPerValue = 16 // of keys, in a merge
)

// A converter turns the library's tree into nodes. It expands aliases, through which a
// short text can stand for a huge tree, so it counts the values against a budget.
type converter struct {
	source *source
	lifted [][]string // the rows that liftRows took out of the text
	budget int        // the values that are left, counting each use of an alias
	err    error      // the first error, which stops the conversion
}

// convert returns the node for y, which is nested depth levels deep.
func (c *converter) convert(y *yaml.Node, depth int) *node {
	n := &node{place: place{c.source, y.Line}, kind: null}
	if c.err != nil {
		return n
	}
	c.spend(n, max(1, countValues(y.Value), len(y.Value)/bytesPerValue))
	if depth > int(limit.SpecDepth) {
		c.fail(n, errTooDeep)
		return n
	}
	if c.holdsMarker(y) {
		// This makes parseYAML try again without lifting, so no user sees it.
		c.fail(n, errors.New("a row was lifted from within a text"))
	}

	switch y.Kind {
	case yaml.AliasNode:
		return c.convert(y.Alias, depth+1)
	case yaml.ScalarNode:
		if y.Tag != nullTag {
			n.kind = scalar
			n.text = y.Value
			n.quoted = y.Style&^yaml.TaggedStyle != 0
		}
	case yaml.SequenceNode:
		c.convertList(n, y, depth)
	default:
		c.convertMapping(n, y, depth)
	}
	return n
}

// holdsMarker reports whether the text of y holds the marker of a lifted row.
func (c *converter) holdsMarker(y *yaml.Node) bool {
	return c.lifted != nil && strings.Contains(y.Value, rowMarker)
}

// convertList fills in n from the list y, or from the lifted row that y stands for.
func (c *converter) convertList(n *node, y *yaml.Node, depth int) {
	n.kind = list
	n.inline = y.Style&yaml.FlowStyle != 0

	if n.inline && len(y.Content) == 1 {
		if row, ok := liftedRow(c.lifted, y.Content[0].Value); ok {
			n.items = scalarNodes(row, n.place)
			c.spend(n, len(row))
			return
		}
	}

	n.items = make([]*node, len(y.Content))
	for i, item := range y.Content {
		n.items[i] = c.convert(item, depth+1)
	}
}

// convertMapping fills in n from the mapping y. It keeps repeated keys, so that the checker
// can report them along with the other errors. Each value takes the line of its key.
func (c *converter) convertMapping(n *node, y *yaml.Node, depth int) {
	n.kind = mapping
	if err := limit.Keys.Check(float64(len(y.Content)/2), "keys"); err != nil {
		c.fail(n, err)
	}

	var toMerge []*node
	for pair := range slices.Chunk(y.Content, 2) {
		key := pair[0]
		value := c.convert(pair[1], depth+1)
		switch {
		case key.Tag == mergeTag && value.kind == list:
			toMerge = append(toMerge, value.items...)
		case key.Tag == mergeTag:
			toMerge = append(toMerge, value)
		case key.Kind != yaml.ScalarNode || c.holdsMarker(key):
			c.fail(value, errors.New("a key must be a plain name"))
		default:
			value.line = key.Line
			n.keys = append(n.keys, strings.TrimSpace(key.Value))
			n.items = append(n.items, value)
		}
	}

	for _, other := range toMerge {
		c.merge(n, other)
	}
}

// merge adds to the mapping n those keys of the other mapping that n lacks.
func (c *converter) merge(n, other *node) {
	if other.kind != mapping {
		c.fail(other, errors.New("<< can merge only sections"))
	}
	for i, key := range other.keys {
		c.spend(n, 1+len(n.keys)/comparisonsPerValue)
		if c.err == nil && n.index(key) < 0 {
			n.keys = append(n.keys, key)
			n.items = append(n.items, other.items[i])
		}
	}
}

var errOverBudget = fmt.Errorf(
	"the spec is past the limit of %d values, counting each use of an alias", limit.SpecValues)

// spend takes values from the budget, and fails at the given node once it is exhausted.
func (c *converter) spend(at *node, values int) {
	c.budget -= values
	if c.budget < 0 {
		c.fail(at, errOverBudget)
	}
}

// fail records an error at a node, unless there is an earlier one.
func (c *converter) fail(at *node, err error) {
	if c.err == nil {
		c.err = fmt.Errorf("%s: %w", at.place, err)
	}
}
