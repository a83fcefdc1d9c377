package external

import (
	"encoding/json"
	"math"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/timeseries"
	"rpi/internal/read/limit"
	"rpi/internal/testkit"
)

// written returns the line that a request is sent as.
func written(t *testing.T, r Request) string {
	t.Helper()
	var line strings.Builder
	if err := r.write(&line); err != nil {
		t.Fatal(err)
	}
	return line.String()
}

func TestARequestHasTheDocumentedFields(t *testing.T) {
	r := request(7)
	r.Dt = 0.1
	r.Windows = &timeseries.Windows{
		DeltaXX: matrix.FromRows([][]float64{{1, 2, 3}}),
		Ixx:     matrix.FromRows([][]float64{{4, 5, 5, 6}}),
		Ixu:     matrix.FromRows([][]float64{{-0.5, 1e-9}}),
	}
	const want = `{"format":1,"seed":7,"max":5,"discrete":false,"dt":0.1,` +
		`"Q":[[1,0],[0,1]],"R":[[1]],"N":[[0],[0]],"K":null,` +
		`"delta_xx":[[1,2,3]],"I_xx":[[4,5,5,6]],"I_xu":[[-0.5,1e-09]]}` + "\n"
	if got := written(t, r); got != want {
		t.Errorf("got  %swant %s", got, want)
	}
}

func TestEachSampleIsSentOnceWithAllItsDigits(t *testing.T) {
	type fields struct {
		T          []float64
		X, U, K, N [][]float64
	}
	const samples = 2*timeseries.BlockSteps + 3

	want := fields{K: [][]float64{{math.Pi, -math.E}}, N: [][]float64{{0.25}, {0.5}}}
	for k := range samples {
		time := float64(k) / 3
		want.T = append(want.T, time)
		want.X = append(want.X, []float64{math.Sin(time), math.Cos(time)})
		want.U = append(want.U, []float64{math.Exp(-time)})
	}
	series := func(rows [][]float64) [][]float64 { return matrix.Rows(matrix.T(matrix.FromRows(rows))) }
	record := timeseries.Record{Segments: []timeseries.Segment{{T: want.T, X: series(want.X), U: series(want.U)}}}

	r := request(1)
	r.K = matrix.FromRows(want.K)
	r.N = matrix.FromRows(want.N)
	r.Steps = new(record.Steps())

	var got fields
	if err := json.Unmarshal([]byte(written(t, r)), &got); err != nil {
		t.Fatal(err)
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestAReplyGivesItsGainsInOrder(t *testing.T) {
	gains := testkit.Must(request(1).parseReply([]byte(`{"K": [[[1, 2]], [[3, 4.5]]], "note": "ignored"}`)))
	got := matrix.Rows(matrix.Above(gains...))
	if want := [][]float64{{1, 2}, {3, 4.5}}; len(gains) != 2 || !reflect.DeepEqual(got, want) {
		t.Errorf("got %d gains with the rows %v, want %v", len(gains), got, want)
	}
}

func TestABadReplyIsNamed(t *testing.T) {
	tooMany := `{"K": [` + strings.Repeat("[[1, 2]],", int(limit.Iterations)) + `[[1, 2]]]}`
	for _, c := range []struct{ name, reply, want string }{
		{"empty", ``, "not JSON"},
		{"no field", `{"gain": 1}`, "not JSON"},
		{"NaN", `{"K": [[[NaN, 2]]]}`, "not JSON"},
		{"error beside K", `{"K": [[[1, 2]]], "error": "no"}`, `it says "no"`},
		{"no gains", `{"K": []}`, "each 1×2"},
		{"one bare gain", `{"K": [[1, 2]]}`, "each 1×2"},
		{"too many rows", `{"K": [[[1, 2], [3, 4]]]}`, "each 1×2"},
		{"a short row", `{"K": [[[1, 2]], [[1]]]}`, "each 1×2"},
		{"null entry", `{"K": [[[1, null]]]}`, "each 1×2"},
		{"huge entry", `{"K": [[[1, 1e60]]]}`, "limit"},
		{"too many gains", tooMany, "limit"},
	} {
		t.Run(c.name, func(t *testing.T) {
			_, err := request(1).parseReply([]byte(c.reply))
			wantError(t, err, c.want)
		})
	}
}

func TestWordsSplitsAtSpacesOutsideQuotes(t *testing.T) {
	program := testkit.Must(os.Executable())
	for arguments, want := range map[string][]string{
		"  a \t b ":        {"a", "b"},
		`"a b" 'c d'`:      {"a b", "c d"},
		`--name="a b"c`:    {"--name=a bc"},
		`"it's" '"so"' ""`: {"it's", `"so"`, ""},
		`$HOME *.py a\ b`:  {"$HOME", "*.py", `a\`, "b"},
	} {
		got, err := Words(`"` + program + `" ` + arguments)
		if err != nil || got[0] != program || !slices.Equal(got[1:], want) {
			t.Errorf("%s: got %q and %v, want %q", arguments, got, err, want)
		}
	}

	for command, want := range map[string]string{
		" ":               "expected a program",
		`learner "open`:   "every quote closed",
		"no-such-learner": "not found",
	} {
		_, err := Words(command)
		wantError(t, err, want)
	}
}
