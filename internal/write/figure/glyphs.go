package figure

import (
	"fmt"

	xfont "golang.org/x/image/font"
	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
)

// These measures are fractions of the size of the font. They suit gonum's default font,
// Liberation Serif.
const (
	scriptSize      = 0.72
	subscriptRise   = -0.2
	superscriptRise = 0.38
	superscriptKern = 0.04 // clears the slant of an italic letter

	// An accent is set back over the capital before it.
	accentSetback, accentRise, accentWidth = 0.37, 0.19, 0.33

	// The font has no ‖, so two bars are set close together.
	firstBarOffset, secondBarOffset = 0.03, 0.18
	barWidth, doubleBarWidth        = 0.2, 0.42
)

const (
	combiningHat   = '\u0302'
	combiningTilde = '\u0303'
)

// A glyph is one placed character.
type glyph struct {
	r     rune
	face  font.Face
	at    vg.Point // from the start of the label's baseline
	width vg.Length
}

// A textLine is a label that is being laid out from left to right.
type textLine struct {
	glyphs []glyph
	width  vg.Length // so far
	rise   vg.Length // of the next glyph, above the baseline
}

// layout places the characters of a label, and obeys its control characters.
func (t typesetter) layout(label string, upright font.Font) textLine {
	var line textLine
	em := upright.Size
	size, nextFont := em, upright
	for _, r := range label {
		face := t.Cache().Lookup(nextFont, size)
		nextFont = upright

		switch r {
		case nextItalic:
			nextFont.Style = xfont.StyleItalic
		case toSubscript:
			size = scriptSize * em
			line.rise = subscriptRise * em
		case toSuperscript:
			size = scriptSize * em
			line.rise = superscriptRise * em
			line.width += superscriptKern * em
		case toBaseline:
			size = em
			line.rise = 0
		case combiningHat:
			line.addAccent('ˆ', face)
		case combiningTilde:
			line.addAccent('˜', face)
		case '‖':
			line.addDoubleBar(face)
		default:
			t.addCharacter(&line, r, face)
		}
	}
	return line
}

// addCharacter adds r to the line. If the font lacks r, an outline spells out its code
// point, whereas text leaves it a square for the browser to fill from another font.
func (t typesetter) addCharacter(line *textLine, r rune, face font.Face) {
	switch {
	case hasGlyph(face, r):
		line.add(r, face, face.Width(string(r)))
	case t.writesText():
		line.add(r, face, face.Font.Size)
	default:
		for _, spelled := range fmt.Sprintf("<U+%04X>", r) {
			line.add(spelled, face, face.Width(string(spelled)))
		}
	}
}

func hasGlyph(face font.Face, r rune) bool {
	index, err := face.Face.GlyphIndex(nil, r)
	return err == nil && index != 0
}

// add places a glyph at the end of the line, and advances by its width.
func (l *textLine) add(r rune, face font.Face, width vg.Length) {
	l.glyphs = append(l.glyphs, glyph{r, face, vg.Point{X: l.width, Y: l.rise}, width})
	l.width += width
}

func (l *textLine) addAccent(accent rune, face font.Face) {
	em := face.Font.Size
	at := vg.Point{X: l.width - accentSetback*em, Y: l.rise + accentRise*em}
	l.glyphs = append(l.glyphs, glyph{accent, face, at, accentWidth * em})
}

func (l *textLine) addDoubleBar(face font.Face) {
	em := face.Font.Size
	for _, offset := range []vg.Length{firstBarOffset, secondBarOffset} {
		at := vg.Point{X: l.width + offset*em, Y: l.rise}
		l.glyphs = append(l.glyphs, glyph{'|', face, at, barWidth * em})
	}
	l.width += doubleBarWidth * em
}

// fillOutlines draws the glyphs of a label that starts at origin, as one path.
func fillOutlines(c vg.Canvas, glyphs []glyph, origin vg.Point) {
	var path vg.Path
	for _, g := range glyphs {
		g.appendOutline(&path, g.at.Add(origin))
	}
	if len(path) > 0 {
		c.Fill(path)
	}
}

// appendOutline appends the contours of the glyph, placed at a point, to a path.
func (g glyph) appendOutline(path *vg.Path, at vg.Point) {
	// The layout has checked that the glyph exists. One that still fails to load is left out.
	var buffer sfnt.Buffer
	unitsPerEm := fixed.Int26_6(g.face.Face.UnitsPerEm())
	index, _ := g.face.Face.GlyphIndex(&buffer, g.r)
	segments, _ := g.face.Face.LoadGlyph(&buffer, index, unitsPerEm, nil)

	// The font's y axis points down, and the canvas's points up.
	unit := g.face.Font.Size / vg.Length(unitsPerEm)
	onCanvas := func(p fixed.Point26_6) vg.Point {
		return vg.Point{X: at.X + unit*vg.Length(p.X), Y: at.Y - unit*vg.Length(p.Y)}
	}

	var pen vg.Point
	for _, segment := range segments {
		switch segment.Op {
		case sfnt.SegmentOpMoveTo:
			pen = onCanvas(segment.Args[0])
			path.Move(pen)
		case sfnt.SegmentOpQuadTo:
			control, end := onCanvas(segment.Args[0]), onCanvas(segment.Args[1])
			appendQuadratic(path, pen, control, end)
			pen = end
		default: // TrueType has no cubics, so this is a line.
			pen = onCanvas(segment.Args[0])
			path.Line(pen)
		}
	}
}

// appendQuadratic appends a quadratic Bézier curve as the equal cubic, which is the only
// curve that PDF has. Its control points lie two thirds of the way from each end to control.
func appendQuadratic(path *vg.Path, start, control, end vg.Point) {
	towardsControl := func(p vg.Point) vg.Point {
		return p.Scale(1.0 / 3).Add(control.Scale(2.0 / 3))
	}
	path.CubeTo(towardsControl(start), towardsControl(end), end)
}
