package code

import (
	"math"
	"strconv"
	"strings"

	"rpi/internal/read/textfile"
	"rpi/internal/write/result"
)

// An arrayStyle is how a language writes constants. The indent is that of the
// statement which holds one.
type arrayStyle struct {
	open, close  string
	nested       bool // a matrix is a list of lists, and not rows between semicolons
	continuation string
	infinity     string
}

const perLine = 4

func (s arrayStyle) number(v float64) string {
	switch {
	case math.IsInf(v, 1):
		return s.infinity
	case math.IsInf(v, -1):
		return "-" + s.infinity
	case v == 0: // of either sign
		return "0"
	}
	return textfile.Format(v)
}

func (s arrayStyle) list(values []float64, indent int) string {
	var text strings.Builder
	for i, v := range values {
		if i > 0 && i%perLine == 0 {
			text.WriteString("," + s.continuation + "\n" + strings.Repeat(" ", indent))
		} else if i > 0 {
			text.WriteString(", ")
		}
		text.WriteString(s.number(v))
	}
	return text.String()
}

func (s arrayStyle) vector(indent int, values []float64) string {
	return s.open + s.list(values, indent+4) + s.close
}

// whole writes whole numbers, with an offset added to each.
func (s arrayStyle) whole(offset int, values []int) string {
	texts := make([]string, len(values))
	for i, v := range values {
		texts[i] = strconv.Itoa(v + offset)
	}
	return s.open + strings.Join(texts, ", ") + s.close
}

func (s arrayStyle) matrix(indent int, rows result.Matrix) string {
	margin, text := "\n"+strings.Repeat(" ", indent), s.open
	for _, row := range rows {
		if s.nested {
			text += margin + "    " + s.open + s.list(row, indent+5) + s.close + ","
		} else {
			text += margin + "    " + s.list(row, indent+6) + ";"
		}
	}
	return text + margin + s.close
}
