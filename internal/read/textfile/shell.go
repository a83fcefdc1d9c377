package textfile

import (
	"regexp"
	"strings"
	"unicode"
)

var shellSafe = regexp.MustCompile(`^[\w@%+=:,./-]+$`)

// ShellWords returns the words as a command line that a shell reads back the same.
func ShellWords(words ...string) string {
	quoted := make([]string, len(words))
	for i, word := range words {
		if quoted[i] = word; !shellSafe.MatchString(word) {
			quoted[i] = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		}
	}
	return strings.Join(quoted, " ")
}

// Printable replaces what could steer a terminal, or end a line, in a user's text.
func Printable(text string) string {
	return strings.Map(func(r rune) rune {
		if !unicode.IsGraphic(r) {
			return unicode.ReplacementChar
		}
		return r
	}, text)
}
