package figure

import (
	"fmt"
	"image/color"
	"slices"

	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// These are the measures of the legend, in points.
const (
	legendRowHeight vg.Length = 14
	legendLift                = 0.2 * legendRowHeight // above the bottom edge of the sheet
	legendGap       vg.Length = 12                    // between two keys

	sampleWidth  vg.Length = 16
	sampleHeight vg.Length = 8
	sampleIndent vg.Length = 1
	sampleRoom   vg.Length = 22 // from the start of a key to its label
	sampleDotGap vg.Length = 5
)

// A key is one entry of the legend, which stands below the panels so that it
// hides no data.
type key struct {
	label      string
	drawSample func(c draw.Canvas, centre vg.Point) // nil for a note
}

// note returns a key that is only text.
func note(format string, args ...any) key {
	return key{label: fmt.Sprintf(format, args...)}
}

// swatch returns a key whose sample is a patch of colour.
func swatch(label string, colour color.Color) key {
	return key{label, func(c draw.Canvas, centre vg.Point) {
		corner := vg.Point{X: sampleWidth / 2, Y: sampleHeight / 2}
		c.SetColor(colour)
		c.Fill(vg.Rectangle{Min: centre.Sub(corner), Max: centre.Add(corner)}.Path())
	}}
}

// noteOmissions says in the legend that only some of the things are shown, if that is so.
func (s *Sheet) noteOmissions(things string, total, shown int) {
	if total > shown {
		s.extraKeys = append(s.extraKeys, note("%d of %d %s shown", shown, total, things))
	}
}

// keys returns the whole legend: a key for each label of a curve, one for each kind of mark
// on the curves, and the sheet's own keys.
func (s *Sheet) keys() []key {
	var curves, marks []key
	for _, p := range s.panels {
		for _, cv := range p.curves {
			curves = appendNew(curves, key{cv.label, cv.drawSample})
			if slices.ContainsFunc(cv.y, isFailure) {
				marks = appendNew(marks, key{cv.failure, drawCrossSample})
			}
			if s.yScale == logarithmic && slices.Contains(cv.y, 0) {
				marks = appendNew(marks, key{"exactly 0", drawArrowheadSample})
			}
		}
	}
	return slices.Concat(curves, marks, s.extraKeys)
}

// appendNew appends k to the keys, unless its label is empty or is among them.
func appendNew(keys []key, k key) []key {
	isListed := slices.ContainsFunc(keys, func(other key) bool { return other.label == k.label })
	if k.label == "" || isListed {
		return keys
	}
	return append(keys, k)
}

func (cv curve) drawSample(c draw.Canvas, centre vg.Point) {
	if cv.kind == dotsOnly {
		gap := vg.Point{X: sampleDotGap}
		drawDots(c, []vg.Point{centre, centre.Add(gap), centre.Sub(gap)}, cv.look.colour())
		return
	}
	c.StrokeLine2(cv.lineStyle(), centre.X-sampleWidth/2, centre.Y, centre.X+sampleWidth/2, centre.Y)
	if cv.hasMarkers() {
		c.DrawGlyphNoClip(cv.look.marker(), centre)
	}
}

func drawCrossSample(c draw.Canvas, centre vg.Point) {
	drawCross(c, centre, color.Black)
}

func drawArrowheadSample(c draw.Canvas, centre vg.Point) {
	drawArrowhead(c, centre.Sub(vg.Point{Y: arrowHeight / 2}), color.Black)
}

// A legend is keys that have been broken into rows.
type legend struct {
	rows  [][]key
	style text.Style
}

// newLegend fills rows of the given width with the keys, in their order.
func newLegend(keys []key, style text.Style, width vg.Length) legend {
	style.YAlign = text.YCenter
	l := legend{style: style}
	var used vg.Length
	for _, k := range keys {
		if len(l.rows) == 0 || used+l.keyWidth(k) > width {
			l.rows = append(l.rows, nil)
			used = 0
		}
		last := len(l.rows) - 1
		l.rows[last] = append(l.rows[last], k)
		used += l.keyWidth(k)
	}
	return l
}

func (l legend) height() vg.Length { return legendRowHeight * vg.Length(len(l.rows)) }

// keyWidth returns the width of a key, with the gap after it.
func (l legend) keyWidth(k key) vg.Length {
	return k.labelIndent() + l.style.Width(k.label) + legendGap
}

func (k key) labelIndent() vg.Length {
	if k.drawSample == nil {
		return 0
	}
	return sampleRoom
}

// draw draws the legend at the bottom of the canvas, with each row centred.
func (l legend) draw(c draw.Canvas) {
	for i, row := range l.rows {
		rowWidth := -legendGap // The last key needs no gap.
		for _, k := range row {
			rowWidth += l.keyWidth(k)
		}
		rowsBelow := vg.Length(len(l.rows) - 1 - i)
		start := vg.Point{
			X: c.Center().X - rowWidth/2,
			Y: c.Min.Y + legendLift + rowsBelow*legendRowHeight + legendRowHeight/2,
		}
		for _, k := range row {
			if k.drawSample != nil {
				k.drawSample(c, start.Add(vg.Point{X: sampleIndent + sampleWidth/2}))
			}
			c.FillText(l.style, start.Add(vg.Point{X: k.labelIndent()}), k.label)
			start.X += l.keyWidth(k)
		}
	}
}
