package spec

import (
	"cmp"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/read/limit"
)

// readA also sets the number of states.
func (s *Spec) readA(f field) *mat.Dense {
	g := f.grid()
	if g == nil {
		return nil
	}
	n, columns := g.dims()
	if n != columns {
		f.fail(" is %s, but must be square; write it row by row, as in [[1, 2], [3, 4]] or [1 2; 3 4]", g.shape())
		return nil
	}
	if !f.passes(limit.States.Check(float64(n), "states")) {
		return nil
	}
	if s.States > 0 && s.States != n {
		f.fail(" has %s, but the data has %d", plural(n, "state"), s.States)
	}
	s.States = n
	return matrix.FromRows(g.rows)
}

// readB also sets the number of inputs.
func (s *Spec) readB(f field) *mat.Dense {
	g, n := f.grid(), s.States
	if g == nil || n == 0 {
		return nil
	}
	b := matrix.FromRows(g.rows)
	if g.flat && len(g.rows[0]) == n {
		b = matrix.T(b)
	}
	rows, m := b.Dims()
	if rows != n {
		f.fail(" is %s, but must have one row for each of the %d states", g.shape(), n)
		return nil
	}
	if !f.passes(limit.States.Check(float64(m), "inputs")) {
		return nil
	}
	if s.Inputs > 0 && s.Inputs != m {
		f.fail(" has %s, but the data has %d", plural(m, "input"), s.Inputs)
	}
	s.Inputs = m
	return b
}

// readC also sets the number of sensors.
func (s *Spec) readC(f field) *mat.Dense {
	g, n := f.grid(), s.States
	var c *mat.Dense
	sensors := n
	if g != nil && n > 0 {
		if c = matrix.FromRows(g.rows); g.lone {
			c = matrix.Scale(g.rows[0][0], matrix.Identity(n))
		}
		var columns int
		if sensors, columns = c.Dims(); columns != n {
			f.fail(" is %s, but must have one column for each of the %d states", g.shape(), n)
		}
		f.passes(limit.States.Check(float64(sensors), "sensors"))
	}
	if s.job == Design && s.Outputs > 0 && n > 0 && s.Outputs != sensors {
		f.fail(" gives %s, but the log has %d", plural(sensors, "sensor"), s.Outputs)
	}
	s.Outputs = cmp.Or(sensors, s.Outputs)
	return c
}

func (s *Spec) readInitialState(f field) []float64 {
	if x0 := f.vector(s.States, "states"); x0 != nil {
		return x0
	}
	return make([]float64, s.States)
}

func (s *Spec) checkPlant(f field, p *Plant, ctx Context) {
	if f.get("tf").present() {
		s.checkTransfer(f, p, ctx.Job)
		s.Plant = p
	} else if f.present() || !ctx.hasLog && f.required("give plant.A and plant.B or plant.tf, or a log with --data") {
		f.get("A").required("it is the n×n matrix in ẋ = Ax + Bu")
		f.get("B").required("it is the n×m matrix in ẋ = Ax + Bu")
		s.Plant = p
	}
	if p.Curve != nil && !ctx.hasLog && (ctx.Job == Design || ctx.Job == Simulate && s.root.child("input").child("steps") == nil) {
		f.get("curve").fail(" is for a rig; set input.steps, play it with rpi simulate, and give the log to rpi design")
	}
	if ctx.Job == Solve && p.Delay > 0 {
		f.get("delay").warn(" is left out of this gain; rpi design allows for it")
	}
}

// own is a matrix of the plant, unless transfer functions have given it. Later formulas may use it by name.
func (p *Plant) own(name string, given **mat.Dense, read func(field) *mat.Dense) form[*mat.Dense] {
	as := dense(func(f field) *mat.Dense {
		if p.Transfers != nil {
			return *given
		}
		a := read(f)
		if f.plant[name] = a; a == nil && name == "C" && p.A != nil {
			f.plant[name] = p.Sensors()
		}
		return a
	})
	if p.Transfers != nil {
		as.text = func(*mat.Dense) string { return "" }
	}
	return as
}

// curve is the points of a function that is linear between them, and level beyond.
func curve() form[[][]float64] {
	read := func(f field) [][]float64 {
		g := f.grid()
		if g == nil {
			return nil
		}
		for i, point := range g.rows {
			if len(point) != 2 || len(g.rows) < 2 || i > 0 && point[0] <= g.rows[i-1][0] {
				f.fail(" must list two or more points by rising input, as in [[0, 0], [50, 20], [100, 100]]")
				return nil
			}
		}
		return g.rows
	}
	return form[[][]float64]{read, rowsText, matrixSchema()}
}
