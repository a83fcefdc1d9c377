package spec

import (
	"math"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/read/limit"
	"rpi/internal/read/textfile"
)

// nonNegative is a number from 0 up.
func nonNegative(fallback float64) form[float64] {
	return form[float64]{func(f field) float64 { return f.nonNegative(fallback) }, textfile.Format, numberSchema(fallback)}
}

// size is a number from 0 up that is 0 unless given.
func size() form[float64] { return unlessZero(nonNegative(0)) }

// positive is a number above 0, or 0 if it is not given.
func positive() form[float64] {
	return unlessZero(form[float64]{func(f field) float64 { return f.positive(0) }, textfile.Format, numberSchema(0)})
}

// count is a whole number from 1 up to a limit on the things named.
func count(fallback int, most limit.Limit, things string) form[int] {
	return unlessZero(form[int]{func(f field) int { return f.count(fallback, most, things) }, wholeText[int], numberSchema(float64(fallback))})
}

func seed() form[int64] {
	valid := func(v float64) bool { return v >= 0 && v <= 1e15 && v == math.Trunc(v) }
	return form[int64]{func(f field) int64 { return int64(f.number(1, "a whole number from 0 to 1e15", valid)) }, wholeText[int64], numberSchema(1)}
}

// choice is one of several words.
func choice(fallback string, choices ...string) form[string] {
	return form[string]{func(f field) string { return f.choice(fallback, choices...) }, yamlText, Schema{Enum: choices}}
}

// either is one of two words, and true for the second.
func either(usual, other string) form[bool] {
	words := map[bool]string{false: usual, true: other}
	return form[bool]{
		func(f field) bool { return f.choice(usual, usual, other) == other },
		func(v bool) string { return words[v] },
		Schema{Enum: []string{usual, other}},
	}
}

// flag is true or false, and false unless given.
func flag() form[bool] {
	return unlessZero(form[bool]{field.boolean, strconv.FormatBool, booleanSchema()})
}

// optionalFlag is true or false, and nil unless given.
func optionalFlag() form[*bool] {
	read := func(f field) *bool {
		if !f.present() {
			return nil
		}
		return new(f.boolean())
	}
	return unlessZero(form[*bool]{read, func(v *bool) string { return strconv.FormatBool(*v) }, booleanSchema()})
}

// label is a name that can stand in a table or a figure.
func label(fallback string) form[string] {
	read := func(f field) string {
		name, ok := f.scalarText()
		if !ok {
			return fallback
		}
		f.checkName(name)
		return name
	}
	return form[string]{read, yamlText, textSchema()}
}

// column is a name or a number from a log.
func column() form[string] {
	read := func(f field) string {
		name, _ := f.scalarText()
		return name
	}
	return unlessZero(form[string]{read, yamlText, textSchema()})
}

func columns() form[[]string] { return listForm(field.columns, yamlText, oneOrMany(textSchema())) }

// dense is a matrix that the given function reads.
func dense(read func(field) *mat.Dense) form[*mat.Dense] {
	return unlessZero(form[*mat.Dense]{read, matrixText, matrixSchema()})
}

// weight is a symmetric matrix, which is written as its diagonal if it has no more.
func weight(read func(field) *mat.Dense) form[*mat.Dense] {
	text := func(a *mat.Dense) string {
		if diagonal := matrix.DiagonalOf(a); mat.Equal(a, matrix.Diagonal(diagonal)) {
			return numberList(diagonal)
		}
		return matrixText(a)
	}
	return unlessZero(form[*mat.Dense]{read, text, matrixSchema()})
}

// vector is a list of numbers that the given function reads.
func vector(read func(field) []float64) form[[]float64] {
	return listForm(read, textfile.Format, matrixSchema())
}

func listForm[T any](read func(field) []T, item func(T) string, schema Schema) form[[]T] {
	text := func(items []T) string {
		if items == nil {
			return ""
		}
		return listOf(items, item)
	}
	return form[[]T]{read, text, schema}
}

// unlessZero does not write a value that stands for "not given".
func unlessZero[T comparable](as form[T]) form[T] {
	text := as.text
	as.text = func(v T) string {
		if zero := *new(T); v == zero {
			return ""
		}
		return text(v)
	}
	return as
}

// each returns the items of a list, or else the one value.
func (f field) each() []field {
	if !f.present() {
		return nil
	}
	if f.kind != list {
		return []field{f}
	}
	if len(f.items) == 0 {
		f.fail(" is an empty list")
	}
	items := make([]field, len(f.items))
	for i, item := range f.items {
		items[i] = field{f.checker, item, f.key, f.place}
	}
	return items
}

// instant is any number, and nil unless given.
func instant() form[*float64] {
	return orAuto(form[float64]{func(f field) float64 { return f.number(0, "", func(float64) bool { return true }) }, textfile.Format, numberSchema(0)})
}
