package spec

import (
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/read/textfile"
)

// YAML returns the spec with its defaults written out, for a file in the given
// folder. Reading it back gives the same spec.
func (s *Spec) YAML(folder string) string {
	lines := strings.TrimPrefix(s.declare(Context{folder: folder}).yaml("", s.symbolic), "\n"+indent)
	return strings.ReplaceAll(lines, "\n"+indent, "\n") + "\n"
}

const indent = "  "

// entry returns a key with its value.
func entry(name, value string) string {
	if strings.HasPrefix(value, "\n") {
		return name + ":" + value
	}
	return name + ": " + value
}

// block returns entries as a value, each on its own lines and one level in.
func block(entries []string) string {
	var text strings.Builder
	for _, entry := range entries {
		text.WriteString(strings.ReplaceAll("\n"+entry, "\n", "\n"+indent))
	}
	return text.String()
}

func rowsText(rows [][]float64) string {
	lines := make([]string, len(rows))
	for i, row := range rows {
		lines[i] = "- " + numberList(row)
	}
	return block(lines)
}

func matrixText(a *mat.Dense) string { return rowsText(matrix.Rows(a)) }

func listOf[T any](items []T, text func(T) string) string {
	words := make([]string, len(items))
	for i, item := range items {
		words[i] = text(item)
	}
	return "[" + strings.Join(words, ", ") + "]"
}

func numberList(values []float64) string { return listOf(values, textfile.Format) }

func wholeText[T int | int64](v T) string { return strconv.FormatInt(int64(v), 10) }

// InNumbers returns the spec with its formulas replaced by their values.
func (s Spec) InNumbers() *Spec {
	s.Parameters, s.symbolic = nil, nil
	return &s
}
