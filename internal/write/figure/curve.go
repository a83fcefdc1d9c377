package figure

import (
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A lineKind says how the points of a curve are drawn.
type lineKind int

const (
	markedLine lineKind = iota // The line has a marker at each point, if they are few.
	bareLine                   // The line has no markers.
	thinLine                   // The line is thin and has no markers, for dense data.
	dashedLine                 // The line shows a bound or a fit.
	dotsOnly                   // The points are not joined.
)

// These are the widths of lines, in points.
const (
	lineWidth       vg.Length = 1.1
	dashedLineWidth vg.Length = 0.9
	thinLineWidth   vg.Length = 0.6
)

// These patterns are the lengths of a stroke and of the gap after it, in points.
var (
	dashes  = []vg.Length{4, 2.5}
	dotting = []vg.Length{1, 2}
)

const (
	// mostMarkers is the number of markers that fit across a panel without touching.
	mostMarkers = 40

	// crossInset is how far below the top of the panel a cross stands, so that all of it shows.
	crossInset vg.Length = 4
)

// A curve is one line of a panel. Three values of y are special:
//
//   - +Inf means that the run has failed there. It is a cross on the top edge.
//   - 0 on a logarithmic axis is an arrowhead on the bottom edge.
//   - NaN is not drawn.
type curve struct {
	label     string
	look      look
	kind      lineKind
	x, y      []float64
	low, high []float64 // the edges of a band, or nil
	hasGaps   bool      // whether the line stops at a NaN, or joins its neighbours
	failure   string    // what a cross means, for the legend
}

// add appends a point.
func (cv *curve) add(x, y float64) {
	cv.x = append(cv.x, x)
	cv.y = append(cv.y, y)
}

// addBand gives the band its edges at the last point.
func (cv *curve) addBand(low, high float64) {
	cv.low = append(cv.low, low)
	cv.high = append(cv.high, high)
}

func (cv curve) lineStyle() draw.LineStyle {
	colour := cv.look.colour()
	switch cv.kind {
	case dashedLine:
		return draw.LineStyle{Color: colour, Width: dashedLineWidth, Dashes: dashes}
	case thinLine:
		return draw.LineStyle{Color: colour, Width: thinLineWidth}
	default:
		return draw.LineStyle{Color: colour, Width: lineWidth}
	}
}

// hasMarkers reports whether each point has a marker. A single point always has one, since it
// makes no line.
func (cv curve) hasMarkers() bool {
	if len(cv.x) == 1 {
		return true
	}
	return cv.kind == markedLine && len(cv.x) <= mostMarkers
}

func isFailure(y float64) bool { return math.IsInf(y, 1) }

func isOnLine(y float64) bool { return !math.IsNaN(y) && !isFailure(y) }

// A placer maps a point of the data to the canvas.
type placer func(x, y float64) vg.Point

// Plot implements plot.Plotter. A point beyond the axes is drawn on the edge of the panel.
func (cv curve) Plot(c draw.Canvas, p *plot.Plot) {
	toX, toY := p.Transforms(&c)
	place := func(x, y float64) vg.Point {
		return vg.Point{X: toX(clamp(x, p.X.Min, p.X.Max)), Y: toY(clamp(y, p.Y.Min, p.Y.Max))}
	}
	if cv.kind == dotsOnly {
		cv.plotDots(c, place)
		return
	}
	cv.plotBand(c, place)
	cv.plotLine(c, place)
	cv.plotMarks(c, place, p.Y.Min)
}

func (cv curve) plotDots(c draw.Canvas, place placer) {
	points := make([]vg.Point, len(cv.x))
	for i, x := range cv.x {
		points[i] = place(x, cv.y[i])
	}
	drawDots(c, points, cv.look.colour())
}

// plotBand fills the band. Where only its upper edge has failed, it reaches the top of the panel.
func (cv curve) plotBand(c draw.Canvas, place placer) {
	if cv.low == nil {
		return
	}
	var lower, upper []vg.Point
	for i, x := range cv.x {
		if isOnLine(cv.low[i]) && !math.IsNaN(cv.high[i]) {
			lower = append(lower, place(x, cv.low[i]))
			upper = append(upper, place(x, cv.high[i]))
		}
	}
	if len(lower) == 0 {
		return
	}
	slices.Reverse(upper)
	c.FillPolygon(cv.look.bandColour(), append(lower, upper...))
}

func (cv curve) plotLine(c draw.Canvas, place placer) {
	var piece []vg.Point
	endPiece := func() {
		if len(piece) > 1 {
			c.StrokeLines(cv.lineStyle(), piece)
		}
		piece = nil
	}
	for i, y := range cv.y {
		switch {
		case isOnLine(y):
			piece = append(piece, place(cv.x[i], y))
		case cv.hasGaps && math.IsNaN(y):
			endPiece()
		}
	}
	endPiece()
}

// plotMarks draws the markers, the crosses, and the arrowheads for values below bottom.
func (cv curve) plotMarks(c draw.Canvas, place placer, bottom float64) {
	for i, y := range cv.y {
		switch {
		case isFailure(y):
			cv.plotFailure(c, place, i)
		case y < bottom:
			drawArrowhead(c, place(cv.x[i], y), cv.look.colour())
		case cv.hasMarkers() && !math.IsNaN(y):
			c.DrawGlyphNoClip(cv.look.marker(), place(cv.x[i], y))
		}
	}
}

// plotFailure draws the cross of point i, and a dotted line to it from the point before.
func (cv curve) plotFailure(c draw.Canvas, place placer, i int) {
	cross := place(cv.x[i], cv.y[i]).Sub(vg.Point{Y: crossInset})
	if i > 0 && isOnLine(cv.y[i-1]) {
		dotted := draw.LineStyle{Color: cv.look.colour(), Width: dashedLineWidth, Dashes: dotting}
		c.StrokeLines(dotted, []vg.Point{place(cv.x[i-1], cv.y[i-1]), cross})
	}
	drawCross(c, cross, cv.look.colour())
}

func clamp(x, low, high float64) float64 { return min(max(x, low), high) }
