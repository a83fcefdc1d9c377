package figure

import (
	"bytes"
	_ "embed"
	"errors"
	"html/template"

	"rpi/internal/numeric/parallel"
	"rpi/internal/write/result"
)

// PageMark opens every page.
const PageMark = `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="generator" content="rpi">`

//go:embed report.html.tmpl
var pageLayout string

// A Report is the stored results of one folder: a design, a study, or both.
type Report struct {
	Name   string
	Design *result.Design
	Export string // the command that exports it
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

type picture struct {
	*Sheet
	SVG template.HTML
}

// HTML returns the page.
func (r Report) HTML() ([]byte, error) {
	t, err := template.New("report").Funcs(template.FuncMap{"figures": Design, "draw": inline}).Parse(pageLayout)
	if err != nil {
		return nil, err
	}
	var out bytes.Buffer
	err = t.Execute(&out, r)
	return out.Bytes(), err
}

func inline(sheets []*Sheet) ([]picture, error) {
	pictures, errs := make([]picture, len(sheets)), make([]error, len(sheets))
	parallel.For(len(sheets), func(i int) {
		var svg []byte
		svg, errs[i] = sheets[i].Inline()
		pictures[i] = picture{sheets[i], template.HTML(svg)} // the canvas has escaped every label
	})
	return pictures, errors.Join(errs...)
}
