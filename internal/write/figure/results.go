package figure

import (
	"math"
	"slices"
	"strings"

	"rpi/internal/write/result"
)

const (
	errorLabel      = `$‖P̃_i − P^*‖_\F$`
	finalErrorLabel = `final $‖P̃ − P^*‖_\F$`
	changeLabel     = `change $‖K̂_i − K̂_{i−1}‖_\F$`

	// The legend explains a cross by one of these.
	lostStability = "lost stability"
	halfFailed    = "half or more failed"

	// xiKey is the key of ξ in a spec. The figures show ξ apart from the other varied keys.
	xiKey = "disturbance.xi"

	// A larger grid would not fit a page, and shows an even selection of its rows and columns.
	mostRows, mostColumns = 9, 4
)

// Options say how results are drawn.
type Options struct {
	Linear      bool     // whether the convergence has a linear axis
	Undisturbed []string // the methods that ξ does not reach, whose titles leave it out
}

// Results returns the figures for a set of results, convergence first.
func Results(r *result.Results, opts Options) []*Sheet {
	v := newStudyView(r, opts)
	sheets := []*Sheet{v.convergence()}
	if r.Summary == nil || !v.scored {
		return sheets
	}

	// Two values of ξ with one run each would show nothing that the convergence does not.
	xisSpread := len(v.xis) > 1 && v.hasSpread()
	if xisSpread || len(v.xis) > 2 {
		sheets = append(sheets, v.errorAgainstXi())
	}
	if xisSpread {
		sheets = append(sheets, v.failuresAgainstXi())
	}
	for i := range v.Varied {
		if cost := v.costAgainst(i); cost != nil {
			sheets = append(sheets, cost)
		}
	}
	if grid := v.errorOverGrid(); grid != nil {
		sheets = append(sheets, grid)
	}
	return sheets
}

// A studyView is the results of iterate or sweep, with the distinct values that lay out
// their panels.
type studyView struct {
	*result.Results
	Options

	settings  []result.Setting // of every cell and every run
	draws     int              // the number of runs in the largest cell
	scored    bool             // whether there was a true plant to measure the errors on
	disturbed bool             // whether ξ reaches any of the methods

	xis      []string // the labels of the values of ξ
	gains    []string // the names of the initial gains
	variants []string // the labels of the combinations of the other varied keys
}

func newStudyView(r *result.Results, opts Options) studyView {
	v := studyView{Results: r, Options: opts}
	if r.Summary != nil {
		for _, cell := range r.Summary.Cells {
			v.settings = append(v.settings, cell.Setting)
			v.draws = max(v.draws, cell.Runs)
			v.scored = v.scored || cellIsScored(cell)
		}
	}
	for _, run := range r.Runs {
		v.settings = append(v.settings, run.Setting)
		v.scored = v.scored || runIsScored(run)
	}
	v.disturbed = slices.ContainsFunc(v.settings, func(s result.Setting) bool {
		return !slices.Contains(opts.Undisturbed, s.Method)
	})
	v.xis = distinct(v.settings, xiLabel)
	v.gains = distinct(v.settings, func(s result.Setting) string { return s.Gain })
	v.variants = distinct(v.settings, v.variant)
	return v
}

func cellIsScored(cell result.Cell) bool {
	return len(cell.Iterations) > 0 && cell.Iterations[0].Median.Exists()
}

func runIsScored(run result.Run) bool {
	return slices.ContainsFunc(run.Iterations, func(it result.Iteration) bool { return it.Stabilizing != nil })
}

// hasSpread reports whether some setting was run with several seeds.
func (v studyView) hasSpread() bool { return v.draws > 1 }

func xiLabel(s result.Setting) string {
	const digits = 4
	if !s.Xi.Exists() {
		return ""
	}
	return Math("$ξ$ = ") + number(float64(s.Xi), digits)
}

func gainLabel(name string) string { return "initial gain: " + plain(name) }

// variant names the varied values of a setting, apart from ξ.
func (v studyView) variant(s result.Setting) string { return v.variantWithout(xiKey, s) }

// variantWithout names the varied values of a setting, apart from ξ and one more key.
func (v studyView) variantWithout(omitted string, s result.Setting) string {
	var parts []string
	for i, key := range v.Varied {
		switch key {
		case xiKey, omitted:
		case "iteration.method", "iteration.error.kind": // Their values explain themselves.
			parts = append(parts, plain(s.Values[i]))
		default:
			parts = append(parts, plain(key)+" = "+plain(s.Values[i]))
		}
	}
	return strings.Join(parts, ", ")
}

// newCurve returns a curve without points for the variant of a setting. It returns false if
// there are more variants than looks, and this one is left out.
func (v studyView) newCurve(s result.Setting) (curve, bool) {
	label := v.variant(s)
	i := slices.Index(selectEvenly(v.variants, looks), label)
	return curve{label: label, look: look(i)}, i >= 0
}

// addSpread adds the median of a spread to a curve. If banded is true, it also extends the
// curve's band from the 10th to the 90th percentile.
func (cv *curve) addSpread(x float64, s result.Spread, banded bool) {
	cv.add(x, orInfinite(s.Median))
	if banded {
		cv.addBand(orInfinite(s.P10), orInfinite(s.P90))
	}
}

// spreadNote explains the bands of addSpread.
func (v studyView) spreadNote() key {
	return note("median and 10–90 %% of %d draws", v.draws)
}

// orInfinite reads a statistic, which JSON stores as null where it is infinite.
func orInfinite(n result.Number) float64 {
	if !n.Exists() {
		return math.Inf(1)
	}
	return float64(n)
}

// distinct returns the different labels of the items, in the order of their first appearance.
func distinct[T any](items []T, labelOf func(T) string) []string {
	var labels []string
	seen := map[string]bool{}
	for _, item := range items {
		label := labelOf(item)
		if !seen[label] {
			seen[label] = true
			labels = append(labels, label)
		}
	}
	return labels
}

// selectEvenly returns at most count of the labels, evenly spaced from the first to the last.
func selectEvenly(labels []string, count int) []string {
	if len(labels) <= count {
		return labels
	}
	selected := make([]string, count)
	for i := range selected {
		selected[i] = labels[i*(len(labels)-1)/(count-1)]
	}
	return selected
}
