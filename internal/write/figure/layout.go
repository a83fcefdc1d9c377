package figure

import (
	"cmp"
	"fmt"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// These are the sizes of the panels, in points. Two side by side span the page of a
// two-column journal, and the panels of a single column are larger.
const (
	panelWidth, panelHeight         vg.Length = 250, 175
	lonePanelWidth, lonePanelHeight vg.Length = 360, 230

	// Each row of a short sheet is stripHeight high. The rows share stripAllowance, which is
	// for the padding and the label of the horizontal axis.
	stripHeight, stripAllowance vg.Length = 100, 55

	headingRowHeight vg.Length = 18
)

// These are the sizes of the fonts, in points.
const (
	headingFontSize   vg.Length = 12
	axisLabelFontSize vg.Length = 11
	titleFontSize     vg.Length = 10.5
	legendFontSize    vg.Length = 9.5
	tickFontSize      vg.Length = 9
	smallestFontSize  vg.Length = 8 // to which a long label may shrink
	fontSizeStep      vg.Length = 0.5
)

// These are the distances within a sheet, in points.
const (
	columnGap, rowGap vg.Length = 10, 8
	yLabelInset       vg.Length = 11 // from the left edge of the sheet
	xLabelDrop        vg.Length = 9  // below the panel
	titleGap          vg.Length = 4
	tickLength        vg.Length = 4
)

// The axes reach beyond the data by these fractions of its range, so that the marks at the
// extremes stay clear of the frame.
const xMargin, yMargin = 0.04, 0.07

// alphabet has the letters by which a text can refer to the panels.
const alphabet = "abcdefghijklmnopqrstuvwxyz"

var gridColour = color.Gray{Y: 228}

func (s *Sheet) rows() int { return ceilDiv(len(s.panels), s.columns) }

// gridSize returns the width and the height of all the panels together.
func (s *Sheet) gridSize() vg.Point {
	rows := vg.Length(s.rows())
	width, height := panelWidth, panelHeight
	switch {
	case s.wide:
		width = 2 * panelWidth
	case s.columns == 1:
		width, height = lonePanelWidth, lonePanelHeight
	}
	if s.short {
		height = stripHeight + stripAllowance/rows
	}
	return vg.Point{X: width * vg.Length(s.columns), Y: height * rows}
}

func (s *Sheet) headingHeight() vg.Length {
	if s.heading == "" {
		return 0
	}
	return headingRowHeight
}

// drawHeading draws the heading, if there is one, at the top of the canvas.
func (s *Sheet) drawHeading(c draw.Canvas, set typesetter) {
	if s.heading == "" {
		return
	}
	centre := vg.Point{X: c.Center().X, Y: c.Max.Y - headingRowHeight/2}
	drawFitted(c, set.centredStyle(headingFontSize), centre, s.heading, c.Size().X)
}

// drawPanels draws the grid. It places the labels of the axes itself, because gonum would
// count the length of a label as a margin, and so make the panels unequal.
func (s *Sheet) drawPanels(c draw.Canvas, set typesetter) {
	plots := make([][]*plot.Plot, s.rows())
	for row := range plots {
		plots[row] = make([]*plot.Plot, s.columns)
	}
	for i := range s.panels {
		plots[i/s.columns][i%s.columns] = s.plot(i, set)
	}
	// The padding at the bottom and on the left holds the labels.
	tiles := draw.Tiles{
		Rows: s.rows(), Cols: s.columns,
		PadX: columnGap, PadY: rowGap,
		PadTop: 5, PadBottom: 22, PadLeft: 25, PadRight: 10,
	}
	canvases := plot.Align(plots, tiles, c)

	horizontal := set.centredStyle(axisLabelFontSize)
	vertical := horizontal
	vertical.Rotation = math.Pi / 2
	for i, content := range s.panels {
		row, column := i/s.columns, i%s.columns
		p, canvas := plots[row][column], canvases[row][column]
		p.Draw(canvas)

		data := p.DataCanvas(canvas)
		if column == 0 {
			centre := vg.Point{X: c.Min.X + yLabelInset, Y: data.Center().Y}
			// The label may reach into the gaps between the rows, but not beyond the top.
			room := min(canvas.Size().Y+rowGap/2, 2*(c.Max.Y-centre.Y))
			drawFitted(c, vertical, centre, cmp.Or(content.yLabel, s.yLabel), room)
		}
		isLowest := i+s.columns >= len(s.panels)
		if isLowest {
			centre := vg.Point{X: data.Center().X, Y: canvas.Min.Y - xLabelDrop}
			drawFitted(c, horizontal, centre, s.xLabel, data.Size().X+columnGap)
		}
	}
}

// drawFitted draws a label. If the label is longer than room, it first shrinks the font, and
// then cuts the label short.
func drawFitted(c draw.Canvas, style text.Style, at vg.Point, label string, room vg.Length) {
	for style.Width(label) > room && style.Font.Size > smallestFontSize {
		style.Font.Size -= fontSizeStep
	}
	kept := []rune(label)
	for style.Width(label) > room && len(kept) > 1 {
		kept = kept[:len(kept)-1]
		label = string(kept) + "…"
	}
	c.FillText(style, at, label)
}

// plot returns panel i, without the labels of its axes.
func (s *Sheet) plot(i int, set typesetter) *plot.Plot {
	p := plot.New()
	p.BackgroundColor = nil
	p.Title.Text = s.panelTitle(i)
	p.Title.Padding = titleGap
	set.restyle(&p.Title.TextStyle, titleFontSize)
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Padding = 0
		axis.Tick.Length = tickLength
		set.restyle(&axis.Tick.Label, tickFontSize)
	}

	content := s.panels[i]
	if content.heatmap != nil {
		content.heatmap.addTo(p, set)
		return p
	}

	grid := plotter.NewGrid()
	grid.Vertical.Color = nil
	grid.Horizontal.Color = gridColour
	p.Add(grid)
	for _, cv := range content.curves {
		p.Add(cv)
	}
	s.xExtent().apply(&p.X, xMargin)
	s.yExtent(i).apply(&p.Y, yMargin)
	return p
}

