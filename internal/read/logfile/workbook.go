package logfile

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"

	"rpi/internal/read/limit"
	"rpi/internal/read/textfile"
	"rpi/internal/read/xlsx"
)

func readWorkbook(ctx context.Context, path string, columns Columns) (*Log, error) {
	file, err := textfile.Open(path, limit.LogBytes)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	log, err := readBook(ctx, file, path, columns)
	if err != nil && !errors.As(err, new(atRow)) {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return log, err
}

func readBook(ctx context.Context, file *os.File, path string, columns Columns) (*Log, error) {
	book, err := xlsx.Open(file)
	if err != nil {
		return nil, err
	}
	sheet, f, err := chooseSheet(book, columns.Table)
	if err != nil {
		return nil, err
	}
	t, err := newTable(f, columns, 0)
	if unchosen, ok := errors.AsType[*UnchosenError](err); ok {
		if h := newHistorian(f, columns); h != nil {
			h.numbers.point.decimal = true
			if err := eachRow(ctx, sheet, f.firstRow, path, []int{h.time, h.value}, h.addCells); err != nil {
				return nil, err
			}
			return h.log(columns)
		}
		unchosen.guessFrom(slices.Values(f.first), columns)
	}
	if err != nil {
		return nil, err
	}
	t.width, t.filled = math.MaxInt32, 0 // a cell cannot slide into another column
	t.numbers.point.decimal = true
	places := []int{-1}[:1-t.clocks()]
	for _, c := range t.wanted {
		places = append(places, c.places[0])
	}
	if err := eachRow(ctx, sheet, f.firstRow, path, places, t.addCells); err != nil {
		return nil, err
	}
	log, err := t.log()
	return log, cmp.Or(t.numbers.check(0), err)
}

// eachRow adds the rows from an index on. The places are those of the cells that are read, and
// the first is that of the time. Where that is shown as a date or a duration it counts days,
// and becomes seconds from the first row.
func eachRow(ctx context.Context, sheet xlsx.Sheet, first int, path string, places []int, add func([]string) error) error {
	origin := math.NaN()
	for row, err := range sheet.Rows() {
		if err == nil && row.Number > first {
			if i := slices.IndexFunc(row.Uncomputed, func(place int) bool { return slices.Contains(places, place) }); i >= 0 {
				return rowError(path, row.Number, fmt.Errorf("column %d holds a formula with no stored value; "+
					"to compute it, open the workbook in a spreadsheet program and save it", row.Uncomputed[i]+1))
			}
			if time := places[0]; slices.Contains(row.Times, time) || !math.IsNaN(origin) && time < len(row.Cells) {
				if days, end := textfile.Decimal(row.Cells[time]); end > 0 && end == len(row.Cells[time]) {
					if math.IsNaN(origin) {
						origin = days
					}
					row.Cells[time] = textfile.Format(secondsBetween(origin, days))
				}
			}
			err = add(row.Cells)
		}
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return rowError(path, row.Number, err)
		}
	}
	return nil
}

// secondsBetween drops the digits that are only the rounding of a date's 15.
func secondsBetween(from, to float64) float64 {
	perSecond := 1e6
	if from > 1000 {
		perSecond = 1e4
	}
	return math.Round((to-from)*86400*perSecond) / perSecond
}

// chooseSheet takes the sheet that is named, or else the only one with a table.
func chooseSheet(sheets []xlsx.Sheet, wanted string) (chosen xlsx.Sheet, f *form, err error) {
	var names, filled []string
	for _, sheet := range sheets {
		if names = append(names, textfile.Quote(sheet.Name)); wanted != "" && !strings.EqualFold(sheet.Name, wanted) {
			continue
		}
		var head [][]string
		for row, err := range sheet.Rows() {
			if err != nil || row.Number > headLines { // an error shows again when all is read
				break
			}
			head = append(head, make([][]string, max(0, row.Number-1-len(head)))...)
			head = append(head, slices.Clone(row.Cells))
			for _, place := range row.Uncomputed {
				head[len(head)-1][place] = "0" // it stands for a number
			}
		}
		if l, ok := findRows(head, 0, true); ok {
			chosen, f, filled = sheet, &form{layout: l}, append(filled, textfile.Quote(sheet.Name))
		}
	}
	switch {
	case len(filled) > 1:
		err = fmt.Errorf("the sheets %s all hold numbers; choose one with --table", strings.Join(filled, ", "))
	case len(filled) == 0 && wanted != "":
		err = fmt.Errorf("no sheet named %s holds a table of numbers; the sheets are %s", textfile.Quote(wanted), strings.Join(names, ", "))
	case len(filled) == 0:
		err = errNoRows
	}
	return chosen, f, err
}
