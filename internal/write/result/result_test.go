package result

import (
	"encoding/json"
	"math"
	"slices"
	"testing"
)

var inf = math.Inf(1)

func TestMarshalJSON(t *testing.T) {
	nan := math.NaN()
	claim := Claim{Name: "n", Statement: "s", Figures: []Figure{{"z", 1}, {"a", nan}}}

	for _, test := range []struct {
		name  string
		value any
		want  string
	}{
		{"numbers", []Number{1.5, None(), Number(-inf)}, `[1.5,null,null]`},
		{"nil matrix", Matrix(nil), `null`},
		{"matrix", Matrix{{1e20, 0.1}, {-2, 1.0 / 3}}, `[[1e+20,0.1],[-2,0.3333333333333333]]`},
		{"values", Values{0, 1.0 / 3, nan}, `[0,0.333333,null]`},
		{"values with an offset", Values{1000, 1000 + 1.0/3}, `[1000,1000.33333]`},
		{"constant values", Values{1.0 / 3}, `[0.3333333333]`},
		{"no values", Values(nil), `[]`},
		{"verdicts", []Verdict{"", Trusted}, `[null,"trusted"]`},
		{"claim", claim, `{"name":"n","statement":"s","holds":null,"z":1,"a":null}`},
	} {
		got, err := json.Marshal(test.value)
		if err != nil || string(got) != test.want {
			t.Errorf("%s: got %s and the error %v, want %s", test.name, got, err, test.want)
		}
	}
}

func TestWhatIsMissingIsNotReadAsZero(t *testing.T) {
	var run Run
	if err := json.Unmarshal([]byte(`{"error":null,"K":null,"iterations":[{"i":1}]}`), &run); err != nil {
		t.Fatal(err)
	}
	if run.Error.Exists() || run.RelativeCost.Exists() || run.Iterations[0].RelativeCost.Exists() {
		t.Errorf("got %+v", run)
	}

	var values Values
	if err := json.Unmarshal([]byte(`[1,null]`), &values); err != nil || !math.IsNaN(values[1]) {
		t.Errorf("got the values %v and the error %v", values, err)
	}

	var m Matrix
	if err := json.Unmarshal([]byte(`[[1,null]]`), &m); err == nil {
		t.Errorf("a matrix with a null was read as %v", m)
	}
}

func TestChangeIsTheFrobeniusDistance(t *testing.T) {
	run := Run{Iterations: []Iteration{{K: Matrix{{1, 1}}}, {K: Matrix{{4, 5}}}}}
	if first, second := run.Change(0), run.Change(1); !math.IsNaN(first) || math.Abs(second-5) > 1e-14 {
		t.Errorf("got %v and %v, want NaN and 5", first, second)
	}
}

// The sum of "abc" is the example in the standard, FIPS 180.
func TestDigestIsTheStartOfSHA256(t *testing.T) {
	if got, want := Digest("abc"), "ba7816bf8f01cfea414140de"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestTableInterpolatesAndExtrapolates(t *testing.T) {
	table := Table{X: []float64{0, 1, 3}, Y: []float64{0, 2, 3}}
	for x, y := range map[float64]float64{-1: -2, 0.5: 1, 1: 2, 2: 2.5, 5: 4} {
		if got := table.At(x); got != y {
			t.Errorf("at %v: got %v, want %v", x, got, y)
		}
		if got := table.Inverse().At(y); got != x {
			t.Errorf("the inverse at %v: got %v, want %v", y, got, x)
		}
	}
}

func TestRampIsConstantOutsideItsBand(t *testing.T) {
	ramp := Ramp(10, 2, 3)
	for x, want := range map[float64]float64{-100: -3, 8: -3, 10: 0, 11: 1.5, 100: 3} {
		if got := ramp.At(x); got != want {
			t.Errorf("at %v: got %v, want %v", x, got, want)
		}
	}
}

func TestShapingNamesItsTables(t *testing.T) {
	shaping := Shaping{Input: new(Table), Push: new(Table)}
	var names []string
	for name := range shaping.Tables() {
		names = append(names, name)
	}
	if want := []string{"input", "push", "hold"}; !slices.Equal(names, want) {
		t.Errorf("got %v, want %v", names, want)
	}
}

func TestEachLaterFieldOfALawNeedsTheLaterFormat(t *testing.T) {
	first := Law{Limits: Ends{{0, 1}}, Fade: 0.9}
	if got := first.Format(); got != 1 {
		t.Errorf("a plain law has the format %d", got)
	}

	for field, law := range map[string]Law{
		"rate":    {Rate: []float64{1}},
		"valid":   {Valid: Ends{{0, 1}}},
		"safe":    {Safe: []float64{0}},
		"shift":   {Feedthrough: Matrix{{1}}},
		"shaping": {Shaping: new(Shaping)},
		"ease":    {SetpointPole: 0.5},
		"forward": {Forward: new(Forward)},
		"pid":     {PID: []PID{{}}},
	} {
		if got := law.Format(); got != 2 {
			t.Errorf("a law with %s has the format %d", field, got)
		}
	}
}

func TestMeasuredDisturbancesAreNotSensors(t *testing.T) {
	// One input and two disturbances feed the copy of the model.
	law := Law{Y0: make([]float64, 5), U0: make([]float64, 1), Forward: &Forward{Delays: make([]int, 3)}}
	if got := law.Sensors(); got != 3 {
		t.Errorf("got %d sensors, want 3", got)
	}
}

func TestAnEndThatDoesNotExistIsInfinite(t *testing.T) {
	ends := Ends{{None(), 2}, {1, None()}}
	for i, want := range [][2]float64{{-inf, 2}, {1, inf}, {-inf, inf}} {
		if low, high := ends.Of(i); low != want[0] || high != want[1] {
			t.Errorf("signal %d: got %v and %v, want %v", i, low, high, want)
		}
	}
}

func TestFailuresCountsEveryKind(t *testing.T) {
	cell := Cell{Runs: 20, WithinEpsilon: 8, Destabilized: 1, RankDeficient: 2, Failed: 4}
	if got := cell.Failures(); got != 7 {
		t.Errorf("got %d failures, want 7", got)
	}
}
