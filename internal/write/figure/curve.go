package figure

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// looks is how many curves can be told apart.
const looks = 8

// A look is the colour and marker of a curve. The colours are Okabe and Ito's,
// which colour-blind readers can tell apart; the markers survive grey print.
type look int

// black is the look of bounds and fits.
const black look = 6

func (l look) colour() color.NRGBA {
	rgb := [looks]uint32{0x0072B2, 0xE69F00, 0x009E73, 0xCC79A7, 0x56B4E9, 0xD55E00, 0x000000, 0x999999}[l%looks]
	return color.NRGBA{R: uint8(rgb >> 16), G: uint8(rgb >> 8), B: uint8(rgb), A: 255}
}

// shade is the colour of a band.
func (l look) shade() color.NRGBA {
	colour := l.colour()
	colour.A = 48
	return colour
}

func (l look) marker() draw.GlyphStyle {
	shapes := [looks]draw.GlyphDrawer{
		draw.CircleGlyph{}, draw.BoxGlyph{}, draw.PyramidGlyph{}, draw.RingGlyph{},
		draw.SquareGlyph{}, draw.TriangleGlyph{}, draw.PlusGlyph{}, draw.CircleGlyph{},
	}
	return draw.GlyphStyle{Color: l.colour(), Radius: 2.1, Shape: shapes[l%looks]}
}

// A curve is one line of a panel. Where y is infinite the run has failed, and a
// cross on the top edge says so. A 0 on a logarithmic axis is an arrowhead on
// the bottom edge. Where y is NaN there is nothing.
type curve struct {
	label     string
	look      look
	x, y      []float64
	low, high []float64 // a band, or nil
	dashed    bool      // a bound or a fit, without markers
	thin      bool      // dense data, without markers
	bare      bool      // without markers
	broken    bool      // the line stops at a NaN
	dotted    bool      // marks alone
	failure   string    // what the cross means
}

func (cv curve) stroke() draw.LineStyle {
	style := draw.LineStyle{Color: cv.look.colour(), Width: 1.1}
	if cv.dashed {
		style.Width, style.Dashes = 0.9, []vg.Length{4, 2.5}
	}
	if cv.thin {
		style.Width = 0.6
	}
	return style
}

func (cv curve) hasMarkers() bool {
	return !cv.dashed && !cv.thin && !cv.bare && len(cv.x) <= 40 || len(cv.x) == 1
}

// Plot implements plot.Plotter.
func (cv curve) Plot(c draw.Canvas, p *plot.Plot) {
	toX, toY := p.Transforms(&c)
	at := func(x, y float64) vg.Point {
		return vg.Point{X: toX(min(max(x, p.X.Min), p.X.Max)), Y: toY(min(max(y, p.Y.Min), p.Y.Max))}
	}
	if cv.dotted {
		points := make([]vg.Point, len(cv.x))
		for i, x := range cv.x {
			points[i] = at(x, cv.y[i])
		}
		markDots(c, points, cv.look.colour())
		return
	}
	var line, upper, lower []vg.Point
	for i, x := range cv.x {
		if cv.low != nil && !math.IsInf(cv.low[i], 1) && !math.IsNaN(cv.low[i]+cv.high[i]) {
			lower, upper = append(lower, at(x, cv.low[i])), append(upper, at(x, cv.high[i]))
		}
	}
	if len(lower) > 0 {
		slices.Reverse(upper)
		c.FillPolygon(cv.look.shade(), append(lower, upper...))
	}
	for i, y := range cv.y {
		if !math.IsNaN(y) && !math.IsInf(y, 1) {
			line = append(line, at(cv.x[i], y))
		}
		if last := i+1 == len(cv.y); last || cv.broken && math.IsNaN(y) {
			if len(line) > 1 {
				c.StrokeLines(cv.stroke(), line)
			}
			line = nil
		}
	}
	for i, y := range cv.y {
		switch point := cv.x[i]; {
		case math.IsInf(y, 1):
			cv.markFailure(c, i, at)
		case y < p.Y.Min:
			markZero(c, at(point, y), cv.look.colour())
		case cv.hasMarkers() && !math.IsNaN(y):
			c.DrawGlyphNoClip(cv.look.marker(), at(point, y))
		}
	}
}

func (cv curve) markFailure(c draw.Canvas, i int, at func(x, y float64) vg.Point) {
	top := at(cv.x[i], cv.y[i]).Sub(vg.Point{Y: 4})
	if i > 0 && !math.IsNaN(cv.y[i-1]) && !math.IsInf(cv.y[i-1], 1) {
		c.StrokeLines(draw.LineStyle{Color: cv.look.colour(), Width: 0.9, Dashes: []vg.Length{1, 2}}, []vg.Point{at(cv.x[i-1], cv.y[i-1]), top})
	}
	markCross(c, top, cv.look.colour())
}

func markCross(c draw.Canvas, at vg.Point, colour color.Color) {
	const arm = 3.6
	style := draw.LineStyle{Color: colour, Width: 1.8}
	c.StrokeLine2(style, at.X-arm, at.Y-arm, at.X+arm, at.Y+arm)
	c.StrokeLine2(style, at.X-arm, at.Y+arm, at.X+arm, at.Y-arm)
}

// markDots draws small squares in one path, and leaves out those that others would cover.
func markDots(c draw.Canvas, points []vg.Point, colour color.Color) {
	const side = 2
	var path vg.Path
	taken := map[vg.Point]bool{}
	for _, p := range points {
		cell := vg.Point{X: vg.Length(math.Round(float64(p.X))), Y: 2 * vg.Length(math.Round(float64(p.Y)/2))}
		if !taken[cell] {
			taken[cell] = true
			path.Move(cell.Sub(vg.Point{Y: 1}))
			path.Line(cell.Add(vg.Point{Y: 1}))
		}
	}
	c.SetLineStyle(draw.LineStyle{Color: colour, Width: side})
	c.Stroke(path)
}

func markZero(c draw.Canvas, tip vg.Point, colour color.Color) {
	c.FillPolygon(colour, []vg.Point{tip, tip.Add(vg.Point{X: -3, Y: 5}), tip.Add(vg.Point{X: 3, Y: 5})})
}
