package spec

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"rpi/internal/read/limit"
	"rpi/internal/read/textfile"
)

// This file parses matrices of plain numbers from text. Its main hazard is the decimal
// comma: 0,5 must never be read silently as the two numbers 0 and 5.

var (
	comment      = regexp.MustCompile(`(?m)[%#].*$`)    // in MATLAB or Python
	continuation = regexp.MustCompile(`\.\.\.[ \t]*\n`) // of a line in MATLAB
	numpyCall    = regexp.MustCompile(`(?s)^(?:np\.|numpy\.)?(?:array|matrix)\((.*)\)$`)
	nestedLists  = regexp.MustCompile(`(?s)^\[\s*\[(.*)\]\s*,?\s*\]$`)
	betweenLists = regexp.MustCompile(`\]\s*[,;]?\s*\[`)
	tightComma   = regexp.MustCompile(`\d,\d`)
	wholeNumber  = regexp.MustCompile(`^\d+$`)
)

// parseGrid reads a matrix in any of these notations:
//
//	[1 2; 3 4]                  MATLAB's, with or without the brackets
//	np.array([[1, 2], [3, 4]])  NumPy's, with or without the call
//
// Outside nested lists, a line break ends a row as a semicolon does.
func parseGrid(text string) (*grid, error) {
	text = comment.ReplaceAllString(text, "")
	text = continuation.ReplaceAllString(text, " ")
	text = strings.TrimSuffix(strings.TrimSpace(text), ";")
	text = numpyCall.ReplaceAllString(text, "$1")

	// Reduce each notation to rows without brackets.
	nested := nestedLists.MatchString(text)
	bracketed := strings.HasPrefix(text, "[") && strings.HasSuffix(text, "]")
	switch {
	case nested:
		text = nestedLists.ReplaceAllString(text, "$1")
		text = strings.ReplaceAll(text, "\n", " ")
		text = betweenLists.ReplaceAllString(text, ";")
	case bracketed:
		text = text[1 : len(text)-1]
	case isCommaDecimal(text):
		_, err := textfile.Number(text) // Its error explains the decimal comma.
		return nil, fmt.Errorf("%w; if it is two numbers, put a space after the comma", err)
	}

	endsRow := func(r rune) bool { return r == ';' || r == '\n' }
	g, err := parseRows(strings.FieldsFunc(text, endsRow))
	if err != nil {
		return nil, err
	}
	g.flat = len(g.rows) == 1 && !nested
	g.lone = g.flat && !bracketed && len(g.rows[0]) == 1
	return g, nil
}

// isCommaDecimal reports whether a text such as 0,5 is more likely one number than two.
func isCommaDecimal(text string) bool {
	return strings.Count(text, ",") == 1 && tightComma.MatchString(text) && !strings.ContainsAny(text, " ;\n")
}

// parseGridFile reads a matrix as programs save it, with one row to a line. Commas or
// spaces separate the numbers, or else semicolons or tabs do, and then the numbers may
// have decimal commas. A file with brackets is read as by parseGrid.
func parseGridFile(text string) (*grid, error) {
	if err := checkMatrixSize(text); err != nil {
		return nil, err
	}
	if err := limit.SpecValues.Check(float64(countValues(text)), "values"); err != nil {
		return nil, err
	}

	text = comment.ReplaceAllString(text, "")
	text = strings.ReplaceAll(text, `"`, "")
	if strings.Contains(text, "[") {
		return parseGrid(text)
	}

	// A tab after a comma is only padding, and a semicolon at the end of a line is
	// MATLAB's end of a row. In both cases the commas still separate numbers.
	commasSeparate := strings.Contains(text, ",\t") || strings.Contains(text, ";\n")
	if mayHaveDecimalCommas(text) && !commasSeparate {
		text = strings.ReplaceAll(text, ",", ".")
	}
	text = strings.ReplaceAll(text, ";", ",")

	g, err := parseRows(strings.Split(text, "\n"))
	if err != nil {
		return nil, err
	}
	g.flat = len(g.rows) == 1
	return g, nil
}

// mayHaveDecimalCommas reports whether a text has no decimal point, and has a separator
// that programs use where the comma is taken.
func mayHaveDecimalCommas(text string) bool {
	return strings.ContainsAny(text, ";\t") && !strings.Contains(text, ".")
}

