package main

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"rpi/internal/testkit"
)

const projectRoot = "../.."

var codeBlock = regexp.MustCompile("(?ms)^```(\\w*)\n(.*?)^```")

// A page's commands are the lines of its sh blocks that begin with "rpi ". Its text blocks
// quote their output, with "…" for the lines left out.
func TestTheREADMEAndTheWalkThroughRunAndQuoteRealOutput(t *testing.T) {
	for _, page := range []string{"README.md", "docs/walkthrough.md"} {
		t.Run(page, func(t *testing.T) {
			t.Parallel()
			long(t)
			folder := t.TempDir()
			examples := os.DirFS(filepath.Join(projectRoot, "examples"))
			if err := os.CopyFS(filepath.Join(folder, "examples"), examples); err != nil {
				t.Fatal(err)
			}

			text := string(contentOf(t, filepath.Join(projectRoot, page)))
			output, quotes := "", 0
			for _, block := range codeBlock.FindAllStringSubmatch(text, -1) {
				switch language, content := block[1], block[2]; language {
				case "sh":
					output = runCommands(t, folder, content)
				case "text":
					checkQuoted(t, content, output)
					quotes++
				}
			}
			if quotes == 0 {
				t.Error("the page quotes no output")
			}
		})
	}
}

// runCommands runs the rpi commands of a shell script, up to any comment or redirection, and
// returns what they print.
func runCommands(t *testing.T, folder, script string) (output string) {
	t.Helper()
	for _, command := range regexp.MustCompile(`(?m)^rpi ([^#>\n]*)`).FindAllStringSubmatch(script, -1) {
		output += succeed(t, rpi(folder, strings.Fields(command[1])...))
	}
	return output
}

// checkQuoted requires the words of each quoted line in the output. Numbers and spaces
// are left out, since the last digits depend on the processor.
func checkQuoted(t *testing.T, quote, output string) {
	t.Helper()
	numbersAndSpaces := regexp.MustCompile(`-?[\d.]+(e[-+]\d+)?|\s+`)
	words := func(text string) string { return numbersAndSpaces.ReplaceAllString(filepath.ToSlash(text), "") }
	printed := words(output)
	for line := range strings.Lines(quote) {
		if quoted := words(line); quoted != "…" && !strings.Contains(printed, quoted) {
			t.Errorf("no command printed %q", line)
		}
	}
}

func TestEveryLinkInTheManualLeadsSomewhere(t *testing.T) {
	link := regexp.MustCompile(`(?:\]\(|src=")([^)"#]*)#?([^)"]*)`)
	pages := testkit.Must(filepath.Glob(filepath.Join(projectRoot, "docs", "*.md")))
	for _, page := range append(pages, filepath.Join(projectRoot, "README.md")) {
		prose := codeBlock.ReplaceAllString(string(contentOf(t, page)), "")
		for _, match := range link.FindAllStringSubmatch(prose, -1) {
			target, anchor := page, match[2]
			if match[1] != "" {
				target = filepath.Join(filepath.Dir(page), match[1])
			}
			if _, err := os.Stat(target); err != nil {
				t.Errorf("%s: %v", page, err)
			} else if anchor != "" && !slices.Contains(anchorsOf(t, target), anchor) {
				t.Errorf("%s: %s has no heading for #%s", page, target, anchor)
			}
		}
	}
}

// anchorsOf returns a page's headings in lower case, with no punctuation and hyphens for spaces.
func anchorsOf(t *testing.T, page string) (anchors []string) {
	punctuation := regexp.MustCompile(`[^\w -]`)
	for _, heading := range regexp.MustCompile(`(?m)^#+ (.*)`).FindAllStringSubmatch(string(contentOf(t, page)), -1) {
		words := punctuation.ReplaceAllString(strings.ToLower(heading[1]), "")
		anchors = append(anchors, strings.ReplaceAll(words, " ", "-"))
	}
	return anchors
}
