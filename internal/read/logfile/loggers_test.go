package logfile

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"
	"gonum.org/v1/gonum/floats"

	"rpi/internal/testkit"
)

// A sample is one row of the record that every logger writes.
type sample struct {
	k       int
	t, y, u float64
	changed bool // the input
}

func samplesOf(rows int) []sample {
	log, all := testkit.Log([][]float64{{0.9}}, [][]float64{{0.1}}, [][]float64{{1}}, rows, 0, 0.01), make([]sample, rows)
	for k := range all {
		all[k] = sample{k, 0.25 * float64(k), math.Round(6000+500*log.X[0][k]) / 100, math.Round(50 + 9*log.U[0][k]), true}
		all[k].changed = k == 0 || all[k].u != all[k-1].u
	}
	return all
}

// stamp returns a time of day that passes midnight.
func stamp(seconds float64, layout string) string {
	return time.Date(2025, 3, 1, 23, 59, 0, 0, time.UTC).Add(time.Duration(seconds * 1e9)).Format(layout)
}

const boot = "ets Jul 29 2019 12:21:46\n\nrst:0x1 (POWERON_RESET),boot:0x13\nconfigsip: 0, SPIWP:0xee\nload:0x3fff0030,len:1184\n"

// A logger writes a head, a line for each sample, and a tail. It leaves out so many lines.
type logger struct {
	head    string
	line    func(s sample) string
	tail    string
	columns Columns
	omitted int
}

func (l logger) write(rows []sample) string {
	var text strings.Builder
	text.WriteString(l.head)
	for _, s := range rows {
		text.WriteString(l.line(s))
	}
	return text.String() + l.tail
}

