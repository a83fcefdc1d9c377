package figure

import (
	"strings"
	"unicode"
)

// Labels carry their styling as control characters, which plain removes from
// users' text. So nothing that a user writes is ever read as markup.
const (
	toSubscript   = '\x0e'
	toSuperscript = '\x0f'
	toBaseline    = '\x10'
	nextItalic    = '\x11'
)

// Math styles the parts of a label between dollar signs, much as TeX would:
// letters are italic unless a backslash comes first, and _ and ^ lower and
// raise the next character or {group}.
func Math(label string) string {
	var out strings.Builder
	for i, part := range strings.Split(label, "$") {
		if i%2 == 0 {
			out.WriteString(part)
			continue
		}
		upright, single := false, false
		for _, r := range part {
			switch r {
			case '\\':
				upright = true
			case '_':
				out.WriteRune(toSubscript)
				single = true
			case '^':
				out.WriteRune(toSuperscript)
				single = true
			case '{':
				single = false
			case '}':
				out.WriteRune(toBaseline)
			default:
				if unicode.IsLetter(r) && !upright && r != 'Δ' {
					out.WriteRune(nextItalic)
				}
				if out.WriteRune(r); single {
					out.WriteRune(toBaseline)
				}
				upright, single = false, false
			}
		}
	}
	return out.String()
}

// plain makes a user's text safe to draw, and short enough to fit.
func plain(text string) string { return shortened(text, 36) }

func shortened(text string, longest int) string {
	runes := []rune(unstyled(text))
	if len(runes) > longest {
		return string(runes[:longest-1]) + "…"
	}
	return string(runes)
}

// unstyled drops the control characters, and with them all styling.
func unstyled(text string) string {
	return strings.Map(func(r rune) rune {
		if !unicode.IsGraphic(r) {
			return -1
		}
		return r
	}, text)
}
