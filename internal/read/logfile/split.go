package logfile

import (
	"slices"
	"strings"
	"unicode"
)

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
