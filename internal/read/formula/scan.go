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
	end tokenKind = iota
	numeral
	name
	quoted
	symbol
)

type token struct {
	kind   tokenKind
	text   string
	spaced bool // white space comes before it
}

func (t token) is(symbols ...string) bool {
	return t.kind == symbol && slices.Contains(symbols, t.text)
}

// endsValue reports whether an apostrophe straight after the token transposes.
func (t token) endsValue() bool {
	return t.kind == numeral || t.kind == name || t.is(")", "]", "'", ".'", ".T")
}

func (t token) String() string {
	switch {
	case t.kind == end:
		return "the end"
	case t.is("\n"):
		return "the end of the line"
	}
	return textfile.Quote(t.text)
}

var (
	// A numeral takes the letters that touch it, so that 2m is refused as a whole.
	numeralPattern = regexp.MustCompile(`^(?:\d+(?:\.\d*)?|\.\d+)(?:[eEdD][-+]?\d+)?[\pL\d_]*`)
	namePattern    = regexp.MustCompile(`^(?:(?:np|numpy|math|scipy|sp)\.(?:linalg\.)?)?[\pL_][\pL\d_]*`)
	symbolPattern  = regexp.MustCompile(`^(?:\*\*|\.[*/^']|\.T\b|[-+*/\\^@()\[\],;='\n])`)
	dottedOperator = regexp.MustCompile(`^\.(?:[/^]|\*[^*])`)
	quotedPattern  = regexp.MustCompile(`^(?:'[^']*'|"[^"]*")`)
	blankPattern   = regexp.MustCompile(`^(?:[ \t\r]+|\.\.\.[^\n]*\n?|\\\n|[%#][^\n]*)+`)

	typeset = strings.NewReplacer("\u2212", "-", "\u2010", "-", "\u2011", "-", "\u2012", "-", "\u2013", "-", "×", "*", "·", "*", "\u2019", "'", "\u00a0", " ")
)

// IsName reports whether a formula can refer to the text.
func IsName(text string) bool {
	return namePattern.FindString(text) == text && text != "" && !strings.Contains(text, ".")
}

func scan(text string) ([]token, error) {
	text = strings.TrimSpace(typeset.Replace(text))
	var tokens []token
	for previous := (token{}); ; {
		blank := len(blankPattern.FindString(text))
		t := token{spaced: blank > 0}
		if text = text[blank:]; text == "" {
			return append(tokens, t), nil
		}
		transposes := text[0] == '\'' && previous.endsValue()
		if t.text = numeralPattern.FindString(text); t.text != "" {
			if t.kind = numeral; dottedOperator.MatchString(text[len(t.text)-1:]) { // 1./x
				t.text = t.text[:len(t.text)-1]
			}
		} else if t.text = namePattern.FindString(text); t.text != "" {
			t.kind = name
		} else if t.text = quotedPattern.FindString(text); t.text != "" && !transposes {
			t.kind = quoted
		} else if t.text = symbolPattern.FindString(text); t.text != "" {
			t.kind = symbol
		} else {
			r, _ := utf8.DecodeRuneInString(text)
			return nil, fmt.Errorf("%s has no meaning in a formula", textfile.Quote(string(r)))
		}
		if err := limit.SpecValues.Check(float64(len(tokens)), "terms in a formula"); err != nil {
			return nil, err
		}
		tokens, previous, text = append(tokens, t), t, text[len(t.text):]
	}
}
