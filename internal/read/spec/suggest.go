package spec

import (
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
)

const (
	// maxComparedBytes bounds the time that the edit distance of a long word takes.
	maxComparedBytes = 100

	// minPrefixLength keeps a short name such as A or dt from being suggested for every
	// word that starts with it.
	minPrefixLength = 3
)

// suggest returns the end of a message about an unknown word. It names the choice that the
// word seems to be a misspelling of or, if there is none, all the choices.
func suggest(word string, choices []string) string {
	if choice, ok := nearest(word, choices); ok {
		return "; " + didYouMean(choice)
	}
	return "; the choices are " + strings.Join(choices, ", ")
}

// suggestKey is suggest for an unknown name in a section, which has the known names. It
// also recognizes a key that belongs in another section.
func suggestKey(section, name string, known []string) string {
	dotted := joinKey(section, name)
	siblings := textsOf(known, func(sibling string) string { return joinKey(section, sibling) })
	if _, isTypo := nearest(dotted, siblings); !isTypo {
		for _, key := range Keys() {
			if _, last, _ := strings.Cut(key, "."); sameKey(last, name) {
				return "; " + didYouMean(key)
			}
		}
	}
	return suggest(dotted, siblings)
}

func didYouMean(choice string) string {
	return "did you mean " + choice + "?"
}

// nearest returns the choice with the least Levenshtein distance from the word, ignoring
// letter case. It also reports whether that choice is near enough to suggest: either at
// most half of its name must change, or the word starts with it.
func nearest(word string, choices []string) (choice string, isNear bool) {
	word = strings.ToLower(word[:min(len(word), maxComparedBytes)])
	distance := func(choice string) int {
		return levenshtein.ComputeDistance(word, strings.ToLower(choice))
	}
	choice = slices.MinFunc(choices, func(a, b string) int { return distance(a) - distance(b) })

	name := lastName(choice)
	fewEdits := 2*distance(choice) <= len(name)
	isPrefix := len(name) >= minPrefixLength && strings.HasPrefix(word, strings.ToLower(choice))
	return choice, fewEdits || isPrefix
}

// lastName returns a dotted key without its sections.
func lastName(dotted string) string {
	return dotted[strings.LastIndex(dotted, ".")+1:]
}
