package logfile

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"rpi/internal/read/textfile"
)

// mostListed is how many columns a message shows.
const mostListed = 30

// An absent says which column was looked for in vain.
type absent string

func (a absent) Error() string { return string(a) }

// An UnchosenError says that the columns must be chosen, and lists them.
type UnchosenError struct {
	Path, Cause, Contents string
	flags                 []string
}

func (e *UnchosenError) Error() string { return e.Cause + "; " + e.Contents }

// Flags returns a guess at the flags that choose the columns, ready for a shell.
// It is empty if there are too few columns.
func (e *UnchosenError) Flags() string {
	if e.flags == nil {
		return ""
	}
	return textfile.ShellWords(append([]string{"--data", e.Path}, e.flags...)...)
}

func (l *layout) unchosen(header []string, given Columns, cause error) error {
	named := make([]string, min(max(len(trimmed(header)), l.filled), mostListed))
	copy(named, header)
	listed := make([]string, len(named))
	for i, name := range named {
		if listed[i] = fmt.Sprintf("%d %s", i+1, textfile.Quote(name)); header == nil {
			listed[i] = fmt.Sprintf("%d (first %s)", i+1, textfile.Quote(l.first[0][i]))
		}
	}
	// A column that ends after its first row holds a constant, such as the sample time.
	for len(l.first) > 1 && len(named) > max(2, len(trimmed(l.first[1]))) {
		named = named[:len(named)-1]
	}
	return &UnchosenError{Cause: cause.Error(), Contents: "the columns are " + strings.Join(listed, ", "), flags: guess(named, l.rises, given, false)}
}

// rises reports whether a column could be the time, by its first rows.
func (l *layout) rises(column int) bool {
	var values []float64
	for _, cells := range l.first {
		if column >= len(cells) {
			return false
		}
		value, err := new(numbers).read(cells[column])
		if err != nil {
			return isClockTime(cells[column])
		}
		values = append(values, value)
	}
	return len(values) > 1 && slices.IsSorted(values) && len(slices.Compact(values)) > len(l.first)/2
}

var (
	likeInput   = regexp.MustCompile(`(?i)^u|input|heater|volt|pwm|duty|force|torque|command|cmd|^v_?i[nr]`)
	likeSetting = regexp.MustCompile(`(?i)set ?point|^ref|^sp\d*$|^qg$`)
)

// guess returns flags that choose among columns, by name where that is safe.
func guess(names []string, rises func(column int) bool, given Columns, onlyByName bool) []string {
	word := func(i int) string {
		if onlyByName || plainWord.MatchString(names[i]) && slices.Index(names, names[i]) == i && !slices.Contains(names[i+1:], names[i]) {
			return names[i]
		}
		return strconv.Itoa(i + 1)
	}
	var flags, states, inputs []string
	if given.Table != "" {
		flags = []string{"--table", given.Table}
	}
	time := slices.IndexFunc(names, func(name string) bool { return isTimeName(name[strings.LastIndex(name, ".")+1:]) })
	if time < 0 && len(names) > 2 && given.Dt == 0 && rises != nil && rises(0) {
		time = 0
	}
	if time >= 0 && given.Dt == 0 {
		flags = append(flags, "--time", word(time))
	} else {
		flags = append(flags, "--dt", textfile.Format(cmp.Or(given.Dt, 1)))
	}
	for i, name := range names {
		switch field := name[strings.LastIndex(name, ".")+1:]; {
		case i == time || likeSetting.MatchString(field):
		case likeInput.MatchString(field):
			inputs = append(inputs, word(i))
		default:
			states = append(states, word(i))
		}
	}
	if inputs == nil && len(states) > 1 {
		states, inputs = states[:len(states)-1], states[len(states)-1:]
	}
	if states == nil || inputs == nil {
		return nil
	}
	return append(flags, given.statesFlag(), strings.Join(states, ","), "--inputs", strings.Join(inputs, ","))
}

var plainWord = regexp.MustCompile(`^[A-Za-z_][\w.]*$`)

func (c Columns) statesFlag() string {
	if c.Sensors {
		return "--outputs"
	}
	return "--states"
}
