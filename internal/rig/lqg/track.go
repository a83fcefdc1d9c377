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

// steadyStateZero explains ErrCannotTrack.
const steadyStateZero = "a zero at steady state, " +
	"so that constant inputs cannot move the tracked sensors, or cannot move them independently"

// trackedSensors returns the rows of I that pick the tracked sensors.
func (d *Design) trackedSensors() *mat.Dense {
	pick := matrix.Zeros(len(d.Track), d.system.C.RawMatrix().Rows)
	for i, sensor := range d.Track {
		pick.Set(i, sensor, 1)
	}
	return pick
}

// trackedOutputs returns Cₜ, the rows of C for the tracked sensors.
func (d *Design) trackedOutputs() *mat.Dense { return matrix.Mul(d.trackedSensors(), d.system.C) }

// integratorGain returns the columns of F that act on ξ.
func (d *Design) integratorGain() *mat.Dense {
	states, inputs := d.system.B.Dims()
	return matrix.Block(d.F, 0, states, inputs, len(d.Track))
}

// chooseIntegratorWeight returns the weight of ξ in the cost.
//
// Consider the LQR without integrators, whose closed loop is Φ = A − BK. A constant v that
// is added to its input costs vᵀHv, with H = R + BᵀPB. After a mean delay T it moves the
// tracked sensors by Gv, with G = Cₜ(I − Φ)⁻¹B. On time scales much longer than T, the
// integrators therefore follow ξ⁺ = ξ + Gv, and the weight
//
//	α²(GH⁻¹Gᵀ)⁻¹
//
// makes every error die out at the rate α. The choice α = 1/(3T) is slow enough to leave
// the regulator much as it is.
func (d *Design) chooseIntegratorWeight() (*mat.Dense, error) {
	const (
		slowdown = 3 // 1/(αT)
		minDelay = 2 // in samples
	)

	p := d.plainRegulation()
	regulator, err := p.Solve()
	if err != nil {
		return nil, err
	}
	closed := p.ClosedLoop(regulator.K)

	// With H = UᵀU, the input Uv has the weight I. From here on B and G are for that input.
	root, ok := matrix.Cholesky(p.Curvature(regulator.P))
	if !ok {
		return nil, riccati.ErrNoSolution
	}
	inverseRoot, _ := matrix.Solve(root, matrix.Identity(root.RawMatrix().Rows))
	b, c := matrix.Mul(p.B, inverseRoot), d.trackedOutputs()

	// The impulse response hₖ = CₜΦᵏ⁻¹B has the sum G = Cₜ(I − Φ)⁻¹B, and the first moment
	// Σ k·hₖ = Cₜ(I − Φ)⁻²B. Since Φ is stable, I − Φ is not singular.
	settling := identityMinus(closed)
	steadyState, _ := matrix.Solve(settling, b)
	stateMoment, _ := matrix.Solve(settling, steadyState)
	gain, moment := matrix.Mul(c, steadyState), matrix.Mul(c, stateMoment)

	energy, energyDelay, err := impulseEnergy(closed, b, c)
	if err != nil {
		return nil, err
	}
	if !hasFullRank(gain, energy) {
		return nil, fmt.Errorf("%w: it has %s", ErrCannotTrack, steadyStateZero)
	}
	weight, _ := matrix.Solve(matrix.MulT(gain, gain), matrix.Identity(len(d.Track)))

	// The mean delay is the moment over the sum. A zero can cancel it, but cannot cancel the
	// delay of the energy.
	meanDelay := matrix.SpectralRadius(matrix.Mul(matrix.MulT(moment, gain), weight))
	delay := max(minDelay, meanDelay, energyDelay)
	return matrix.Scale(1/(slowdown*slowdown*delay*delay), matrix.Symmetrize(weight)), nil
}

// identityMinus returns I − A.
func identityMinus(a *mat.Dense) *mat.Dense { return matrix.Shift(matrix.Scale(-1, a), 1) }

// impulseEnergy returns Σ ‖hₖ‖² for each output of a stable system, where hₖ is its row of
// the impulse response CAᵏ⁻¹B. It also returns the mean time of that energy,
// Σ k‖hₖ‖² / Σ ‖hₖ‖², for the slowest output.
func impulseEnergy(a, b, c *mat.Dense) (energy []float64, delay float64, err error) {
	stein, err := riccati.NewStein(matrix.T(a))
	if err != nil {
		return nil, 0, err
	}
	gramian := stein.Solve(matrix.MulT(b, b))
	energy = matrix.DiagonalOf(matrix.Propagate(c, gramian))
	moments := matrix.DiagonalOf(matrix.Propagate(c, stein.Solve(gramian)))
	for i := range energy {
		delay = max(delay, moments[i]/energy[i])
	}
	return energy, delay, nil
}

