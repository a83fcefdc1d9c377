package spec

import (
	"strings"

	"rpi/internal/read/formula"
)

const parametersKey = "parameters"

// A Parameter is a named constant, with its value as a stored spec gives it.
type Parameter struct{ Name, YAML string }

// parameters is the form of the section that defines named constants.
func parameters() form[[]Parameter] {
	text := func(all []Parameter) string {
		return block(textsOf(all, func(p Parameter) string { return entry(yamlText(p.Name), p.YAML) }))
	}
	return form[[]Parameter]{read: readParameters, text: text, schema: openSchema()}
}

// readParameters first defines all the parameters and then computes them, since a formula
// may use one that comes later.
func readParameters(f field) []Parameter {
	if !f.present() {
		return nil
	}
	if f.kind != mapping {
		f.fail(" must map each name to its value, as in {m: 1.2, k: 900}")
		return nil
	}

	c := f.calculator
	for _, m := range f.members(sameName) {
		switch {
		case m.kind == null && m.source.flag:
			// A flag has removed this parameter.
		case m.kind == null:
			m.fail(" is empty; give it a number or a formula")
		case !formula.IsName(m.name):
			m.fail(" cannot be used in a formula; a name starts with a letter, and has only letters, digits and _")
		default:
			c.define(m.name, m.field)
		}
	}

	var all []Parameter
	for _, name := range c.names {
		value := c.parameterValue(name)
		if value == nil {
			continue
		}
		definition := c.parameters[name].definition
		if definition.kind == mapping {
			// The value comes from a file, and a stored spec must not depend on that file.
			all = append(all, Parameter{Name: name, YAML: value.yaml()})
		} else {
			all = append(all, Parameter{Name: name, YAML: definition.formulaYAML()})
		}
	}
	return all
}

// checkParameters refuses a parameter that a flag or a sweep has added, but that no formula
// uses. Its name is probably misspelled, and a sweep over it would vary nothing.
func checkParameters(f field) {
	c := f.calculator
	var original []string
	for _, name := range c.names {
		if !c.parameters[name].definition.added {
			original = append(original, name)
		}
	}

	for _, name := range c.names {
		p := c.parameters[name]
		if p.definition.added && !p.used {
			hint := suggestParameter(name, original)
			p.definition.fail(" is not a parameter of this spec, and no formula uses it%s", hint)
		}
	}
}

// maxParametersListed bounds the length of a message that lists the parameters.
const maxParametersListed = 50

// suggestParameter returns the end of a message about a name that is not among the known
// parameters.
func suggestParameter(name string, known []string) string {
	if len(known) == 0 {
		return "; give it a value under parameters"
	}
	for _, other := range known {
		if strings.EqualFold(other, name) {
			return "; letter case matters, so " + didYouMean(other)
		}
	}
	return suggest(name, known[:min(len(known), maxParametersListed)])
}
