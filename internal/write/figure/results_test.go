package figure

import (
	"math"
	"reflect"
	"slices"
	"testing"

	"rpi/internal/write/result"
)

func wantPoints(t *testing.T, cv curve, x, y []float64) {
	t.Helper()
	if !slices.Equal(cv.x, x) || !slices.Equal(cv.y, y) {
		t.Errorf("the curve %q has the points %v, %v; want %v, %v", cv.label, cv.x, cv.y, x, y)
	}
}

func sheetNamed(t *testing.T, sheets []*Sheet, name string) *Sheet {
	t.Helper()
	i := slices.IndexFunc(sheets, func(s *Sheet) bool { return s.Name == name })
	if i < 0 {
		t.Fatalf("there is no figure %q", name)
	}
	return sheets[i]
}

func TestTheCrossStandsAtTheIterationThatFailed(t *testing.T) {
	sheet := Results(oneRun("near", 2, 30, math.NaN()), Options{})[0]
	wantPoints(t, sheet.panels[0].curves[0], []float64{1, 2, 3}, []float64{2, 30, math.Inf(1)})
}

func TestEachRunIsInThePanelOfItsXiAndGain(t *testing.T) {
	var results result.Results
	for i, setting := range []result.Setting{
		{Xi: 0.1, Gain: "near"}, {Xi: 0.1, Gain: "far"}, {Xi: 0.5, Gain: "near"}, {Xi: 0.5, Gain: "far"},
	} {
		run := oneRun("", float64(i+1)).Runs[0]
		run.Setting = setting
		results.Runs = append(results.Runs, run)
	}

	sheet := Results(&results, Options{})[0]
	for i, title := range []string{
		"ξ = 0.1,  initial gain: near", "ξ = 0.1,  initial gain: far",
		"ξ = 0.5,  initial gain: near", "ξ = 0.5,  initial gain: far",
	} {
		p := sheet.panels[i]
		if unstyled(p.title) != title {
			t.Fatalf("panel %d has the title %q, want %q", i, p.title, title)
		}
		wantPoints(t, p.curves[0], []float64{1}, []float64{float64(i + 1)})
	}
}

// sweepOverRows returns a sweep of two methods over two lengths of the log, the longer first.
func sweepOverRows() *result.Results {
	cell := func(method, rows string, median result.Number, destabilized int) result.Cell {
		spread := result.Spread{P10: median / 2, Median: median, P90: median * 2}
		return result.Cell{
			Setting:      result.Setting{Gain: "far", Method: method, Values: []string{method, rows}},
			Spread:       spread,
			RelativeCost: &spread,
			Iterations:   []result.Spread{spread},
			Runs:         10,
			Destabilized: destabilized,
		}
	}
	return &result.Results{
		Name:   "three-state",
		Varied: []string{"iteration.method", "sampling.rows"},
		Summary: &result.Summary{Cells: []result.Cell{
			cell("off-policy", "1000", 0.5, 1), cell("off-policy", "100", 8, 4),
			cell("indirect", "1000", 0.25, 0), cell("indirect", "100", 2, 0),
		}},
	}
}

func TestTheCostFigureNamesItsPlantAndOrdersItsPoints(t *testing.T) {
	sheet := sheetNamed(t, Results(sweepOverRows(), Options{}), "cost-vs-sampling-rows")
	wantLabel(t, sheet, "plant: three-state")

	rows := []float64{100, 1000}
	costs, shares := sheet.panels[0].curves, sheet.panels[1].curves
	wantPoints(t, costs[0], rows, []float64{8, 0.5})
	wantPoints(t, costs[1], rows, []float64{2, 0.25})
	wantPoints(t, shares[0], rows, []float64{60, 90})
}

func TestEachTileHasTheErrorOfItsRowAndColumn(t *testing.T) {
	h := sheetNamed(t, Results(sweepOverRows(), Options{}), "heatmap").panels[0].heatmap
	got := map[string]float64{}
	for _, tile := range h.tiles {
		got[h.rows[tile.row]+" "+h.columns[tile.column]] = tile.value
	}
	if got["off-policy 100"] != 8 || got["indirect 1000"] != 0.25 {
		t.Errorf("the tiles are %v", got)
	}
	if h.colours.colourOf(8) != h.colours.colourOf(2) || h.colours.colourOf(2) == h.colours.colourOf(0.5) {
		t.Error("the colours do not change at each power of ten")
	}
}

func TestDrawingLeavesTheResultsAlone(t *testing.T) {
	results := sweepOverRows()
	sheets := Results(results, Options{})
	if !reflect.DeepEqual(results, sweepOverRows()) {
		t.Errorf("the results became %+v", results)
	}
	wantLabel(t, sheetNamed(t, sheets, "heatmap"), "sampling.rows")
}
