package logfile

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"gonum.org/v1/gonum/floats"
)

const (
	header = "t,x1,x2,u1\n"
	rows   = "0,1.5,-2,1e-3\n0.25,2.5,-3,4\n1.5,3.5,-4,5\n"
	clean  = header + rows
)

func with(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(clean) }

func withTimes(first, second, third string) string {
	return with("\n0,", "\n"+first+",", "\n0.25,", "\n"+second+",", "\n1.5,", "\n"+third+",")
}

func encoded(e encoding.Encoding, text string) string {
	out, _ := e.NewEncoder().String(text)
	return out
}

func checkReadsClean(t *testing.T, name, text string, columns Columns) {
	t.Helper()
	s, err := parse(t.Context(), strings.NewReader(text), "log.csv", columns, 0, 0)
	if err != nil {
		t.Errorf("%s: %v", name, err)
		return
	}
	floats.AddConst(-s.T[0], s.T)
	if got := fmt.Sprint(s.T, s.X, s.U); got != "[0 0.25 1.5] [[1.5 2.5 3.5] [-2 -3 -4]] [[0.001 4 5]]" {
		t.Errorf("%s reads as %s", name, got)
	}
}

func TestLogsAsPeopleSaveThem(t *testing.T) {
	for name, text := range map[string]string{
		"clean": clean, "CRLF": with("\n", "\r\n"), "CR": with("\n", "\r"), "no last line break": strings.TrimSpace(clean),
		"semicolons": with(",", ";"), "decimal commas": with(",", ";", ".", ","), "tabs and decimal commas": with(",", "\t", ".", ","),
		"spaces": with(",", "   ", "\n", "\n  "), "spaces and decimal commas": with(",", " ", ".", ","), "tabs and spaces": with(",", "\t  ", "\n", "\t\n"),
		"padding": with(",", " , "), "trailing delimiters": with("\n", ",\n"), "typeset minus": with("-2", "−2"),
		"quoted decimal commas": `"` + strings.TrimSuffix(with(",", `","`, ".", ",", "\n", "\"\n\""), `"`),
		"byte-order mark":       "\uFEFF" + clean,
		"UTF-16":                encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), with(",", "\t")),
		"UTF-16, unmarked":      encoded(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), clean),
		"UTF-32":                encoded(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), clean),
		"Windows-1252":          encoded(charmap.Windows1252, with("x1", "x1 (°C)")),
		"title and empty rows":  "Run 7, tank A\n\n,,,\n" + header + "\n" + rows + ",,,\n\n",
		"numbers in the title":  "rate,1000,2,1,gain\n" + clean,
		"sep line":              "sep=;\n" + with(",", ";"),
		"units row":             header + "s,m,m/s,N\n" + rows,
		"units in names":        with(header, "Time [s],X_1 (m),x(2),U1 (N)\n"),
		"units and spaces":      with(header, "t (s) x1 (m) x2 u1 [N]\n", ",", " "),
		"comments":              "% made by MATLAB\n" + with("\n0.25", "\n# 1,2,3,4\n0.25"),
		"NumPy's header":        "# " + clean,
		"counted from 0":        with("x1", "x0", "x2", "x1", "u1", "u"),
		"other order":           "u1,x2,t,x1\n1e-3,-2,0,1.5\n4,-3,0.25,2.5\n5,-4,1.5,3.5",
		"extra columns":         ",t,x1,note,x2,u1,T\n0,0,1.5,\"a, b\",-2,1e-3,9\n1,0.25,2.5,,-3,4,NaN\n2,1.5,3.5,ok,-4,5,7",
		"columns that agree":    "t,x1,x2,u1,x1\n0,1.5,-2,1e-3,1.50\n0.25,2.5,-3,4,2.5\n1.5,3.5,-4,5,3.5",
		"clock times":           withTimes("09:59:59", "09:59:59.25", "10:00:00.5"),
		"past midnight":         withTimes("11:59:59 PM", "11:59:59.250 PM", "12:00:00.5 AM"),
		"ISO times":             withTimes("2024-12-31T23:59:59Z", "2025-01-01T00:59:59.25+01:00", "2025-01-01 00:00:00.5"),
		"local dates":           withTimes("01/02/2024 10:00:00", "01/02/2024 10:00:00.25", "01/02/2024 10:00:01.5"),
		"minutes and seconds":   withTimes("00:59.0", "00:59.25", "01:00.5"),
		"dates among spaces":    strings.ReplaceAll(withTimes("2024-01-01 10:00:00", "2024-01-01 10:00:00.25", "2024-01-01 10:00:01.5"), ",", " "),
	} {
		checkReadsClean(t, name, text, Columns{})
	}
	numbered := Columns{Time: "1", States: []string{"2", "3"}, Inputs: []string{"4"}}
	checkReadsClean(t, "no header", rows, numbered)
	checkReadsClean(t, "numbers beside a header", clean, numbered)
	checkReadsClean(t, "own names", with(header, "time,v,V,force (N)\n"), Columns{States: []string{"v", "V"}, Inputs: []string{"Force"}})
}

