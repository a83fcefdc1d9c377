package logfile

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"rpi/internal/read/textfile"
)

// spaces is the delimiter that stands for any run of white space.
const spaces = ' '

// A layout is how a file's table is written.
type layout struct {
	delimiter byte
	firstRow  int        // the index of the first line of samples
	above     [][]string // the rows before that, nearest first; one may be the header
	width     int        // the most cells that a row may fill
	filled    int        // the fewest that it may have
	first     [][]string // the first rows of samples
	rows      int        // how many the head has
}

var errNoRows = fmt.Errorf("found no rows of two or more numbers in the first %d lines; a log needs a column for each sensor and each input", headLines)

// detectLayout finds the delimiter under which the most lines are rows of
// numbers, and the first of those rows.
func detectLayout(head []string) (layout, error) {
	for _, lenient := range []bool{false, true} {
		var best layout
		// On a tie the earlier wins: "1,5;2,5" splits at commas too, but not into numbers.
		for _, delimiter := range []byte{';', '\t', '|', ',', spaces} {
			splitter, rows := layout{delimiter: delimiter}, make([][]string, len(head))
			for i, line := range head {
				if rows[i] = splitter.split(nil, line); isComment(line) {
					rows[i] = append(splitter.split(nil, strings.TrimLeft(line, "#%/ ")), commentMark)
				}
			}
			if l, ok := findRows(rows, delimiter, lenient); ok && l.rows > best.rows {
				best = l
			}
		}
		if best.rows > 0 {
			return best, nil
		}
	}
	return layout{}, errNoRows
}

// commentMark ends the cells of a comment, which may be the header but no samples.
const commentMark = "\n"

// findRows returns the layout of a table's first rows, if any of them is samples.
// Lenient takes two numbers among words for samples, if nothing else is.
func findRows(rows [][]string, delimiter byte, lenient bool) (layout, bool) {
	l := layout{delimiter: delimiter}
	for i, cells := range slices.Backward(rows) {
		if isSamples(cells, false) {
			l.firstRow, l.rows = i, l.rows+1
		}
	}
	for i := len(rows) - 1; lenient && i >= 0 && (l.rows == 0 || !isSamples(rows[l.firstRow], false)); i-- {
		if isSamples(rows[i], true) {
			l.firstRow, l.rows = i, l.rows+1
		}
	}
	if l.rows == 0 {
		return l, false
	}
	l.skipPreamble(rows)
	for _, cells := range rows[l.firstRow:] {
		if isSamples(cells, lenient) {
			l.first = append(l.first, cells)
		}
	}
	l.skipStrays(rows, lenient)
	l.width, l.filled = len(l.first[0]), len(trimmed(l.first[0]))
	for i, cells := range slices.Backward(rows[:l.firstRow]) {
		switch {
		case isBlank(cells):
		case len(l.above) == 0 && len(cells) >= max(2, l.filled) && slices.ContainsFunc(cells, isValue) && !slices.ContainsFunc(cells, isWord):
			l.firstRow = i // samples with readings missing
		case !slices.ContainsFunc(cells, isWord) && i == 0 && len(cells) < l.filled: // the tail of a row
		default:
			if cells = slices.DeleteFunc(cells, func(cell string) bool { return cell == commentMark }); !isBlank(cells) {
				l.above = append(l.above, cells)
			}
		}
	}
	return l, true
}

// skipPreamble moves the first row past lines of settings that only look like
// samples: a header follows them, and the rows below it have another width.
func (l *layout) skipPreamble(rows [][]string) {
	const longestPreamble = 30
	width, header := len(trimmed(rows[l.firstRow])), false
	for i := l.firstRow; i < min(len(rows), l.firstRow+longestPreamble); i++ {
		cells := trimmed(rows[i])
		if len(cells) >= 2 && !slices.ContainsFunc(cells, isValue) && slices.ContainsFunc(cells, isWord) {
			header = true
		} else if header && isSamples(cells, false) && len(cells) != width {
			l.firstRow = i
			return
		}
	}
}

// isSamples reports whether cells could be a row of a log: two numbers alone, or
// three with perhaps some text beside them.
func isSamples(cells []string, lenient bool) bool {
	values := 0
	for _, cell := range cells {
		if isValue(cell) {
			values++
		}
	}
	return !slices.Contains(cells, commentMark) && (values >= 3 || values == 2 && (lenient || !slices.ContainsFunc(cells, isWord)))
}

func isValue(cell string) bool {
	_, err := textfile.Number(strings.ReplaceAll(strings.ReplaceAll(cell, ",", ""), ".", ""))
	return err == nil && strings.Count(cell, ",")+strings.Count(cell, ".") <= 2 || isClockTime(cell)
}

func isWord(cell string) bool { return !isValue(cell) && !isMissingMark(cell) }

func isMissingMark(cell string) bool {
	return slices.Contains([]string{"", "-", "--", "?", "na", "n/a", "#n/a", "nan", "-nan", "null", "none", "ovf"}, strings.ToLower(cell))
}

func isBlank(cells []string) bool { return len(trimmed(cells)) == 0 }

// trimmed drops the empty cells at the end of a row.
func trimmed(cells []string) []string {
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}

// spreadsheetError matches a cell such as #DIV/0! at the start of a row, which
// must not pass for a comment.
var spreadsheetError = regexp.MustCompile(`^(#N/A|#NV|#[A-Z][A-Z/0]*[!?]|#{3,})([,;\t]| +[-\d])`)

func isComment(line string) bool {
	line = strings.TrimLeft(line, " \t")
	return strings.HasPrefix(line, "#") && !spreadsheetError.MatchString(line) || strings.HasPrefix(line, "%") || strings.HasPrefix(line, "//")
}

// skipStrays moves the first row past lines with numbers that are not of the table's width: a
// boot message, or a row whose start was cut off.
func (l *layout) skipStrays(rows [][]string, lenient bool) {
	const enough = 10
	if len(l.first) < enough || l.delimiter == 0 {
		return
	}
	widths := map[int]int{}
	for _, cells := range l.first {
		widths[len(cells)]++
	}
	for ; len(l.first) > enough/2 && 20*widths[len(l.first[0])] <= len(l.first) && (l.firstRow == 0 || slices.ContainsFunc(l.first[0], isWord)); l.first = l.first[1:] {
		for l.firstRow++; !isSamples(rows[l.firstRow], lenient); {
			l.firstRow++
		}
	}
}
