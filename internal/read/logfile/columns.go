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

	"rpi/internal/read/textfile"
)

// A column is a wanted signal, and every place where the table has it.
type column struct {
	label  string
	places []int
}

// find returns the columns to read. Title and units rows may stand around the
// header, so the header is the nearest row that has the names wanted.
func (l *layout) find(columns Columns) (wanted []column, c choice, err error) {
	var firstErr error
	for _, header := range append(slices.Clip(l.above), nil) {
		if l.delimiter == 0 && header != nil { // a sheet's rows end at their last value
			header = append(header, make([]string, max(0, l.filled-len(header)))...)
		}
		// A header that does not line up with the samples would mislabel them.
		if header != nil && (len(header) < l.filled || len(trimmed(header)) > l.width && l.delimiter == spaces) {
			continue
		}
		width := max(l.width, len(header))
		if wanted, c, err = findIn(header, width, columns); err == nil {
			l.width = width
			return wanted, c, nil
		}
		if errors.As(err, new(absent)) {
			err = l.unchosen(header, err)
		}
		if header != nil && (firstErr == nil || slices.ContainsFunc(header, isTimeName)) {
			firstErr = err
		}
	}
	if firstErr == nil && len(l.above) > 0 && len(trimmed(l.above[0])) >= 3 {
		firstErr = fmt.Errorf("the header has %d names, but the first row has %d values; decimal commas need semicolons or tabs between the values, and a name with spaces needs quotes",
			len(trimmed(l.above[0])), l.filled)
	}
	return nil, c, cmp.Or(firstErr, err)
}

func findIn(header []string, width int, columns Columns) ([]column, choice, error) {
	names, c, err := columns.complete(header)
	if err != nil {
		return nil, c, err
	}
	var wanted []column
	for _, name := range names {
		found, err := locate(header, width, name)
		if err != nil {
			return nil, c, err
		}
		if slices.ContainsFunc(wanted, func(other column) bool { return other.places[0] == found.places[0] }) {
			return nil, c, usedTwice(found.label)
		}
		name = found.label
		if place := found.places[0]; place < len(header) && header[place] != "" {
			name = header[place]
		}
		wanted, c.names = append(wanted, found), append(c.names, name)
	}
	return wanted, c, nil
}

func usedTwice(label string) error {
	return fmt.Errorf("%s is used twice among the time, the sensors and the inputs", label)
}

// complete returns the names of all the columns wanted, with the usual ones from
// the header for those that were not chosen.
func (c Columns) complete(header []string) (names []string, chosen choice, err error) {
	chosen.dt, chosen.from, chosen.to = c.Dt, c.From, c.To
	time, timeErr := timeName(header)
	switch {
	case c.Dt == 0 && c.Time == "":
		names, err = []string{time}, timeErr
	case c.Dt == 0:
		names = []string{c.Time}
	case timeErr == nil && !slices.Contains(c.States, time):
		chosen.notes = []string{fmt.Sprintf("the column %s is not used, since the sample time is given", textfile.Quote(time))}
	}
	if c.States == nil && err == nil {
		c.States, err = c.usualStates(header)
	}
	if c.Inputs == nil && err == nil {
		c.Inputs, err = numberedNames(header, "u", "inputs")
	}
	chosen.states = len(c.States)
	return slices.Concat(names, c.States, c.Inputs, c.Measured), chosen, err
}

func (c Columns) usualStates(header []string) ([]string, error) {
	states, statesErr := numberedNames(header, "x", "states")
	sensors, err := numberedNames(header, "y", "sensors")
	hasSensors := slices.ContainsFunc(header, func(name string) bool { return numberedName.MatchString(plainName(name)) && plainName(name)[0] == 'y' })
	switch {
	case c.Sensors && (hasSensors || statesErr != nil):
		return sensors, err
	case statesErr != nil && hasSensors:
		return nil, absent(statesErr.Error() + "; if the sensors do not measure every state, use rpi design")
	}
	return states, statesErr
}

// locate finds a column by its number, its exact name, or else its plain name.
func locate(header []string, width int, name string) (column, error) {
	if number, err := strconv.Atoi(name); err == nil {
		if number < 1 || number > width {
			return column{}, absent(fmt.Sprintf("there is no column %d; they are numbered from 1 to %d", number, width))
		}
		return column{"column " + name, []int{number - 1}}, nil
	}
	c := column{label: textfile.Quote(name)}
	for _, form := range []func(string) string{strings.TrimSpace, plainName} {
		for i, cell := range header {
			if form(cell) == form(name) && form(name) != "" {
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
	numberedName = regexp.MustCompile(`^([xyu])(\d{0,4})$`)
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
	return slices.Contains([]string{"t", "time", "timestamp", "datetime", "tout", "xvalue"}, plainName(name))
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
		return "", notFound(header, "no column is named t or time, and --dt gives no sample time")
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
		return nil, notFound(header, fmt.Sprintf("the %s are not numbered consecutively as %s1, %s2, …", things, letter, letter))
	}
	names := make([]string, len(numbers))
	for i, number := range numbers {
		names[i] = letter + strconv.Itoa(number)
	}
	return names, nil
}

func notFound(header []string, what string) error {
	if header == nil {
		return absent("there is no header that names the columns")
	}
	return absent(what)
}
