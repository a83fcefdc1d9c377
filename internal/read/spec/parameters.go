package spec

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/read/formula"
)

const parametersKey = "parameters"

// A Parameter is a named constant, as it is written in a stored spec.
type Parameter struct{ Name, YAML string }

// A calculator computes the formulas of one spec. Each parameter is computed when
// it is first needed, so their order does not matter.
type calculator struct {
	formula.Scope
	names   []string
	fields  map[string]field
	values  map[string]*grid      // nil for one that failed
	waiting []string              // the parameters under way, outermost first
	plant   map[string]*mat.Dense // A, B and C, once they are read
	used    map[string]bool

	// lookups counts the uses of parameters, and symbolic holds the value of each
	// key that used one. A stored spec keeps those, so that they can be varied again.
	lookups  int
	symbolic map[string]*node
}

// errReported stands for a fault that is already reported where it was written.
var errReported = errors.New("see above")

func newCalculator() *calculator {
	c := &calculator{plant: map[string]*mat.Dense{}, fields: map[string]field{}, values: map[string]*grid{}, used: map[string]bool{}, symbolic: map[string]*node{}}
	c.Lookup, c.Unknown = c.lookup, c.unknown
	return c
}

func (c *calculator) lookup(name string) (formula.Value, error) {
	if _, known := c.fields[name]; !known && c.plant[name] != nil {
		c.lookups++
		return formula.Value{Dense: c.plant[name]}, nil
	} else if !known {
		return formula.Value{}, formula.ErrUnknownName
	}
	if i := slices.Index(c.waiting, name); i >= 0 {
		return formula.Value{}, fmt.Errorf("the parameters form a cycle: %s → %s", strings.Join(c.waiting[i:], " → "), name)
	}
	c.lookups++
	c.used[name] = true
	g := c.value(name)
	if g == nil {
		return formula.Value{}, errReported
	}
	return g.value(), nil
}

func (c *calculator) value(name string) *grid {
	if _, done := c.values[name]; !done {
		c.waiting = append(c.waiting, name)
		c.values[name] = c.fields[name].grid()
		c.waiting = c.waiting[:len(c.waiting)-1]
	}
	return c.values[name]
}

func (c *calculator) unknown(name string) string {
	if len(c.names) == 0 {
		return "; give it a value under parameters"
	}
	if i := slices.IndexFunc(c.names, func(known string) bool { return strings.EqualFold(known, name) }); i >= 0 {
		return "; letter case matters, so did you mean " + c.names[i] + "?"
	}
	return suggest(name, c.names[:min(len(c.names), 50)])
}

func parameters() form[[]Parameter] {
	text := func(all []Parameter) string {
		entries := make([]string, len(all))
		for i, p := range all {
			entries[i] = entry(yamlText(p.Name), p.YAML)
		}
		return block(entries)
	}
	return form[[]Parameter]{readParameters, text, Schema{Type: []string{"object", "null"}}}
}

func readParameters(f field) (all []Parameter) {
	if !f.present() {
		return nil
	}
	if f.kind != mapping {
		f.fail(" must map each name to its value, as in {m: 1.2, k: 900}")
		return nil
	}
	c := f.calculator
	names, values := f.entries(func(a, b string) bool { return a == b })
	for i, name := range names {
		switch value := values[i]; {
		case value.kind == null && value.source.flag: // a flag's null removes it
		case value.kind == null:
			value.fail(" is empty; give it a number or a formula")
		case !formula.IsName(name):
			value.fail(" cannot be used in a formula; a name is letters, digits and _, and starts with a letter")
		default:
			c.names, c.fields[name] = append(c.names, name), value
		}
	}
	for _, name := range c.names {
		g, written := c.value(name), c.fields[name].node
		if g != nil && written.kind == mapping { // the numbers of a file
			all = append(all, Parameter{name, g.yaml()})
		} else if g != nil {
			all = append(all, Parameter{name, written.formulaYAML()})
		}
	}
	return all
}

// checkParameters refuses to set a parameter that the spec neither has nor uses,
// which would sweep nothing.
func checkParameters(f field) {
	c := f.calculator
	for _, name := range c.names {
		if value := c.fields[name]; value.added && !c.used[name] {
			others := &calculator{names: slices.DeleteFunc(slices.Clone(c.names), func(n string) bool { return c.fields[n].added })}
			value.fail(" is not a parameter of this spec, and no formula uses it%s", others.unknown(name))
		}
	}
}

// computed runs a reader of the field, and notes whether it used a parameter.
func computed[T any](f field, read func() (T, error)) (T, error) {
	before := f.lookups
	value, err := read()
	if f.lookups > before {
		f.symbolic[f.key] = f.node
	}
	return value, err
}

// formulaYAML returns numbers and formulas as one line that reads back the same.
func (n *node) formulaYAML() string {
	switch {
	case n.kind == mapping:
		entries := make([]string, len(n.keys))
		for i, key := range n.keys {
			entries[i] = entry(yamlText(key), n.items[i].formulaYAML())
		}
		return "{" + strings.Join(entries, ", ") + "}"
	case n.kind == list && n.inline && n.isFormula():
		return strconv.Quote(n.typed())
	case n.kind == list && !isNumbers(n.typed()):
		return listOf(n.items, func(item *node) string {
			if item.kind == scalar {
				return strconv.Quote(item.text)
			}
			return item.formulaYAML()
		})
	}
	return n.flow()
}
