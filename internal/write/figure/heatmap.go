package figure

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/palette/brewer"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"rpi/internal/write/result"
)

// A dimension is something that varies over a sweep's cells.
type dimension struct {
	name  string
	value func(result.Setting) string
}

// dimensions returns the varied keys that have several values, and then ξ if it has.
func (d drawing) dimensions() []dimension {
	var all []dimension
	for i, key := range d.Varied {
		if key != "disturbance.xi" {
			all = append(all, dimension{plain(key), func(s result.Setting) string { return plain(s.Values[i]) }})
		}
	}
	all = append(all, dimension{Math("$ξ$"), func(s result.Setting) string { return number(float64(s.Xi), 3) }})
	return slices.DeleteFunc(all, func(dim dimension) bool { return len(distinct(d.settings, dim.value)) < 2 })
}

// heatmap shows the median final error over the first two dimensions, with a
// panel for each gain and each value of the rest. It is nil if fewer than two vary.
func (d drawing) heatmap() *Sheet {
	const mostPanels = 12
	dims := d.dimensions()
	if len(dims) < 2 {
		return nil
	}
	across, up := dims[1], dims[0]
	title := func(s result.Setting) string {
		var parts []string
		for _, dim := range dims[2:] {
			parts = append(parts, dim.name+" = "+dim.value(s))
		}
		return join(append(parts, gainLabel(s.Gain))...)
	}
	all := distinct(d.settings, title)
	titles, shades := evenly(all, mostPanels), newShades(d.Summary.Cells)
	s := &Sheet{Name: "heatmap", Title: "Over the grid", columns: min(2, len(titles)), xLabel: across.name, yLabel: up.name, extraKeys: shades.keys()}
	for _, t := range titles {
		s.panels = append(s.panels, panel{title: t, heat: &heat{across: distinct(d.settings, across.value), up: distinct(d.settings, up.value), shades: shades}})
	}
	for _, cell := range d.Summary.Cells {
		if i := slices.Index(titles, title(cell.Setting)); i >= 0 {
			h := s.panels[i].heat
			h.tiles = append(h.tiles, tile{slices.Index(h.across, across.value(cell.Setting)), slices.Index(h.up, up.value(cell.Setting)), orInfinite(cell.Median)})
		}
	}
	s.noteOmissions("panels", all, mostPanels)
	return s
}

// shades are colours for classes of error that span whole decades.
type shades struct {
	first, decades int // the exponent where the classes start, and the width of one
	colours        []color.Color
}

func newShades(cells []result.Cell) shades {
	const most = 8
	e := newExtent(logarithmic)
	for _, cell := range cells {
		e.include(float64(cell.Median))
	}
	if e.low > e.high {
		e.include(1)
	}
	first := int(math.Floor(math.Log10(e.low)))
	span := int(math.Floor(math.Log10(e.high))) + 1 - first
	decades := (span + most - 1) / most
	classes := (span + decades - 1) / decades
	palette, _ := brewer.GetPalette(brewer.TypeSequential, "YlGnBu", max(3, classes)) // it has 3 to 9 classes
	return shades{first, decades, palette.Colors()[:classes]}
}

func (s shades) of(value float64) color.Color {
	if math.IsInf(value, 1) {
		return color.Gray{Y: 200}
	}
	class := (math.Log10(value) - float64(s.first)) / float64(s.decades)
	return s.colours[int(min(max(class, 0), float64(len(s.colours)-1)))]
}

func (s shades) keys() []key {
	keys := []key{{label: "median " + Math(finalLabel) + ":"}}
	for i, colour := range s.colours {
		keys = append(keys, swatch("< "+power(s.first+(i+1)*s.decades), colour))
	}
	return append(keys, swatch("failed", s.of(math.Inf(1))))
}

// A heat is the content of one panel of a heat map.
type heat struct {
	across, up []string
	tiles      []tile
	shades     shades
	style      text.Style
}

type tile struct {
	column, row int
	value       float64
}

func (h *heat) addTo(p *plot.Plot, set typesetter) {
	h.style = set.style(7)
	h.style.XAlign, h.style.YAlign = text.XCenter, text.YCenter
	p.Add(h)
	categories(&p.X, h.across, 5)
	categories(&p.Y, h.up, 10)
}

func categories(axis *plot.Axis, labels []string, mostLabelled int) {
	ticks, stride := make(plot.ConstantTicks, len(labels)), (len(labels)+mostLabelled-1)/mostLabelled
	for i, label := range labels {
		if ticks[i].Value = float64(i); i%stride == 0 {
			ticks[i].Label = label
		}
	}
	axis.Min, axis.Max, axis.Tick.Marker = -0.5, float64(len(labels))-0.5, ticks
}

// Plot implements plot.Plotter. A tile shows its value if there is room.
func (h *heat) Plot(c draw.Canvas, p *plot.Plot) {
	toX, toY := p.Transforms(&c)
	for _, t := range h.tiles {
		at := func(offset float64) vg.Point {
			return vg.Point{X: toX(float64(t.column) + offset), Y: toY(float64(t.row) + offset)}
		}
		box, colour := vg.Rectangle{Min: at(-0.49), Max: at(0.49)}, h.shades.of(t.value)
		c.SetColor(colour)
		c.Fill(box.Path())
		label, style := "failed", h.style
		if !math.IsInf(t.value, 1) {
			label = number(t.value, 2)
		}
		if color.GrayModel.Convert(colour).(color.Gray).Y < 135 {
			style.Color = color.White
		}
		if box.Size().X > 32 && box.Size().Y > 9 {
			c.FillText(style, at(0), label)
		}
	}
}
