package figure

import "testing"

func TestLabelsHaveScriptsAndEveryGlyph(t *testing.T) {
	const size = 10
	var set typesetter
	label := Math(errorLabel+"$ΔK̂ξε$") + number(-2e-7, 2) + "–…"

	var raised, lowered string
	for _, g := range set.layout(label, set.style(size).Font).glyphs {
		isScript := g.face.Font.Size < size
		switch {
		case g.r == '<': // It starts a code point that is spelled out.
			t.Error("a glyph is missing from the font")
		case isScript && g.at.Y > 0:
			raised += string(g.r)
		case isScript:
			lowered += string(g.r)
		}
	}
	if raised != "*−7" || lowered != "iF" {
		t.Errorf("raised %q and lowered %q", raised, lowered)
	}
}
