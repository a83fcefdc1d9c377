package textfile

import (
	"errors"
	"iter"
	"regexp"
)

// fencePattern matches three or more backticks or tildes, and perhaps a language's name.
var fencePattern = regexp.MustCompile("^\\s*(```+|~~~+)\\s*[\\w-]*\\s*$")

// IsFence reports whether a line opens or closes a Markdown code block.
func IsFence(line string) bool { return fencePattern.MatchString(line) }

// BlameFence returns err, unless one of the lines that caused it is the fence of a Markdown
// code block. It then returns an error that says so. Text that was copied from a chat or a
// README often has such lines.
func BlameFence(err error, lines iter.Seq[string]) error {
	for line := range lines {
		if IsFence(line) {
			return errors.New("the text is inside a Markdown code fence; " +
				"remove the lines of backticks or tildes around it")
		}
	}
	return err
}
