package spec

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/limit"
	"rpi/internal/matrix"
)

// sectionKeys lists the keys of each section, in the order of the docs.
func sectionKeys() [][]string {
	return [][]string{
		{"plant", "A", "B", "x0"},
		{"cost", "Q", "R"},
		{"input", "amplitude", "count", "range", "frequencies", "feedback"},
		{"disturbance", "xi", "count", "range", "frequencies", "process_noise", "sensor_noise", "offset"},
		{"sampling", "windows", "dt", "step", "integrator"},
		{"iteration", "method", "max", "tolerance", "gains", "error"},
		{"log", "file", "time", "states", "inputs", "hold", "offset"},
		{"sweep", "xi", "seeds", "vary", "epsilon", "verdict"},
	}
}

// Keys returns the dotted keys of a spec.
func Keys() []string {
	keys := []string{"format", "name", "seed"}
	for _, section := range sectionKeys() {
		for _, key := range section[1:] {
			keys = append(keys, section[0]+"."+key)
		}
	}
	return keys
}

// A Context is what a spec cannot know about itself.
type Context struct {
	Methods, Faults []string // the choices for iteration.method and iteration.error.kind

	// Simulates reports whether the job at hand simulates under a method, and so
	// needs the sections input and sampling. It is not asked when there is a log.
	Simulates func(method string) bool

	States, Inputs int // of the data in the log, once it has been read
}

// Resolve checks the document and fills in its defaults.
func (d Document) Resolve(ctx Context) (*Spec, error) {
	c := &checker{}
	root := field{checker: c, node: d.root}
	if format := root.get("format"); format.count(Format, math.MaxInt32, "") > Format {
		format.fail(" is %s, and this release reads only format %d; upgrade rpi", format.text, Format)
		return nil, c.err()
	}
	topKeys, sections := []string{"name", "seed", "format"}, map[string]field{}
	for _, keys := range sectionKeys() {
		topKeys = append(topKeys, keys[0])
	}
	root.section(topKeys...)
	for _, keys := range sectionKeys() {
		sections[keys[0]] = root.get(keys[0]).section(keys[1:]...)
	}

	s := &Spec{Name: d.name, root: d.root, States: ctx.States, Inputs: ctx.Inputs}
	if name, ok := root.get("name").scalarText(); ok {
		root.get("name").checkName(name)
		s.Name = name
	}
	s.Seed = int64(root.get("seed").number(1, "a whole number from 0 to 1e15", func(v float64) bool { return v >= 0 && v <= 1e15 && v == math.Trunc(v) }))

	hasLog := sections["log"].get("file").present()
	if plant := sections["plant"]; plant.present() || !hasLog && root.get("plant").required("give plant.A and plant.B, or a log with --data") {
		s.readPlant(plant)
	}
	s.readCost(sections["cost"])
	s.readLog(sections["log"])
	s.readIteration(sections["iteration"], ctx)
	simulates := !hasLog && ctx.Simulates(s.Iteration.Method)
	s.readInput(sections["input"], simulates)
	s.readDisturbance(sections["disturbance"])
	s.readSampling(sections["sampling"], simulates)
	s.readSweep(sections["sweep"])
	s.Warnings = c.warnings
	if err := c.err(); err != nil {
		return nil, err
	}
	return s, nil
}