func TestAmbiguousOrBrokenLogsAreRefused(t *testing.T) {
	for want, text := range map[string]string{
		"row 4: a value is missing: the row has 3":     with(",-4,5\n", ",-4"),
		`row 3: "t": "#DIV/0!" is not a number`:        with("0.25", "#DIV/0!"),
		`row 3: the time, "t", is missing`:             with("0.25", "#N/A"),
		`"inf" is not a finite number`:                 with(",-3", ",inf"),
		"row 4: time runs backwards, from 0.25 to 0.2": withTimes("0", "0.25", "0.2"),
		"row 3: the time 0 repeats":                    withTimes("0", "0", "1"),
		"row 3: time runs backwards":                   withTimes("10:00:01", "10:00:00", "10:00:02"),
		"day or month first":                           withTimes("01/02/2024 23:59:59", "02/02/2024 00:00:00", "02/02/2024 00:00:01"),
		`row 3: columns 2 and 5 are both named "x1"`:   "t,x1,x2,u1,x1\n0,1,2,3,1\n1,2,3,4,7",
		"decimal commas need semicolons":               with(".", ","),
		"row 3: there are 5 values":                    with("2.5", "2,5"),
		"without thousands separators":                 with(",", ";", "2.5", "1.234,5"),
		`"1,234" is ambiguous`:                         "t\tx1\tu1\n0\t999\t1\n1\t1,234\t2",
		`"1.234" is ambiguous`:                         "t;x1;u1\n0;999;1\n0,5;1.234;2",
		"there is no header":                           rows,
		`no column is named u1, for the inputs`:        with("u1", "force"),
		"not numbered consecutively":                   with("x2", "x3"),
		"only one row":                                 header + "0,1,2,3",
		`the column "x2" is empty`:                     "t,x1,x2,u1\n0,1,,3\n1,2,,4",
		"Markdown code fence":                          "~~~\n" + clean + "~~~\n",
		"no rows of two or more numbers":               header,
		"not a text file":                              "PK\x03\x04\x14\x00\x06\x00",
		"line 2 is past the limit":                     header + strings.Repeat("1", 2<<20),
	} {
		if _, err := parse(t.Context(), strings.NewReader(text), "log.csv", Columns{}, 0, 0); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
	if _, err := parse(t.Context(), strings.NewReader(clean), "log.csv", Columns{}, 1e8, 0); err == nil || !strings.Contains(err.Error(), "past the limit") {
		t.Errorf("1e8 rows: %v", err)
	}
}

func TestOrdinaryLogs(t *testing.T) {
	for name, c := range map[string]struct {
		text    string
		columns Columns
		want    string
	}{
		"missing readings": {"t,x1,u1\n0,,\n1,NaN,2\n2,3,#N/A\n3,,\n", Columns{}, "[0 1 2] [[NaN NaN 3]] [[NaN 2 NaN]]"},
		"a step test":      {"t,x1,u1\n0.0,18.4,0\n0.0,18.4,35\n1.0,18.5,35\n1.0,,0", Columns{}, "[0 1] [[18.4 18.5]] [[35 0]]"},
		"no time":          {"u,y\n1,2\n,\n\n3,4\n", Columns{Dt: 0.5, Sensors: true}, "[0 0.5 1] [[2 NaN 4]] [[1 NaN 3]]"},
		"decimal commas":   {"u;x\n1,5;2,5\n3,5;4", Columns{Dt: 1}, "[0 1] [[2.5 4]] [[1.5 3.5]]"},
		"beside words":     {"u,x,note\n1,2,ok\n3,4,ok", Columns{Dt: 1}, "[0 1] [[2 4]] [[1 3]]"},
		"a short column":   {"u,x,v,Ts,\n1,2,7,4,\n3,4,8,,\n,,9,,", Columns{Dt: 4}, "[0 4] [[2 4]] [[1 3]]"},
		"sensors first":    {"t,x1,y1,u1\n0,1,2,3\n1,4,5,6", Columns{Sensors: true}, "[0 1] [[2 5]] [[3 6]]"},
	} {
		if s, err := parse(t.Context(), strings.NewReader(c.text), "log.csv", c.columns, 0, 0); err != nil {
			t.Errorf("%s: %v", name, err)
		} else if got := fmt.Sprint(s.T, s.X, s.U); got != c.want {
			t.Errorf("%s reads as %s", name, got)
		}
	}
}

func FuzzLog(f *testing.F) {
	for _, seed := range []string{clean, with(",", ";", ".", ","), "# t x1 (m) u1\n1 2 3\n2 3 4", withTimes("1:00:00", "2024-01-01 1:00:01.5Z", `"3"`)} {
		f.Add(seed, false)
		f.Add(seed, true)
	}
	f.Fuzz(func(t *testing.T, text string, numbered bool) {
		var columns Columns
		if numbered {
			columns = Columns{Time: "1", States: []string{"2"}, Inputs: []string{"3"}}
		}
		s, err := parse(t.Context(), strings.NewReader(text), "log.csv", columns, 0, 0)
		if err != nil {
			return
		}
		if len(s.X) == 0 || len(s.U) == 0 || floats.HasNaN(s.T) || !slices.IsSorted(s.T) || len(slices.Compact(slices.Clone(s.T))) != s.Len() {
			t.Fatalf("accepted %+v", s)
		}
		for _, series := range append(s.Series(), s.T) {
			if len(series) != s.Len() || slices.ContainsFunc(series, func(v float64) bool { return math.IsInf(v, 0) }) {
				t.Fatalf("accepted the series %v", series)
			}
		}
	})
}

// Below the head of a file, plain lines take a faster way than the rest.
func TestLinesFarDownAreReadAsThoseAtTheTop(t *testing.T) {
	for _, odd := range []string{
		"T,1e-3,+2", " T , 1 ,2 ", "T,,2", "T,NaN,2", `T,"1.5",2`, "T,1,2,", "# a remark", "", "T,1D2,−2",
		"T,1,2,3", "T,1", "T,1e999,2", "T,1.2.3,2", "T,1e,2", "T,0x1,2", "0.25,1,2", ",1,2",
	} {
		read := func(above int) string {
			var text strings.Builder
			text.WriteString("t,x,u\n")
			for k := range above {
				fmt.Fprintf(&text, "%d.5,0.5,1\n", 20_000-above+k)
			}
			text.WriteString(strings.Replace(odd, "T", "20000.5", 1) + "\n20001.5,3,4\n")
			log, err := parse(t.Context(), strings.NewReader(text.String()), "log", Columns{}, 0, 0)
			if err != nil {
				return strings.NewReplacer(fmt.Sprint(above+2), "this", fmt.Sprint(above+3), "next").Replace(err.Error())
			}
			return fmt.Sprint(log.Slice(above-1, log.Len()))
		}
		if top, down := read(30), read(15_000); top != down {
			t.Errorf("%q: %s at the top, and %s far down", odd, top, down)
		}
	}
}
