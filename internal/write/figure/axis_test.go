package figure

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/plot"
)

// ticksFor returns the ticks of an axis that shows the values.
func ticksFor(s scale, values ...float64) []plot.Tick {
	e := newExtent(s)
	e.include(values...)
	axis := plot.New().X
	e.apply(&axis, xMargin)
	return axis.Tick.Marker.Ticks(axis.Min, axis.Max)
}

func TestTicksAreLabelledWithTheirValues(t *testing.T) {
	for _, test := range []struct {
		scale     scale
		low, high float64
		want      []string // An exponent follows its 10 once the styling is gone.
	}{
		{linear, -0.2, 0.6, []string{"−0.2", "0", "0.2", "0.4", "0.6"}},
		{linear, 0, 100, []string{"0", "20", "40", "60", "80", "100"}},
		{integer, 1, 3, []string{"1", "2", "3"}},
		{logarithmic, 2, 3, []string{"100", "101"}},
		{logarithmic, 1e-3, 1, []string{"10−3", "10−2", "10−1", "100"}},
	} {
		var got []string
		for _, tick := range ticksFor(test.scale, test.low, test.high) {
			if !tick.IsMinor() {
				got = append(got, unstyled(tick.Label))
			}
		}
		if !slices.Equal(got, test.want) {
			t.Errorf("from %v to %v: got %q, want %q", test.low, test.high, got, test.want)
		}
	}
}

func TestIterationsGetWholeTicks(t *testing.T) {
	isFraction := func(tick plot.Tick) bool { return tick.Value != math.Round(tick.Value) }
	for _, last := range []float64{1, 2, 3, 10, 37, 10000} {
		ticks := ticksFor(integer, 1, last)
		if len(ticks) == 0 || len(ticks) > 12 || slices.ContainsFunc(ticks, isFraction) {
			t.Errorf("up to %v: %v", last, ticks)
		}
	}
}