func loggers() map[string]logger {
	f, clock := fmt.Sprintf, func(s sample) string { return stamp(s.t, "15:04:05.000") }
	byName, byNumber := Columns{States: []string{"level"}, Inputs: []string{"pump"}}, Columns{Time: "1", States: []string{"2"}, Inputs: []string{"3"}}
	untimed := Columns{Dt: 0.25, States: byName.States, Inputs: byName.Inputs}
	when := func(condition bool, text string) string { return map[bool]string{true: text}[condition] }
	status := func(s sample) string { return when(s.k == 70 || s.k == 650, "WiFi: -61 dBm, 3 tries\n") }
	return map[string]logger{
		"CSV":              {"t,level,pump\n", func(s sample) string { return f("%v,%v,%v\n", s.t, s.y, s.u) }, "", byName, 0},
		"CSV cut short":    {"t,pump,level\n", func(s sample) string { return f("%v,%v,%.2f\n", s.t, s.u, s.y) }, "999999,50,6", byName, 1},
		"bare capture":     {boot, func(s sample) string { return status(s) + f("%v %v %v\r\n", s.t, s.y, s.u) }, "999999 60.1 4", byNumber, 7},
		"cut at the start": {"7,50\n", func(s sample) string { return f("%.2f,%v\n", s.y, s.u) }, "", Columns{Dt: 0.25, States: []string{"1"}, Inputs: []string{"2"}}, 1},
		"a cell cut off":   {"60.2,50\n", func(s sample) string { return f("%v,%v,%v\n", s.t, s.y, s.u) }, "", byNumber, 1},
		"stamps":           {"23:58:59.000 -> Ready\n", func(s sample) string { return f("%s -> %v\t%v\n", clock(s), s.y, s.u) }, "", byNumber, 1},
		"stamps, header":   {"23:58:59.000 -> level;pump\n", func(s sample) string { return f("%s -> %v;%v\n", clock(s), s.y, s.u) }, "", byName, 0},
		"bursts": {"", func(s sample) string {
			return f("%s -> level:%v pump:%v\n", stamp(0.25*float64(s.k|3), "15:04:05.000"), s.y, s.u)
		}, "", byName, 0},
		"plotter":       {"el:3,pump:4\n", func(s sample) string { return f("level:%v,pump:%v\n", s.y, s.u) }, "level:60.1,pump:4", untimed, 2},
		"a name a line": {"", func(s sample) string { return f(">level:%v\n>pump:%v\n", s.y, s.u) }, "", untimed, 0},
		"equals": {boot, func(s sample) string {
			return status(s) + f("\x1b[0;32mI (%d) app: pump=%v mode=auto t=%v level=%v\x1b[0m\n\x00", s.k, s.u, s.t, s.y)
		}, "", byName, 6},
		"units":         {"\x00\x00\x00\x00" + boot, func(s sample) string { return f("Time: %v s | Pump: %v%% | Level: %v cm\n", s.t, s.u, s.y) }, "Time: 999999 s | Pump: 3% | Level: 6\n", byName, 5},
		"tuples":        {"5, 4)\n", func(s sample) string { return status(s) + f("(%v, %v, %v)\n", s.t, s.y, s.u) }, "(999999, 60.1, 4\n", byNumber, 4},
		"arrays":        {"", func(s sample) string { return f("[ %v  %v %v.  ]\n", s.t, s.y, s.u) }, "", byNumber, 0},
		"NumPy scalars": {"", func(s sample) string { return f("[np.float64(%v), array([%v], dtype=float32), %v]\n", s.t, s.y, s.u) }, "", byNumber, 0},
		"JSON lines": {boot, func(s sample) string {
			return f(`{"ts": "a,b", "time": "%s", "tank": {"level": %v}%s, "x": NaN}`+"\n", stamp(s.t, time.RFC3339Nano), s.y, when(s.changed, f(`, "pump": %v`, s.u)))
		}, `{"ts": "a", "time`, byName, 5},
		"JSON list": {"[", func(s sample) string {
			return f(`%s{"pump":%v,"t":%v,"level":"%v"}`, when(s.k > 0, ","), s.u, s.t, s.y)
		}, "]", byName, 0},
		"JSON rows": {`{"columns":["t","level","pump"],"data":[`, func(s sample) string { return f("%s[%v,%v,%v]", when(s.k > 0, ",\n"), s.t, s.y, s.u) }, "]}", byName, 0},
		"LabVIEW": {"LabVIEW Measurement\t\nX_Columns\tNo\n***End_of_Header***\n\nSamples\t9\t9\t\nX0\t0\t0\nDelta_X\t0,25\t0,25\n***End_of_Header***\nX_Value\tlevel\tpump\tComment\n", func(s sample) string {
			return when(s.k == 600, "\t\nSamples\t9\t9\n***End_of_Header***\n") + strings.ReplaceAll(f("\t%f\t%f\n", s.y, s.u), ".", ",")
		}, "", byName, 0},
		"historian": {"Value;Quality;TagName;DateTime\n", func(s sample) string {
			at := stamp(s.t, "2006-01-02 15:04:05.000")
			return when(s.changed, f("%v;Good;pump;%s\n", s.u, at)) + f("%v;Good;level;%s\n", s.y, at) + when(s.k%9 == 0, f("Shutdown;Bad;other;%s\n", at))
		}, "", byName, 0},
		"on change": {"t,level,pump\n", func(s sample) string { return f("%v,%v,%s\n", s.t, s.y, when(s.changed, f("%v", s.u))) }, "", byName, 0},
		"16 bits":   {"t,level,pump\n", func(s sample) string { return f("%v,%v,%v\n", uint16(60_000+250*s.k), s.y, s.u) }, "", byName, 0},
		"32 bits":   {"t,level,pump\n", func(s sample) string { return f("%v,%v,%v\n", int32(2_000_000_000+250_000*s.k), s.y, s.u) }, "", byName, 0},
	}
}

func read(text string, columns Columns) (*Log, error) {
	return parse(context.Background(), strings.NewReader(text), "log", columns, 0, 0)
}

// checkSamples takes the time in any unit.
func checkSamples(t *testing.T, log *Log, err error, want []sample) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	} else if log.Len() != len(want) {
		t.Fatalf("%d rows of %d: %q", log.Len(), len(want), log.Notes)
	}
	unit := math.Pow(1000, math.Round(math.Log10(4*log.MeanStep())/3))
	for k, s := range want {
		if math.Abs((log.T[k]-log.T[0])/unit-s.t+want[0].t) > 1e-6 || log.X[0][k] != s.y || log.U[0][k] != s.u {
			t.Fatalf("row %d is %v, want %v", k, log.Slice(k, k+1), s)
		}
	}
}

