// Package xlsx streams the rows of a workbook in the SpreadsheetML format of ECMA-376.
//
// For each cell it also tells whether the format is that of a time, and whether the formula
// was ever computed. A general library does that only with the whole sheet in memory.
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
	"strings"

	"rpi/internal/read/limit"
)

// A Sheet is one worksheet of a workbook.
type Sheet struct {
	Name string

	open          func() (fs.File, error) // opens the sheet's XML
	sharedStrings []string
	isTimeStyle   []bool // whether each cell style shows a date or a duration
}

// Open returns the sheets of a workbook, which can be read while the file stays open. It
// checks the archive's sizes before it unpacks anything.
func Open(file *os.File) ([]Sheet, error) {
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	archive, err := zip.NewReader(file, info.Size())
	if err != nil {
		return nil, errors.New("this is not a text file or a whole .xlsx workbook: it is cut short or damaged; " +
			"save it again as .xlsx or CSV")
	}

	inflatedSize := 0.0
	for _, member := range archive.File {
		inflatedSize += float64(member.UncompressedSize64)
	}
	if err := limit.InflatedBytes.Check(inflatedSize, "bytes after decompression"); err != nil {
		return nil, err
	}

	sheets, err := listSheets(archive)
	if err != nil {
		return nil, damaged(err)
	}
	if len(sheets) == 0 {
		return nil, errors.New("this is not a text file, and the archive is not an .xlsx workbook; " +
			"unpack it, or save it as .xlsx or CSV")
	}
	return sheets, nil
}

func damaged(cause error) error { return fmt.Errorf("the workbook is damaged: %w", cause) }

// listSheets reads the parts of a workbook that say where its sheets are and how to read them.
func listSheets(archive *zip.Reader) ([]Sheet, error) {
	var (
		table         sharedStringsPart
		styles        stylesPart
		relationships relationshipsPart
		workbook      workbookPart
	)
	err := cmp.Or(
		decodePart(archive, "xl/sharedStrings.xml", &table),
		decodePart(archive, "xl/styles.xml", &styles),
		decodePart(archive, "xl/_rels/workbook.xml.rels", &relationships),
		decodePart(archive, "xl/workbook.xml", &workbook),
	)
	if err != nil {
		return nil, err
	}

	sharedStrings := table.texts()
	isTimeStyle := styles.timeStyles()
	paths := relationships.paths()

	var sheets []Sheet
	for _, sheet := range workbook.Sheets {
		sheets = append(sheets, Sheet{
			Name:          sheet.Name,
			open:          func() (fs.File, error) { return archive.Open(paths[sheet.RelationshipID]) },
			sharedStrings: sharedStrings,
			isTimeStyle:   isTimeStyle,
		})
	}
	return sheets, nil
}

// decodePart decodes an XML file of the archive into part. If there is no such file, it
// leaves part empty.
func decodePart(archive *zip.Reader, name string, part any) error {
	file, err := archive.Open(name)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err != nil {
		return err
	}
	err = xml.NewDecoder(file).Decode(part)
	return errors.Join(err, file.Close())
}

// A workbookPart lists the sheets in the order of their tabs.
type workbookPart struct {
	Sheets []struct {
		Name           string `xml:"name,attr"`
		RelationshipID string `xml:"id,attr"`
	} `xml:"sheets>sheet"`
}

// A relationshipsPart says which file each relationship ID stands for.
type relationshipsPart struct {
	Relationships []struct {
		ID     string `xml:"Id,attr"`
		Target string `xml:"Target,attr"` // an absolute path, or one relative to xl/
	} `xml:"Relationship"`
}

// paths returns the path in the archive for each ID.
func (p relationshipsPart) paths() map[string]string {
	paths := make(map[string]string)
	for _, r := range p.Relationships {
		paths[r.ID] = path.Join("xl", strings.TrimPrefix(r.Target, "/xl/"))
	}
	return paths
}

// A sharedStringsPart holds the texts that cells refer to by index.
type sharedStringsPart struct {
	Items []struct {
		Text string   `xml:"t"`
		Runs []string `xml:"r>t"` // the pieces of a text with mixed formatting
	} `xml:"si"`
}

func (p sharedStringsPart) texts() []string {
	texts := make([]string, len(p.Items))
	for i, item := range p.Items {
		texts[i] = item.Text + strings.Join(item.Runs, "")
	}
	return texts
}
