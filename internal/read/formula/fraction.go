package formula

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/numeric/sampled"
)

// A fraction is the transfer function e^{−Delay·s}·Num(s)/Den(s). Its polynomials are lists of
// coefficients in rising powers of s.
//
// A delay is negated as 0 − Delay, because −Delay would turn 0 into −0.
type fraction = sampled.TransferFunction

// maxDegree bounds the polynomials of a transfer function.
const maxDegree = 30

func constant(v float64) fraction { return fraction{Num: []float64{v}, Den: []float64{1}} }

func isConstant(f fraction) bool { return len(f.Num) == 1 && len(f.Den) == 1 && f.Delay == 0 }

// plus returns f + g. Equal denominators are not multiplied, which would repeat their poles.
func plus(f, g fraction) fraction {
	if f.Delay != g.Delay {
		fail("the terms of a sum have different dead times, and an entry can have only one")
	}
	if slices.Equal(f.Den, g.Den) {
		return fraction{Num: polyAdd(f.Num, g.Num), Den: f.Den, Delay: f.Delay}
	}
	num := polyAdd(polyMul(f.Num, g.Den), polyMul(g.Num, f.Den))
	return fraction{Num: num, Den: polyMul(f.Den, g.Den), Delay: f.Delay}
}

// times returns f·g.
func times(f, g fraction) fraction {
	return fraction{Num: polyMul(f.Num, g.Num), Den: polyMul(f.Den, g.Den), Delay: f.Delay + g.Delay}
}

// reciprocal returns 1/f.
func reciprocal(f fraction) fraction {
	if floats.Norm(f.Num, 1) == 0 {
		fail("division by zero")
	}
	return fraction{Num: f.Den, Den: f.Num, Delay: 0 - f.Delay}
}

// deadTime returns exp(f) for f = a + bs, which is the gain eᵃ with the dead time −b.
func deadTime(f fraction) fraction {
	affine := len(f.Num) <= 2 && len(f.Den) <= 1 && f.Delay == 0
	if !affine {
		fail("in a transfer function, exp can only give a dead time, as in exp(-3*s)")
	}
	var num [2]float64
	copy(num[:], f.Num)
	a, b := num[0]/f.Den[0], num[1]/f.Den[0]

	out := constant(math.Exp(a))
	out.Delay = 0 - b
	return out
}

// polyMul returns the product of two polynomials.
func polyMul(p, q []float64) []float64 {
	degree := len(p) + len(q) - 2
	if degree > maxDegree {
		fail("the degree in s is past the limit of %d", maxDegree)
	}
	product := make([]float64, degree+1)
	for i, coefficient := range p {
		floats.AddScaled(product[i:i+len(q)], coefficient, q)
	}
	return sampled.Trimmed(product)
}

// polyAdd returns the sum of two polynomials.
func polyAdd(p, q []float64) []float64 {
	sum := make([]float64, max(len(p), len(q)))
	copy(sum, p)
	floats.Add(sum[:len(q)], q)
	return sampled.Trimmed(sum)
}
