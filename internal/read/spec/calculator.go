package spec

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/read/formula"
)

// A calculator computes the formulas of one spec. It computes each parameter when that is
// first needed, so the order of the parameters does not matter.
type calculator struct {
	formula.Scope

	names      []string              // the parameters, in the order of the spec
	parameters map[string]*parameter // by name
	pending    []string              // the parameters being computed, outermost first
	plant      map[string]*mat.Dense // A, B and C, once they have been read

	// lookups counts the uses of names, and symbolic holds the value of each dotted key
	// that used one. A stored spec keeps these values as formulas, so that their
	// parameters can be varied again.
	lookups  int
	symbolic map[string]*node
}

// A parameter is the state of one named constant.
type parameter struct {
	definition field
	value      *grid // nil if the definition is wrong
	computed   bool
	used       bool // some formula refers to it
}

// errReported is the error of a formula that uses a parameter whose definition is wrong.
// The cause has been reported at that definition, so this error is not shown.
var errReported = errors.New("a parameter has an error")

func newCalculator() *calculator {
	c := &calculator{
		parameters: map[string]*parameter{},
		plant:      map[string]*mat.Dense{},
		symbolic:   map[string]*node{},
	}
	c.Lookup = c.lookup
	c.Unknown = func(name string) string { return suggestParameter(name, c.names) }
	return c
}

// define adds a parameter, without computing it.
func (c *calculator) define(name string, definition field) {
	c.names = append(c.names, name)
	c.parameters[name] = &parameter{definition: definition}
}

// lookup returns the value of a name in a formula. A parameter hides a matrix of the plant
// that has the same name.
func (c *calculator) lookup(name string) (formula.Value, error) {
	p := c.parameters[name]
	if p == nil {
		if c.plant[name] == nil {
			return formula.Value{}, formula.ErrUnknownName
		}
		c.lookups++
		return formula.Value{Dense: c.plant[name]}, nil
	}

	if i := slices.Index(c.pending, name); i >= 0 {
		cycle := strings.Join(c.pending[i:], " → ") + " → " + name
		return formula.Value{}, fmt.Errorf("the parameters form a cycle: %s", cycle)
	}

	c.lookups++
	p.used = true
	g := c.parameterValue(name)
	if g == nil {
		return formula.Value{}, errReported
	}
	return g.value(), nil
}

// parameterValue returns the value of a parameter, or nil if its definition is wrong.
func (c *calculator) parameterValue(name string) *grid {
	p := c.parameters[name]
	if !p.computed {
		c.pending = append(c.pending, name)
		p.value = p.definition.grid()
		p.computed = true
		c.pending = c.pending[:len(c.pending)-1]
	}
	return p.value
}

// noteParameters calls a function that reads the field. If that uses a parameter or a
// matrix of the plant, noteParameters marks the field to be stored as a formula.
func noteParameters[T any](f field, read func() (T, error)) (T, error) {
	before := f.lookups
	value, err := read()
	if f.lookups > before {
		f.symbolic[f.key] = f.node
	}
	return value, err
}
