package logfile

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"rpi/internal/textfile"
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
}

// detectLayout finds the delimiter under which the most lines are rows of
// numbers, and the first of those rows.
func detectLayout(head []string) (layout, error) {
	var best layout
	bestRows := 0
	// On a tie the earlier wins: "1,5;2,5" splits at commas too, but not into numbers.
	for _, delimiter := range []byte{';', '\t', '|', ',', spaces} {
		l, rows := layout{delimiter: delimiter}, 0
		for i, line := range slices.Backward(head) {
			if !isComment(line) && isSamples(l.split(nil, line)) {
				l.firstRow, rows = i, rows+1
			}
		}
		if rows > bestRows {
			best, bestRows = l, rows
		}
	}
	if bestRows == 0 {
		return best, fmt.Errorf("found no rows of numbers in the first %d lines; a log needs columns for the time, the states and the inputs", headLines)
	}
	best.skipPreamble(head)
	first := best.split(nil, head[best.firstRow])
	best.width, best.filled = len(first), len(trimmed(first))
	for i, line := range slices.Backward(head[:best.firstRow]) {
		cells := best.split(nil, strings.TrimLeft(line, "#%/ "))
		if len(best.above) == 0 && !isComment(line) && len(cells) > 1 && isValue(cells[0]) && !slices.ContainsFunc(cells, isWord) {
			return best, fmt.Errorf("row %d: a value is missing; fill it in, or delete the row", i+1)
		}
		if !isBlank(cells) {
			best.above = append(best.above, cells)
		}
	}
	return best, nil
}

// skipPreamble moves the first row past lines of settings that only look like
// samples: a header follows them, and the rows below it have another width.
func (l *layout) skipPreamble(head []string) {
	const longestPreamble = 30
	width, header := len(trimmed(l.split(nil, head[l.firstRow]))), false
	for i := l.firstRow; i < min(len(head), l.firstRow+longestPreamble); i++ {
		cells := trimmed(l.split(nil, head[i]))
		if len(cells) >= 3 && !slices.ContainsFunc(cells, isValue) {
			header = true
		} else if header && !isComment(head[i]) && isSamples(cells) && len(cells) != width {
			l.firstRow = i
			return
		}
	}
}

// isSamples reports whether cells could be a row of a log: at least a time, a
// state and an input, with perhaps some text beside them.
func isSamples(cells []string) bool {
	values := 0
	for _, cell := range cells {
		if isValue(cell) {
			values++
		}
	}
	return values >= 3 || values == 2 && slices.ContainsFunc(cells, isMissingMark) && !slices.ContainsFunc(cells, isWord)
}

func isValue(cell string) bool {
	_, err := textfile.Number(strings.ReplaceAll(strings.ReplaceAll(cell, ",", ""), ".", ""))
	return err == nil && strings.Count(cell, ",")+strings.Count(cell, ".") <= 2 || isClockTime(cell)
}

func isWord(cell string) bool { return !isValue(cell) && !isMissingMark(cell) }

func isMissingMark(cell string) bool {
	return slices.Contains([]string{"", "-", "--", "?", "na", "n/a", "#n/a", "nan", "-nan", "null", "none"}, strings.ToLower(cell))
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

// split appends a line's cells, without their quotes and outer white space. It
// takes quoted delimiters, which is as much of CSV as a table of numbers needs,
// and unlike encoding/csv it also splits at runs of spaces.
func (l layout) split(cells []string, line string) []string {
	for {
		if l.delimiter == spaces {
			if line = strings.TrimLeftFunc(line, unicode.IsSpace); line == "" {
				return rejoin(cells)
			}
		}
		quoted := 0
		if rest := strings.TrimLeft(line, " "); strings.HasPrefix(rest, `"`) {
			quoted = len(line) - len(rest) + closingQuote(rest)
		}
		end := strings.IndexByte(line[quoted:], l.delimiter)
		if l.delimiter == spaces {
			end = strings.IndexFunc(line[quoted:], unicode.IsSpace)
		}
		if end < 0 {
			cells = append(cells, unquoted(line))
			if l.delimiter == spaces {
				return rejoin(cells)
			}
			return cells
		}
		cells, line = append(cells, unquoted(line[:quoted+end])), line[quoted+end:]
		if l.delimiter != spaces {
			line = line[1:]
		}
	}
}

// closingQuote returns the index of the quote that ends a quoted cell, or 0.
func closingQuote(text string) int {
	for i := 1; i < len(text); i++ {
		if strings.HasPrefix(text[i:], `""`) {
			i++
		} else if text[i] == '"' {
			return i
		}
	}
	return 0
}

func unquoted(cell string) string {
	cell = strings.TrimSpace(cell)
	if len(cell) >= 2 && cell[0] == '"' && cell[len(cell)-1] == '"' {
		return strings.TrimSpace(strings.ReplaceAll(cell[1:len(cell)-1], `""`, `"`))
	}
	return cell
}

// rejoin mends what splitting at spaces tore apart: a date and its time, and
// a name and its unit.
func rejoin(cells []string) []string {
	for i := 1; i < len(cells); i++ {
		isUnit := strings.HasPrefix(cells[i], "(") || strings.HasPrefix(cells[i], "[")
		if isUnit || strings.Contains(cells[i], ":") && datePattern.MatchString(cells[i-1]) {
			cells = slices.Replace(cells, i-1, i+1, cells[i-1]+" "+cells[i])
			i--
		}
	}
	return cells
}
