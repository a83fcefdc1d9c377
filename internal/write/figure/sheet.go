// Package figure draws results with gonum/plot, as PNG, SVG or PDF.
package figure

import (
	"bytes"
	"cmp"
	"fmt"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"
)

// Formats returns the file formats that a Sheet can be written in.
func Formats() []string { return []string{"png", "svg", "pdf"} }

// A Sheet is one figure: a grid of panels above a legend.
type Sheet struct {
	Name           string // of its file, without the extension
	Title, Caption string // for a page

	panels         []panel // row by row
	columns        int
	xLabel, yLabel string
	xScale, yScale scale
	ownY           bool      // each panel has its own vertical range
	yIncludes      []float64 // values that the vertical axis must show
	wide           bool      // a panel takes the width of two
	low            bool      // and has little height
	extraKeys      []key
}

type panel struct {
	title, yLabel string
	curves        []curve
	percent       bool  // its vertical axis runs from 0 to 100, whatever the sheet's is
	heat          *heat // in place of curves
}

// Draw returns the sheet as a file in one of the Formats.
func (s *Sheet) Draw(format string) ([]byte, error) {
	if format != "svg" {
		return s.draw(format, typesetter{})
	}
	picture, err := s.draw(format, typesetter{searchable: true})
	// A label's own < is escaped, so only tags match.
	return bytes.ReplaceAll(picture, []byte("<text "), []byte(`<text fill-opacity="0" `)), err
}

// Inline returns the sheet as an svg element for a page, which supplies the font. Each
// text is held to its width, in case that font is another.
func (s *Sheet) Inline() ([]byte, error) {
	var widths []vg.Length
	picture, err := s.draw("svg", typesetter{live: &widths})
	if err != nil {
		return nil, err
	}
	_, body, _ := bytes.Cut(picture, []byte("<svg")) // after the XML declaration
	parts := bytes.Split(body, []byte("<text "))
	element := append([]byte("<svg"), parts[0]...)
	for i, width := range widths {
		element = fmt.Appendf(element, `<text textLength="%.2f" lengthAdjust="spacingAndGlyphs" %s`, width, parts[i+1])
	}
	return element, nil
}

func (s *Sheet) draw(format string, set typesetter) ([]byte, error) {
	const dotsPerInch = 170
	rows := (len(s.panels) + s.columns - 1) / s.columns
	// Two panels span the page of a two-column journal.
	panelWidth, panelHeight := vg.Length(250), vg.Length(175)
	if s.wide {
		panelWidth = 500
	} else if s.columns == 1 {
		panelWidth, panelHeight = 360, 230
	}
	if s.low {
		panelHeight = 100 + 55/vg.Length(rows)
	}
	width := panelWidth * vg.Length(s.columns)
	legend := wrapKeys(s.keys(), set.style(9.5), width)
	legendHeight := legendLine * vg.Length(len(legend))
	height := panelHeight*vg.Length(rows) + legendHeight

	var canvas vg.CanvasWriterTo
	switch format {
	case "png":
		canvas = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(dotsPerInch))}
	case "svg":
		canvas = vgsvg.New(width, height)
	case "pdf":
		canvas = vgpdf.New(width, height)
	default:
		return nil, fmt.Errorf("unknown format %q", format)
	}
	c := draw.New(canvas)
	if format == "svg" { // or a dark page would show through
		c.SetColor(color.White)
		c.Fill(c.Path())
	}
	drawLegend(c, legend, set.style(9.5))
	s.drawPanels(draw.Crop(c, 0, 0, legendHeight, 0), rows, set)
	var picture bytes.Buffer
	_, err := canvas.WriteTo(&picture)
	return picture.Bytes(), err
}

func (t typesetter) style(size vg.Length) text.Style {
	return text.Style{Color: color.Black, Font: font.From(plot.DefaultFont, size), Handler: t}
}

