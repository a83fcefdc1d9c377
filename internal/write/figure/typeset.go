package figure

import (
	"image/color"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
)

// superscriptRoom is added to the ascent of a font, as a fraction of its size.
const superscriptRoom = 0.2

// A typesetter is the text.Handler for labels from Math. gonum's plain handler
// has no scripts, and its LaTeX handler lacks accents and ‖.
//
// It draws glyphs as outlines, so that a figure looks the same everywhere: gonum's
// PDF fonts have no ξ, and an SVG's viewer may lack the font.
type typesetter struct {
	// searchable also writes each label as text, which the sheet then makes invisible.
	searchable bool

	// If textWidths is not nil, the typesetter writes text in place of outlines, which are
	// most of a figure's bytes. It appends the width of each piece of text that it writes.
	textWidths *[]vg.Length
}

func (t typesetter) writesText() bool { return t.textWidths != nil }

// style returns the style of black text of a size.
func (t typesetter) style(size vg.Length) text.Style {
	return text.Style{Color: color.Black, Font: font.From(plot.DefaultFont, size), Handler: t}
}

func (t typesetter) centredStyle(size vg.Length) text.Style {
	style := t.style(size)
	style.XAlign = text.XCenter
	style.YAlign = text.YCenter
	return style
}

// restyle gives one of gonum's styles this typesetter and a size. The style keeps its alignment.
func (t typesetter) restyle(style *text.Style, size vg.Length) {
	style.Handler = t
	style.Font.Size = size
}

// Cache implements text.Handler.
func (typesetter) Cache() *font.Cache { return font.DefaultCache }

// Lines implements text.Handler. A label is always one line.
func (typesetter) Lines(label string) []string { return []string{label} }

// Extents implements text.Handler.
func (t typesetter) Extents(f font.Font) font.Extents {
	face := t.Cache().Lookup(f, f.Size)
	extents := face.Extents()
	extents.Ascent += superscriptRoom * f.Size
	return extents
}

// Box implements text.Handler.
func (t typesetter) Box(label string, f font.Font) (width, height, depth vg.Length) {
	extents := t.Extents(f)
	return t.layout(label, f).width, extents.Ascent, extents.Descent
}

// Draw implements text.Handler.
func (t typesetter) Draw(c vg.Canvas, label string, style text.Style, at vg.Point) {
	c.Push()
	defer c.Pop()
	c.SetColor(style.Color)
	c.Translate(at)
	if style.Rotation != 0 {
		c.Rotate(style.Rotation)
	}

	// The alignments are the fractions of the width and of the height by which the label moves.
	line := t.layout(label, style.Font)
	extents := t.Extents(style.Font)
	origin := vg.Point{
		X: vg.Length(style.XAlign) * line.width,
		Y: vg.Length(style.YAlign)*(extents.Ascent+extents.Descent) + extents.Descent,
	}

	if t.writesText() {
		t.writeText(c, line.glyphs, origin)
		return
	}
	fillOutlines(c, line.glyphs, origin)
	if t.searchable {
		c.FillString(t.Cache().Lookup(style.Font, style.Font.Size), origin, unstyled(label))
	}
}

// writeText writes one string for each run of glyphs that follow each other in one font.
func (t typesetter) writeText(c vg.Canvas, glyphs []glyph, origin vg.Point) {
	for len(glyphs) > 0 {
		first := glyphs[0]
		end := first.at
		var run []rune
		for _, g := range glyphs {
			if g.face.Font != first.face.Font || g.at != end {
				break
			}
			run = append(run, g.r)
			end.X += g.width
		}
		c.FillString(first.face, first.at.Add(origin), string(run))
		*t.textWidths = append(*t.textWidths, end.X-first.at.X)
		glyphs = glyphs[len(run):]
	}
}