func TestEveryLoggerGivesTheSameSamples(t *testing.T) {
	for name, l := range loggers() {
		t.Run(name, func(t *testing.T) {
			rows := samplesOf(1000)
			log, err := read(l.write(rows), l.columns)
			checkSamples(t, log, err, rows)
			if said := strings.Join(log.Notes, "\n"); strings.Contains(said, "left out") != (l.omitted > 0) || l.omitted > 0 && !strings.HasPrefix(said, fmt.Sprint(l.omitted, " line")) {
				t.Errorf("%d lines are left out, and the notes are %q", l.omitted, said)
			}
		})
	}
}

// Wherever a capture is stopped, each row that it gives is one that was written.
func TestACutLineNeverBecomesANumber(t *testing.T) {
	rows := samplesOf(60)
	for _, name := range []string{"bare capture", "stamps", "plotter", "a name a line", "equals", "units", "tuples", "arrays", "JSON lines", "JSON list"} {
		l := loggers()[name]
		l.tail = ""
		text := l.write(rows)
		for end := len(text) - 90; end < len(text); end++ {
			log, err := read(text[:end], l.columns)
			if err != nil {
				t.Fatalf("%s, ending in %q: %v", name, text[end-30:end], err)
			}
			checkSamples(t, log, nil, rows[:log.Len()])
		}
	}
}

func TestLostInputsAreNotHeld(t *testing.T) {
	for _, every := range []int{2, 3, 50} {
		l := loggers()["CSV"]
		l.line = func(s sample) string {
			if s.k*s.k%101%every == 1 {
				return fmt.Sprintf("%v,%v,\n", s.t, s.y)
			}
			return fmt.Sprintf("%v,%v,%v\n", s.t, s.y, s.u)
		}
		if log := testkit.Must(read(l.write(samplesOf(500)), l.columns)); !floats.HasNaN(log.U[0]) || !strings.Contains(log.Notes[0], "missing values") {
			t.Errorf("one in %d: %q", every, log.Notes)
		}
	}
}

func TestARestartSplitsTheRecordAndAClockThatRunsBackIsRefused(t *testing.T) {
	rows := samplesOf(700)
	for _, name := range []string{"CSV", "bare capture", "plotter"} {
		l := loggers()[name]
		l.tail = ""
		log := testkit.Must(read(l.write(rows)+boot+l.write(rows[:300])[len(l.head):], l.columns))
		if len(log.SplitAtGaps()) != 2 || log.Len() != 1000 {
			t.Fatalf("%s: %d rows, and %q", name, log.Len(), log.Notes)
		}
		if !slices.Equal(slices.Compact(log.Restarts), log.T[700:701]) {
			t.Errorf("%s: the restarts are at %v, want %v", name, log.Restarts, log.T[700])
		}
	}
	for _, odd := range [][]sample{slices.Concat(rows[:600], rows[580:]), slices.Concat(rows[:600], rows[:1], rows[600:])} {
		if _, err := read(loggers()["CSV"].write(odd), loggers()["CSV"].columns); err == nil || !strings.Contains(err.Error(), "time runs backwards") {
			t.Error(err)
		}
	}
}

func TestFromAndToKeepTheirEnds(t *testing.T) {
	for _, name := range []string{"CSV", "stamps", "plotter", "historian", "JSON list"} {
		l, rows := loggers()[name], samplesOf(100)
		l.columns.From, l.columns.To = new(2.0), new(10.25)
		log, err := read(l.write(rows), l.columns)
		checkSamples(t, log, err, rows[8:42])
	}
}

func TestTheGuessTakesLevelsForInputsAndNoClockForASensor(t *testing.T) {
	l := logger{head: "n,a,b,ms,c\n", line: func(s sample) string { return fmt.Sprintf("%d,%v,%v,%d,7\n", s.k, s.u, s.y, 250*s.k) }}
	_, err := read(l.write(samplesOf(200)), Columns{Sensors: true})
	if e, ok := errors.AsType[*UnchosenError](err); !ok || strings.Join(e.flags, " ") != "--time ms --outputs b --inputs a" {
		t.Errorf("%v: %+v", err, *e)
	}
}

