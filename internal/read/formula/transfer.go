package formula

import (
	"math"

	"rpi/internal/numeric/sampled"
)

// Transfer returns the matrix of transfer functions in s that a text gives. An entry is a
// rational function with perhaps a dead time, such as 2*exp(-3*s)/(10*s+1). Commas separate
// the entries of a row, and semicolons or line breaks separate the rows. Square brackets
// around the rows are optional.
//
// The grammar of an entry is
//
//	sum     = product {("+" | "-") product}
//	product = power {("*" | "/") power}
//	power   = {"+" | "-"} primary [("^" | "**") exponent]
//	primary = "s" | ["exp"] "(" sum ")" | constant
//
// where an exponent and a constant are read as in any other formula.
func (s *Scope) Transfer(text string) (_ [][]sampled.TransferFunction, err error) {
	tokens, err := scan(text)
	if err != nil {
		return nil, err
	}
	defer recoverFailure(&err)
	p := &parser{Scope: s, tokens: tokens}
	return p.fractionRows(), nil
}

func (p *parser) fractionRows() [][]fraction {
	var rows [][]fraction
	var row []fraction
	for !p.atEnd() {
		switch {
		case p.accept(",", "["):
			// Neither adds anything to the row.
		case p.accept(";", "\n", "]"):
			if row != nil {
				rows = append(rows, row)
				row = nil
			}
		default:
			row = append(row, p.fractionSum())
			if !p.atEnd() && !p.peek().is(",", ";", "\n", "]") {
				fail("did not expect %s; write * between factors, and a comma between entries", p.peek())
			}
		}
	}
	if row != nil {
		rows = append(rows, row)
	}
	return rows
}

func (p *parser) fractionSum() fraction {
	f := p.fractionProduct()
	for p.peek().is("+", "-") {
		operator := p.next()
		term := p.fractionProduct()
		if operator.is("-") {
			term = times(constant(-1), term)
		}
		f = plus(f, term)
	}
	return f
}

func (p *parser) fractionProduct() fraction {
	f := p.fractionPower()
	for p.peek().is("*", "/") {
		operator := p.next()
		factor := p.fractionPower()
		if operator.is("/") {
			factor = reciprocal(factor)
		}
		f = times(f, factor)
	}
	return f
}

func (p *parser) fractionPower() fraction {
	sign := 1.0
	if p.signs() {
		sign = -1
	}
	base := p.fractionPrimary()
	if !p.accept("^", "**") {
		return times(constant(sign), base)
	}

	power := p.signed(p.primary).At(0, 0)
	if isConstant(base) {
		return constant(sign * raise(base.Num[0]/base.Den[0], power))
	}
	if !isWhole(power) || math.Abs(power) > maxDegree {
		fail("a power of s must be a whole number up to %d", maxDegree)
	}
	if power < 0 {
		base = reciprocal(base)
	}
	f := constant(sign)
	for range int(math.Abs(power)) {
		f = times(f, base)
	}
	return f
}

func (p *parser) fractionPrimary() fraction {
	t := p.peek()
	isName := t.kind == nameToken
	switch {
	case isName && t.text == "s":
		p.next()
		return fraction{Num: []float64{0, 1}, Den: []float64{1}}
	case isName && withoutModule(t.text) == "exp" && p.tokenAt(1).is("("):
		p.next()
		return deadTime(p.fractionInParentheses())
	case t.is("("):
		return p.fractionInParentheses()
	}

	v := p.primary()
	if !v.isScalar() {
		fail("a transfer function cannot contain a matrix")
	}
	return constant(v.At(0, 0))
}

func (p *parser) fractionInParentheses() fraction {
	p.expect("(")
	return nested(p, false, func() fraction {
		f := p.fractionSum()
		p.expect(")")
		return f
	})
}
