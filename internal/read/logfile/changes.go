package logfile

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/read/textfile"
)

// holdChanges fills in the inputs that are logged only when they change.
func (l *Log) holdChanges() {
	for j, u := range l.U {
		if !floats.HasNaN(u) {
			continue
		}
		empty, onChange := l.emptyCells(u)
		if name := textfile.Quote(l.InputNames[j]); onChange {
			l.note("the input %s is logged only when it changes, so its last value is held in %d empty cells",
				name, empty)
			for k := 1; k < len(u); k++ {
				if math.IsNaN(u[k]) {
					u[k] = u[k-1]
				}
			}
		} else if empty > 0 {
			l.note("the %d empty cell(s) of the input %s are treated as missing values, "+
				"because the input does not appear to be logged only when it changes", empty, name)
		}
	}
}

// emptyCells counts those of an input in the rows that have a reading, and tells why they are
// empty. A logger that writes every row repeats a held value, and loses few cells of one that
// never rests. One that writes changes repeats next to nothing.
func (l *Log) emptyCells(u []float64) (empty int, onChange bool) {
	written, repeats, levels := 0, 0, map[float64]bool{}
	for k, v := range u {
		if !math.IsNaN(v) {
			if written++; k > 0 && v == u[k-1] {
				repeats++
			}
			if len(levels) < 1<<12 {
				levels[v] = true
			}
		} else if slices.ContainsFunc(l.X, func(y []float64) bool { return !math.IsNaN(y[k]) }) {
			empty++
		}
	}
	coarse := len(levels) < min(1<<12, written/5)
	return empty, written > 0 && empty >= 5 && (10*repeats <= written && 2*empty >= written || repeats == 0 && coarse && 20*empty >= written)
}
