package figure

import (
	"image/color"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A look is the colour and marker of a curve. The colours are Okabe and Ito's,
// which colour-blind readers can tell apart. The markers survive grey print.
type look int

const (
	blue look = iota
	orange
	green
	purple
	skyBlue
	red
	black
	grey

	// looks is the number of curves that can be told apart. Further looks repeat these.
	looks = iota
)

const (
	markerRadius vg.Length = 2.1

	// bandOpacity, out of 255, lets the curves show through several bands.
	bandOpacity = 48
)

var appearances = [looks]struct {
	rgb   uint32
	shape draw.GlyphDrawer
}{
	blue:    {0x0072B2, draw.CircleGlyph{}},
	orange:  {0xE69F00, draw.BoxGlyph{}},
	green:   {0x009E73, draw.PyramidGlyph{}},
	purple:  {0xCC79A7, draw.RingGlyph{}},
	skyBlue: {0x56B4E9, draw.SquareGlyph{}},
	red:     {0xD55E00, draw.TriangleGlyph{}},
	black:   {0x000000, draw.PlusGlyph{}},
	grey:    {0x999999, draw.CircleGlyph{}},
}

func (l look) colour() color.NRGBA {
	rgb := appearances[l%looks].rgb
	return color.NRGBA{R: uint8(rgb >> 16), G: uint8(rgb >> 8), B: uint8(rgb), A: 255}
}

// bandColour returns the colour of a band around a curve.
func (l look) bandColour() color.NRGBA {
	colour := l.colour()
	colour.A = bandOpacity
	return colour
}

func (l look) marker() draw.GlyphStyle {
	return draw.GlyphStyle{Color: l.colour(), Radius: markerRadius, Shape: appearances[l%looks].shape}
}
