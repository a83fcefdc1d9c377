package main

import (
	"path/filepath"
	"slices"
	"strings"

	"rpi/internal/read/textfile"
	"rpi/internal/write/result"
	"rpi/internal/write/store"
)

// designSummary describes the model, the controller and the verdict of a design that is
// saved in folder, and says what to do next.
func designSummary(d *result.Design, folder string, hasReport bool) *printout {
	model, controller, verdict := d.ModelFacts(), d.ControllerFacts(), d.VerdictFacts()

	// The three parts share one column for the names of their facts.
	nameWidth := 0
	for _, fact := range slices.Concat(model, controller, verdict) {
		nameWidth = max(nameWidth, displayWidth(fact.Name))
	}

	p := new(printout)
	p.line("model")
	p.facts(model, nameWidth)

	p.line("\ncontroller")
	p.facts(controller, nameWidth)

	p.line("\nverdict: %s", d.Verdict)
	if d.Verdict == result.Trusted {
		p.line("  %s", asSentence(d.Claim()))
	}
	p.bullets(d.Doubts)
	p.facts(verdict, nameWidth)

	if len(d.Doubts) > 0 {
		p.line("\nnext: follow the advice in the first doubt, and design again")
		if hasReport {
			p.line("      %s shows the evidence", filepath.Join(folder, store.ReportFile))
		} else {
			p.line("      %s writes a page with the evidence", textfile.ShellWords("rpi", "report", folder))
		}
	} else {
		p.line("\nnext: %s", exportCommandLine(folder))
	}
	return p
}

// facts adds a line for each fact. A fact may quote a name from a log, so it is cleared of
// the characters that would control a terminal.
func (p *printout) facts(facts []result.Fact, nameWidth int) {
	for _, fact := range facts {
		p.line("  %-*s  %s", nameWidth, fact.Name, textfile.Printable(fact.Text))
	}
}

// asSentence makes a sentence of a clause that starts with an ASCII letter.
func asSentence(clause string) string {
	return strings.ToUpper(clause[:1]) + clause[1:] + "."
}
