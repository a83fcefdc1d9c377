package logfile

import (
	"fmt"
	"regexp"
	"strings"

	"rpi/internal/read/textfile"
)

var thousands = regexp.MustCompile(`^[^\d.,]?[1-9]\d{0,2}[.,]\d{3}$`)

// numbers reads cells with a decimal point or a decimal comma. In 1,234 the mark
// could also separate thousands, so it keeps track of whether the file shows
// that it does not.
type numbers struct{ point, comma markUse }

type markUse struct {
	decimal  bool   // some number, such as 0,5, can only be read one way
	doubtful string // or else one that could be read both ways
}

func (n *numbers) read(text string) (float64, error) {
	mark := strings.IndexAny(text, ".,")
	if mark < 0 {
		return textfile.Number(text)
	}
	if strings.ContainsAny(text[mark+1:], ".,") {
		return 0, fmt.Errorf("%s is not a plain number; save it without thousands separators", textfile.Quote(text))
	}
	use, pointed := &n.point, text
	if text[mark] == ',' {
		use, pointed = &n.comma, text[:mark]+"."+text[mark+1:]
	}
	if !use.decimal {
		use.doubtful, use.decimal = text, !thousands.MatchString(text)
	}
	return textfile.Number(pointed)
}

// check returns an error if a mark never showed itself to be decimal. A point is
// taken to be so unless the file has the look of a decimal-comma locale.
func (n *numbers) check(delimiter byte) error {
	use := n.comma
	if (use.decimal || use.doubtful == "") && (use.decimal || delimiter == ';') {
		use = n.point
	}
	if use.decimal || use.doubtful == "" {
		return nil
	}
	return fmt.Errorf("%s is ambiguous, because its separator could mark thousands or decimals; "+
		"save the numbers without thousands separators, or with more decimals",
		textfile.Quote(use.doubtful))
}
