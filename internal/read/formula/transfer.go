package formula

import (
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/numeric/sampled"
)

// mostDegree bounds the polynomials of a transfer function.
const mostDegree = 30

type fraction = sampled.Fraction

// Transfer returns the rows of transfer functions in s that a text gives, such as 2*exp(-3*s)/(10*s+1). Commas
// part the entries of a row, and semicolons or lines the rows.
func (s *Scope) Transfer(text string) (_ [][]sampled.Fraction, err error) {
	tokens, err := scan(text)
	if err != nil {
		return nil, err
	}
	defer caught(&err)
	p, rows, row := &parser{Scope: s, tokens: tokens}, [][]fraction(nil), []fraction(nil)
	for p.peek().kind != end {
		if p.accept(";", "\n", "]") && row != nil {
			rows, row = append(rows, row), nil
		} else if !p.accept(",", "[", ";", "\n", "]") && p.peek().kind != end {
			if row = append(row, p.fractionSum()); !p.peek().is(",", ";", "\n", "]") && p.peek().kind != end {
				fail("did not expect %s; a product needs its *, and entries their commas", p.peek())
			}
		}
	}
	if row != nil {
		rows = append(rows, row)
	}
	return rows, nil
}

func (p *parser) fractionSum() fraction {
	f := p.fractionProduct()
	for t := p.peek(); p.accept("+", "-"); t = p.peek() {
		g := p.fractionProduct()
		if t.is("-") {
			g = times(constant(-1), g)
		}
		if f.Delay != g.Delay {
			fail("the terms of a sum have different dead times, and an entry can have only one")
		}
		if slices.Equal(f.Den, g.Den) {
			f.Num = added(f.Num, g.Num)
		} else {
			f.Num, f.Den = added(convolved(f.Num, g.Den), convolved(g.Num, f.Den)), convolved(f.Den, g.Den)
		}
	}
	return f
}

func (p *parser) fractionProduct() fraction {
	f := p.fractionPower()
	for t := p.peek(); p.accept("*", "/"); t = p.peek() {
		g := p.fractionPower()
		if t.is("/") {
			g = inverse(g)
		}
		f = times(f, g)
	}
	return f
}

func (p *parser) fractionPower() fraction {
	sign := 1.0
	for t := p.peek(); p.accept("+", "-"); t = p.peek() {
		if t.is("-") {
			sign = -sign
		}
	}
	f := p.fractionPrimary()
	if !p.accept("^", "**") {
		return times(constant(sign), f)
	}
	power, out := p.signed(p.primary).At(0, 0), constant(sign)
	switch {
	case len(f.Num)*len(f.Den) == 1 && f.Delay == 0:
		return constant(sign * raise(f.Num[0]/f.Den[0], power))
	case power != math.Trunc(power) || math.Abs(power) > mostDegree:
		fail("a power of s must be a whole number up to %d", mostDegree)
	case power < 0:
		f = inverse(f)
	}
	for range int(math.Abs(power)) {
		out = times(out, f)
	}
	return out
}

func (p *parser) fractionPrimary() (f fraction) {
	t := p.peek()
	isExp := t.kind == name && t.text[strings.LastIndex(t.text, ".")+1:] == "exp" && p.tokens[p.at+1].is("(")
	if isExp {
		p.at++
	}
	switch {
	case t.kind == name && t.text == "s":
		p.at++
		return fraction{Num: []float64{0, 1}, Den: []float64{1}}
	case !p.accept("("):
		if v := p.primary(); v.isScalar() {
			return constant(v.At(0, 0))
		}
		fail("a transfer function takes numbers, and no matrices")
	}
	p.nested(false, func() {
		f = p.fractionSum()
		p.expect(")")
	})
	if !isExp {
		return f
	}
	if len(f.Den) > 1 || len(f.Num) > 2 || f.Delay != 0 {
		fail("exp stands for a dead time, as in exp(-3*s)")
	}
	return fraction{Num: []float64{math.Exp(f.Num[0] / f.Den[0])}, Den: []float64{1}, Delay: 0 - append(f.Num, 0)[1]/f.Den[0]}
}

func constant(v float64) fraction { return fraction{Num: []float64{v}, Den: []float64{1}} }

func times(f, g fraction) fraction {
	return fraction{Num: convolved(f.Num, g.Num), Den: convolved(f.Den, g.Den), Delay: f.Delay + g.Delay}
}

func inverse(f fraction) fraction {
	if floats.Norm(f.Num, 1) == 0 {
		fail("division by zero")
	}
	return fraction{Num: f.Den, Den: f.Num, Delay: 0 - f.Delay}
}

func convolved(p, q []float64) []float64 {
	if len(p)+len(q)-2 > mostDegree {
		fail("the degree in s is past the limit of %d", mostDegree)
	}
	out := make([]float64, len(p)+len(q)-1)
	for i, v := range p {
		floats.AddScaled(out[i:i+len(q)], v, q)
	}
	return sampled.Trimmed(out)
}

func added(p, q []float64) []float64 {
	out := make([]float64, max(len(p), len(q)))
	copy(out, p)
	floats.Add(out[:len(q)], q)
	return sampled.Trimmed(out)
}
