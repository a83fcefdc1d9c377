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
//
// It draws glyphs as shapes, so that a figure looks the same everywhere: gonum's
// PDF fonts have no ξ, and an SVG's viewer may lack the font.
type typesetter struct {
	searchable bool // also write each label as text, for the sheet to make invisible

	// live, if set, takes the width of each text, and no shapes are drawn. Shapes are most
	// of a chart's bytes.
	live *[]vg.Length
}

// A glyph is one placed character.
type glyph struct {
	r     rune
	face  font.Face
	at    vg.Point
	width vg.Length
}

func (typesetter) Cache() *font.Cache { return font.DefaultCache }

func (t typesetter) Extents(f font.Font) font.Extents {
	face := t.Cache().Lookup(f, f.Size)
	extents := face.Extents()
	extents.Ascent += 0.2 * f.Size // room for a superscript
	return extents
}

func (typesetter) Lines(label string) []string { return []string{label} }

func (t typesetter) Box(label string, f font.Font) (width, height, depth vg.Length) {
	_, width = t.layout(label, f)
	extents := t.Extents(f)
	return width, extents.Ascent, extents.Descent
}

func (t typesetter) layout(label string, f font.Font) (glyphs []glyph, width vg.Length) {
	size, rise, style := f.Size, vg.Length(0), f
	for _, r := range label {
		face := t.Cache().Lookup(style, size)
		style = f
		switch r {
		case nextItalic:
			style.Style = xfont.StyleItalic
		case toSubscript:
			size, rise = 0.72*f.Size, -0.2*f.Size
		case toSuperscript:
			size, rise, width = 0.72*f.Size, 0.38*f.Size, width+0.04*f.Size
		case toBaseline:
			size, rise = f.Size, 0
		case '\u0302', '\u0303': // a hat or a tilde, over the capital before it
			glyphs = append(glyphs, glyph{[]rune("ˆ˜")[r-'\u0302'], face, vg.Point{X: width - 0.37*size, Y: rise + 0.19*size}, 0.33 * size})
		case '‖':
			for _, offset := range []vg.Length{0.03, 0.18} {
				glyphs = append(glyphs, glyph{'|', face, vg.Point{X: width + offset*size, Y: rise}, 0.2 * size})
			}
			width += 0.42 * size
		default:
			if t.live != nil && drawable(r, face) != string(r) { // the browser finds a font for it
				glyphs, width = append(glyphs, glyph{r, face, vg.Point{X: width, Y: rise}, size}), width+size
				continue
			}
			for _, shown := range drawable(r, face) {
				glyphs = append(glyphs, glyph{shown, face, vg.Point{X: width, Y: rise}, face.Width(string(shown))})
				width += face.Width(string(shown))
			}
		}
	}
	return glyphs, width
}

// drawable spells out a character that the font lacks.
func drawable(r rune, face font.Face) string {
	if index, err := face.Face.GlyphIndex(nil, r); err != nil || index == 0 {
		return fmt.Sprintf("<U+%04X>", r)
	}
	return string(r)
}

func (t typesetter) Draw(c vg.Canvas, label string, style text.Style, at vg.Point) {
	glyphs, width := t.layout(label, style.Font)
	extents := t.Extents(style.Font)
	c.Push()
	defer c.Pop()
	c.SetColor(style.Color)
	c.Translate(at)
	if style.Rotation != 0 {
		c.Rotate(style.Rotation)
	}
	origin := vg.Point{X: vg.Length(style.XAlign) * width, Y: vg.Length(style.YAlign)*(extents.Ascent+extents.Descent) + extents.Descent}
	if t.live != nil {
		t.writeRuns(c, glyphs, origin)
		return
	}
	var shapes vg.Path
	for _, g := range glyphs {
		g.at = g.at.Add(origin)
		g.outline(&shapes)
	}
	if len(shapes) > 0 {
		c.Fill(shapes)
	}
	if t.searchable {
		c.FillString(t.Cache().Lookup(style.Font, style.Font.Size), origin, unstyled(label))
	}
}

// writeRuns writes as one string each run of glyphs that follow each other in one face.
func (t typesetter) writeRuns(c vg.Canvas, glyphs []glyph, origin vg.Point) {
	for len(glyphs) > 0 {
		first, run, end := glyphs[0], "", glyphs[0].at
		for len(glyphs) > 0 && glyphs[0].face.Font == first.face.Font && glyphs[0].at == end {
			run, end.X, glyphs = run+string(glyphs[0].r), end.X+glyphs[0].width, glyphs[1:]
		}
		*t.live = append(*t.live, end.X-first.at.X)
		c.FillString(first.face, first.at.Add(origin), run)
	}
}

// outline appends the glyph's contours to a path.
func (g glyph) outline(path *vg.Path) {
	var buffer sfnt.Buffer
	em := fixed.Int26_6(g.face.Face.UnitsPerEm())
	unit := g.face.Font.Size / vg.Length(em)
	// drawable has checked the glyph; one that still fails to load is left out.
	index, _ := g.face.Face.GlyphIndex(&buffer, g.r)
	segments, _ := g.face.Face.LoadGlyph(&buffer, index, em, nil)
	point := func(p fixed.Point26_6) vg.Point {
		return vg.Point{X: g.at.X + unit*vg.Length(p.X), Y: g.at.Y - unit*vg.Length(p.Y)}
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
}
