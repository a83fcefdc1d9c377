package main

import (
	"fmt"
	"log"
	"os"
	"path/filepath"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat"

	"rpi/internal/rig/testbed"
)

// A share counts the logs that pass a check, among those that it applies to.
type share struct{ passed, of int }

func (s *share) add(passed bool) {
	s.of++
	if passed {
		s.passed++
	}
}

func (s share) String() string { return fmt.Sprintf("%d of %d", s.passed, s.of) }

// corpusTally holds the outcomes on the measured logs.
type corpusTally struct {
	right, trustedRight, confirmed, fitsAsWell, helpsElsewhere, quick share

	fits, plainFits []float64 // on the logs that have both
}

// corpus prints the record on measured logs, beside a plain fit of one or two lags.
func (r recorder) corpus() {
	external := os.Getenv("RPI_EXTERNAL_DATA")
	if external == "" {
		log.Fatal("the corpus is outside data; set RPI_EXTERNAL_DATA to the folder that holds it")
	}
	corpus, err := testbed.ReadCorpus(filepath.Join(external, "corpus"))
	check("the corpus", err)

	var t corpusTally
	for _, m := range corpus {
		if r.only.MatchString(m.Name) {
			r.measurement(&t, m)
		}
	}

	const row = "  %-68s %8v\n"
	fmt.Printf(row, "the model is right", t.right)
	fmt.Printf(row, "a trusted model is right", t.trustedRight)
	fmt.Printf(row, "a confirmed log's model is right and trusted", t.confirmed)
	fmt.Printf(row, "the printed fit is at most 5 points below the plain fit's", t.fitsAsWell)
	fmt.Printf(row, "the nonlinear terms help on the rig's other logs", t.helpsElsewhere)
	fmt.Printf(row, "the design takes under 20 s", t.quick)
	if t.fits != nil {
		fmt.Printf(row, "the median printed fit", medianPercent(t.fits))
		fmt.Printf(row, "the median plain fit, on the same logs", medianPercent(t.plainFits))
	}
}

// measurement designs from one log, and counts the outcome.
func (r recorder) measurement(t *corpusTally, m testbed.Measurement) {
	const (
		fitMargin = 0.05
		patience  = 20 * time.Second
	)
	a, err := m.Design(r.binary)
	check(m.Name, err)
	t.quick.add(a.Took < patience)

	remarks := fmt.Sprintf("fit %5.1f", 100*a.SimulationFit())
	if m.Plain != nil {
		remarks += fmt.Sprintf(" plain %4.1f", 100*m.Plain.Fit)
		t.fitsAsWell.add(m.FitsWithin(a, fitMargin))
		if a.Model.SimulationFit != nil {
			t.fits = append(t.fits, a.SimulationFit())
			t.plainFits = append(t.plainFits, m.Plain.Fit)
		}
	}
	if m.CanBeJudged() {
		right := m.IsRight(a)
		t.right.add(right)
		if a.Trusted() {
			t.trustedRight.add(right)
		}
		if m.Confirmed {
			t.confirmed.add(right && a.Trusted())
		}
		if !right {
			remarks += " WRONG"
		}
	}
	if len(a.Model.Curves) > 0 {
		gains, err := m.GainsElsewhere(r.binary)
		check(m.Name, err)
		if gains != nil {
			t.helpsElsewhere.add(stat.Mean(gains, nil) > 0)
			remarks += fmt.Sprintf(" elsewhere %+.3f", gains)
		}
	}
	r.list("%-30s %-44s %v", m.Name, remarks, a)
}

func medianPercent(fits []float64) string {
	median := stat.Quantile(0.5, stat.Empirical, slices.Sorted(slices.Values(fits)), nil)
	return fmt.Sprintf("%.1f %%", 100*median)
}
