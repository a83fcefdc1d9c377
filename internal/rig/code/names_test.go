package code

import "testing"

func TestANameMustBeValidInEveryLanguage(t *testing.T) {
	if err := CheckName("heater_2"); err != nil {
		t.Error(err)
	}
	for reason, names := range map[string][]string{
		"is no identifier":       {"", "2x", "a-b"},
		"is a keyword":           {"Class", "lambda", "end"},
		"clashes with a library": {"time", "loop", "delay", "json"},
		"is a device on Windows": {"AUX", "com1"},
	} {
		for _, name := range names {
			if CheckName(name) == nil {
				t.Errorf("%q is accepted, but %s", name, reason)
			}
		}
	}
}
