package xlsx

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/xuri/excelize/v2"

	"rpi/internal/testkit"
)

const sampleXML = `<x:sheetData><x:row r="3">` +
	`<x:c r="B3" t="s"><x:v>0</x:v></x:c>` +
	`<x:c s='1'><x:f>1+1</x:f><x:v>2</x:v></x:c>` +
	`<x:c r="D3"/>` +
	`<x:c r="E3" t="inlineStr"><x:is><x:r><x:t>a&amp;</x:t></x:r><x:r><x:t>b</x:t></x:r></x:is></x:c>` +
	`<x:c r="F3"><x:f>A1</x:f><x:v/></x:c>` +
	`</x:row></x:sheetData>`

// sheetOf returns a sheet with the given XML. It has one shared string, and style 1 is a time.
func sheetOf(text string) Sheet {
	files := fstest.MapFS{"sheet": {Data: []byte(text)}}
	return Sheet{
		open:          func() (fs.File, error) { return files.Open("sheet") },
		sharedStrings: []string{"shared"},
		isTimeStyle:   []bool{false, true},
	}
}

// readRows returns a copy of each row.
func readRows(t *testing.T, s Sheet) []Row {
	t.Helper()
	var rows []Row
	for row, err := range s.Rows() {
		if err != nil {
			t.Fatal(err)
		}
		rows = append(rows, Row{
			Number:     row.Number,
			Cells:      slices.Clone(row.Cells),
			Times:      slices.Clone(row.Times),
			Uncomputed: slices.Clone(row.Uncomputed),
		})
	}
	return rows
}

func TestCellsAsWritersSpellThem(t *testing.T) {
	got := readRows(t, sheetOf(sampleXML))
	want := []Row{{
		Number:     3,
		Cells:      []string{"", "shared", "2", "", "a&b", ""},
		Times:      []int{2},
		Uncomputed: []int{5},
	}}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestAFormulaThatGaveEmptyTextCountsAsComputed(t *testing.T) {
	const text = `<sheetData><row>` +
		`<c t="str"><f>""</f><v></v></c>` +
		`<c t="str"><f>""</f></c>` +
		`</row></sheetData>`
	got, want := readRows(t, sheetOf(text))[0].Uncomputed, []int{1}
	if !slices.Equal(got, want) {
		t.Errorf("the uncomputed columns are %v, want %v", got, want)
	}
}

// Most of this sheet's text is values, so that the chunks end inside them.
func TestNoCellIsLostBetweenChunks(t *testing.T) {
	const count = 3000
	value := func(i int) string { return strings.Repeat("0", 400) + strconv.Itoa(i) }
	var text strings.Builder
	for i := range count {
		fmt.Fprintf(&text, "<row><c><v>%s</v></c></row>", value(i))
	}

	rows := readRows(t, sheetOf("<sheetData>"+text.String()+"</sheetData>"))
	if len(rows) != count {
		t.Fatalf("got %d rows, want %d", len(rows), count)
	}
	for i, row := range rows {
		if row.Number != i+1 || !slices.Equal(row.Cells, []string{value(i)}) {
			t.Fatalf("row %d is %+v", i+1, row)
		}
	}
}

func TestColumnsAreCountedFromTheirLetters(t *testing.T) {
	for reference, want := range map[string]int{"A1": 0, "Z9": 25, "AA1": 26, "ab7": 27, "XFD1": 16383} {
		if got := columnIndex(reference, -1); got != want {
			t.Errorf("%s: got %d, want %d", reference, got, want)
		}
	}
}

func TestTimesAreToldByTheirFormat(t *testing.T) {
	custom := func(code string) *excelize.Style { return &excelize.Style{CustomNumFmt: &code} }
	styles := []*excelize.Style{
		// The first four are times.
		{NumFmt: 14},
		{NumFmt: 46},
		custom("hh:mm:ss.000"),
		custom("[s]"),

		{NumFmt: 2},
		custom(`0.0" ms"`),
		custom(`[Red]0\h`),
	}
	book := excelize.NewFile()
	path := filepath.Join(t.TempDir(), "book.xlsx")
	for i, style := range styles {
		cell := testkit.Must(excelize.CoordinatesToCellName(i+1, 1))
		id := testkit.Must(book.NewStyle(style))
		if err := book.SetCellStyle("Sheet1", cell, cell, id); err != nil {
			t.Fatal(err)
		}
		if err := book.SetCellValue("Sheet1", cell, 1.5); err != nil {
			t.Fatal(err)
		}
	}
	if err := book.SaveAs(path); err != nil {
		t.Fatal(err)
	}

	file := testkit.Must(os.Open(path))
	defer file.Close()
	sheets := testkit.Must(Open(file))
	got, want := readRows(t, sheets[0])[0].Times, []int{0, 1, 2, 3}
	if !slices.Equal(got, want) {
		t.Errorf("the times are in the columns %v, want %v", got, want)
	}
}

func FuzzSheet(f *testing.F) {
	f.Add(sampleXML)
	f.Fuzz(func(t *testing.T, text string) {
		for row, err := range sheetOf(text).Rows() {
			if err != nil {
				return
			}
			if len(row.Cells) > maxColumns {
				t.Errorf("a row has %d cells", len(row.Cells))
			}
			for _, column := range row.Uncomputed {
				if column >= len(row.Cells) {
					t.Errorf("the uncomputed column %d is outside the row %+v", column, row)
				}
			}
		}
	})
}
