package figure

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	legendLine   vg.Length = 14 // the height of a row
	legendSample vg.Length = 22 // the width of a key's picture
	legendGap    vg.Length = 12
)

// A key is one entry of the legend, which stands below the panels so that it
// hides no data.
type key struct {
	label  string
	sample func(c draw.Canvas, centre vg.Point) // nil for a note
}

// keys returns the sheet's own keys, after one for each label and each kind of
// mark on its curves.
func (s *Sheet) keys() []key {
	var curves, marks []key
	add := func(list *[]key, k key) {
		if k.label != "" && !slices.ContainsFunc(*list, func(other key) bool { return other.label == k.label }) {
			*list = append(*list, k)
		}
	}
	for _, p := range s.panels {
		for _, cv := range p.curves {
			add(&curves, key{cv.label, cv.sample})
			if slices.Contains(cv.y, math.Inf(1)) {
				add(&marks, key{cv.failure, func(c draw.Canvas, at vg.Point) { markCross(c, at, color.Black) }})
			}
			if s.yScale == logarithmic && slices.Contains(cv.y, 0) {
				add(&marks, key{"exactly 0", func(c draw.Canvas, at vg.Point) { markZero(c, at.Sub(vg.Point{Y: 2.5}), color.Black) }})
			}
		}
	}
	return slices.Concat(curves, marks, s.extraKeys)
}

func (cv curve) sample(c draw.Canvas, centre vg.Point) {
	if cv.dotted {
		markDots(c, []vg.Point{centre, centre.Add(vg.Point{X: 5}), centre.Sub(vg.Point{X: 5})}, cv.look.colour())
		return
	}
	c.StrokeLine2(cv.stroke(), centre.X-8, centre.Y, centre.X+8, centre.Y)
	if cv.hasMarkers() {
		c.DrawGlyphNoClip(cv.look.marker(), centre)
	}
}

func swatch(label string, colour color.Color) key {
	return key{label, func(c draw.Canvas, at vg.Point) {
		c.SetColor(colour)
		c.Fill(vg.Rectangle{Min: at.Sub(vg.Point{X: 8, Y: 4}), Max: at.Add(vg.Point{X: 8, Y: 4})}.Path())
	}}
}

func (k key) width(style text.Style) vg.Length {
	if k.sample == nil {
		return style.Width(k.label) + legendGap
	}
	return legendSample + style.Width(k.label) + legendGap
}

// wrapKeys breaks the keys into rows that fit the width.
func wrapKeys(keys []key, style text.Style, width vg.Length) [][]key {
	var rows [][]key
	used := width
	for _, k := range keys {
		if used += k.width(style); used > width {
			rows, used = append(rows, nil), k.width(style)
		}
		rows[len(rows)-1] = append(rows[len(rows)-1], k)
	}
	return rows
}

func drawLegend(c draw.Canvas, rows [][]key, style text.Style) {
	style.YAlign = text.YCenter
	for i, row := range rows {
		at := vg.Point{X: c.Center().X + legendGap/2, Y: c.Min.Y + legendLine*(vg.Length(len(rows)-i)-0.3)}
		for _, k := range row {
			at.X -= k.width(style) / 2
		}
		for _, k := range row {
			if k.sample != nil {
				k.sample(c, at.Add(vg.Point{X: legendSample/2 - 2}))
			}
			at.X += k.width(style)
			c.FillText(style, at.Sub(vg.Point{X: style.Width(k.label) + legendGap}), k.label)
		}
	}
}
