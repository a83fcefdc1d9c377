package figure

import (
	"image/color"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/palette/brewer"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	// Brewer's sequential palettes have at least three colours. A legend of more than eight
	// is hard to match with the tiles.
	fewestColours, mostColours = 3, 8

	// No more labels than these fit along the axes.
	mostColumnLabels, mostRowLabels = 5, 10

	// A tile is a little narrower than its place, which leaves a white line between two tiles.
	tileHalfWidth = 0.49

	// A tile shows its value if it is larger than this.
	labelledTileWidth, labelledTileHeight vg.Length = 32, 9

	// The value is small and short, so that it fits such a tile.
	tileFontSize vg.Length = 7
	tileDigits   int       = 2

	// The text is white on a tile whose grey level, out of 255, is below darkGrey.
	darkGrey = 135
)

var failureColour = color.Gray{Y: 200}

// A colourScale divides positive values into classes, each of which spans the same whole
// number of decades and has one colour.
type colourScale struct {
	firstExponent   int // The first class starts at this power of ten.
	decadesPerClass int
	colours         []color.Color
}

// newColourScale returns the finest scale that covers the values.
func newColourScale(values []float64) colourScale {
	covered := newExtent(logarithmic)
	covered.include(values...)
	if covered.isEmpty() {
		covered.include(1)
	}
	first := int(math.Floor(math.Log10(covered.low)))
	last := int(math.Floor(math.Log10(covered.high)))
	decades := last - first + 1
	decadesPerClass := ceilDiv(decades, mostColours)
	classes := ceilDiv(decades, decadesPerClass)

	// The palette exists for 3 to 9 colours, so there is no error.
	palette, _ := brewer.GetPalette(brewer.TypeSequential, "YlGnBu", max(fewestColours, classes))
	return colourScale{firstExponent: first, decadesPerClass: decadesPerClass, colours: palette.Colors()[:classes]}
}

func (s colourScale) colourOf(value float64) color.Color {
	if isFailure(value) {
		return failureColour
	}
	class := (math.Log10(value) - float64(s.firstExponent)) / float64(s.decadesPerClass)
	return s.colours[int(clamp(class, 0, float64(len(s.colours)-1)))]
}

// keys returns the legend of the scale, after the name of the quantity that it shows.
func (s colourScale) keys(quantity string) []key {
	keys := []key{note("%s:", quantity)}
	for i, colour := range s.colours {
		upperExponent := s.firstExponent + (i+1)*s.decadesPerClass
		keys = append(keys, swatch("< "+powerOfTen(upperExponent), colour))
	}
	return append(keys, swatch("failed", failureColour))
}

// A heatmap is a panel's grid of coloured tiles.
type heatmap struct {
	rows, columns []string // their labels, from the bottom and from the left
	tiles         []tile
	colours       colourScale
	style         text.Style // of the values
}

// A tile is one value of a heat map. The value of a failure is +Inf.
type tile struct {
	row, column int
	value       float64
}

// addTo makes the heat map the content of a plot.
func (h *heatmap) addTo(p *plot.Plot, set typesetter) {
	h.style = set.centredStyle(tileFontSize)
	p.Add(h)
	setCategories(&p.X, h.columns, mostColumnLabels)
	setCategories(&p.Y, h.rows, mostRowLabels)
}

// Plot implements plot.Plotter.
func (h *heatmap) Plot(c draw.Canvas, p *plot.Plot) {
	toX, toY := p.Transforms(&c)
	for _, t := range h.tiles {
		x, y := float64(t.column), float64(t.row)
		box := vg.Rectangle{
			Min: vg.Point{X: toX(x - tileHalfWidth), Y: toY(y - tileHalfWidth)},
			Max: vg.Point{X: toX(x + tileHalfWidth), Y: toY(y + tileHalfWidth)},
		}
		colour := h.colours.colourOf(t.value)
		c.SetColor(colour)
		c.Fill(box.Path())

		hasRoom := box.Size().X > labelledTileWidth && box.Size().Y > labelledTileHeight
		if hasRoom {
			style := h.style
			style.Color = textColourOn(colour)
			c.FillText(style, vg.Point{X: toX(x), Y: toY(y)}, t.label())
		}
	}
}

func (t tile) label() string {
	if isFailure(t.value) {
		return "failed"
	}
	return number(t.value, tileDigits)
}

func textColourOn(background color.Color) color.Color {
	if color.GrayModel.Convert(background).(color.Gray).Y < darkGrey {
		return color.White
	}
	return color.Black
}
