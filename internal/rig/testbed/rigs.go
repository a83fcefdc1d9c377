// Package testbed is the testbed of rpi design: simulated hardware with
// scattered constants, the conditions under which it is logged, and a score that is
// independent of the design. Only tests and scripts/record use it.
package testbed

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// A Rig is one piece of hardware, and how it is excited.
type Rig struct {
	Truth
	Amplitude, Hold float64 // of the steps; the latter in samples
	Rows            int
	Few             []int // the sensors of a cheaper build
	Feedback        bool  // it cannot be logged without
}

// A Kind makes rigs, with each constant times a draw of s.
type Kind struct {
	Name string
	make func(s func() float64, rng *rand.Rand) Rig
}

// Kinds returns the seven kinds of hardware.
func Kinds() []Kind {
	return []Kind{{"servo", servo}, {"spring", spring}, {"drive", drive}, {"heaters", heaters}, {"tanks", tanks}, {"cart", cart}, {"reactor", reactor}}
}

// Random is a stable plant of up to twelve modes, with up to three sensors and inputs.
func Random() Kind { return Kind{"random", random} }

func everyState(a, b [][]float64, dt, load float64, q ...float64) Truth {
	return Truth{A: a, B: b, C: rowsOf(identity(len(a))), Dt: dt, Load: load, Q: q, R: slices.Repeat([]float64{1}, len(b[0]))}
}

func servo(s func() float64, _ *rand.Rand) Rig {
	return Rig{everyState([][]float64{{0, 1}, {0, -7 * s()}}, [][]float64{{0}, {200 * s()}}, 0.01, 0.9, 30, 0.05), 1, 25, 6000, []int{0}, true}
}

func spring(s func() float64, _ *rand.Rand) Rig {
	return Rig{everyState([][]float64{{0, 1}, {-40 * s(), -0.6 * s()}}, [][]float64{{0}, {40 * s()}}, 0.02, 0.3, 10, 0.3), 1, 12, 6000, []int{0}, false}
}

func drive(s func() float64, _ *rand.Rand) Rig {
	k, c := 1000*s(), 1.5*s()
	a := [][]float64{{0, 1, -1}, {-k, -c - 1, c}, {k / 2, c / 2, -c/2 - 1}}
	return Rig{everyState(a, [][]float64{{0}, {100 * s()}, {0}}, 0.004, 0.3, 100, 0.1, 1), 1, 20, 6000, []int{2}, false}
}

func heaters(s func() float64, _ *rand.Rand) Rig {
	loss, link, sensor := 0.007*s(), 0.003, 0.04*s()
	a := [][]float64{{-loss - link, link, 0, 0}, {link, -loss - link, 0, 0}, {sensor, 0, -sensor, 0}, {0, sensor, 0, -sensor}}
	return Rig{everyState(a, [][]float64{{0.005 * s(), 0}, {0, 0.004 * s()}, {0, 0}, {0, 0}}, 2, 12, 0, 0, 100, 100), 40, 40, 3000, []int{2, 3}, false}
}

func tanks(s func() float64, _ *rand.Rand) Rig {
	third, fourth := 0.03*s(), 0.018*s()
	a := [][]float64{{-0.016 * s(), 0, third, 0}, {0, -0.011 * s(), 0, fourth}, {0, 0, -third, 0}, {0, 0, 0, -fourth}}
	return Rig{everyState(a, [][]float64{{0.06 * s(), 0}, {0, 0.045 * s()}, {0, 0.07 * s()}, {0.055 * s(), 0}}, 3, 0.3, 10, 10, 0, 0), 1, 20, 3000, []int{0, 1}, false}
}

func cart(s func() float64, _ *rand.Rand) Rig {
	drag, push, arm := 3*s(), 1.5*s(), 3.5*s()
	a := [][]float64{{0, 0, 1, 0}, {0, 0, 0, 1}, {0, -1.7 * s(), -drag, 0}, {0, 27 * s(), arm * drag, -0.1}}
	return Rig{everyState(a, [][]float64{{0}, {0}, {push}, {-arm * push}}, 0.01, 0.6, 30, 100, 0, 0), 2, 25, 6000, []int{0, 1}, true}
}

func reactor(s func() float64, _ *rand.Rand) Rig {
	pace := s()
	a := [][]float64{{-21 * pace, -20 * pace}, {9 * pace, 8 * pace}}
	return Rig{everyState(a, [][]float64{{s(), 0}, {0, s()}}, 0.01, 0.3, 1500, 1500), 1, 15, 6000, []int{0}, false}
}

func random(_ func() float64, rng *rand.Rand) Rig {
	n, m, p := 1+rng.IntN(12), 1+rng.IntN(3), 1+rng.IntN(3)
	a, b, c := mat.NewDense(n, n, nil), mat.NewDense(n, m, nil), mat.NewDense(p, n, nil)
	for i := 0; i < n; {
		rate, size := 0.02*math.Pow(60, rng.Float64()), 1
		damping := 0.02 * math.Pow(25, rng.Float64())
		if a.Set(i, i, -rate); i+1 < n && rng.IntN(3) > 0 {
			size = 2
			place(a, i, i, dense([][]float64{{-damping * rate, rate}, {-rate, -damping * rate}}))
		}
		for end := i + size; i < end; i++ {
			for j := range m {
				b.Set(i, j, math.Sqrt(-a.At(i, i)*rate)*rng.NormFloat64())
			}
			for o := range p {
				c.Set(o, i, rng.NormFloat64())
			}
		}
	}
	t := everyState(rowsOf(a), rowsOf(b), 1, 0.3, slices.Repeat([]float64{3}, p)...)
	t.C = rowsOf(c)
	return Rig{t, 1, 6, 6000, []int{0}, false}
}

// keepFew drops the other sensors.
func (r *Rig) keepFew() {
	var c [][]float64
	var q []float64
	for _, i := range r.Few {
		c, q = append(c, r.C[i]), append(q, r.Q[i])
	}
	r.C, r.Q = c, q
}

// addLag puts an amplifier before each input, with a time constant of that many samples.
func (r *Rig) addLag(samples float64) {
	n, m := len(r.A), len(r.R)
	a, b, c, rate := mat.NewDense(n+m, n+m, nil), mat.NewDense(n+m, m, nil), mat.NewDense(len(r.C), n+m, nil), 1/(samples*r.Dt)
	place(a, 0, 0, dense(r.A))
	place(a, 0, n, dense(r.B))
	place(a, n, n, diagonal(slices.Repeat([]float64{-rate}, m)))
	place(b, n, 0, diagonal(slices.Repeat([]float64{rate}, m)))
	place(c, 0, 0, dense(r.C))
	r.A, r.B, r.C = rowsOf(a), rowsOf(b), rowsOf(c)
}
