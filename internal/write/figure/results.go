package figure

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"rpi/internal/write/result"
)

const (
	errorLabel = `$‖P̃_i − P^*‖_\F$`
	finalLabel = `final $‖P̃ − P^*‖_\F$`

	// A larger grid shows an even selection of its rows and columns.
	mostRows, mostColumns = 9, 4
)

// Options say how results are drawn.
type Options struct {
	Linear      bool     // the convergence has a linear axis
	Undisturbed []string // the methods that ξ does not reach, whose titles leave it out
}

// Results returns the figures for a set of results, convergence first.
func Results(r *result.Results, opts Options) []*Sheet {
	d := drawing{Results: r, yScale: logarithmic}
	if opts.Linear {
		d.yScale = linear
	}
	if r.Summary != nil {
		for _, cell := range r.Summary.Cells {
			d.settings, d.draws = append(d.settings, cell.Setting), max(d.draws, cell.Runs)
			d.scored = d.scored || len(cell.Iterations) > 0 && cell.Iterations[0].Median.Exists()
		}
	}
	for _, run := range r.Runs {
		d.settings = append(d.settings, run.Setting)
		d.scored = d.scored || slices.ContainsFunc(run.Iterations, func(it result.Iteration) bool { return it.Stabilizing != nil })
	}
	d.xis = distinct(d.settings, xiLabel)
	d.gains = distinct(d.settings, func(s result.Setting) string { return s.Gain })
	d.disturbed = slices.ContainsFunc(d.settings, func(s result.Setting) bool { return !slices.Contains(opts.Undisturbed, s.Method) })
	d.variants = distinct(d.settings, d.variant)

	sheets := []*Sheet{d.convergence()}
	if r.Summary == nil || !d.scored {
		return sheets
	}
	if len(d.xis) > 2 || len(d.xis) == 2 && d.draws > 1 {
		sheets = append(sheets, d.errorAgainstXi())
	}
	if len(d.xis) > 1 && d.draws > 1 {
		sheets = append(sheets, d.failuresAgainstXi())
	}
	for i := range d.Varied {
		if cost := d.costAgainst(i); cost != nil {
			sheets = append(sheets, cost)
		}
	}
	if heatmap := d.heatmap(); heatmap != nil {
		sheets = append(sheets, heatmap)
	}
	return sheets
}

// A drawing is results, with the distinct values that lay out their panels.
type drawing struct {
	*result.Results
	yScale    scale
	settings  []result.Setting
	draws     int  // in the largest cell
	scored    bool // there was a true plant
	disturbed bool // ξ reaches some method

	xis, gains, variants []string
}

func distinct[T any](items []T, label func(T) string) []string {
	var labels []string
	seen := map[string]bool{}
	for _, item := range items {
		if l := label(item); !seen[l] {
			labels, seen[l] = append(labels, l), true
		}
	}
	return labels
}

func xiLabel(s result.Setting) string {
	if !s.Xi.Exists() {
		return ""
	}
	return Math("$ξ$ = ") + number(float64(s.Xi), 4)
}

func gainLabel(name string) string { return "initial gain: " + plain(name) }

// variant names a setting's varied values, of which ξ is shown elsewhere.
func (d drawing) variant(s result.Setting) string {
	var parts []string
	for i, key := range d.Varied {
		switch key {
		case "disturbance.xi", "":
		case "iteration.method", "iteration.error.kind":
			parts = append(parts, plain(s.Values[i]))
		default:
			parts = append(parts, plain(key)+" = "+plain(s.Values[i]))
		}
	}
	return strings.Join(parts, ", ")
}

// styled returns an empty curve for a setting, or false if there are too many
// variants to show this one.
func (d drawing) styled(s result.Setting) (curve, bool) {
	label := d.variant(s)
	i := slices.Index(evenly(d.variants, looks), label)
	return curve{label: label, look: look(i)}, i >= 0
}

// evenly returns at most count of the labels, with the first and the last.
func evenly(labels []string, count int) []string {
	if len(labels) <= count {
		return labels
	}
	picked := make([]string, count)
	for i := range picked {
		picked[i] = labels[i*(len(labels)-1)/(count-1)]
	}
	return picked
}

// noteOmissions says in the legend that only some of the labels are shown.
func (s *Sheet) noteOmissions(things string, labels []string, shown int) {
	if len(labels) > shown {
		s.extraKeys = append(s.extraKeys, key{label: fmt.Sprintf("%d of %d %s shown", shown, len(labels), things)})
	}
}

func join(parts ...string) string {
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), ",  ")
}

// orInfinite reads a statistic, which JSON stores as null where it is infinite.
func orInfinite(n result.Number) float64 {
	if !n.Exists() {
		return math.Inf(1)
	}
	return float64(n)
}

func (cv *curve) addSpread(x float64, s result.Spread, banded bool) {
	cv.x, cv.y = append(cv.x, x), append(cv.y, orInfinite(s.Median))
	if banded {
		cv.low, cv.high = append(cv.low, orInfinite(s.P10)), append(cv.high, orInfinite(s.P90))
	}
}

func (d drawing) bandKey() key {
	return key{label: fmt.Sprintf("median and 10–90 %% of %d draws", d.draws)}
}
