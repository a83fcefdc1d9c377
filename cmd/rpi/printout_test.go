package main

import (
	"math"
	"reflect"
	"slices"
	"testing"

	"rpi/internal/write/result"
)

func TestPrintoutAlignsItsColumns(t *testing.T) {
	p := new(printout)
	p.table(withoutEmptyColumns([][]string{
		{"P̃", "empty", "error"},
		{"long", noValue, numberCell(1.0 / 3)},
		{"a", countCell(0), numberCell(math.NaN())},
	}))
	p.matrices(
		titledMatrix{"K", result.Matrix{{1, -20}, {300, 4}}, 3},
		titledMatrix{"absent", nil, 3},
		titledMatrix{"K*", result.Matrix{{5}, {6}}, 3},
	)

	const want = `  P̃     error
  long  0.333
  a     -
  K           K*
    1  -20    5
  300    4    6
`
	if got := p.String(); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestAGainEndsWhereItsUncertaintyDoes(t *testing.T) {
	k := result.Matrix{{12.34567, -0.1234567, 0.001234567, 1.234567}}
	uncertainty := result.Matrix{{0.025, 0.025, 0.025, 0}}

	want := result.Matrix{{12.346, -0.123, 0.0012, 1.234567}}
	if got := roundedToUncertainty(k, uncertainty); !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestAQuantileAmongFailedRunsIsLostBeforeAndAfterStoring(t *testing.T) {
	for _, p90 := range []result.Number{result.Number(math.Inf(1)), result.None()} {
		cell := result.Cell{Runs: 10, Destabilized: 2, Spread: result.Spread{P10: 1, Median: 2, P90: p90}}
		rows := cellsTable(&result.Results{Summary: &result.Summary{Cells: []result.Cell{cell}}})
		if column := slices.Index(rows[0], "90 %"); column < 0 || rows[1][column] != "lost" {
			t.Errorf("with the quantile %v, the table is %q", p90, rows)
		}
	}
}
