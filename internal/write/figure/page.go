package figure

import (
	"bytes"
	_ "embed"
	"errors"
	"html/template"

	"rpi/internal/numeric/parallel"
	"rpi/internal/write/result"
)

// PageMark is how every report page begins. It tells rpi's pages from a user's own.
const PageMark = `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="generator" content="rpi">`

//go:embed report.html.tmpl
var pageTemplate string

// A Report is the stored results of one folder: a design, a study, or both.
type Report struct {
	Name   string
	Design *result.Design
	Export string // the command that exports the design
	Study  *Study
}

// A Study is what iterate or sweep found.
type Study struct {
	Summary []Block
	Sheets  []*Sheet
	Spec    string // may be empty
}

// A Block is a line of text or a table, whose first row is its heading.
type Block struct {
	Text string
	Rows [][]string
}

// A picture is a sheet that has been drawn for the page.
type picture struct {
	*Sheet
	SVG template.HTML
}

// HTML returns the report as one page, which needs no other file.
func (r Report) HTML() ([]byte, error) {
	functions := template.FuncMap{"figures": Design, "draw": drawPictures}
	page, err := template.New("report").Funcs(functions).Parse(pageTemplate)
	if err != nil {
		return nil, err
	}
	var out bytes.Buffer
	err = page.Execute(&out, r)
	return out.Bytes(), err
}

// drawPictures draws the sheets in parallel.
func drawPictures(sheets []*Sheet) ([]picture, error) {
	pictures := make([]picture, len(sheets))
	errs := make([]error, len(sheets))
	parallel.For(len(sheets), func(i int) {
		svg, err := sheets[i].Inline()
		// The canvas has escaped every label, so the SVG is safe to embed.
		pictures[i] = picture{Sheet: sheets[i], SVG: template.HTML(svg)}
		errs[i] = err
	})
	return pictures, errors.Join(errs...)
}
