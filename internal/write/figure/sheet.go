// Package figure draws results with gonum/plot, as PNG, SVG or PDF, and gathers them on a
// report page.
//
// Results, Design, Claims and Trajectory each describe their figures as sheets. A Sheet is a
// grid of panels, and a panel holds curves or a heat map. Nothing is drawn until a sheet is
// asked for in some format.
package figure

import (
	"bytes"
	"fmt"
	"image/color"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"
)

// dotsPerInch makes a PNG of two columns about 1200 pixels wide.
const dotsPerInch = 170

// Formats returns the file formats that a Sheet can be written in.
func Formats() []string { return []string{"png", "svg", "pdf"} }

// A Sheet is one figure: a grid of panels above a legend.
type Sheet struct {
	Name           string // of its file, without the extension
	Title, Caption string // stand above the figure on the report page

	heading   string  // is drawn above the panels, unless it is empty
	panels    []panel // row by row
	columns   int
	extraKeys []key // follow those of the curves in the legend

	xLabel, yLabel string
	xScale, yScale scale
	separateY      bool      // whether each panel has its own vertical range
	yIncludes      []float64 // values that the vertical axis must show

	wide  bool // whether a panel takes the width of two
	short bool // whether the panels are low strips
}

// A panel is one pair of axes.
type panel struct {
	title   string
	yLabel  string // replaces the sheet's, unless it is empty
	curves  []curve
	percent bool     // whether the vertical axis runs from 0 to 100, whatever the sheet's is
	heatmap *heatmap // is drawn in place of curves, unless it is nil
}

// Draw returns the sheet as a file in one of the Formats.
func (s *Sheet) Draw(format string) ([]byte, error) {
	if format != "svg" {
		return s.render(format, typesetter{})
	}
	// An SVG has invisible text over the outlines of its labels, so that it can be searched.
	// The < of a label is escaped, so the replacement matches only tags.
	svg, err := s.render(format, typesetter{searchable: true})
	return bytes.ReplaceAll(svg, []byte("<text "), []byte(`<text fill-opacity="0" `)), err
}

// Inline returns the sheet as an svg element for a page, which supplies the font. Each
// text is held to its width, in case the browser substitutes another font.
func (s *Sheet) Inline() ([]byte, error) {
	var widths []vg.Length
	svg, err := s.render("svg", typesetter{textWidths: &widths})
	if err != nil {
		return nil, err
	}
	_, body, _ := bytes.Cut(svg, []byte("<svg")) // This drops the XML declaration.
	parts := bytes.Split(body, []byte("<text "))
	element := append([]byte("<svg"), parts[0]...)
	for i, width := range widths {
		element = fmt.Appendf(element, `<text textLength="%.2f" lengthAdjust="spacingAndGlyphs" `, width)
		element = append(element, parts[i+1]...)
	}
	return element, nil
}

// render draws the sheet on a canvas of the format, and returns the canvas as a file.
func (s *Sheet) render(format string, set typesetter) ([]byte, error) {
	grid := s.gridSize()
	legend := newLegend(s.keys(), set.style(legendFontSize), grid.X)
	canvas, err := newCanvas(format, grid.X, s.headingHeight()+grid.Y+legend.height())
	if err != nil {
		return nil, err
	}

	c := draw.New(canvas)
	if format == "svg" {
		// An SVG has no background, and a dark page would show through it.
		c.SetColor(color.White)
		c.Fill(c.Path())
	}
	legend.draw(c)
	s.drawHeading(c, set)
	s.drawPanels(draw.Crop(c, 0, 0, legend.height(), -s.headingHeight()), set)

	var file bytes.Buffer
	_, err = canvas.WriteTo(&file)
	return file.Bytes(), err
}

func newCanvas(format string, width, height vg.Length) (vg.CanvasWriterTo, error) {
	switch format {
	case "png":
		image := vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(dotsPerInch))
		return vgimg.PngCanvas{Canvas: image}, nil
	case "svg":
		return vgsvg.New(width, height), nil
	case "pdf":
		return vgpdf.New(width, height), nil
	default:
		return nil, fmt.Errorf("unknown format %q", format)
	}
}
