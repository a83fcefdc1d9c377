package textfile

import (
	"errors"
	"iter"
	"regexp"
)

var fence = regexp.MustCompile("^\\s*(```+|~~~+)\\s*[\\w-]*\\s*$")

// BlameFence returns a clearer error if the lines at fault hold the fence of a
// Markdown code block, as text copied from a chat or a README does.
func BlameFence(err error, lines iter.Seq[string]) error {
	for line := range lines {
		if IsFence(line) {
			return errors.New("the text is inside a Markdown code fence; remove the lines of backticks or tildes around it")
		}
	}
	return err
}

// IsFence reports whether a line opens or closes a Markdown code block.
func IsFence(line string) bool { return fence.MatchString(line) }