// hasFullRank reports whether the rows of a steady-state gain are independent. It measures
// each row against the energy of that sensor's transient, so that units do not matter.
func hasFullRank(gain *mat.Dense, energy []float64) bool {
	const minSingularValue = 1e-7
	perTransient := make([]float64, len(energy))
	for i := range energy {
		perTransient[i] = 1 / math.Sqrt(energy[i])
	}
	values := matrix.SingularValues(matrix.Rescale(perTransient, gain, nil))
	return len(values) == len(energy) && values[len(values)-1] >= minSingularValue
}

// CheckTracking returns an error that wraps ErrCannotTrack if, on one of the plants, the
// integrators would push the tracked sensors the wrong way. The determinant of the
// steady-state gain then has the opposite sign to the design's, so some plant between the
// two has a zero at steady state.
func (d *Design) CheckTracking(plants []sampled.Plant) error {
	if d.Track == nil {
		return nil
	}
	expected := d.steadyGain(d.Plant)
	if expected == nil {
		return nil
	}
	for _, plant := range plants {
		gain := d.steadyGain(plant)
		if gain != nil && mat.Det(gain)*mat.Det(expected) <= 0 {
			return fmt.Errorf("%w: the log does not rule out %s; track other sensors, or record longer steps",
				ErrCannotTrack, steadyStateZero)
		}
	}
	return nil
}

// steadyGain returns the steady-state gain from ξ to the tracked sensors, on a plant under
// the design's controller with the integrators frozen. It returns nil if there is none.
func (d *Design) steadyGain(plant sampled.Plant) *mat.Dense {
	loop := d.Linear().closedLoop(plant.Realized())
	t := len(d.Track)
	n := loop.RawMatrix().Rows - t

	// The integrators are the loop's last states. So its last columns say how they act on
	// the other states, and its last rows give the tracked sensors.
	a := matrix.Block(loop, 0, 0, n, n)
	b := matrix.Block(loop, 0, n, n, t)
	c := matrix.Block(loop, n, 0, t, n)
	steadyState, ok := matrix.Solve(identityMinus(a), b)
	if !ok {
		return nil
	}
	return matrix.Mul(c, steadyState)
}

// setpointGain returns the N of u = −F·(z, ξ) + Nr, which acts on a new setpoint r without
// waiting for the integrators.
//
// The target is the cheapest steady state (Xr, Ur) that has the tracked sensors at r. The
// integrators may come to rest at any Ξr, and the cost of getting there from 0 is least for
// Ξ = −P_ξξ⁻¹P_ξx·X. At the target z = AXr, so
//
//	N = U + F·(AX, Ξ).
//
// If the target is not unique, N is 0 and the integrators alone reach the setpoints.
func (d *Design) setpointGain() *mat.Dense {
	s := d.system
	n, m := s.B.Dims()
	t := len(d.Track)

	weight := matrix.Zeros(n+m+t, n+m+t) // of (x, u, r)
	matrix.Place(weight, 0, 0, matrix.Congruence(s.C, d.Q))
	matrix.Place(weight, n, n, d.R)
	steady := matrix.Beside(matrix.Shift(s.A, -1), s.B, matrix.Zeros(n, t))
	onSetpoints := matrix.Beside(d.trackedOutputs(), matrix.Zeros(t, m), matrix.Scale(-1, matrix.Identity(t)))
	target, ok := matrix.MinimizeSubjectTo(weight, matrix.Above(steady, onSetpoints), n+m)
	if !ok {
		return matrix.Zeros(m, t)
	}
	x := matrix.Block(target, 0, 0, n, t)
	u := matrix.Block(target, n, 0, m, t)

	p := d.regulator.P
	minusXi, ok := matrix.Solve(matrix.Block(p, n, n, t, t), matrix.Mul(matrix.Block(p, n, 0, t, n), x))
	if !ok {
		return matrix.Zeros(m, t)
	}
	atTarget := matrix.Above(matrix.Mul(s.A, x), matrix.Scale(-1, minusXi))
	return matrix.Add(u, matrix.Mul(d.F, atTarget))
}

// antiWindupGain returns the gain W of back-calculation. If the limits cut Δ off u, adding
// WΔ to ξ takes a share of Δ off the next u. With the integrators' gain Fᵢ and the weight
// H = R + BᵀPB of an error in u, W is that share of the pseudo-inverse (FᵢᵀHFᵢ)⁻¹FᵢᵀH.
func (d *Design) antiWindupGain() *mat.Dense {
	const share = 0.1 // the integrators then stop growing within tens of samples
	gain := d.integratorGain()
	weighted := matrix.Mul(matrix.T(gain), d.regulation().Curvature(d.regulator.P))
	inverse, ok := matrix.Solve(matrix.Mul(weighted, gain), weighted)
	if !ok {
		return matrix.Zeros(weighted.Dims())
	}
	return matrix.Scale(share, inverse)
}
