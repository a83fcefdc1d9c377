package spec

import (
	"fmt"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/matrix"
	"rpi/internal/textfile"
)

// YAML returns the spec with its defaults written out, for a file in the given
// folder. Reading it back gives the same spec.
func (s *Spec) YAML(folder string) string {
	w := &writer{}
	w.line("format: %d\nname: %s\nseed: %d", Format, yamlText(s.Name), s.Seed)
	if s.Plant != nil {
		w.line("plant:")
		w.matrix("  A", s.Plant.A)
		w.matrix("  B", s.Plant.B)
		w.line("  x0: %s", numberList(s.Plant.X0))
	}
	w.line("cost:")
	w.weight("  Q", s.Q)
	w.weight("  R", s.R)
	if s.Input != nil {
		w.line("input:\n  amplitude: %s", textfile.Format(s.Input.Amplitude))
		w.sines(s.Input.Sines)
		if matrix.Norm(s.Input.Feedback) > 0 {
			w.matrix("  feedback", s.Input.Feedback)
		}
	}
	w.disturbance(s.Disturbance)
	w.sampling(s.Sampling)
	w.iteration(s.Iteration)
	if s.Log != nil {
		w.log(s.Log, folder)
	}
	w.sweep(s.Sweep, folder)
	return w.String()
}

type writer struct{ strings.Builder }

func (w *writer) line(format string, args ...any) { fmt.Fprintf(w, format+"\n", args...) }

// optional writes a key of a section unless its value is 0.
func (w *writer) optional(key string, value float64) {
	if value != 0 {
		w.line("  %s: %s", key, textfile.Format(value))
	}
}

func (w *writer) matrix(key string, a *mat.Dense) { w.rows(key, matrix.Rows(a)) }

// weight writes a diagonal matrix as its diagonal.
func (w *writer) weight(key string, a *mat.Dense) {
	var diagonal []float64
	for i, row := range matrix.Rows(a) {
		diagonal = append(diagonal, row[i])
	}
	if a != nil && mat.Equal(a, matrix.Diagonal(diagonal)) {
		w.line("%s: %s", key, numberList(diagonal))
	} else {
		w.matrix(key, a)
	}
}

// rows takes a key with its indentation.
func (w *writer) rows(key string, rows [][]float64) {
	indent := key[:len(key)-len(strings.TrimLeft(key, " "))]
	w.line("%s:", key)
	for _, row := range rows {
		w.line("%s  - %s", indent, numberList(row))
	}
}

func listOf[T any](items []T, text func(T) string) string {
	words := make([]string, len(items))
	for i, item := range items {
		words[i] = text(item)
	}
	return "[" + strings.Join(words, ", ") + "]"
}

func numberList(values []float64) string { return listOf(values, textfile.Format) }

func (w *writer) sines(s Sines) {
	if s.Frequencies != nil {
		w.rows("  frequencies", s.Frequencies)
	} else if s.Count > 0 {
		w.line("  count: %d\n  range: %s", s.Count, numberList([]float64{s.Low, s.High}))
	}
}

func (w *writer) disturbance(d Disturbance) {
	w.line("disturbance:\n  xi: %s", textfile.Format(d.Xi))
	w.sines(d.Sines)
	w.optional("process_noise", d.ProcessNoise)
	w.optional("sensor_noise", d.SensorNoise)
	w.optional("offset", d.OffsetNorm)
	if d.Offset != nil {
		w.line("  offset: %s", numberList(d.Offset))
	}
}

func (w *writer) sampling(s Sampling) {
	integrator := "rk4"
	if s.Exact {
		integrator = "exact"
	}
	w.line("sampling:\n  integrator: %s", integrator)
	w.optional("windows", float64(s.Windows))
	w.optional("dt", s.Dt)
	w.optional("step", s.Step)
}