func workbook(t testing.TB, rows []sample, format string, origin float64, change func(*excelize.File)) string {
	book, path := excelize.NewFile(), filepath.Join(t.TempDir(), "log.xlsx")
	style, err := book.NewStyle(&excelize.Style{CustomNumFmt: &format})
	err = errors.Join(err, book.SetColStyle("Sheet1", "A", style), book.SetSheetRow("Sheet1", "A1", &[]string{"t", "x", "u"}))
	for _, s := range rows {
		err = errors.Join(err, book.SetSheetRow("Sheet1", fmt.Sprint("A", s.k+2), &[]float64{origin + s.t/86400, s.y, s.u}))
	}
	if change(book); errors.Join(err, book.SaveAs(path)) != nil {
		t.Fatal(err)
	}
	return path
}

func TestEveryFormatOfTimeIsReadAsSeconds(t *testing.T) {
	rows := samplesOf(30)
	for format, origin := range map[string]float64{"[s].0": 0, "[mm]": 0, "d.m.yyyy h.mm.ss": 45717.5, "ss.000": 0.5, `[$-407]d\. mmm`: 45000, `h"h"mm`: 0.1} {
		log, err := Read(t.Context(), workbook(t, rows, format, origin, func(*excelize.File) {}), Columns{})
		if checkSamples(t, log, err, rows); log.T[1] != 0.25 {
			t.Errorf("%s: %v", format, log.T)
		}
	}
	for _, format := range []string{`0.0 "s"`, `0.00\ \m\s`, "[Red]0.00E+00", "General"} {
		if log := testkit.Must(Read(t.Context(), workbook(t, rows, format, 3, func(*excelize.File) {}), Columns{})); log.T[0] != 3 {
			t.Errorf("%s: %v", format, log.T)
		}
	}
	path := workbook(t, rows, "0", 0, func(book *excelize.File) {
		_, _ = book.SetCellValue("Sheet1", "B9", nil), book.SetCellFormula("Sheet1", "B9", "B8*2")
	})
	if _, err := Read(t.Context(), path, Columns{}); err == nil || !strings.Contains(err.Error(), "row 9: column 2 holds a formula") {
		t.Error(err)
	}
}

func TestAForeignFileIsNamed(t *testing.T) {
	for magic, name := range map[string]string{"TDSm": "TDMS", "ULog\x01": "ULog", "WPILOG": "WPILib", "MDF     ": "MDF", "\x89MCAP0": "MCAP", "PAR1": "Parquet", "\x89HDF\r\n": "HDF5", "\xD0\xCF\x11\xE0": ".xls"} {
		path := filepath.Join(t.TempDir(), "log")
		if err := os.WriteFile(path, []byte(magic+"\x00\x01"), 0o600); err != nil {
			t.Fatal(err)
		}
		_, err := Read(t.Context(), path, Columns{})
		if err == nil || !strings.Contains(err.Error(), name) || !strings.Contains(err.Error(), "make a CSV") {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func FuzzLoggers(f *testing.F) {
	for _, l := range loggers() {
		f.Add(l.write(samplesOf(14)))
	}
	f.Fuzz(func(t *testing.T, text string) {
		for _, columns := range []Columns{loggers()["CSV"].columns, loggers()["stamps"].columns, loggers()["plotter"].columns, {}} {
			if log, err := read(text, columns); err == nil && (!slices.IsSorted(log.T) || len(log.U[0]) != log.Len()) {
				t.Error(log)
			}
		}
	})
}

// BenchmarkLoggers reads a million rows in each form, of which the plain CSV is one.
func BenchmarkLoggers(b *testing.B) {
	rows, all := samplesOf(1_000_000), loggers()
	run := func(b *testing.B, path string, columns Columns) {
		b.ReportAllocs()
		for b.Loop() {
			testkit.Must(Read(b.Context(), path, columns))
		}
	}
	for _, name := range slices.Sorted(maps.Keys(all)) {
		b.Run(name, func(b *testing.B) {
			path := filepath.Join(b.TempDir(), "log")
			if err := os.WriteFile(path, []byte(all[name].write(rows)), 0o600); err != nil {
				b.Fatal(err)
			}
			run(b, path, all[name].columns)
		})
	}
	b.Run("workbook", func(b *testing.B) { run(b, workbook(b, rows, "[s].00", 0, func(*excelize.File) {}), Columns{}) })
}
