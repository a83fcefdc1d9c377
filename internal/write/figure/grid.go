package figure

import (
	"slices"

	"rpi/internal/write/result"
)

// No more heat maps than these fit a page.
const mostHeatmaps, heatmapColumns = 12, 2

// A dimension is something that varies over the cells of a sweep.
type dimension struct {
	name    string
	labelOf func(result.Setting) string
}

// dimensions returns those of the varied keys, and then ξ, that take several values.
func (v studyView) dimensions() []dimension {
	const xiDigits = 3
	var all []dimension
	for i, key := range v.Varied {
		if key != xiKey {
			all = append(all, dimension{plain(key), func(s result.Setting) string { return plain(s.Values[i]) }})
		}
	}
	all = append(all, dimension{Math("$ξ$"), func(s result.Setting) string { return number(float64(s.Xi), xiDigits) }})
	return slices.DeleteFunc(all, func(d dimension) bool { return len(distinct(v.settings, d.labelOf)) < 2 })
}

// errorOverGrid returns heat maps of the median final error over the first two dimensions.
// There is one for each initial gain and each value of the other dimensions. It returns nil
// if fewer than two dimensions vary.
func (v studyView) errorOverGrid() *Sheet {
	dimensions := v.dimensions()
	if len(dimensions) < 2 {
		return nil
	}
	vertical, horizontal, others := dimensions[0], dimensions[1], dimensions[2:]
	rows := distinct(v.settings, vertical.labelOf)
	columns := distinct(v.settings, horizontal.labelOf)

	titleOf := func(s result.Setting) string { return heatmapTitle(others, s) }
	allTitles := distinct(v.settings, titleOf)
	titles := selectEvenly(allTitles, mostHeatmaps)

	colours := newColourScale(v.medianErrors())
	s := &Sheet{
		Name:      "heatmap",
		Title:     "The final error over the grid",
		columns:   min(heatmapColumns, len(titles)),
		extraKeys: colours.keys("median " + Math(finalErrorLabel)),
		xLabel:    horizontal.name,
		yLabel:    vertical.name,
	}
	for _, title := range titles {
		h := &heatmap{rows: rows, columns: columns, colours: colours}
		for _, cell := range v.Summary.Cells {
			if titleOf(cell.Setting) != title {
				continue
			}
			h.tiles = append(h.tiles, tile{
				row:    slices.Index(rows, vertical.labelOf(cell.Setting)),
				column: slices.Index(columns, horizontal.labelOf(cell.Setting)),
				value:  orInfinite(cell.Median),
			})
		}
		s.panels = append(s.panels, panel{title: title, heatmap: h})
	}
	s.noteOmissions("panels", len(allTitles), len(titles))
	return s
}

// heatmapTitle names the values that a setting has in some dimensions, and its initial gain.
func heatmapTitle(dimensions []dimension, s result.Setting) string {
	var parts []string
	for _, d := range dimensions {
		parts = append(parts, d.name+" = "+d.labelOf(s))
	}
	parts = append(parts, gainLabel(s.Gain))
	return join(parts...)
}

func (v studyView) medianErrors() []float64 {
	medians := make([]float64, len(v.Summary.Cells))
	for i, cell := range v.Summary.Cells {
		medians[i] = float64(cell.Median)
	}
	return medians
}