// panelTitle returns the title of panel i. Among several panels, it begins with a letter.
func (s *Sheet) panelTitle(i int) string {
	title := s.panels[i].title
	canLetter := len(s.panels) > 1 && len(s.panels) <= len(alphabet)
	if title == "" || s.short || !canLetter {
		return title
	}
	return fmt.Sprintf("(%c) %s", alphabet[i], title)
}

// xExtent returns the horizontal range, which all the panels share.
func (s *Sheet) xExtent() extent {
	x := newExtent(s.xScale)
	for _, p := range s.panels {
		for _, cv := range p.curves {
			x.include(cv.x...)
		}
	}
	return x
}

// yExtent returns the vertical range of panel i.
func (s *Sheet) yExtent(i int) extent {
	y := newExtent(s.yScale)
	y.include(s.yIncludes...)
	if s.panels[i].percent {
		y = newExtent(linear)
		y.include(0, 100)
	}
	for j, other := range s.panels {
		if !s.shareY(i, j) {
			continue
		}
		for _, cv := range other.curves {
			if cv.kind != dotsOnly {
				y.include(slices.Concat(cv.y, cv.low, cv.high)...)
			}
		}
	}

	// Dots mark outliers, which must not flatten the lines. So they may widen the range by
	// no more than half of it at each end.
	reach := (y.high - y.low) / 2
	floor, ceiling := y.low-reach, y.high+reach
	for _, cv := range s.panels[i].curves {
		if cv.kind == dotsOnly {
			y.include(clamp(slices.Min(cv.y), floor, ceiling), clamp(slices.Max(cv.y), floor, ceiling))
		}
	}
	return y
}

// shareY reports whether panels i and j have the same vertical range.
func (s *Sheet) shareY(i, j int) bool {
	if s.separateY {
		return i == j
	}
	return s.panels[i].percent == s.panels[j].percent
}