// parseRows reads a row from each line that is not blank. A line of commas alone counts as
// blank, since a spreadsheet saves an empty row so.
func parseRows(lines []string) (*grid, error) {
	isFiller := func(r rune) bool { return r == ',' || unicode.IsSpace(r) }

	g := &grid{}
	for _, line := range lines {
		if strings.TrimFunc(line, isFiller) == "" {
			continue
		}
		row, err := parseRow(line)
		if err != nil {
			if len(lines) > 1 {
				err = fmt.Errorf("row %d: %w", len(g.rows)+1, err)
			}
			return nil, err
		}
		g.rows = append(g.rows, row)
	}
	if len(g.rows) == 0 {
		return nil, errors.New("there are no numbers in it")
	}
	return g, nil
}

// parseRow reads numbers that are separated either by commas or by spaces. It refuses a
// row that uses both, as in 1,5 2,5, because that is what decimal commas look like.
func parseRow(line string) ([]float64, error) {
	line = strings.TrimSuffix(strings.TrimSpace(line), ",")
	words := strings.Fields(line)
	if strings.Contains(line, ",") {
		words = strings.Split(line, ",")
	}

	row := make([]float64, len(words))
	for i, word := range words {
		word = strings.TrimSpace(word)
		mixesSeparators := strings.ContainsFunc(word, unicode.IsSpace)
		looksLikeFraction := i > 0 && hasLeadingZero(word)
		if mixesSeparators || looksLikeFraction {
			return nil, fmt.Errorf("%s may hold decimal commas; "+
				"write decimals with a point, and separate numbers by either commas or spaces", textfile.Quote(line))
		}

		value, err := textfile.Number(word)
		if err != nil {
			return nil, err
		}
		row[i] = value
	}
	return row, nil
}

// checkDecimalComma takes a list that was typed on one line, split at its commas. It
// refuses the list if the commas could as well be decimal, as in 0,01 or 0,5.
func checkDecimalComma(words []string) error {
	allFractions := arePairsFromZero(words)
	for i := 1; i < len(words); i++ {
		if allFractions || hasLeadingZero(words[i]) {
			whole, fraction := words[i-1], words[i]
			return fmt.Errorf(
				"%s looks like a decimal comma; write %s.%s for one value, or put a space after the comma for two",
				textfile.Quote(whole+","+fraction), whole, fraction)
		}
	}
	return nil
}

// arePairsFromZero reports whether the words are pairs of 0 and a whole number, as the
// numbers 0,1 and 0,5 give when they are split at their commas.
func arePairsFromZero(words []string) bool {
	for pair := range slices.Chunk(words, 2) {
		if len(pair) < 2 || pair[0] != "0" || !wholeNumber.MatchString(pair[1]) {
			return false
		}
	}
	return true
}

// hasLeadingZero reports whether a word starts like the 01 that 0,01 is split into.
func hasLeadingZero(word string) bool {
	return len(word) > 1 && word[0] == '0' && isDigit(word[1])
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

// checkMatrixSize refuses a text that has more numbers than any matrix may have. Parsing
// such a text would take seconds, so it only counts the words that hold a digit.
func checkMatrixSize(text string) error {
	separators := " \t\n,;"
	if mayHaveDecimalCommas(text) {
		separators = " \t\n;"
	}

	count := 0
	wordCounted := false
	for _, c := range []byte(text) {
		switch {
		case isDigit(c):
			if !wordCounted {
				count++
				wordCounted = true
			}
		case strings.IndexByte(separators, c) >= 0:
			wordCounted = false
		}
	}

	if err := limit.MatrixValues.Check(float64(count), "numbers in one matrix"); err != nil {
		return fmt.Errorf("%w; a plant may have %d states and as many inputs", err, limit.States)
	}
	return nil
}

// countValues returns a bound on the number of entries and rows in a text. It counts the
// words, and the delimiters that do not end a word, since each may mark an empty entry.
func countValues(text string) int {
	count := 0
	inWord := false
	for _, r := range text {
		isDelimiter := r == ',' || r == ';' || r == '\n'
		isWordPart := !isDelimiter && !unicode.IsSpace(r)
		if !inWord && (isDelimiter || isWordPart) {
			count++
		}
		inWord = isWordPart
	}
	return count
}