func (s *Spec) readPlant(plant field) {
	if !plant.present() {
		return
	}
	fa, fb := plant.get("A"), plant.get("B")
	fa.required("it is the n×n matrix in ẋ = Ax + Bu")
	fb.required("it is the n×m matrix in ẋ = Ax + Bu")
	a, b := fa.grid(), fb.grid()
	if a == nil {
		return
	}
	n, columns := a.dims()
	if n != columns {
		fa.fail(" is %s, but must be square; write it row by row, as in [[1, 2], [3, 4]] or [1 2; 3 4]", a.shape())
		return
	}
	if !fa.passes(limit.States.Check(float64(n), "states")) {
		return
	}
	if s.States > 0 && s.States != n {
		fa.fail(" has %s, but the data has %d", plural(n, "state"), s.States)
	}
	s.States, s.Plant = n, &Plant{A: matrix.FromRows(a.rows), X0: make([]float64, n)}
	if x0 := plant.get("x0").vector(n, "states"); x0 != nil {
		s.Plant.X0 = x0
	}
	if b == nil {
		return
	}
	rows, m := b.dims()
	switch {
	case b.flat && m == n:
		s.Plant.B, m = mat.NewDense(n, 1, b.rows[0]), 1
	case rows != n:
		fb.fail(" is %s, but must have one row for each of the %d states", b.shape(), n)
		return
	case fb.passes(limit.States.Check(float64(m), "inputs")):
		s.Plant.B = matrix.FromRows(b.rows)
	default:
		return
	}
	if s.Inputs > 0 && s.Inputs != m {
		fb.fail(" has %s, but the data has %d", plural(m, "input"), s.Inputs)
	}
	s.Inputs = m
}

func (s *Spec) readCost(cost field) {
	s.Q, s.R = cost.get("Q").weight(s.States, "state"), cost.get("R").weight(s.Inputs, "input")
	if s.Q != nil && !matrix.Semidefinite(s.Q) {
		cost.get("Q").warn(" is indefinite, with the eigenvalue %.3g; the cost may have no minimum, and the paper's results do not cover it", matrix.MinEigenvalue(s.Q))
	}
	if s.R == nil {
		return
	}
	// Rounding can leave a pivot where a singular R has none.
	root, ok := matrix.Cholesky(s.R)
	for i := 0; ok && i < s.Inputs; i++ {
		ok = root.At(i, i)*root.At(i, i) > max(4*matrix.Eps*s.R.At(i, i), 1/limit.Magnitude)
	}
	if !ok {
		cost.get("R").fail(" is not positive definite, or too nearly singular: its least eigenvalue is %.3g", matrix.MinEigenvalue(s.R))
	}
}

func (s *Spec) readIteration(iteration field, ctx Context) {
	it := Iteration{Method: "off-policy", Max: 10}
	if s.Log != nil && !s.Log.Stored() {
		it = Iteration{Method: "indirect", Max: 50, Tolerance: 1e-10}
	}
	it.Method = iteration.get("method").choice(it.Method, ctx.Methods...)
	it.Max = iteration.get("max").count(it.Max, limit.Iterations, "iterations")
	it.Tolerance = iteration.get("tolerance").nonNegative(it.Tolerance)
	it.Gains = s.readGains(iteration.get("gains"))
	if fault := iteration.get("error").section("kind", "size", "decay"); fault.present() || it.Method == "inexact" {
		it.Error = &Fault{
			Kind: fault.get("kind").choice("random", ctx.Faults...),
			Size: fault.get("size").nonNegative(0.01), Decay: fault.get("decay").nonNegative(1),
		}
	}
	s.Iteration = it
}

func (s *Spec) readGains(gains field) []Gain {
	read := func(name string, f field) Gain {
		if f.kind == scalar && sameKey(f.text, "auto") {
			return Gain{Name: name}
		}
		return Gain{name, f.gain(s.States, s.Inputs)}
	}
	switch {
	case !gains.present() || gains.kind == scalar && sameKey(gains.text, "auto"):
		return []Gain{{Name: "auto"}}
	case gains.kind != mapping:
		return []Gain{read("initial", gains)}
	case !gains.passes(limit.Gains.Check(float64(len(gains.keys)), "gains")):
		return nil
	}
	var out []Gain
	names, values := gains.entries(func(a, b string) bool { return a == b })
	for i, value := range values {
		if value.kind == null && !value.source.flag {
			value.fail(" is empty; give a matrix, or auto")
		} else if value.kind != null { // a flag's null removes the gain
			value.checkName(names[i])
			out = append(out, read(names[i], value))
		}
	}
	if len(out) == 0 && !slices.ContainsFunc(values, func(v field) bool { return !v.source.flag }) {
		gains.fail(" names no gain; give one, or auto")
	}
	return out
}
