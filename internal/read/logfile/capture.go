package logfile

import (
	"bytes"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"rpi/internal/read/textfile"
)

// A dress is what a terminal and a print statement put around the values of a line.
type dress struct {
	stamped   bool // a monitor has written the time of arrival first
	bracketed bool // the values are a tuple, a list or an array of Python
}

// detectDress returns that of most lines which hold a number.
func detectDress(head []string) (d dress) {
	var lines, stamps, brackets int
	for _, line := range head {
		if line = withoutCodes(line); strings.ContainsAny(line, "0123456789") {
			lines++
			if stamp, rest := cutStamp(line); isClockTime(stamp) {
				stamps, line = stamps+1, rest
			}
			if values, ok := unbracketed(line); ok && isSamples(strings.Fields(strings.ReplaceAll(values, ",", " ")), true) {
				brackets++
			}
		}
	}
	return dress{2*stamps > lines, 3*brackets > lines}
}

// strip returns a line's stamp and what was printed. It reports false if the line
// lacks a part of the dress.
func (d dress) strip(line string) (stamp, rest string, whole bool) {
	rest, whole = withoutCodes(line), true
	if d.stamped {
		stamp, rest = cutStamp(rest)
		whole = stamp != ""
	}
	if d.bracketed {
		values, ok := unbracketed(rest)
		rest, whole = values, whole && ok
	}
	return stamp, rest, whole
}

// withoutCodes drops colour codes and NULs. A NUL within a number stands for bytes that were
// lost, and stays to spoil it.
func withoutCodes(line string) string {
	if strings.IndexByte(line, 0) < 0 && strings.IndexByte(line, escape) < 0 {
		return line
	}
	numeric := func(c byte) bool { return isDigit(c) || c == '.' || c == '-' }
	out := make([]byte, 0, len(line))
	for i := 0; i < len(line); i++ {
		switch after := strings.TrimLeft(line[i:], "\x00"); {
		case line[i] == escape && strings.HasPrefix(line[i+1:], "["):
			for i += 2; i < len(line) && line[i] < '@'; {
				i++
			}
		case line[i] != 0 || len(out) > 0 && numeric(out[len(out)-1]) && after != "" && numeric(after[0]):
			out = append(out, line[i])
		default:
			i = len(line) - len(after) - 1
		}
	}
	return string(out)
}

const escape = 0x1b

// cutStamp takes "14:05:00.500 -> ", "14:05:00.500 > " or "[14:05:00.500] " off a line.
func cutStamp(line string) (stamp, rest string) {
	start := line[:min(len(line), 40)]
	end := strings.IndexByte(start, '>')
	if strings.HasPrefix(line, "[") {
		end = strings.IndexByte(start, ']')
	}
	if stamp = strings.TrimRight(strings.TrimPrefix(line[:max(0, end)], "["), " -"); len(stamp) < 7 || !isDigit(stamp[0]) || !isDigit(stamp[len(stamp)-1]) || strings.Count(stamp, ":") != 2 {
		return "", line
	}
	return stamp, strings.TrimLeft(line[end+1:], " ")
}

// unbracketed returns what stands within (1, 2), [1, 2], [1. 2.], array([1., 2.]) or
// (np.float64(1.0), array([2.])). It reports false unless the line opens and closes.
func unbracketed(line string) (values string, whole bool) {
	line = strings.TrimRight(strings.TrimSpace(line), ",")
	if len(line) < 2 || !strings.ContainsAny(line[len(line)-1:], ")]") || line[0] != '(' && line[0] != '[' && !strings.HasPrefix(line, "array(") && !strings.HasPrefix(line, "tensor(") {
		return line, false
	}
	if values = line[1 : len(line)-1]; strings.IndexByte(values, '(') >= 0 || strings.IndexByte(values, '[') >= 0 || strings.IndexByte(values, ']') >= 0 || strings.IndexByte(values, '\'') >= 0 {
		values = withoutCalls(line)
	}
	return values, true
}

// withoutCalls drops brackets, quotes, the names of calls and a dtype.
func withoutCalls(line string) string {
	out := make([]byte, 0, len(line))
	for i := 0; i < len(line); i++ {
		switch c := line[i]; {
		case c == '(':
			out = bytes.TrimRightFunc(out, func(r rune) bool { return r != ' ' && r != ',' })
		case strings.HasPrefix(line[i:], ", dtype="):
			i += max(0, strings.IndexByte(line[i:], ')'))
		case c != ')' && c != '[' && c != ']' && c != '\'':
			out = append(out, c)
		}
	}
	return string(out)
}

// bootMessage matches what common boards print when they start.
var bootMessage = regexp.MustCompile(`(?i)^ets |rst:0x|rst cause|\b(re)?boot(ing|ed)?\b|\brestart(ing|ed)?\b`)

// omissions are the lines that hold no row: messages, and rows that are cut or garbled.
type omissions struct {
	messages, spoiled, ends int
	firstRow                int
	first                   string
	cause                   error // of the first spoiled row
}

func (o *omissions) add(row int, line string, cause error) {
	if o.messages+o.spoiled == 0 {
		o.firstRow, o.first = row, strings.Clone(line)
	}
	if cause == nil {
		o.messages++
	} else if o.spoiled++; o.cause == nil {
		o.cause = cause
	}
}

// judge notes the omissions. Spoiled rows are an error in a file that no serial port
// wrote, and so are many of them anywhere.
func (o *omissions) judge(captured bool, rows int) (notes []string, err error) {
	if o.spoiled > 0 && (!captured && o.messages == 0 || o.spoiled > rows/10) {
		return nil, o.cause
	}
	if count := o.messages + o.spoiled + o.ends; count > 0 {
		notes = append(notes, fmt.Sprintf("%d line(s) without a complete row of data were left out; the first is line %d, %s",
			count, o.firstRow, textfile.Quote(o.first)))
	}
	return notes, nil
}

// lostItsStart reports whether the first cell of a capture is the tail of a number: it is
// shorter than those below, and far from them.
func lostItsStart(rows [][]string, column int) bool {
	const compared = 6
	if len(rows) <= compared {
		return false
	}
	var values []float64
	usual := 0.0
	for k, cells := range rows[:1+compared] {
		if len(cells) <= column || k > 0 && len(cells[column]) <= len(rows[0][column]) {
			return false
		}
		value, err := new(numbers).read(cells[column])
		if values = append(values, value); err != nil {
			return false
		} else if k > 1 {
			usual = max(usual, math.Abs(value-values[k-1]))
		}
	}
	return math.Abs(values[0]-values[1]) > 2*usual
}

// lostItsEnd reports whether the last cell of a file is the head of a number: it is shorter
// than any in the first rows, or it is the start of the cell above.
func lostItsEnd(cells, above []string, first [][]string) bool {
	last := len(cells) - 1
	if last < 0 || len(above) != len(cells) || len(first) < 10 || !isValue(cells[last]) || len(cells[last]) >= len(above[last]) {
		return false
	}
	return strings.HasPrefix(above[last], cells[last]) || !slices.ContainsFunc(first, func(other []string) bool {
		return len(other) > last && len(other[last]) <= len(cells[last])
	})
}
