package verdict

import (
	"gonum.org/v1/gonum/floats"

	"rpi/internal/numeric/matrix"
	"rpi/internal/write/result"
)

// A holdingFunc returns the constant inputs that hold a plant at some setpoints.
type holdingFunc func(setpoints []float64) (inputs []float64)

// holding returns the inputs that hold the member at a law's setpoints.
//
// For a linear member they solve x = Ax + Bu and r = Cₜx + Dₜu, where Cₜ and Dₜ have the rows of
// the tracked sensors. If there are spare inputs, it takes those that are nearest to the middle of
// their ranges, relative to the widths. If there is no single solution, it returns the operating
// point, and leaves the matter to the trial.
func (m Member) holding(l *result.Law, inputRanges [][2]float64) holdingFunc {
	if m.Holding != nil {
		return func(setpoints []float64) []float64 { return []float64{m.Holding.At(setpoints[0])} }
	}

	p := m.Plant
	n, inputs, sensors := p.Dims()
	direct := p.D
	if p.Feedthrough != nil {
		direct = matrix.Add(direct, p.Feedthrough)
	}
	pick := matrix.Zeros(len(l.Track), sensors)
	for i, sensor := range l.Track {
		pick.Set(i, sensor-1, 1)
	}
	onInputs := matrix.Above(p.B, matrix.Mul(pick, direct))

	// The inputs are u = middle + widths·v. The unknowns are (x, v), given (middle − u₀, r − y₀).
	middle, widths := make([]float64, inputs), make([]float64, inputs)
	for j, ends := range inputRanges {
		middle[j], widths[j] = at(ends, 0.5), width(ends)
	}
	equilibrium := matrix.Beside(
		matrix.Above(matrix.Shift(p.A, -1), matrix.Mul(pick, p.C)),
		matrix.Rescale(nil, onInputs, widths),
		onInputs,
		matrix.Above(matrix.Zeros(n, len(l.Track)), matrix.Scale(-1, matrix.Identity(len(l.Track)))),
	)
	_, size := equilibrium.Dims()
	weight := matrix.Zeros(size, size)
	matrix.Place(weight, n, n, matrix.Identity(inputs))
	solution, ok := matrix.MinimizeSubjectTo(weight, equilibrium, n+inputs)
	if !ok {
		return func([]float64) []float64 { return m.U0 }
	}
	gain := matrix.Rescale(widths, matrix.Block(solution, n, 0, inputs, size-n-inputs), nil)

	return func(setpoints []float64) []float64 {
		given := floats.SubTo(make([]float64, inputs), middle, m.U0)
		for i, sensor := range l.Track {
			given = append(given, setpoints[i]-m.Y0[sensor-1])
		}
		u := matrix.Apply(gain, given)
		floats.Add(u, middle)
		return u
	}
}
