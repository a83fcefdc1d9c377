// Package xlsx streams the rows of a workbook. It tells of each cell whether its format is
// that of a time and whether its formula was ever computed, which a general library does only
// with the whole sheet in memory.
package xlsx

import (
	"archive/zip"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"regexp"
	"strings"

	"rpi/internal/read/limit"
)

// A Sheet is one page of a workbook.
type Sheet struct {
	Name string

	open    func() (fs.File, error)
	strings []string
	timed   []bool // for each style
}

// Open returns the sheets. It checks the archive's sizes before it unpacks anything.
func Open(file *os.File) ([]Sheet, error) {
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	archive, err := zip.NewReader(file, info.Size())
	if err != nil {
		return nil, errors.New("this is not a text file or a whole .xlsx workbook: it is cut short or damaged; save it again as .xlsx or CSV")
	}
	size := 0.0
	for _, member := range archive.File {
		size += float64(member.UncompressedSize64)
	}
	if err := limit.InflatedBytes.Check(size, "bytes after decompression"); err != nil {
		return nil, err
	}
	sheets, err := list(archive)
	if err != nil {
		return nil, fmt.Errorf("the workbook is damaged: %w", err)
	} else if sheets == nil {
		return nil, errors.New("this is not a text file, and the archive is no .xlsx workbook; unpack it, or save it as .xlsx or CSV")
	}
	return sheets, nil
}

// The parts of a workbook that say how to read its sheets.
type (
	index struct {
		Sheets []struct {
			Name string `xml:"name,attr"`
			ID   string `xml:"id,attr"`
		} `xml:"sheets>sheet"`
	}
	relations struct {
		All []struct {
			ID     string `xml:"Id,attr"`
			Target string `xml:"Target,attr"`
		} `xml:"Relationship"`
	}
	sharedStrings struct {
		All []struct {
			Text string   `xml:"t"`
			Runs []string `xml:"r>t"`
		} `xml:"si"`
	}
	format struct {
		ID   int    `xml:"numFmtId,attr"`
		Code string `xml:"formatCode,attr"`
	}
	styles struct {
		Formats []format `xml:"numFmts>numFmt"`
		Cells   []format `xml:"cellXfs>xf"`
	}
)

// part decodes one, which is empty if the archive lacks it.
func part[T any](archive *zip.Reader, name string, failure *error) (value T) {
	file, err := archive.Open("xl/" + name)
	if err == nil {
		err = errors.Join(xml.NewDecoder(file).Decode(&value), file.Close())
	}
	if !errors.Is(err, fs.ErrNotExist) {
		*failure = cmp.Or(*failure, err)
	}
	return value
}

func list(archive *zip.Reader) (sheets []Sheet, err error) {
	var common Sheet
	for _, s := range part[sharedStrings](archive, "sharedStrings.xml", &err).All {
		common.strings = append(common.strings, s.Text+strings.Join(s.Runs, ""))
	}
	looks, codes := part[styles](archive, "styles.xml", &err), map[int]string{}
	for _, f := range looks.Formats {
		codes[f.ID] = f.Code
	}
	for _, style := range looks.Cells {
		common.timed = append(common.timed, showsTime(style.ID, codes[style.ID]))
	}
	paths := map[string]string{}
	for _, r := range part[relations](archive, "_rels/workbook.xml.rels", &err).All {
		paths[r.ID] = path.Join("xl", strings.TrimPrefix(r.Target, "/xl/"))
	}
	for _, s := range part[index](archive, "workbook.xml", &err).Sheets {
		common.Name, common.open = s.Name, func() (fs.File, error) { return archive.Open(paths[s.ID]) }
		sheets = append(sheets, common)
	}
	return sheets, err
}

var (
	elapsed = regexp.MustCompile(`(?i)\[(h+|m+|s+)\]`)
	literal = regexp.MustCompile(`(?i)"[^"]*"|[\\_*].|\[[^\]]*\]|general|standard`)
)

// showsTime reports whether a number format, built in or with a code, shows a date or a duration.
func showsTime(id int, code string) bool {
	if code == "" {
		return id >= 14 && id <= 22 || id >= 27 && id <= 36 || id >= 45 && id <= 47 || id >= 50 && id <= 58
	}
	return strings.ContainsAny(literal.ReplaceAllString(elapsed.ReplaceAllString(code, "$1"), ""), "ymdhsYMDHS")
}
