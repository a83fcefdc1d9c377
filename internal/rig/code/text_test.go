package code

import (
	"regexp"
	"strings"
	"testing"
)

func TestNoTextEndsAComment(t *testing.T) {
	text := commented([]string{"a */ b /* c ??/\nd\u2028e" + strings.Repeat(" word", 40)}, " * ")
	for _, line := range strings.Split(text, "\n") {
		if !strings.HasPrefix(line, " * ") || len(line) > 90 || strings.ContainsAny(line, "\u2028") || regexp.MustCompile(`\*/|/\*|\?\?`).MatchString(line) {
			t.Errorf("%q", line)
		}
	}
}

func TestANameMustStandInEveryLanguage(t *testing.T) {
	for name, good := range map[string]bool{"heater_2": true, "2x": false, "a-b": false, "Class": false, "end": false, "": false, "loop": false, "delay": false, "AUX": false, "com1": false, "time": false} {
		if err := CheckName(name); (err == nil) != good {
			t.Errorf("%q: %v", name, err)
		}
	}
}
