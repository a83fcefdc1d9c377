package logfile

import (
	"archive/zip"
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"math"
	"os"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"

	"rpi/internal/read/limit"
	"rpi/internal/read/textfile"
)

func readWorkbook(ctx context.Context, path string, columns Columns) (log *Log, err error) {
	file, err := textfile.Open(path, limit.LogBytes)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	defer func() {
		if r := recover(); r != nil { // the library indexes by what the file says
			log, err = nil, fmt.Errorf("%s: the workbook is damaged: %v", path, r)
		}
	}()
	book, err := openWorkbook(file)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	defer book.Close()
	s, t, err := openSheet(book, columns)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	row := 0
	for cells, err := range s.rows(true) {
		if row++; err == nil && row > t.firstRow {
			err = t.addCells(cells)
		}
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return nil, rowError(path, row, err)
		}
	}
	log, err = t.log()
	if err = cmp.Or(t.numbers.check(0), err); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if t.dt == 0 && !t.clock.started && s.showsClock(t.firstRow, t.wanted[0].places[0]) {
		for k, first := 0, log.T[0]; k < len(log.T); k++ {
			log.T[k] = math.Round((log.T[k]-first)*86400e6) / 1e6 // days, whose last digits are rounding
		}
	}
	return log, nil
}

// openWorkbook checks the archive's sizes before the library unpacks any of it.
func openWorkbook(file *os.File) (*excelize.File, error) {
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	archive, err := zip.NewReader(file, info.Size())
	if err != nil {
		return nil, errors.New("this is not a text file or a whole .xlsx workbook: it is cut short, has a password, or is an old .xls; save it as .xlsx or CSV")
	}
	size := 0.0
	for _, member := range archive.File {
		size += float64(member.UncompressedSize64)
	}
	if err := limit.InflatedBytes.Check(size, "bytes after decompression"); err != nil {
		return nil, err
	}
	if !slices.ContainsFunc(archive.File, func(member *zip.File) bool { return strings.HasPrefix(member.Name, "xl") }) {
		return nil, errors.New("this is not a text file, and the archive is no .xlsx workbook; unpack it, or save it as .xlsx or CSV")
	}
	book, err := excelize.OpenReader(file, excelize.Options{UnzipSizeLimit: int64(limit.InflatedBytes)})
	if err != nil {
		return nil, fmt.Errorf("the workbook is damaged: %w", err)
	}
	return book, nil
}

// A sheet is one page of a workbook.
type sheet struct {
	book *excelize.File
	name string
}

// rows yields the cells of each row: their values if raw, or else as they are shown.
func (s sheet) rows(raw bool) iter.Seq2[[]string, error] {
	return func(yield func([]string, error) bool) {
		rows, err := s.book.Rows(s.name)
		if err != nil {
			yield(nil, err)
			return
		}
		defer rows.Close()
		for rows.Next() {
			cells, err := rows.Columns(excelize.Options{RawCellValue: raw})
			for i := range cells {
				cells[i] = strings.TrimSpace(cells[i])
			}
			if !yield(cells, err) {
				return
			}
		}
		if err := rows.Error(); err != nil {
			yield(nil, err)
		}
	}
}

func (s sheet) head(raw bool, count int) (head [][]string) {
	for cells, err := range s.rows(raw) {
		if err != nil || len(head) == count { // an error shows again when all is read
			break
		}
		head = append(head, cells)
	}
	return head
}

// showsClock reports whether a cell is shown as a time of day or a date. Its
// value is then in days.
func (s sheet) showsClock(row, column int) bool {
	head := s.head(false, row+1)
	if len(head) <= row || len(head[row]) <= column {
		return false
	}
	return strings.Contains(head[row][column], ":") || datePattern.MatchString(head[row][column])
}

// openSheet takes the sheet that is named, or else the only one with a table.
func openSheet(book *excelize.File, columns Columns) (sheet, *table, error) {
	var names, filled []string
	var chosen sheet
	var l layout
	for _, name := range book.GetSheetList() {
		if names = append(names, textfile.Quote(name)); columns.Table != "" && !strings.EqualFold(name, columns.Table) {
			continue
		}
		if found, ok := findRows(sheet{book, name}.head(true, headLines), 0, true); ok {
			chosen, l, filled = sheet{book, name}, found, append(filled, textfile.Quote(name))
		}
	}
	switch {
	case len(filled) > 1:
		return chosen, nil, fmt.Errorf("the sheets %s all hold numbers; choose one with --table", strings.Join(filled, ", "))
	case len(filled) == 0 && columns.Table != "":
		return chosen, nil, fmt.Errorf("no sheet named %s holds a table of numbers; the sheets are %s", textfile.Quote(columns.Table), strings.Join(names, ", "))
	case len(filled) == 0:
		return chosen, nil, errNoRows
	}
	t, err := newTable(l, columns, 0)
	if err == nil {
		t.width, t.filled = math.MaxInt32, 0 // a cell cannot slide into another column
		t.numbers.point.decimal = true
	}
	return chosen, t, err
}
