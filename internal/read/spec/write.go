package spec

import (
	"regexp"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/read/textfile"
)

// This file writes YAML without the YAML library. A sweep recognizes its own stored
// results by the text of their spec, so that text must never change between releases.
//
// A value is written as it follows the colon of its key. A value that takes several
// lines, called a block, therefore starts with a line break.

// indent is one level of indentation.
const indent = "  "

// YAML returns the spec with its defaults written out, for a file in the given folder.
// Reading it back gives the same spec.
func (s *Spec) YAML(folder string) string {
	root := s.declare(Context{folder: folder})
	text := root.yaml("", s.symbolic)

	// The root was written as a block, like any section, so move it one level out.
	text = strings.TrimPrefix(text, "\n"+indent)
	return strings.ReplaceAll(text, "\n"+indent, "\n") + "\n"
}

// InNumbers returns a copy of the spec whose YAML has values in place of formulas.
func (s Spec) InNumbers() *Spec {
	s.Parameters = nil
	s.symbolic = nil
	return &s
}

// entry returns a key with its value.
func entry(name, value string) string {
	if strings.HasPrefix(value, "\n") {
		return name + ":" + value
	}
	return name + ": " + value
}

// block returns a value that has each entry on lines of its own, one level in.
func block(entries []string) string {
	var text strings.Builder
	for _, entry := range entries {
		text.WriteString(strings.ReplaceAll("\n"+entry, "\n", "\n"+indent))
	}
	return text.String()
}

// braces returns a mapping of the entries on one line.
func braces(entries []string) string {
	return "{" + strings.Join(entries, ", ") + "}"
}

// listOf returns a list of the items on one line.
func listOf[T any](items []T, text func(T) string) string {
	return "[" + strings.Join(textsOf(items, text), ", ") + "]"
}

// textsOf returns the text of each item.
func textsOf[T any](items []T, text func(T) string) []string {
	texts := make([]string, len(items))
	for i, item := range items {
		texts[i] = text(item)
	}
	return texts
}

// nonZeroText returns a number, or "" if it is 0, which leaves its key out.
func nonZeroText(v float64) string {
	if v == 0 {
		return ""
	}
	return textfile.Format(v)
}

func numberList(values []float64) string {
	return listOf(values, textfile.Format)
}

// rowsText returns a block with a line for each row.
func rowsText(rows [][]float64) string {
	return block(textsOf(rows, func(row []float64) string { return "- " + numberList(row) }))
}

func matrixText(a *mat.Dense) string {
	return rowsText(matrix.Rows(a))
}

var (
	plainWord    = regexp.MustCompile(`^[A-Za-z][-A-Za-z0-9_.]*$`)
	plainNumbers = regexp.MustCompile(`^[-+−]?[0-9.][-+−0-9.eE; ]*$`) // as in 1 2; 3 4
)

// yamlText returns text as a YAML scalar, which is in quotes unless it is a plain word.
func yamlText(text string) string {
	if plainWord.MatchString(text) && !strings.EqualFold(text, "null") {
		return text
	}
	return strconv.Quote(text)
}

// flowYAML returns the node in YAML's flow style: one line, which reads back the same.
func (n *node) flowYAML() string {
	switch n.kind {
	case null:
		return "null"
	case mapping:
		return n.mappingYAML((*node).flowYAML)
	case list:
		return listOf(n.items, func(item *node) string {
			// In a list with dashes, the item "1 2" is a row of a matrix. In brackets, it
			// stays a row only if it has quotes.
			isRow := !n.inline && item.kind == scalar && strings.ContainsAny(item.text, " ,\t")
			if isRow {
				return strconv.Quote(item.text)
			}
			return item.flowYAML()
		})
	}
	if !n.quoted && plainNumbers.MatchString(n.text) {
		return n.text
	}
	return yamlText(n.text)
}

// formulaYAML is flowYAML for a node that may hold formulas. It quotes them, so that YAML
// does not split them at their commas.
func (n *node) formulaYAML() string {
	switch {
	case n.kind == mapping:
		return n.mappingYAML((*node).formulaYAML)
	case n.kind == list && n.inline && n.isSplitFormula():
		return strconv.Quote(n.asTyped())
	case n.kind == list && !isNumbers(n.asTyped()):
		return listOf(n.items, func(item *node) string {
			if item.kind == scalar {
				return strconv.Quote(item.text)
			}
			return item.formulaYAML()
		})
	}
	return n.flowYAML()
}

// mappingYAML returns a mapping on one line, with each value written by the given function.
func (n *node) mappingYAML(valueYAML func(*node) string) string {
	entries := make([]string, len(n.keys))
	for i, key := range n.keys {
		entries[i] = entry(yamlText(key), valueYAML(n.items[i]))
	}
	return braces(entries)
}
