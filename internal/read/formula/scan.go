package formula

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"rpi/internal/read/limit"
	"rpi/internal/read/textfile"
)

type tokenKind uint8

const (
	endToken    tokenKind = iota // the end of the text
	numberToken                  // 2.5e-3
	nameToken                    // mass, np.eye
	quotedToken                  // '0 1; -2 -3'
	symbolToken                  // an operator, a bracket, a separator or a line break
)

type token struct {
	kind       tokenKind
	text       string
	afterSpace bool // white space or a comment comes before it
}

// is reports whether the token is one of the symbols.
func (t token) is(symbols ...string) bool {
	return t.kind == symbolToken && slices.Contains(symbols, t.text)
}

// endsValue reports whether the token can be the last of a value. An apostrophe after such a
// token transposes the value, and does not open a quotation.
func (t token) endsValue() bool {
	return t.kind == numberToken || t.kind == nameToken || t.is(")", "]", "'", ".'", ".T")
}

// String describes the token for a message.
func (t token) String() string {
	switch {
	case t.kind == endToken:
		return "the end"
	case t.is("\n"):
		return "the end of the line"
	}
	return textfile.Quote(t.text)
}

var (
	// A number takes in the letters that touch it, so that 2m is refused as a whole.
	numberPattern = regexp.MustCompile(`^(?:\d+(?:\.\d*)?|\.\d+)(?:[eEdD][-+]?\d+)?[\pL\d_]*`)

	// A name may have the prefix of a Python module.
	namePattern = regexp.MustCompile(`^(?:(?:np|numpy|math|scipy|sp)\.(?:linalg\.)?)?[\pL_][\pL\d_]*`)

	quotedPattern = regexp.MustCompile(`^(?:'[^']*'|"[^"]*")`)
	symbolPattern = regexp.MustCompile(`^(?:\*\*|\.[*/^']|\.T\b|[-+*/\\^@()\[\],;='\n])`)

	// dottedOperatorPattern matches MATLAB's ./, .^ and .*, but not the .** of Python's 2.**3.
	dottedOperatorPattern = regexp.MustCompile(`^\.(?:[/^]|\*[^*])`)

	// blankPattern matches spaces, and the line continuations and comments of both languages.
	blankPattern = regexp.MustCompile(`^(?:[ \t\r]+|\.\.\.[^\n]*\n?|\\\n|[%#][^\n]*)+`)
)

// typesetToASCII replaces the characters that text copied from a paper has.
var typesetToASCII = strings.NewReplacer(
	"\u2212", "-", // minus sign
	"\u2010", "-", // hyphen
	"\u2011", "-", // non-breaking hyphen
	"\u2012", "-", // figure dash
	"\u2013", "-", // en dash
	"×", "*",
	"·", "*",
	"\u2019", "'", // right single quotation mark
	"\u00a0", " ", // no-break space
)

// IsName reports whether the text is a name that a formula can refer to.
func IsName(text string) bool {
	hasPrefix := strings.Contains(text, ".")
	return text != "" && !hasPrefix && namePattern.FindString(text) == text
}

// withoutModule returns a name without its module prefix: np.linalg.inv gives inv.
func withoutModule(name string) string { return name[strings.LastIndex(name, ".")+1:] }

// scan cuts a text into tokens, of which the last is the endToken.
func scan(text string) ([]token, error) {
	text = strings.TrimSpace(typesetToASCII.Replace(text))
	var tokens []token
	var previous token
	for {
		blank := blankPattern.FindString(text)
		text = text[len(blank):]
		if text == "" {
			return append(tokens, token{kind: endToken, afterSpace: blank != ""}), nil
		}

		t, err := firstToken(text, previous)
		if err != nil {
			return nil, err
		}
		if err := limit.SpecValues.Check(float64(len(tokens)), "terms in a formula"); err != nil {
			return nil, err
		}
		t.afterSpace = blank != ""
		tokens = append(tokens, t)
		previous = t
		text = text[len(t.text):]
	}
}

// firstToken returns the token at the start of a text, which must not be empty.
func firstToken(text string, previous token) (token, error) {
	if number := numberPattern.FindString(text); number != "" {
		// In 1./x, the point belongs to the operator.
		last := len(number) - 1
		if dottedOperatorPattern.MatchString(text[last:]) {
			number = number[:last]
		}
		return token{kind: numberToken, text: number}, nil
	}
	if name := namePattern.FindString(text); name != "" {
		return token{kind: nameToken, text: name}, nil
	}
	transposes := text[0] == '\'' && previous.endsValue()
	if quoted := quotedPattern.FindString(text); quoted != "" && !transposes {
		return token{kind: quotedToken, text: quoted}, nil
	}
	if symbol := symbolPattern.FindString(text); symbol != "" {
		return token{kind: symbolToken, text: symbol}, nil
	}
	r, _ := utf8.DecodeRuneInString(text)
	return token{}, fmt.Errorf("%s has no meaning in a formula", textfile.Quote(string(r)))
}
