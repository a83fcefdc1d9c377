package statespace

// A parameter is an entry of [A B c L], or in the rows below that of [C D d₁ d₂ …]. Its
// regressor is the place of what it multiplies in (x, v, 1, e), or beyond that in the features
// of a test.
type parameter struct{ row, column, regressor int }

// entries returns the parameters in a block of those matrices.
func entries(firstRow, rows, firstColumn, columns int) []parameter {
	var block []parameter
	for row := firstRow; row < firstRow+rows; row++ {
		for column := firstColumn; column < firstColumn+columns; column++ {
			block = append(block, parameter{row: row, column: column, regressor: column})
		}
	}
	return block
}

// linearParameters returns the entries of B, c, D and d, in which the predictions are linear.
func (m *model) linearParameters() []parameter {
	n := m.order
	all := entries(0, n, n, m.inputs()+1)
	if m.fractional() {
		all = append(all, entries(n, m.sensors(), n, m.inputs())...)
	}
	for _, offset := range entries(n, m.sensors(), m.one(), len(m.Logs)) {
		offset.regressor = m.one()
		all = append(all, offset)
	}
	return all
}

// allParameters returns enough entries to reach every nearby model. Of A and C, those are the
// columns of the states that the sensors see.
func (m *model) allParameters() []parameter {
	n, seen := m.order, min(m.order, m.sensors())
	all := m.linearParameters()
	all = append(all, entries(0, n, 0, seen)...)
	all = append(all, entries(0, n, m.one()+1, m.sensors())...)
	if m.hasFreeC() {
		all = append(all, entries(n, m.sensors(), 0, seen)...)
	}
	return all
}

// hasFreeC reports whether C must be free too. With one sensor, or one for each state, a change
// of basis does all that a change of C could.
func (m *model) hasFreeC() bool { return m.sensors() > 1 && m.sensors() != m.order }

// redundant returns how many directions of all the parameters only change the origin or the
// basis of the state.
func (m *model) redundant() int {
	if !m.hasFreeC() {
		return m.order
	}
	seen := min(m.order, m.sensors())
	return m.order + seen*seen
}

// moved returns a copy of the model with a step added to some parameters. It is not evaluated.
func (m *model) moved(parameters []parameter, step []float64) *model {
	out := m.clone()
	for i, p := range parameters {
		if p.row < m.order {
			out.update.RawRowView(p.row)[p.column] += step[i]
		} else {
			out.output.RawRowView(p.row - m.order)[p.column] += step[i]
		}
	}
	return out
}
