package figure

import (
	"image/color"
	"math"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// These are the sizes of the marks, in points.
const (
	crossArm       vg.Length = 3.6
	crossLineWidth vg.Length = 1.8
	dotSide        vg.Length = 2
	arrowWidth     vg.Length = 6
	arrowHeight    vg.Length = 5
)

// drawCross draws the mark of a failure.
func drawCross(c draw.Canvas, centre vg.Point, colour color.Color) {
	style := draw.LineStyle{Color: colour, Width: crossLineWidth}
	left, right := centre.X-crossArm, centre.X+crossArm
	bottom, top := centre.Y-crossArm, centre.Y+crossArm
	c.StrokeLine2(style, left, bottom, right, top)
	c.StrokeLine2(style, left, top, right, bottom)
}

// drawArrowhead draws the mark of a value below the axis. It points down.
func drawArrowhead(c draw.Canvas, tip vg.Point, colour color.Color) {
	left := tip.Add(vg.Point{X: -arrowWidth / 2, Y: arrowHeight})
	right := tip.Add(vg.Point{X: arrowWidth / 2, Y: arrowHeight})
	c.FillPolygon(colour, []vg.Point{tip, left, right})
}

// drawDots draws a small square at each point. To keep the file small, it moves the points to
// a grid, draws each place on the grid once, and puts all the squares in one path.
func drawDots(c draw.Canvas, points []vg.Point, colour color.Color) {
	var path vg.Path
	drawn := map[vg.Point]bool{}
	for _, p := range points {
		centre := vg.Point{X: roundTo(p.X, dotSide/2), Y: roundTo(p.Y, dotSide)}
		if drawn[centre] {
			continue
		}
		drawn[centre] = true
		// A square is a stroke that is as long as it is wide.
		path.Move(centre.Sub(vg.Point{Y: dotSide / 2}))
		path.Line(centre.Add(vg.Point{Y: dotSide / 2}))
	}
	c.SetLineStyle(draw.LineStyle{Color: colour, Width: dotSide})
	c.Stroke(path)
}

// roundTo returns the multiple of step that is nearest to x.
func roundTo(x, step vg.Length) vg.Length {
	return step * vg.Length(math.Round(float64(x/step)))
}