func (w *writer) iteration(it Iteration) {
	w.line("iteration:\n  method: %s\n  max: %d\n  tolerance: %s\n  gains:", it.Method, it.Max, textfile.Format(it.Tolerance))
	for _, gain := range it.Gains {
		if gain.K == nil {
			w.line("    %s: auto", yamlText(gain.Name))
		} else {
			w.matrix("    "+yamlText(gain.Name), gain.K)
		}
	}
	if f := it.Error; f != nil {
		w.line("  error: {kind: %s, size: %s, decay: %s}", f.Kind, textfile.Format(f.Size), textfile.Format(f.Decay))
	}
}

func (w *writer) log(l *Log, folder string) {
	w.line("log:\n  file: %s", listOf(l.Files, func(path string) string { return strconv.Quote(relativePath(folder, path)) }))
	if l.Time != "" {
		w.line("  time: %s", yamlText(l.Time))
	}
	if l.States != nil {
		w.line("  states: %s", listOf(l.States, yamlText))
	}
	if l.Inputs != nil {
		w.line("  inputs: %s", listOf(l.Inputs, yamlText))
	}
	if l.Hold != nil {
		w.line("  hold: %t", *l.Hold)
	}
	if l.SubtractMean {
		w.line("  offset: mean")
	} else if l.OffsetX != nil || l.OffsetU != nil {
		w.line("  offset:")
	}
	if l.OffsetX != nil {
		w.line("    x: %s", numberList(l.OffsetX))
	}
	if l.OffsetU != nil {
		w.line("    u: %s", numberList(l.OffsetU))
	}
}

// relativePath returns the way from a folder to a file, so that the two can be
// moved together.
func relativePath(folder, path string) string {
	resolved := func(p string) string {
		if target, err := filepath.EvalSymlinks(p); err == nil {
			p = target
		}
		if absolute, err := filepath.Abs(p); err == nil {
			p = absolute
		}
		return p
	}
	if relative, err := filepath.Rel(resolved(folder), resolved(path)); err == nil {
		return filepath.ToSlash(relative)
	}
	return resolved(path)
}

func (w *writer) sweep(s Sweep, folder string) {
	if s.Xi == nil && s.Seeds <= 1 && s.Vary == nil && s.Epsilon == 0 && !s.Verdict {
		return
	}
	w.line("sweep:\n  seeds: %d", s.Seeds)
	if s.Xi != nil {
		w.line("  xi: %s", numberList(s.Xi))
	}
	w.optional("epsilon", s.Epsilon)
	if s.Verdict {
		w.line("  verdict: true")
	}
	if s.Vary != nil {
		w.line("  vary:")
	}
	for _, axis := range s.Vary {
		w.line("    %s: %s", yamlText(axis.Key), listOf(axis.Values, func(v Value) string {
			if axis.Key == "log.file" {
				return v.node.pathsFrom(folder)
			}
			return v.node.flow()
		}))
	}
}

// pathsFrom is flow for a file name or a list of them, as seen from a folder.
func (n *node) pathsFrom(folder string) string {
	switch n.kind {
	case list:
		return listOf(n.items, func(item *node) string { return item.pathsFrom(folder) })
	case scalar:
		return strconv.Quote(relativePath(folder, n.source.locate(strings.TrimSpace(n.text))))
	}
	return n.flow()
}

var (
	logFilesLine = regexp.MustCompile(`(?m)^(?:log:\n  file|    log\.file): .*$`)
	quotedPath   = regexp.MustCompile(`"(?:[^"\\]|\\.)*"`)
)

// Moved returns the YAML that was written for one folder as it must read in
// another, so that it still finds its logs.
func Moved(yaml, from, to string) string {
	return logFilesLine.ReplaceAllStringFunc(yaml, func(line string) string {
		return quotedPath.ReplaceAllStringFunc(line, func(quoted string) string {
			path, err := strconv.Unquote(quoted)
			if err != nil || filepath.IsAbs(path) {
				return quoted
			}
			return strconv.Quote(relativePath(to, filepath.Join(from, path)))
		})
	})
}
