package logfile

import (
	"slices"
	"strings"
)

// A form is how the lines of a text hold their rows. Splitting a line changes nothing in it,
// so the cores can share it.
type form struct {
	layout
	dress
	fields *fields // nil for a table

	captured bool // a serial port or a print statement wrote it
	labview  bool
	statedDt float64
}

type lineKind int

const (
	rowLine     lineKind = iota
	ignoredLine          // a comment, or a part of the format
	messageLine
	spoiledLine // it was cut or garbled
)

// scratch is the storage that splitting reuses.
type scratch struct {
	cells []string
	pairs []pair
}

func detectForm(head []string) (*form, error) {
	f, bare := &form{dress: detectDress(head), labview: len(head) > 0 && strings.HasPrefix(head[0], "LabVIEW Measurement")}, make([]string, len(head))
	for i, line := range head {
		_, rest, whole := f.strip(line)
		if f.captured = f.captured || len(rest) != len(line); whole || !strings.ContainsAny(rest, ")]") && !isSamples(strings.Split(rest, ","), true) {
			bare[i] = rest
		}
	}
	if f.labview {
		f.dropHeadings(bare)
	}
	var err error
	f.layout, err = detectLayout(bare)
	if f.fields = detectFields(bare, f.rows); f.fields != nil {
		f.layout, f.captured = layout{delimiter: '\t', above: [][]string{shortened(f.fields.names)}, width: len(f.fields.names), filled: len(f.fields.names)}, true
	} else if err != nil {
		return nil, err
	}
	if f.stamped {
		f.addStamps()
	}
	if f.fields != nil || f.stamped {
		f.first = nil
		for _, line := range head[f.firstRow:] {
			if s := new(scratch); f.split(s, line) == rowLine && len(s.cells) >= f.filled {
				f.first = append(f.first, s.cells)
			}
		}
		if f.first == nil {
			return nil, errNoRows
		}
	}
	f.captured = f.captured || slices.ContainsFunc(head[:f.firstRow], bootMessage.MatchString)
	return f, nil
}

// addStamps makes the stamp column 1. It is the time, unless the device has one of its own.
func (f *form) addStamps() {
	f.width, f.filled = f.width+1, f.filled+1
	for i, header := range f.above {
		name := "time"
		if slices.ContainsFunc(header, isTimeName) {
			name = "stamp"
		}
		f.above[i] = append([]string{name}, header...)
	}
}

// dropHeadings blanks the settings above the table of a .lvm file. One with no column of
// times has its sample time there.
func (f *form) dropHeadings(lines []string) {
	timeless := false
	for i, line := range lines {
		if strings.HasPrefix(line, "X_Value") {
			return
		}
		separator := "\t"
		if !strings.Contains(line, separator) {
			separator = ","
		}
		cells := append(strings.Split(line, separator), "")
		if timeless = timeless || cells[0] == "X_Columns" && cells[1] == "No"; timeless && cells[0] == "Delta_X" {
			f.statedDt, _ = new(numbers).read(cells[1]) // without it, --dt is asked for
		}
		lines[i] = ""
	}
}

// split leaves a line's cells in the scratch.
func (f *form) split(s *scratch, line string) lineKind {
	stamp, rest, whole := f.strip(line)
	if s.cells = s.cells[:0]; isComment(rest) || strings.TrimSpace(rest) == "" && (f.captured || f.labview) || f.labview && rest != "" && (rest[0] >= 'A' || rest[0] == '*') {
		return ignoredLine
	}
	if f.stamped {
		s.cells = append(s.cells, stamp)
	}
	if f.fields != nil && whole {
		return f.fields.split(s, rest)
	}
	if s.cells = f.layout.split(s.cells, rest); whole {
		return rowLine
	}
	return kindOfBad(rest)
}

// kindOfBad tells a row that was spoiled, which starts as a number does, from a message.
func kindOfBad(text string) lineKind {
	if text = strings.TrimLeft(text, "([\" \t-+.,;"); text != "" && !isDigit(text[0]) {
		return messageLine
	}
	return spoiledLine
}
