package spec

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"rpi/internal/read/logfile"
)

// storedStart matches a data.json, also one whose keys were sorted.
var storedStart = regexp.MustCompile(`"(format"\s*:\s*\d+\s*[,}]\s*("(n|m|name|plant|xi|seed)"|$)|delta_xx"|I_x[xu]")`)

// IsStored reports whether a data file is a data.json and not a log of samples.
func IsStored(path string) bool {
	if path = strings.TrimSpace(path); !strings.EqualFold(filepath.Ext(path), ".json") {
		return false
	}
	file, err := os.Open(path)
	if err != nil {
		return true // whoever reads it says why not
	}
	defer file.Close()
	start := make([]byte, 4096)
	n, _ := file.Read(start) // what cannot be read matches nothing
	return storedStart.Match(start[:n])
}

// Stored reports whether the data is a data.json.
func (l *Log) Stored() bool { return IsStored(l.Files[0]) }

// files is one path or several, which are written as seen from the folder.
func files(folder string) form[[]string] {
	read := func(f field) []string {
		var paths []string
		for _, file := range f.each() {
			if path, ok := file.path(); ok {
				paths = append(paths, path)
			}
		}
		if len(paths) > 1 && slices.ContainsFunc(paths, IsStored) {
			f.fail(": a data.json cannot be combined with other data")
		}
		return paths
	}
	return listForm(read, func(path string) string { return strconv.Quote(relativePath(folder, path)) }, oneOrMany(textSchema()))
}

func (f field) columns() []string {
	var names []string
	for _, item := range f.each() {
		if name, ok := item.scalarText(); ok {
			names = append(names, name)
		}
	}
	return names
}

// checkLog lets a flag for the time or the sample time replace the other key.
func (s *Spec) checkLog(f field, l *Log) {
	if len(l.Files) > 0 {
		s.Log = l
	}
	if l.From != nil && l.To != nil && *l.From >= *l.To {
		f.get("to").fail(" is %v, but must be later than log.from, which is %v", *l.To, *l.From)
	}
	time, dt := f.get("time"), f.get("dt")
	switch {
	case !time.present() || !dt.present():
	case time.source.flag == dt.source.flag:
		dt.fail(" is for a log with no time column, and log.time names one; keep one of the two")
	case time.source.flag:
		l.Dt = 0
	default:
		l.Time = ""
	}
}

func (s *Spec) operatingPoint() form[OperatingPoint] {
	entries := func(o *OperatingPoint) key {
		return section("", "",
			bind("x", &o.X, vector(func(f field) []float64 { return f.vector(s.States, "states") }), "Of the states."),
			bind("u", &o.U, vector(func(f field) []float64 { return f.vector(s.Inputs, "inputs") }), "Of the inputs."),
		)
	}
	read := func(f field) (o OperatingPoint) {
		if f.present() && f.kind == mapping {
			entries(&o).fill(f)
		} else {
			o.Mean = f.choice("none", "none", "mean") == "mean"
		}
		return o
	}
	text := func(o OperatingPoint) string {
		if o.Mean {
			return "mean"
		}
		return entries(&o).yaml("log.offset", s.symbolic)
	}
	schema := closedSchema(map[string]Schema{"x": matrixSchema(), "u": matrixSchema()})
	schema.Type = append(schema.Type, "string")
	return form[OperatingPoint]{read, text, schema}
}

// Files returns the paths of the data that the spec reads.
func (s *Spec) Files() []string {
	if s.Log == nil {
		return nil
	}
	if s.Log.Validate != "" {
		return append(slices.Clip(s.Log.Files), s.Log.Validate)
	}
	return s.Log.Files
}

// Columns returns where the log's signals are. Sensors says that the job takes outputs,
// which need not be states.
func (l *Log) Columns(sensors bool) logfile.Columns {
	columns := logfile.Columns{Time: l.Time, States: l.States, Inputs: l.Inputs, Sensors: sensors, Dt: l.Dt, Table: l.Table, Measured: l.Measured, From: l.From, To: l.To}
	if l.Outputs != nil && (sensors || l.States == nil) {
		columns.States = l.Outputs
	}
	return columns
}

// file is one path, or none.
func file(folder string) form[string] {
	read := func(f field) (path string) {
		if f.present() {
			path, _ = f.path()
		}
		return path
	}
	return unlessZero(form[string]{read, func(path string) string { return strconv.Quote(relativePath(folder, path)) }, textSchema()})
}
