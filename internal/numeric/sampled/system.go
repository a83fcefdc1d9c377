package sampled

import (
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/riccati"
)

// A System is a state-space model without dead time or feedthrough:
//
//	x⁺ = Ax + Bu + w,  y = Cx + e.
type System struct {
	A, B, C *mat.Dense
	Noise
}

// Realized returns the plant as a System, with its delay line among the states. After the
// plant's own states come all the inputs of one sample ago, then those of two samples ago,
// and so on, each divided by its unit.
func (p Plant) Realized() System {
	n, m, sensors := p.Dims()
	order := n + m*p.Lag()
	s := System{
		A:     matrix.Padded(p.A, order, order),
		B:     matrix.Zeros(order, m),
		C:     matrix.Padded(p.C, sensors, order),
		Noise: p.padded(order),
	}

	// The inputs enter the delay line, and move along it by one place in each sample.
	if order > n {
		for j := range m {
			s.B.Set(n+j, j, 1/p.Units[j])
		}
	}
	for i := n + m; i < order; i++ {
		s.A.Set(i, i-m, 1)
	}

	// Each input acts on the plant from its own place in the line.
	for j, delay := range p.Delays {
		if delay == 0 {
			matrix.Place(s.B, 0, j, column(p.B, j))
			continue
		}
		tap := n + (delay-1)*m + j
		matrix.Place(s.A, 0, tap, matrix.Scale(p.Units[j], column(p.B, j)))
		matrix.Place(s.C, 0, tap, matrix.Scale(p.Units[j], column(p.D, j)))
	}

	if p.Feedthrough != nil {
		newest := matrix.Block(s.C, 0, n, sensors, m)
		newest.Add(newest, matrix.Rescale(nil, p.Feedthrough, p.Units))
	}
	return s
}

// Loaded returns the system with a white load disturbance added to its inputs. The load
// has the given standard deviation at each input.
func (s System) Loaded(load []float64) System {
	effect := matrix.Rescale(nil, s.B, load)
	s.W = matrix.Add(s.W, matrix.Mul(effect, matrix.T(effect)))
	return s
}

// Filtering returns the LQR problem that is dual to the Kalman predictor
//
//	x̂⁺ = Ax̂ + Bu + L(y − Cx̂).
//
// Its optimal gain is Lᵀ, and its P is the covariance of x − x̂.
func (s System) Filtering() riccati.Discrete {
	return riccati.Discrete{
		A:    matrix.T(s.A),
		B:    matrix.T(s.C),
		Cost: riccati.Cost{Q: matrix.Symmetrize(s.W), R: s.V, N: s.S},
	}
}

// KalmanGain returns the gain L of the Kalman predictor for the plant's own noise. It
// returns nil if the plant has no process noise, or if no stable predictor exists.
func (p Plant) KalmanGain() *mat.Dense {
	if matrix.Norm(p.W) == 0 {
		return nil
	}
	filter, err := System{A: p.A, C: p.C, Noise: p.Noise}.Filtering().Solve()
	if err != nil {
		return nil
	}
	return matrix.T(filter.K)
}
