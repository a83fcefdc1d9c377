package verdict

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/write/result"
)

// An equilibrium is constant inputs, and the readings at which they hold a plant.
type equilibrium struct{ y, u []float64 }

// A holdingFunc returns the equilibrium of a plant at some setpoints.
type holdingFunc func(setpoints []float64) equilibrium

// steadyMatrices returns the matrices that take a steady (x, u) of the member's linear part to the
// change of its state, which must be 0, and to its readings.
func (m Member) steadyMatrices() (motion, readings *mat.Dense) {
	p := m.Plant
	direct := p.D
	if p.Feedthrough != nil {
		direct = matrix.Add(direct, p.Feedthrough)
	}
	return matrix.Beside(matrix.Shift(p.A, -1), p.B), matrix.Beside(p.C, direct)
}

// equilibriumAt returns the readings and the inputs of a steady (x, u), which is relative to the
// operating point.
func (m Member) equilibriumAt(xu []float64) equilibrium {
	_, readings := m.steadyMatrices()
	y := matrix.Apply(readings, xu)
	floats.Add(y, m.Y0)
	return equilibrium{y: y, u: floats.AddTo(make([]float64, len(m.U0)), m.U0, xu[len(xu)-len(m.U0):])}
}

// holding returns the member's equilibria at a law's setpoints.
//
// If there are spare inputs, it takes those that are nearest to the middle of their ranges, relative
// to the widths. If there is no single solution, it returns the operating point, and leaves the matter
// to the trial.
func (m Member) holding(l *result.Law, inputRanges [][2]float64) holdingFunc {
	if m.Holding != nil {
		return m.nonlinearEquilibrium
	}
	n, inputs, sensors := m.Plant.Dims()
	tracked := len(l.Track)
	pick := matrix.Zeros(tracked, sensors)
	for i, sensor := range l.Track {
		pick.Set(i, sensor-1, 1)
	}

	// Each of these matrices takes (x, u, middle, r), all relative to the operating point.
	motion, readings := m.steadyMatrices()
	fromSetpoints := matrix.Beside(
		matrix.Mul(pick, readings), matrix.Zeros(tracked, inputs), matrix.Scale(-1, matrix.Identity(tracked)))
	constraints := matrix.Above(matrix.Padded(motion, n, n+2*inputs+tracked), fromSetpoints)
	perWidth := perWidths(inputRanges)
	fromMiddle := matrix.Beside(
		matrix.Zeros(inputs, n), perWidth, matrix.Scale(-1, perWidth), matrix.Zeros(inputs, tracked))
	solution, ok := leastSquaresSubjectTo(fromMiddle, constraints, n+inputs)
	if !ok {
		return func([]float64) equilibrium { return equilibrium{y: m.Y0, u: m.U0} }
	}

	toY, toU := matrix.Mul(readings, solution), matrix.Block(solution, n, 0, inputs, inputs+tracked)
	return func(setpoints []float64) equilibrium {
		var given []float64
		for j, ends := range inputRanges {
			given = append(given, at(ends, 0.5)-m.U0[j])
		}
		for i, sensor := range l.Track {
			given = append(given, setpoints[i]-m.Y0[sensor-1])
		}
		e := equilibrium{y: matrix.Apply(toY, given), u: matrix.Apply(toU, given)}
		floats.Add(e.y, m.Y0)
		floats.Add(e.u, m.U0)
		return e
	}
}

// nonlinearEquilibrium returns that of a nonlinear member at its one reading.
func (m Member) nonlinearEquilibrium(y []float64) equilibrium {
	return equilibrium{y: y, u: []float64{m.Holding.At(y[0])}}
}

// towards returns the equilibria on the way from the operating point to a corner of a range, as a
// function of the share of that way.
//
// Several sensors seldom can all rest at a corner. The way then leads to the equilibrium that is
// nearest to it, relative to the widths, and stops where the first sensor leaves its range.
func (m Member) towards(k corner, r result.Range) func(share float64) equilibrium {
	if m.Holding != nil {
		return func(share float64) equilibrium {
			return m.nonlinearEquilibrium([]float64{m.Y0[0] + share*(r.Outputs[0][k.side(0)]-m.Y0[0])})
		}
	}
	const inputWeight = 1e-3 // only keeps spare inputs from being arbitrary
	n, inputs, _ := m.Plant.Dims()
	var minusTarget []float64
	for i, ends := range r.Outputs {
		minusTarget = append(minusTarget, m.Y0[i]-ends[k.side(i)])
	}

	// Each of these matrices takes (x, u, 1).
	motion, readings := m.steadyMatrices()
	fromTarget := matrix.Mul(perWidths(r.Outputs), matrix.Beside(readings, matrix.Column(minusTarget)))
	effort := matrix.Beside(
		matrix.Zeros(inputs, n), matrix.Scale(inputWeight, perWidths(r.Inputs)), matrix.Zeros(inputs, 1))
	constraints := matrix.Padded(motion, n, n+inputs+1)
	end := make([]float64, n+inputs) // It stays at the operating point if there is no single solution.
	if solution, ok := leastSquaresSubjectTo(matrix.Above(fromTarget, effort), constraints, n+inputs); ok {
		mat.Col(end, 0, solution)
	}

	along := func(share float64) equilibrium {
		return m.equilibriumAt(floats.ScaleTo(make([]float64, len(end)), share, end))
	}
	inRange := largestShare(func(share float64) bool { return contains(r.Outputs, along(share).y) })
	return func(share float64) equilibrium { return along(share * inRange) }
}

// leastSquaresSubjectTo minimizes ‖errs·v‖ subject to constraints·v = 0. It returns the first entries
// of v, which are unknown, as a linear function of the rest.
func leastSquaresSubjectTo(errs, constraints *mat.Dense, unknowns int) (*mat.Dense, bool) {
	return matrix.MinimizeSubjectTo(matrix.Mul(matrix.T(errs), errs), constraints, unknowns)
}

func width(ends [2]float64) float64 { return ends[1] - ends[0] }

// perWidths returns the diagonal matrix that divides each signal by the width of its range.
func perWidths(ranges [][2]float64) *mat.Dense {
	factors := make([]float64, len(ranges))
	for i, ends := range ranges {
		factors[i] = 1 / width(ends)
	}
	return matrix.Diagonal(factors)
}

// at returns the value that lies a share of the way through a range.
func at(ends [2]float64, share float64) float64 { return ends[0] + share*width(ends) }

// contains reports whether each value lies within its range.
func contains(ranges [][2]float64, values []float64) bool {
	for i, v := range values {
		if !(v >= ranges[i][0] && v <= ranges[i][1]) {
			return false
		}
	}
	return true
}
