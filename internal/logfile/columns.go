package logfile

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"rpi/internal/textfile"
)

// A column is a wanted signal, and every place where the table has it.
type column struct {
	label  string
	places []int
}

// find returns the columns of the time, the states and the inputs, and the
// number of states. Title and units rows may stand around the header, so the
// header is the nearest row that has the names wanted.
func (l *layout) find(columns Columns) (wanted []column, states int, err error) {
	var firstErr error
	for _, header := range l.above {
		// A header that does not line up with the samples would mislabel them.
		if len(header) < l.filled || len(trimmed(header)) > l.width && l.delimiter == spaces {
			continue
		}
		width := max(l.width, len(header))
		if wanted, states, err = findIn(header, width, columns); err == nil {
			l.width = width
			return wanted, states, nil
		}
		if firstErr == nil || slices.ContainsFunc(header, isTimeName) {
			firstErr = err
		}
	}
	if wanted, states, err = findIn(nil, l.width, columns); err == nil {
		return wanted, states, nil
	}
	if firstErr == nil && len(l.above) > 0 && len(trimmed(l.above[0])) >= 3 {
		firstErr = fmt.Errorf("the header has %d names, but the first row has %d values; decimal commas need semicolons or tabs between the values, and a name with spaces needs quotes",
			len(trimmed(l.above[0])), l.filled)
	}
	return nil, 0, cmp.Or(firstErr, err)
}

func findIn(header []string, width int, columns Columns) ([]column, int, error) {
	var err error
	if columns.Time == "" {
		columns.Time, err = timeName(header)
	}
	if columns.States == nil && err == nil {
		columns.States, err = numberedNames(header, "x", "states")
	}
	if columns.Inputs == nil && err == nil {
		columns.Inputs, err = numberedNames(header, "u", "inputs")
	}
	if err != nil {
		return nil, 0, err
	}
	var wanted []column
	for _, name := range slices.Concat([]string{columns.Time}, columns.States, columns.Inputs) {
		c, err := locate(header, width, name)
		if err != nil {
			return nil, 0, err
		}
		if slices.ContainsFunc(wanted, func(other column) bool { return other.places[0] == c.places[0] }) {
			return nil, 0, fmt.Errorf("%s is used twice among log.time, log.states and log.inputs", c.label)
		}
		wanted = append(wanted, c)
	}
	return wanted, len(columns.States), nil
}

// locate finds a column by its number, its exact name, or else its plain name.
func locate(header []string, width int, name string) (column, error) {
	if number, err := strconv.Atoi(name); err == nil {
		if number < 1 || number > width {
			return column{}, fmt.Errorf("there is no column %d; they are numbered from 1 to %d", number, width)
		}
		return column{"column " + name, []int{number - 1}}, nil
	}
	c := column{label: textfile.Quote(name)}
	for _, form := range []func(string) string{strings.TrimSpace, plainName} {
		for i, cell := range header {
			if form(cell) == form(name) {
				c.places = append(c.places, i)
			}
		}
		if c.places != nil {
			return c, nil
		}
	}
	return c, notFound(header, "no column is named "+c.label)
}

var (
	unitSuffix   = regexp.MustCompile(`\s*(\(.*[^\d()].*\)|\[.*[^\d\[\]].*\]|\[\])\s*$`)
	numberedName = regexp.MustCompile(`^([xu])(\d{0,4})$`)
)

// plainName reduces "X_1 (m/s)" to "x1".
func plainName(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, unitSuffix.ReplaceAllString(name, ""))
}

func isTimeName(name string) bool {
	return slices.Contains([]string{"t", "time", "timestamp", "datetime"}, plainName(name))
}

// timeName takes a T for the time only if nothing else could be, since it may be
// a temperature.
func timeName(header []string) (string, error) {
	found := ""
	for _, name := range header {
		if isTimeName(name) && (found == "" || name == "t" || strings.HasPrefix(found, "T") && plainName(found) == "t") {
			found = name
		}
	}
	if found == "" {
		return "", notFound(header, "no column is named t or time")
	}
	return found, nil
}

// numberedNames returns x1, x2, … as the header spells them. They may also count
// from 0, and a single one may go without a number.
func numberedNames(header []string, letter, things string) ([]string, error) {
	var numbers []int
	for _, name := range header {
		if match := numberedName.FindStringSubmatch(plainName(name)); match != nil && match[1] == letter {
			number, err := strconv.Atoi(match[2])
			if err != nil {
				number = -1
			}
			numbers = append(numbers, number)
		}
	}
	slices.Sort(numbers)
	numbers = slices.Compact(numbers)
	switch {
	case len(numbers) == 0:
		return nil, notFound(header, fmt.Sprintf("no column is named %s1, for the %s", letter, things))
	case len(numbers) == 1 && numbers[0] < 0:
		return []string{letter}, nil
	case numbers[0] < 0 || numbers[0] > 1 || numbers[len(numbers)-1]-numbers[0] >= len(numbers):
		return nil, notFound(header, fmt.Sprintf("the %s are not numbered %s1, %s2, … without a break", things, letter, letter))
	}
	names := make([]string, len(numbers))
	for i, number := range numbers {
		names[i] = letter + strconv.Itoa(number)
	}
	return names, nil
}

func notFound(header []string, what string) error {
	if header == nil {
		return errors.New("there is no header that names the columns; add one such as t,x1,x2,u1, or number them in a spec, as in log: {time: 1, states: [2, 3], inputs: [4]}")
	}
	names := make([]string, min(len(header), 20))
	for i := range names {
		names[i] = textfile.Quote(header[i])
	}
	return fmt.Errorf("%s; the header has %s; say which is which under log.time, log.states and log.inputs in a spec", what, strings.Join(names, ", "))
}
