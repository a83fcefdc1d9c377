package figure

import (
	"fmt"

	xfont "golang.org/x/image/font"
	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
)

// A typesetter is the text.Handler for labels from Math. gonum's plain handler
// has no scripts, and its LaTeX handler lacks accents and ‖.
type typesetter struct {
	// outlines draws glyphs as shapes. gonum's PDF fonts hold only Windows-1252,
	// which has no ξ.
	outlines bool
}

// A span is a stretch of a label in one face.
type span struct {
	text  string
	face  font.Face
	at    vg.Point
	shape bool // a piece of a symbol, and not text
}

func (typesetter) Cache() *font.Cache { return font.DefaultCache }

func (t typesetter) Extents(f font.Font) font.Extents {
	face := t.Cache().Lookup(f, f.Size)
	return face.Extents()
}

func (typesetter) Lines(label string) []string { return []string{label} }

func (t typesetter) Box(label string, f font.Font) (width, height, depth vg.Length) {
	_, width = t.layout(label, f)
	extents := t.Extents(f)
	return width, extents.Ascent, extents.Descent
}

func (t typesetter) layout(label string, f font.Font) (spans []span, width vg.Length) {
	size, rise, italic, joins := f.Size, vg.Length(0), false, false
	for _, r := range label {
		style := f
		if italic {
			style.Style = xfont.StyleItalic
		}
		face := t.Cache().Lookup(style, size)
		switch r {
		case nextItalic:
			italic, joins = true, false
			continue
		case toSubscript:
			size, rise = 0.72*f.Size, -0.2*f.Size
		case toSuperscript:
			size, rise = 0.72*f.Size, 0.38*f.Size
			width += 0.04 * f.Size
		case toBaseline:
			size, rise = f.Size, 0
		case '\u0302', '\u0303': // a hat or a tilde, over the capital before it
			accent := map[rune]string{'\u0302': "ˆ", '\u0303': "˜"}[r]
			spans = append(spans, span{accent, face, vg.Point{X: width - 0.37*size, Y: rise + 0.19*size}, true})
		case '‖':
			spans = append(spans, span{"|", face, vg.Point{X: width + 0.03*size, Y: rise}, true}, span{"|", face, vg.Point{X: width + 0.18*size, Y: rise}, true})
			width += 0.42 * size
		default:
			glyph := t.drawable(r, face)
			if !joins {
				spans = append(spans, span{face: face, at: vg.Point{X: width, Y: rise}})
			}
			if last := &spans[len(spans)-1]; last.text == "" && r == ' ' {
				spans = spans[:len(spans)-1] // SVG drops a leading space
			} else {
				last.text, joins = last.text+glyph, !italic
			}
			width, italic = width+face.Width(glyph), false
			continue
		}
		joins = false
	}
	return spans, width
}

// drawable spells out a character that the font lacks, unless the viewer will
// supply the font.
func (t typesetter) drawable(r rune, face font.Face) string {
	if index, err := face.Face.GlyphIndex(nil, r); t.outlines && (err != nil || index == 0) {
		return fmt.Sprintf("<U+%04X>", r)
	}
	return string(r)
}

func (t typesetter) Draw(c vg.Canvas, label string, style text.Style, at vg.Point) {
	spans, width := t.layout(label, style.Font)
	extents := t.Extents(style.Font)
	c.Push()
	defer c.Pop()
	c.SetColor(style.Color)
	c.Translate(at)
	if style.Rotation != 0 {
		c.Rotate(style.Rotation)
	}
	origin := vg.Point{X: vg.Length(style.XAlign) * width, Y: vg.Length(style.YAlign)*(extents.Ascent+extents.Descent) + extents.Descent}
	var shapes vg.Path
	for _, s := range spans {
		if s.at = s.at.Add(origin); t.outlines || s.shape {
			s.outline(&shapes)
		} else {
			c.FillString(s.face, s.at, s.text)
		}
	}
	if len(shapes) > 0 {
		c.Fill(shapes)
	}
}

// outline appends the span's glyphs to a path.
func (s span) outline(path *vg.Path) {
	var buffer sfnt.Buffer
	em := fixed.Int26_6(s.face.Face.UnitsPerEm())
	unit := s.face.Font.Size / vg.Length(em)
	for _, r := range s.text {
		// drawable has checked the glyph; one that still fails to load is left out.
		index, _ := s.face.Face.GlyphIndex(&buffer, r)
		segments, _ := s.face.Face.LoadGlyph(&buffer, index, em, nil)
		point := func(p fixed.Point26_6) vg.Point {
			return vg.Point{X: s.at.X + unit*vg.Length(p.X), Y: s.at.Y - unit*vg.Length(p.Y)}
		}
		var pen vg.Point
		for _, segment := range segments {
			to := point(segment.Args[0])
			switch segment.Op {
			case sfnt.SegmentOpMoveTo:
				path.Move(to)
			case sfnt.SegmentOpQuadTo: // as a cubic, the only curve that PDF has
				pull := to.Scale(2.0 / 3)
				to = point(segment.Args[1])
				path.CubeTo(pen.Scale(1.0/3).Add(pull), to.Scale(1.0/3).Add(pull), to)
			default: // TrueType has no cubics
				path.Line(to)
			}
			pen = to
		}
		s.at.X += s.face.Width(string(r))
	}
}
