package code

import (
	"regexp"
	"strings"
	"testing"
)

func TestNoTextCanEndAComment(t *testing.T) {
	const prefix = " * "
	dangerous := regexp.MustCompile(`\*/|/\*|\?\?|\x{2028}`)
	text := "a */ b /* c ??/\nd\u2028e" + strings.Repeat(" word", 40)

	for line := range strings.SplitSeq(commentLines([]string{text}, prefix), "\n") {
		switch {
		case !strings.HasPrefix(line, prefix):
			t.Errorf("%q is not a line of the comment", line)
		case dangerous.MatchString(line):
			t.Errorf("%q could end the comment", line)
		case len(line) > 90:
			t.Errorf("%q is too long", line)
		}
	}
}