func (s *Sheet) drawPanels(c draw.Canvas, rows int, set typesetter) {
	plots := make([][]*plot.Plot, rows)
	for r := range plots {
		plots[r] = make([]*plot.Plot, s.columns)
	}
	for i := range s.panels {
		plots[i/s.columns][i%s.columns] = s.plot(i, set)
	}
	tiles := draw.Tiles{Rows: rows, Cols: s.columns, PadX: 10, PadY: 8, PadTop: 5, PadBottom: 22, PadLeft: 25, PadRight: 10}
	// gonum would count the length of an axis label as a margin, and skew the
	// panels, so the labels are placed here.
	across := set.style(11)
	across.XAlign, across.YAlign = text.XCenter, text.YCenter
	up := across
	up.Rotation = math.Pi / 2
	canvases := plot.Align(plots, tiles, c)
	for i, content := range s.panels {
		p, canvas := plots[i/s.columns][i%s.columns], canvases[i/s.columns][i%s.columns]
		p.Draw(canvas)
		area := p.DataCanvas(canvas)
		if i%s.columns == 0 {
			style, label := squeezed(up, cmp.Or(content.yLabel, s.yLabel), min(canvas.Size().Y+4, 2*(c.Max.Y-area.Center().Y)))
			c.FillText(style, vg.Point{X: c.Min.X + 11, Y: area.Center().Y}, label)
		}
		if i+s.columns >= len(s.panels) {
			style, label := squeezed(across, s.xLabel, area.Size().X+10)
			c.FillText(style, vg.Point{X: area.Center().X, Y: canvas.Min.Y - 9}, label)
		}
	}
}

// squeezed makes a label smaller, and then shorter, until it has room.
func squeezed(style text.Style, label string, room vg.Length) (text.Style, string) {
	for style.Width(label) > room && style.Font.Size > 8 {
		style.Font.Size -= 0.5
	}
	for runes := []rune(label); style.Width(label) > room && len(runes) > 1; label = string(runes) + "…" {
		runes = runes[:len(runes)-1]
	}
	return style, label
}

func (s *Sheet) plot(i int, set typesetter) *plot.Plot {
	p, content := plot.New(), s.panels[i]
	p.BackgroundColor = nil
	p.Title.Text, p.Title.Padding = content.title, 4
	if len(s.panels) > 1 && len(s.panels) <= 26 && content.title != "" && !s.low {
		p.Title.Text = fmt.Sprintf("(%c) %s", 'a'+i, content.title)
	}
	restyle := func(style *text.Style, size vg.Length) { style.Handler, style.Font.Size = set, size }
	restyle(&p.Title.TextStyle, 10.5)
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		restyle(&axis.Tick.Label, 9)
		axis.Padding, axis.Tick.Length = 0, 4
	}
	if content.heat != nil {
		content.heat.addTo(p, set)
		return p
	}
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = nil, color.Gray{Y: 228}
	p.Add(grid)
	for _, cv := range content.curves {
		p.Add(cv)
	}
	x, y := s.extents(i)
	x.apply(&p.X, 0.04)
	y.apply(&p.Y, 0.07)
	return p
}

// extents returns the ranges of a panel's axes, which all panels share unless
// the sheet says otherwise.
func (s *Sheet) extents(i int) (x, y extent) {
	x, y = newExtent(s.xScale), newExtent(s.yScale)
	y.include(s.yIncludes...)
	if s.panels[i].percent {
		y = newExtent(linear)
		y.include(0, 100)
	}
	for j, p := range s.panels {
		for _, cv := range p.curves {
			if x.include(cv.x...); (j == i || !s.ownY) && !cv.dotted && p.percent == s.panels[i].percent {
				y.include(slices.Concat(cv.y, cv.low, cv.high)...)
			}
		}
	}
	// A mark far off the scale must not flatten the curves.
	floor, ceiling := y.low-(y.high-y.low)/2, y.high+(y.high-y.low)/2
	for _, cv := range s.panels[i].curves {
		if cv.dotted {
			y.include(min(max(floor, slices.Min(cv.y)), ceiling), min(max(floor, slices.Max(cv.y)), ceiling))
		}
	}
	return x, y
}
