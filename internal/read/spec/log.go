package spec

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"rpi/internal/read/logfile"
)

// sniffBytes is how much of a JSON file IsStored looks at.
const sniffBytes = 4096

// storedStart matches the start of a data.json. As rpi writes that file, the key format is
// followed by another of its keys. If a tool has sorted the keys, the names of the data
// matrices come first.
var storedStart = regexp.MustCompile(
	`"(format"\s*:\s*\d+\s*[,}]\s*("(n|m|name|plant|xi|seed)"|$)|delta_xx"|I_x[xu]")`)

// IsStored reports whether a data file is a data.json that rpi has stored, and not a log of
// samples. A JSON file that cannot be opened counts as one, and its reader reports why.
func IsStored(path string) bool {
	path = strings.TrimSpace(path)
	if !strings.EqualFold(filepath.Ext(path), ".json") {
		return false
	}
	file, err := os.Open(path)
	if err != nil {
		return true
	}
	defer file.Close()

	start := make([]byte, sniffBytes)
	n, _ := file.Read(start) // After an error there is nothing to match.
	return storedStart.Match(start[:n])
}

// Stored reports whether the data is a data.json.
func (l *Log) Stored() bool {
	return IsStored(l.Files[0])
}

// Columns returns where the signals are in the log. Sensors says that the job works with
// outputs, which need not be states. The job takes the columns of log.outputs if it does,
// or if log.states is not given.
func (l *Log) Columns(sensors bool) logfile.Columns {
	columns := logfile.Columns{
		Time:     l.Time,
		States:   l.States,
		Inputs:   l.Inputs,
		Measured: l.Measured,
		Sensors:  sensors,
		Dt:       l.Dt,
		Table:    l.Table,
		From:     l.From,
		To:       l.To,
	}
	if l.Outputs != nil && (sensors || l.States == nil) {
		columns.States = l.Outputs
	}
	return columns
}

// Files returns the paths of all the logs that the spec names.
func (s *Spec) Files() []string {
	if s.Log == nil {
		return nil
	}
	if s.Log.Validate != "" {
		return append(slices.Clip(s.Log.Files), s.Log.Validate)
	}
	return s.Log.Files
}

// filePath is the form of one path. It is stored relative to the folder.
func filePath(folder string) form[string] {
	read := func(f field) string {
		path, _ := f.path()
		return path
	}
	text := func(path string) string { return pathYAML(folder, path) }
	return omitZero(form[string]{read: read, text: text, schema: textSchema()})
}

// logFiles is the form of log.file: one path, or a list of them. They are stored relative
// to the folder.
func logFiles(folder string) form[[]string] {
	read := func(f field) []string {
		var paths []string
		for _, item := range f.elements() {
			if path, ok := item.path(); ok {
				paths = append(paths, path)
			}
		}
		if len(paths) > 1 && slices.ContainsFunc(paths, IsStored) {
			f.fail(": a data.json cannot be combined with other data")
		}
		return paths
	}
	text := func(path string) string { return pathYAML(folder, path) }
	return listForm(read, text, oneOrMany(textSchema()))
}

// operatingPoint is the form of log.offset: none, mean, or a section with the keys x and u.
func (s *Spec) operatingPoint() form[OperatingPoint] {
	read := func(f field) OperatingPoint {
		var o OperatingPoint
		if f.is(mapping) {
			s.operatingPointKeys(&o).fill(f)
		} else {
			o.Mean = f.choice("none", "none", "mean") == "mean"
		}
		return o
	}
	text := func(o OperatingPoint) string {
		if o.Mean {
			return "mean"
		}
		return s.operatingPointKeys(&o).yaml("log.offset", s.symbolic)
	}

	schema := closedSchema(map[string]Schema{"x": matrixSchema(), "u": matrixSchema()})
	schema.Type = append(schema.Type, "string")
	return form[OperatingPoint]{read: read, text: text, schema: schema}
}

// operatingPointKeys declares the keys of log.offset when it is a section.
func (s *Spec) operatingPointKeys(o *OperatingPoint) key {
	readX := func(f field) []float64 { return f.vector(s.States, "state") }
	readU := func(f field) []float64 { return f.vector(s.Inputs, "input") }
	return section("offset", "The operating point to subtract.",
		bind("x", &o.X, vector(readX), "The states at the operating point."),
		bind("u", &o.U, vector(readU), "The inputs at the operating point."),
	)
}

// checkLog checks the section log, and makes l the spec's log if it names a file.
func (s *Spec) checkLog(f field, l *Log) {
	if len(l.Files) > 0 {
		s.Log = l
	}
	if l.From != nil && l.To != nil && *l.From >= *l.To {
		f.get("to").fail(" is %v, but must be later than log.from, which is %v", *l.To, *l.From)
	}

	// The keys time and dt exclude each other, but a flag for one overrides the other in
	// the file.
	time, dt := f.get("time"), f.get("dt")
	if !time.present() || !dt.present() {
		return
	}
	switch {
	case time.source.flag == dt.source.flag:
		dt.fail(" is for a log with no time column, and log.time names one; keep one of the two")
	case time.source.flag:
		l.Dt = 0
	default:
		l.Time = ""
	}
}
