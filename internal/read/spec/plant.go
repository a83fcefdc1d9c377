package spec

import (
	"cmp"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/read/limit"
)

// stateSpaceMatrix is the form of A, B or C, whose value is kept in *at. If plant.tf is
// given, its realization has already filled in the matrix, and the key is neither read nor
// written. Later formulas may use the matrix by its name, as in Q: C'*C.
func (p *Plant) stateSpaceMatrix(name string, at **mat.Dense, read func(field) *mat.Dense) form[*mat.Dense] {
	as := dense(func(f field) *mat.Dense {
		if p.Transfers != nil {
			return *at
		}
		a := read(f)
		f.plant[name] = a
		if name == "C" && a == nil && p.A != nil {
			f.plant[name] = matrix.Identity(p.order())
		}
		return a
	})
	if p.Transfers != nil {
		as.text = func(*mat.Dense) string { return "" }
	}
	return as
}

// readA reads plant.A, and sets the number of states.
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
	if !f.check(limit.States.Check(float64(n), "states")) {
		return nil
	}

	f.checkAgainstData(n, s.States, "state")
	s.States = n
	return matrix.FromRows(g.rows)
}

// readB reads plant.B, and sets the number of inputs. A flat list with an entry for each
// state is the column of a single input.
func (s *Spec) readB(f field) *mat.Dense {
	g := f.grid()
	n := s.States
	if g == nil || n == 0 {
		return nil
	}

	b := matrix.FromRows(g.rows)
	if g.flat && len(g.rows[0]) == n {
		b = matrix.T(b)
	}
	rows, m := b.Dims()
	if rows != n {
		f.fail(" is %s, but must have %s, one for each state", g.shape(), plural(n, "row"))
		return nil
	}
	if !f.check(limit.States.Check(float64(m), "inputs")) {
		return nil
	}

	f.checkAgainstData(m, s.Inputs, "input")
	s.Inputs = m
	return b
}

// readC reads plant.C, and sets the number of sensors. If the key is missing, each state
// has a sensor.
func (s *Spec) readC(f field) *mat.Dense {
	g := f.grid()
	n := s.States

	var c *mat.Dense
	sensors := n
	if g != nil && n > 0 {
		c = matrix.FromRows(g.rows)
		if g.lone {
			c = g.scaledIdentity(n)
		}
		rows, columns := c.Dims()
		if columns != n {
			f.fail(" is %s, but must have %s, one for each state", g.shape(), plural(n, "column"))
		}
		f.check(limit.States.Check(float64(rows), "sensors"))
		sensors = rows
	}

	logHasSensors := s.job == Design && s.Outputs > 0
	if logHasSensors && n > 0 && s.Outputs != sensors {
		f.fail(" gives %s, but the log has %d", plural(sensors, "sensor"), s.Outputs)
	}
	s.Outputs = cmp.Or(sensors, s.Outputs)
	return c
}

// checkAgainstData reports a plant that does not have as many signals of some kind as the
// data has. If there is no data, inData is 0.
func (f field) checkAgainstData(inPlant, inData int, noun string) {
	if inData > 0 && inData != inPlant {
		f.fail(" has %s, but the data has %d", plural(inPlant, noun), inData)
	}
}

// readInitialState reads plant.x0. The default is 0.
func (s *Spec) readInitialState(f field) []float64 {
	if x0 := f.vector(s.States, "state"); x0 != nil {
		return x0
	}
	return make([]float64, s.States)
}

// curve is the form of a static nonlinearity, given by its points [input, effect]. The
// function is linear between the points, and constant beyond them.
func curve() form[[][]float64] {
	read := func(f field) [][]float64 {
		g := f.grid()
		if g == nil {
			return nil
		}
		if !isCurve(g) {
			f.fail(" must list two or more points in order of increasing input, as in [[0, 0], [50, 20], [100, 100]]")
			return nil
		}
		return g.rows
	}
	return form[[][]float64]{read: read, text: rowsText, schema: matrixSchema()}
}

// isCurve reports whether a grid is two or more points whose inputs increase strictly.
func isCurve(g *grid) bool {
	points, columns := g.dims()
	if points < 2 || columns != 2 {
		return false
	}
	for i := 1; i < points; i++ {
		if g.rows[i][0] <= g.rows[i-1][0] {
			return false
		}
	}
	return true
}

// checkPlant checks the section plant, and makes p the spec's plant if it is given.
func (s *Spec) checkPlant(f field, p *Plant, ctx Context) {
	switch {
	case f.get("tf").present():
		s.checkTransferPlant(f, p, ctx)
		s.Plant = p
	case f.present():
		f.get("A").require("it is the n×n matrix in ẋ = Ax + Bu")
		f.get("B").require("it is the n×m matrix in ẋ = Ax + Bu")
		s.Plant = p
	case !ctx.hasLog:
		f.require("give plant.A and plant.B, or plant.tf, or a log with --data")
	}

	// The other jobs refuse plant.curve outright.
	ignoresCurve := ctx.Job.in(Design|Simulate) && !s.simulatesRig(ctx)
	if p.Curve != nil && !ctx.hasLog && ignoresCurve {
		f.get("curve").fail(" is for a rig; set input.steps, make a log with rpi simulate, and give it to rpi design")
	}
	if ctx.Job == Solve && p.Delay > 0 {
		f.get("delay").warn(" is ignored in computing this gain; rpi design takes it into account")
	}
}
