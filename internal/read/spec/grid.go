package spec

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/read/limit"
	"rpi/internal/read/textfile"
)

// A grid is numbers as they were written, before their shape is known to fit.
type grid struct {
	rows [][]float64
	flat bool // one list, which could mean a row or a column
	lone bool // one number, not in a list

	dense *mat.Dense // the rows, once a formula has needed them
}

func (g *grid) dims() (int, int) { return len(g.rows), len(g.rows[0]) }

// vector returns the entries of a single row or column, or else nil.
func (g *grid) vector() []float64 {
	if len(g.rows) == 1 {
		return g.rows[0]
	}
	entries := make([]float64, len(g.rows))
	for i, row := range g.rows {
		if len(row) != 1 {
			return nil
		}
		entries[i] = row[0]
	}
	return entries
}

var (
	comment      = regexp.MustCompile(`(?m)[%#].*$`)
	continuation = regexp.MustCompile(`\.\.\.[ \t]*\n`)
	numpyArray   = regexp.MustCompile(`(?s)^(?:np\.|numpy\.)?(?:array|matrix)\((.*)\)$`)
	betweenLists = regexp.MustCompile(`\]\s*[,;]?\s*\[`)
	innerList    = regexp.MustCompile(`(?s)^\[\s*\[(.*)\]\s*,?\s*\]$`)
	tightComma   = regexp.MustCompile(`\d,\d`)
	wholeNumber  = regexp.MustCompile(`^\d+$`)
)

// parseGrid reads a matrix from text: MATLAB's notation, with or without its
// brackets, NumPy's nested lists, or one row to a line.
func parseGrid(text string) (*grid, error) {
	text = strings.TrimSpace(continuation.ReplaceAllString(comment.ReplaceAllString(text, ""), " "))
	text = numpyArray.ReplaceAllString(strings.TrimSuffix(text, ";"), "$1")
	nested, bracketed := innerList.MatchString(text), strings.HasPrefix(text, "[") && strings.HasSuffix(text, "]")
	switch {
	case nested:
		text = betweenLists.ReplaceAllString(strings.ReplaceAll(innerList.ReplaceAllString(text, "$1"), "\n", " "), ";")
	case bracketed:
		text = text[1 : len(text)-1]
	case strings.Count(text, ",") == 1 && tightComma.MatchString(text) && !strings.ContainsAny(text, " ;\n"):
		_, err := textfile.Number(text) // 0,5 is more likely a half than two numbers
		return nil, err
	}
	g, err := parseRows(strings.FieldsFunc(text, func(r rune) bool { return r == ';' || r == '\n' }))
	if err != nil {
		return nil, err
	}
	g.flat = len(g.rows) == 1 && !nested
	g.lone = g.flat && !bracketed && len(g.rows[0]) == 1
	return g, nil
}

// parseGridFile reads a matrix as programs save it: one row to a line, with
// commas or spaces, or with semicolons or tabs and perhaps decimal commas.
func parseGridFile(text string) (*grid, error) {
	if err := cmp.Or(checkMatrixSize(text), limit.SpecValues.Check(float64(countValues(text)), "values")); err != nil {
		return nil, err
	}
	text = strings.ReplaceAll(comment.ReplaceAllString(text, ""), `"`, "")
	if strings.Contains(text, "[") {
		return parseGrid(text)
	}
	if strings.ContainsAny(text, ";\t") && !strings.Contains(text, ".") && !strings.Contains(text, ",\t") && !strings.Contains(text, ";\n") {
		text = strings.ReplaceAll(text, ",", ".")
	}
	g, err := parseRows(strings.Split(strings.ReplaceAll(text, ";", ","), "\n"))
	if err == nil {
		g.flat = len(g.rows) == 1
	}
	return g, err
}

// checkMatrixSize refuses a text with more numbers than any matrix may have,
// without the seconds that parsing it would take.
func checkMatrixSize(text string) error {
	separators := " \t\n,;"
	if strings.ContainsAny(text, ";\t") && !strings.Contains(text, ".") {
		separators = " \t\n;" // its commas may be decimal
	}
	count, counted := 0, false
	for _, c := range []byte(text) {
		if '0' <= c && c <= '9' {
			if !counted {
				count, counted = count+1, true
			}
		} else if strings.IndexByte(separators, c) >= 0 {
			counted = false
		}
	}
	if err := limit.MatrixValues.Check(float64(count), "numbers in one matrix"); err != nil {
		return fmt.Errorf("%w; a plant may have %d states and as many inputs", err, limit.States)
	}
	return nil
}

// countValues returns how many numbers and rows a text could hold at most.
func countValues(text string) int {
	count, inWord := 0, false
	for _, r := range text {
		separator := unicode.IsSpace(r)
		if r == ',' || r == ';' || r == '\n' {
			if separator = true; !inWord {
				count++
			}
		}
		if !separator && !inWord {
			count++
		}
		inWord = !separator
	}
	return count
}

func parseRows(lines []string) (*grid, error) {
	g := &grid{}
	for _, line := range lines {
		if strings.TrimFunc(line, func(r rune) bool { return r == ',' || unicode.IsSpace(r) }) == "" {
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

// parseRow reads numbers that either commas or spaces separate. Both at once is
// what decimal commas look like, so that is refused.
func parseRow(line string) ([]float64, error) {
	line = strings.TrimSuffix(strings.TrimSpace(line), ",")
	words := strings.Fields(line)
	if strings.Contains(line, ",") {
		words = strings.Split(line, ",")
	}
	row := make([]float64, len(words))
	for i, word := range words {
		word = strings.TrimSpace(word)
		if strings.ContainsFunc(word, unicode.IsSpace) || i > 0 && isPadded(word) {
			return nil, fmt.Errorf("%s may hold decimal commas; write decimals with a point, and separate numbers by either commas or spaces", textfile.Quote(line))
		}
		var err error
		if row[i], err = textfile.Number(word); err != nil {
			return nil, err
		}
	}
	return row, nil
}

// checkDecimalComma refuses a list typed on one line that reads as well with
// decimal commas, such as 0,01 or 0,5.
func checkDecimalComma(words []string) error {
	pairs := len(words)%2 == 0
	for i, word := range words {
		pairs = pairs && wholeNumber.MatchString(word) && (i%2 == 1 || word == "0")
	}
	for i := 1; i < len(words); i++ {
		if pairs || isPadded(words[i]) {
			return fmt.Errorf("%s looks like a decimal comma; write %s.%s for one value, or put a space after the comma for two",
				textfile.Quote(words[i-1]+","+words[i]), words[i-1], words[i])
		}
	}
	return nil
}

// isPadded reports a leading zero, as in the 01 that 0,01 is split into.
func isPadded(word string) bool {
	return len(word) > 1 && word[0] == '0' && word[1] >= '0' && word[1] <= '9'
}
