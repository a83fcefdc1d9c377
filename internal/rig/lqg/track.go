package lqg

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/riccati"
	"rpi/internal/numeric/sampled"
)

// ErrCannotTrack marks setpoints that the plant cannot hold.
var ErrCannotTrack = errors.New("the plant cannot hold these setpoints")

// tracked returns the rows of I that pick the tracked sensors.
func (d *Design) tracked() *mat.Dense {
	pick := matrix.Zeros(len(d.Track), d.system.C.RawMatrix().Rows)
	for i, sensor := range d.Track {
		pick.Set(i, sensor, 1)
	}
	return pick
}

// weighSums chooses the weight of ξ. Under the regulator alone, a constant v added
// to u costs vᵀHv and moves the tracked sensors by Gv, after a mean delay T. The
// weight α²(GH⁻¹Gᵀ)⁻¹ then makes every error die out at the rate α, which is
// chosen as 1/(3T): slow enough to leave the regulator as it is.
func (d *Design) weighSums() (*mat.Dense, error) {
	p := d.regulation()
	regulator, err := p.Solve()
	if err != nil {
		return nil, err
	}
	d.regulator = regulator
	seen, rest := matrix.Mul(d.tracked(), d.system.C), matrix.Shift(matrix.Scale(-1, p.ClosedLoop(regulator.K)), 1)
	root, ok := matrix.Cholesky(p.Curvature(regulator.P))
	if !ok {
		return nil, riccati.ErrNoSolution
	}
	perCost, _ := matrix.Solve(root, matrix.Identity(root.RawMatrix().Rows))
	settled, _ := matrix.Solve(rest, matrix.Mul(p.B, perCost)) // the loop is stable
	delayed, _ := matrix.Solve(rest, settled)
	gain := matrix.Mul(seen, settled)

	// A sensor that the inputs move at all moves this much on the way, as a root sum of squares.
	stein, err := riccati.NewStein(matrix.T(p.ClosedLoop(regulator.K)))
	if err != nil {
		return nil, err
	}
	push := matrix.Mul(p.B, perCost)
	swing := matrix.DiagonalOf(matrix.Propagate(seen, stein.Solve(matrix.MulT(push, push))))
	for i := range swing {
		swing[i] = 1 / math.Sqrt(swing[i])
	}
	if sizes := matrix.SingularValues(matrix.Rescale(swing, gain, nil)); len(sizes) < len(d.Track) || sizes[len(sizes)-1] < 1e-7 {
		return nil, fmt.Errorf("%w: it has a zero at steady state, so that no constant inputs move the tracked sensors, or not each on its own", ErrCannotTrack)
	}
	weight, _ := matrix.Solve(matrix.MulT(gain, gain), matrix.Identity(len(d.Track)))
	// A zero can cancel the mean delay, and then the energy tells T.
	delay := max(2, matrix.SpectralRadius(matrix.Mul(matrix.MulT(matrix.Mul(seen, delayed), gain), weight)), d.responseTime(stein, push))
	return matrix.Scale(1/(9*delay*delay), matrix.Symmetrize(weight)), nil
}

// responseTime returns the mean time at which the tracked sensors' impulse responses
// have their energy, for the slowest of them.
func (d *Design) responseTime(stein *riccati.Stein, push *mat.Dense) (slowest float64) {
	seen, energy := matrix.Mul(d.tracked(), d.system.C), stein.Solve(matrix.MulT(push, push))
	whole, timed := matrix.Propagate(seen, energy), matrix.Propagate(seen, stein.Solve(energy))
	for i := range d.Track {
		slowest = max(slowest, timed.At(i, i)/whole.At(i, i))
	}
	return slowest
}

// steadyGain returns the tracked sensors' answer to a constant added to ξ, on a
// plant under the design's regulator alone, or nil if there is none.
func (d *Design) steadyGain(plant sampled.Plant) *mat.Dense {
	s, c, t := plant.Realized(), d.Linear(), len(d.Track)
	loop := c.Closed(s)
	rest := loop.RawMatrix().Rows - t
	// With ξ as the input, its own rows give the tracked sensors.
	settled, ok := matrix.Solve(matrix.Shift(matrix.Scale(-1, matrix.Block(loop, 0, 0, rest, rest)), 1), matrix.Block(loop, 0, rest, rest, t))
	if !ok {
		return nil
	}
	return matrix.Mul(matrix.Block(loop, rest, 0, t, rest), settled)
}

// CheckTracking returns an error if, on one of the plants, a constant input moves
// the tracked sensors the other way than the design expects.
func (d *Design) CheckTracking(plants []sampled.Plant) error {
	if d.Track == nil {
		return nil
	}
	expected := d.steadyGain(d.Plant)
	for _, plant := range plants {
		if gain := d.steadyGain(plant); gain != nil && expected != nil && mat.Det(gain)*mat.Det(expected) <= 0 {
			return fmt.Errorf("%w: by the log, it may have a zero at steady state, so that no constant inputs move the tracked sensors, or not each on its own; "+
				"track other sensors, or record longer steps", ErrCannotTrack)
		}
	}
	return nil
}

// feedforward returns the N for which adding Nr to u aims at the cheapest steady
// state that has the tracked sensors at r, with the ξ that makes the way there cheapest.
func (d *Design) feedforward() *mat.Dense {
	s, t := d.system, len(d.Track)
	size, m := s.B.Dims()
	cost := matrix.Zeros(size+m+t, size+m+t) // of (x, u, r)
	matrix.Place(cost, 0, 0, matrix.Congruence(s.C, d.Q))
	matrix.Place(cost, size, size, d.R)
	still := matrix.Above(
		matrix.Beside(matrix.Shift(s.A, -1), s.B, matrix.Zeros(size, t)),
		matrix.Beside(matrix.Mul(d.tracked(), s.C), matrix.Zeros(t, m), matrix.Scale(-1, matrix.Identity(t))),
	)
	target, ok := matrix.MinimizeSubjectTo(cost, still, size+m)
	if !ok {
		return matrix.Zeros(m, t) // the sums alone still get there
	}
	x, u := matrix.Block(target, 0, 0, size, t), matrix.Block(target, size, 0, m, t)
	sums, ok := matrix.Solve(matrix.Block(d.control.P, size, size, t, t), matrix.Mul(matrix.Block(d.control.P, size, 0, t, size), x))
	if !ok {
		return matrix.Zeros(m, t)
	}
	return matrix.Add(u, matrix.Mul(d.F, matrix.Above(matrix.Mul(s.A, x), matrix.Scale(-1, sums))))
}

// unwinding returns the W for which adding W·(what the limits cut off u) to ξ takes
// a tenth of that off the next u. The sums then stop growing within tens of samples.
func (d *Design) unwinding() *mat.Dense {
	const share = 0.1
	size, m := d.system.B.Dims()
	sums := matrix.Block(d.F, 0, size, m, len(d.Track))
	weighted := matrix.Mul(matrix.T(sums), d.regulation().Curvature(d.control.P))
	inverse, ok := matrix.Solve(matrix.Mul(weighted, sums), weighted)
	if !ok {
		return matrix.Zeros(len(d.Track), m)
	}
	return matrix.Scale(share, inverse)
}
