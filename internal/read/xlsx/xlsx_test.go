package xlsx

import (
	"fmt"
	"io/fs"
	"slices"
	"testing"
	"testing/fstest"
)

const sample = `<x:sheetData><x:row r="3"><x:c r="B3" t="s"><x:v>0</x:v></x:c><x:c s='1'><x:f>1+1</x:f><x:v>2</x:v></x:c><x:c r="D3"/>` +
	`<x:c r="E3" t="inlineStr"><x:is><x:r><x:t>a&amp;</x:t></x:r><x:r><x:t>b</x:t></x:r></x:is></x:c><x:c r="F3"><x:f>A1</x:f><x:v/></x:c></x:row></x:sheetData>`

func sheetOf(text string) Sheet {
	return Sheet{sharedStrings: []string{"shared"}, isTimeStyle: []bool{false, true}, open: func() (fs.File, error) {
		return fstest.MapFS{"sheet": {Data: []byte(text)}}.Open("sheet")
	}}
}

func TestCellsAsWritersSpellThem(t *testing.T) {
	var got []string
	for row, err := range sheetOf(sample).Rows() {
		got = append(got, fmt.Sprintf("%d %q %v %v %v", row.Number, row.Cells, row.Times, row.Uncomputed, err))
	}
	if want := `3 ["" "shared" "2" "" "a&b" ""] [2] [5] <nil>`; len(got) != 1 || got[0] != want {
		t.Error(got)
	}
}

func FuzzSheet(f *testing.F) {
	f.Add(sample)
	f.Fuzz(func(t *testing.T, text string) {
		for row, err := range sheetOf(text).Rows() {
			if err == nil && (len(row.Cells) > maxColumns || slices.ContainsFunc(row.Uncomputed, func(place int) bool { return place >= len(row.Cells) })) {
				t.Error(row)
			}
		}
	})
}
