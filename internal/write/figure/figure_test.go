package figure

import (
	"bytes"
	"encoding/xml"
	"errors"
	"image/png"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/plot"

	"rpi/internal/write/result"
)

func resultsWith(gain string, errs ...float64) *result.Results {
	run := result.Run{Setting: result.Setting{Xi: 0.5, Gain: gain, Method: "off-policy"}}
	for i, e := range errs {
		stabilizing := !math.IsNaN(e)
		run.Iterations = append(run.Iterations, result.Iteration{I: i + 1, K: result.Matrix{{1}}, Error: result.Number(e), Stabilizing: &stabilizing})
		if !stabilizing {
			run.Status = result.Destabilized
		}
	}
	return &result.Results{Runs: []result.Run{run}}
}

// svgText returns the labels of a sheet, and fails unless its SVG is well formed.
func svgText(t *testing.T, s *Sheet) string {
	t.Helper()
	picture, err := s.Draw("svg")
	if err != nil || bytes.Contains(picture, []byte("NaN")) || bytes.Contains(picture, []byte("Inf")) {
		t.Fatalf("%v, or a coordinate is not finite", err)
	}
	var labels []string
	for decoder := xml.NewDecoder(bytes.NewReader(picture)); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return strings.Join(labels, "\n")
		} else if err != nil {
			t.Fatal(err)
		}
		if text, ok := token.(xml.CharData); ok && len(bytes.TrimSpace(text)) > 0 {
			labels = append(labels, string(text))
		}
	}
}

func TestAwkwardErrorsDraw(t *testing.T) {
	for want, errs := range map[string][]float64{
		"exactly 0": {1, 1e-3, 0}, "iteration": {1}, "ξ = 0.5": {0, 0}, "initial gain": {1e300, 5e-324}, "lost stability": {2, 30, math.NaN()}, "change": {},
	} {
		for _, linearAxis := range []bool{false, true} {
			sheet := Results(resultsWith("near", errs...), Options{Linear: linearAxis})[0]
			if text := svgText(t, sheet); !linearAxis && !strings.Contains(text, want) {
				t.Errorf("%v: no %q among\n%s", errs, want, text)
			}
			if picture, err := sheet.Draw("pdf"); err != nil || !bytes.HasPrefix(picture, []byte("%PDF")) {
				t.Errorf("%v as PDF: %v", errs, err)
			}
		}
	}
	picture, _ := Results(resultsWith("near", 1), Options{Linear: false})[0].Draw("png")
	if _, err := png.Decode(bytes.NewReader(picture)); err != nil {
		t.Error(err)
	}
}

func TestUsersTextStaysText(t *testing.T) {
	for _, name := range []string{`</text><script>&"`, "$a_b^{c}$", "反应器"} {
		if text := svgText(t, Results(resultsWith(name+"\x0e\x00", 1), Options{Linear: false})[0]); !strings.Contains(text, name) {
			t.Errorf("no %q among\n%s", name, text)
		}
	}
}

func TestLabelsHaveScriptsAndEveryGlyph(t *testing.T) {
	style := typesetter{}.style(10)
	glyphs, _ := typesetter{}.layout(Math(errorLabel+"$ΔK̂ξε$")+number(-2e-7, 2)+"–…", style.Font)
	var raised, lowered string
	for _, g := range glyphs {
		if g.r == '<' {
			t.Error("a glyph is missing from the font")
		}
		if small := g.face.Font.Size < 10; small && g.at.Y > 0 {
			raised += string(g.r)
		} else if small {
			lowered += string(g.r)
		}
	}
	if raised != "*−7" || lowered != "iF" {
		t.Errorf("raised %q and lowered %q", raised, lowered)
	}
}

func TestIterationsGetWholeTicks(t *testing.T) {
	for _, last := range []float64{1, 2, 3, 10, 37, 10000} {
		e, axis := newExtent(whole), plot.New().X
		e.include(1, last)
		e.apply(&axis, 0.04)
		ticks := axis.Tick.Marker.Ticks(axis.Min, axis.Max)
		if len(ticks) == 0 || len(ticks) > 12 || slices.ContainsFunc(ticks, func(tick plot.Tick) bool { return tick.Value != math.Round(tick.Value) }) {
			t.Errorf("up to %v: %v", last, ticks)
		}
	}
}
