package figure

import (
	"bytes"
	"encoding/xml"
	"errors"
	"image/png"
	"io"
	"math"
	"strings"
	"testing"

	"rpi/internal/testkit"
	"rpi/internal/write/result"
)

// oneRun returns results with the given error at each iteration. A NaN is a gain that does
// not stabilize.
func oneRun(gain string, errs ...float64) *result.Results {
	run := result.Run{Setting: result.Setting{Xi: 0.5, Gain: gain, Method: "off-policy"}}
	for i, e := range errs {
		stabilizing := !math.IsNaN(e)
		run.Iterations = append(run.Iterations, result.Iteration{
			I:           i + 1,
			K:           result.Matrix{{1}},
			Error:       result.Number(e),
			Stabilizing: &stabilizing,
		})
		if !stabilizing {
			run.Status = result.Destabilized
		}
	}
	return &result.Results{Runs: []result.Run{run}}
}

// svgText returns the labels of a sheet. It fails unless the SVG is well formed and finite.
func svgText(t *testing.T, s *Sheet) string {
	t.Helper()
	svg := testkit.Must(s.Draw("svg"))
	if bytes.Contains(svg, []byte("NaN")) || bytes.Contains(svg, []byte("Inf")) {
		t.Fatal("a coordinate is not finite")
	}

	var labels []string
	decoder := xml.NewDecoder(bytes.NewReader(svg))
	for {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return strings.Join(labels, "\n")
		}
		if err != nil {
			t.Fatal(err)
		}
		text, isText := token.(xml.CharData)
		if isText && len(bytes.TrimSpace(text)) > 0 {
			labels = append(labels, string(text))
		}
	}
}

func wantLabel(t *testing.T, s *Sheet, label string) {
	t.Helper()
	text := svgText(t, s)
	if !strings.Contains(text, label) {
		t.Errorf("no %q among\n%s", label, text)
	}
}

func TestAwkwardErrorsAreDrawn(t *testing.T) {
	for _, test := range []struct {
		name  string
		errs  []float64
		label string
	}{
		{"a zero", []float64{1, 1e-3, 0}, "exactly 0"},
		{"only zeros", []float64{0, 0}, "ξ = 0.5"},
		{"one point", []float64{1}, "iteration"},
		{"no point", nil, "change"},
		{"the ends of float64", []float64{1e300, 5e-324}, "initial gain"},
		{"a failure", []float64{2, 30, math.NaN()}, "lost stability"},
	} {
		t.Run(test.name, func(t *testing.T) {
			results := oneRun("near", test.errs...)
			onLogAxis := Results(results, Options{})[0]
			onLinearAxis := Results(results, Options{Linear: true})[0]
			wantLabel(t, onLogAxis, test.label)
			wantLabel(t, onLinearAxis, "iteration")
			for _, sheet := range []*Sheet{onLogAxis, onLinearAxis} {
				if !bytes.HasPrefix(testkit.Must(sheet.Draw("pdf")), []byte("%PDF")) {
					t.Error("the PDF has no header")
				}
			}
		})
	}
}

func TestAPNGCanBeDecoded(t *testing.T) {
	file := testkit.Must(Results(oneRun("near", 1), Options{})[0].Draw("png"))
	if _, err := png.Decode(bytes.NewReader(file)); err != nil {
		t.Error(err)
	}
}

func TestUsersTextStaysText(t *testing.T) {
	for _, name := range []string{`</text><script>&"`, "$a_b^{c}$", "反应器"} {
		withControlCharacters := name + "\x0e\x00"
		wantLabel(t, Results(oneRun(withControlCharacters, 1), Options{})[0], name)
	}
}

func TestAnOutlierDoesNotFlattenTheLine(t *testing.T) {
	s := Sheet{panels: []panel{{curves: []curve{
		line("", blue, result.Line{X: []float64{0, 1}, Y: []float64{10, 20}}),
		dots("", red, result.Line{X: []float64{0, 1}, Y: []float64{8, 1000}}),
	}}}}
	y := s.yExtent(0)
	if y.low != 8 || y.high != 25 {
		t.Errorf("the axis runs from %v to %v, want 8 to 25", y.low, y.high)
	}
}
