package external

import (
	"errors"
	"os/exec"
	"unicode"
)

// Words splits a command into a program and its arguments, at the spaces outside single or
// double quotes. No other character is special, since no shell runs the command. It fails if
// the program cannot be found.
func Words(command string) ([]string, error) {
	var (
		words  []string
		inWord bool
		quote  rune // the one that is open, or 0
	)
	for _, c := range command {
		if quote == 0 && unicode.IsSpace(c) {
			inWord = false
			continue
		}
		if !inWord {
			words = append(words, "")
			inWord = true
		}
		switch {
		case c == quote:
			quote = 0
		case quote == 0 && (c == '"' || c == '\''):
			quote = c
		default:
			words[len(words)-1] += string(c)
		}
	}
	if quote != 0 || len(words) == 0 {
		return nil, errors.New("expected a program and its arguments, with every quote closed")
	}

	if _, err := exec.LookPath(words[0]); err != nil {
		return nil, err
	}
	return words, nil
}
