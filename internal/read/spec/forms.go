package spec

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/read/limit"
	"rpi/internal/read/textfile"
)

// A form is a type of value that a key can have. This file has the forms that several
// sections share.
type form[T any] struct {
	read   func(field) T  // checks the field; returns the default if it is missing or wrong
	text   func(T) string // returns the value as YAML, or "" to leave the key out
	schema Schema
}

// omitZero changes a form so that a stored spec leaves out its zero value.
func omitZero[T comparable](as form[T]) form[T] {
	text := as.text
	as.text = func(v T) string {
		var zero T
		if v == zero {
			return ""
		}
		return text(v)
	}
	return as
}

// optional changes a form so that its value is nil if the key is missing.
func optional[T any](as form[T]) form[*T] {
	return omitZero(form[*T]{
		read: func(f field) *T {
			if !f.present() {
				return nil
			}
			return new(as.read(f))
		},
		text:   func(v *T) string { return as.text(*v) },
		schema: as.schema,
	})
}

// orAuto changes a form so that its value is nil if the key is missing or is the word auto.
func orAuto[T any](as form[T]) form[*T] {
	out := optional(as)
	read := out.read
	out.read = func(f field) *T {
		if f.is(scalar) && sameKey(strings.TrimSpace(f.text), "auto") {
			return nil
		}
		return read(f)
	}
	return out
}

// anyNumber is the form of a number of either sign.
func anyNumber() form[float64] {
	return form[float64]{read: field.anyNumber, text: textfile.Format, schema: numberSchema(0)}
}

// nonNegative is the form of a number from 0 up.
func nonNegative(fallback float64) form[float64] {
	return form[float64]{
		read:   func(f field) float64 { return f.nonNegative(fallback) },
		text:   textfile.Format,
		schema: numberSchema(fallback),
	}
}

// positive is the form of a number above 0. Its value is 0 if the key is missing.
func positive() form[float64] {
	return omitZero(form[float64]{read: field.positive, text: textfile.Format, schema: numberSchema(0)})
}

// count is the form of a whole number from 1 up to a limit. The plural noun says what is
// counted. A fallback of 0 stands for a missing key.
func count(fallback int, most limit.Limit, things string) form[int] {
	return omitZero(form[int]{
		read:   func(f field) int { return f.count(fallback, most, things) },
		text:   strconv.Itoa,
		schema: numberSchema(float64(fallback)),
	})
}

// formatVersion is the form of the key format. It takes later versions too, so that
// checkFormat can explain them.
func formatVersion() form[int] {
	return count(Format, math.MaxInt32, "")
}

// maxSeed is below 2⁵³, so every seed is exact as the float64 that it is read as.
const maxSeed = 1e15

// seed is the form of a seed for the random draws.
func seed(fallback float64) form[int64] {
	valid := func(v float64) bool { return 0 <= v && v <= maxSeed && isWhole(v) }
	return form[int64]{
		read:   func(f field) int64 { return int64(f.number(fallback, "a whole number from 0 to 1e15", valid)) },
		text:   func(v int64) string { return strconv.FormatInt(v, 10) },
		schema: numberSchema(fallback),
	}
}

// choice is the form of one of several words.
func choice(fallback string, choices ...string) form[string] {
	return form[string]{
		read:   func(f field) string { return f.choice(fallback, choices...) },
		text:   yamlText,
		schema: Schema{Enum: choices},
	}
}

// either is the form of one of two words. The first is the default, and the second reads
// as true.
func either(usual, other string) form[bool] {
	return form[bool]{
		read: func(f field) bool { return f.choice(usual, usual, other) == other },
		text: func(isOther bool) string {
			if isOther {
				return other
			}
			return usual
		},
		schema: Schema{Enum: []string{usual, other}},
	}
}

// boolean is the form of true or false. The default is false.
func boolean() form[bool] {
	return omitZero(form[bool]{read: field.boolean, text: strconv.FormatBool, schema: booleanSchema()})
}

// optionalBoolean is the form of true or false, with no default.
func optionalBoolean() form[*bool] {
	return optional(form[bool]{read: field.boolean, text: strconv.FormatBool, schema: booleanSchema()})
}

// label is the form of a name that can be printed in a table or a figure.
func label(fallback string) form[string] {
	read := func(f field) string {
		name, ok := f.scalarText()
		if !ok {
			return fallback
		}
		f.checkName(name)
		return name
	}
	return form[string]{read: read, text: yamlText, schema: textSchema()}
}

// column is the form of a name or a number that picks a column or a table from a log.
func column() form[string] {
	read := func(f field) string {
		name, _ := f.scalarText()
		return name
	}
	return omitZero(form[string]{read: read, text: yamlText, schema: textSchema()})
}

// columns is the form of one column of a log, or a list of them.
func columns() form[[]string] {
	return listForm(field.columns, yamlText, oneOrMany(textSchema()))
}

// listForm is the form of a list that is stored on one line, and left out if it is nil.
func listForm[T any](read func(field) []T, itemText func(T) string, schema Schema) form[[]T] {
	text := func(items []T) string {
		if items == nil {
			return ""
		}
		return listOf(items, itemText)
	}
	return form[[]T]{read: read, text: text, schema: schema}
}

// vector is the form of a list of numbers that the given function reads.
func vector(read func(field) []float64) form[[]float64] {
	return listForm(read, textfile.Format, matrixSchema())
}

// dense is the form of a matrix that the given function reads.
func dense(read func(field) *mat.Dense) form[*mat.Dense] {
	return omitZero(form[*mat.Dense]{read: read, text: matrixText, schema: matrixSchema()})
}

// weight is the form of a symmetric matrix that the given function reads. A diagonal
// matrix is stored as a flat list.
func weight(read func(field) *mat.Dense) form[*mat.Dense] {
	text := func(a *mat.Dense) string {
		diagonal := matrix.DiagonalOf(a)
		if mat.Equal(a, matrix.Diagonal(diagonal)) {
			return numberList(diagonal)
		}
		return matrixText(a)
	}
	return omitZero(form[*mat.Dense]{read: read, text: text, schema: matrixSchema()})
}

// perSignal is the form of a number from 0 up for each signal, or one for them all. Its
// value is nil if the key is missing, and ForEach expands it. The number of signals is a
// pointer because an earlier key sets it, after the form has been made.
func perSignal(signals *int, noun string) form[[]float64] {
	read := func(f field) []float64 {
		if f.isOneNumber() {
			return []float64{f.nonNegative(0)}
		}
		values := f.vector(*signals, noun)
		if len(values) > 0 && slices.Min(values) < 0 {
			f.fail(" holds %v, but must be 0 or more", slices.Min(values))
		}
		return values
	}

	as := vector(read)
	listText := as.text
	as.text = func(values []float64) string {
		if len(values) == 1 {
			return textfile.Format(values[0])
		}
		return listText(values)
	}
	return as
}

// ForEach expands the value of a key that takes one number for all signals, or one for
// each, to an entry for each signal. It returns zeros for nil.
func ForEach(values []float64, signals int) []float64 {
	out := make([]float64, signals)
	if values == nil {
		return out
	}
	for i := range out {
		out[i] = values[min(i, len(values)-1)]
	}
	return out
}
