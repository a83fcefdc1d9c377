package textfile

import (
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Quote returns a user's text for a message: quoted, escaped, and cut short if it is long.
func Quote(text string) string {
	const maxRunes = 40
	if utf8.RuneCountInString(text) > maxRunes {
		text = string([]rune(text)[:maxRunes]) + "…"
	}
	return strconv.Quote(text)
}

// Printable replaces each character of a user's text that could control a terminal or end
// a line.
func Printable(text string) string {
	return strings.Map(func(r rune) rune {
		if !unicode.IsGraphic(r) {
			return unicode.ReplacementChar
		}
		return r
	}, text)
}

// ShellWords returns a command line that a shell splits into the given words.
func ShellWords(words ...string) string {
	quoted := make([]string, len(words))
	for i, word := range words {
		quoted[i] = shellWord(word)
	}
	return strings.Join(quoted, " ")
}

var (
	needsNoQuotes = regexp.MustCompile(`^[\w@+=:,./-]+$`)

	// needsSingleQuotes matches what a POSIX shell acts on even within double quotes: one of
	// $ ` " !, or a backslash before another backslash or before the closing quote.
	needsSingleQuotes = regexp.MustCompile("[$`\"!]|\\\\(\\\\|$)")
)

// shellWord quotes one word. It prefers double quotes, the only kind that Windows' cmd knows.
func shellWord(word string) string {
	switch {
	case needsNoQuotes.MatchString(word):
		return word
	case runtime.GOOS != "windows" && needsSingleQuotes.MatchString(word):
		return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
	}
	return `"` + strings.ReplaceAll(word, `"`, `""`) + `"`
}
