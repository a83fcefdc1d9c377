package textfile

import (
	"regexp"
	"runtime"
	"strings"
	"unicode"
)

var (
	bare = regexp.MustCompile(`^[\w@+=:,./-]+$`)
	// Within double quotes, a POSIX shell would still act on these.
	special = regexp.MustCompile("[$`\"!]|\\\\(\\\\|$)")
)

// ShellWords returns the words as a command line that a shell reads back the same. It
// prefers double quotes, the only ones that Windows' cmd knows.
func ShellWords(words ...string) string {
	quoted := make([]string, len(words))
	for i, word := range words {
		switch {
		case bare.MatchString(word):
			quoted[i] = word
		case runtime.GOOS == "windows" || !special.MatchString(word):
			quoted[i] = `"` + strings.ReplaceAll(word, `"`, `""`) + `"`
		default:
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
