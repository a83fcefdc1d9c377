package formula

import (
	"errors"
	"math"
	"slices"
	"strings"
	"unicode"

	"rpi/internal/read/limit"
	"rpi/internal/read/textfile"
)

// A parser computes as it reads, by recursive descent through
//
//	sum     = product {("+" | "-") product}
//	product = signed {("*" | "/" | "\" | ".*" | "./" | "@") signed}
//	signed  = ("+" | "-") signed | power
//	power   = primary {"'" | ".T" | ("^" | ".^") exponent | "**" signed}
//	primary = numeral | name ["(" arguments ")"] | "(" sum ")" | "[" rows "]"
type parser struct {
	*Scope
	tokens []token
	at     int
	depth  int

	// inRow is set straight inside brackets, where a space may end an entry.
	inRow bool
}

func (p *parser) peek() token {
	for !p.inRow && p.depth > 0 && p.tokens[p.at].is("\n") {
		p.at++
	}
	return p.tokens[p.at]
}

func (p *parser) accept(symbols ...string) bool {
	found := p.peek().is(symbols...)
	if found {
		p.at++
	}
	return found
}

func (p *parser) expect(closing string) {
	if !p.accept(closing) {
		fail("expected %q, but found %s", closing, p.peek())
	}
}

// nested runs a part of the grammar one level in.
func (p *parser) nested(inRow bool, read func()) {
	if p.depth++; p.depth > int(limit.SpecDepth) {
		fail("the nesting is past the limit of %d levels", limit.SpecDepth)
	}
	outer := p.inRow
	p.inRow = inRow
	read()
	p.inRow, p.depth = outer, p.depth-1
}

// whole reads one formula or, if more follows it, rows without their brackets.
func (p *parser) whole() (v Value, err error) {
	defer caught(&err)
	v = p.sum()
	for p.accept(";", "\n") {
	}
	if p.peek().kind == end {
		return v, nil
	}
	p.at, p.inRow = 0, true
	if v = p.rows(); p.peek().kind != end {
		fail("did not expect %s", p.peek())
	}
	return v, nil
}

func (p *parser) sum() Value {
	v := p.product()
	for t := p.peek(); t.is("+", "-"); t = p.peek() {
		if p.inRow && t.spaced && !p.tokens[p.at+1].spaced {
			break // [1 -2] has two entries, and [1 - 2] one
		}
		p.at++
		v = p.operate(t.text, v, p.product())
	}
	return v
}

func (p *parser) product() Value {
	v := p.signed(p.power)
	for t := p.peek(); p.accept("*", "/", `\`, ".*", "./", "@"); t = p.peek() {
		v = p.operate(t.text, v, p.signed(p.power))
	}
	return v
}

func (p *parser) signed(operand func() Value) Value {
	negative := false
	for t := p.peek(); p.accept("+", "-"); t = p.peek() {
		negative = negative != t.is("-")
	}
	if negative {
		return p.operate("-", number(0), operand())
	}
	return operand()
}

// power follows MATLAB, where 2^3^2 is 64, and Python, where 2**3**2 is 512.
func (p *parser) power() Value {
	v := p.primary()
	for {
		switch t := p.peek(); {
		case p.accept("'", ".'", ".T"):
			v = p.transpose(v)
		case p.accept("^", ".^"):
			v = p.operate(t.text, v, p.signed(p.primary))
		case p.accept("**"):
			p.nested(p.inRow, func() { v = p.operate(t.text, v, p.signed(p.power)) })
		default:
			return v
		}
	}
}

func (p *parser) primary() (v Value) {
	t := p.peek()
	switch {
	case t.kind == numeral:
		p.at++
		return p.numeral(t)
	case t.kind == name:
		p.at++
		return p.named(t.text)
	case p.accept("("):
		p.nested(false, func() { v = p.parenthesized() })
	case p.accept("["):
		p.nested(true, func() { v = p.rows() })
		p.expect("]")
	default:
		fail("expected a number, a name or a bracket, but found %s", t)
	}
	return v
}

func (p *parser) numeral(t token) Value {
	value, err := textfile.Number(t.text)
	if err != nil && strings.ContainsFunc(t.text, func(r rune) bool { return unicode.IsLetter(r) && !strings.ContainsRune("eEdD", r) }) {
		fail("%v; a product needs its *, as in 2*m", err)
	}
	check(err)
	if len(t.text) > 1 && t.text[0] == '0' && unicode.IsDigit(rune(t.text[1])) && !t.spaced && p.at > 1 && p.tokens[p.at-2].is(",") {
		fail("%s looks like the tail of a decimal comma; write decimals with a point", t)
	}
	p.spend(1, 1, 0)
	return number(value)
}

// parenthesized also reads a Python tuple, as the shape in np.zeros((2, 3)).
func (p *parser) parenthesized() Value {
	afterSize := p.at > 2 && p.tokens[p.at-2].is("(") && (strings.HasSuffix(p.tokens[p.at-3].text, "zeros") || strings.HasSuffix(p.tokens[p.at-3].text, "ones"))
	items := p.arguments()
	if len(items) == 1 {
		return items[0]
	}
	if len(items) == 0 {
		fail("the parentheses are empty")
	}
	// Elsewhere, (1,5) is more likely a decimal comma.
	if !afterSize {
		fail("a comma in parentheses has no meaning; write decimals with a point")
	}
	return p.beside(items)
}

// arguments reads up to the closing parenthesis. Text in quotes is a matrix, as
// in np.matrix('0 1; -2 -3').
func (p *parser) arguments() (values []Value) {
	for !p.accept(")") {
		switch t := p.peek(); {
		case t.kind == name && t.text == "dtype" && p.tokens[p.at+1].is("=") && strings.Contains(p.tokens[p.at+2].text, "float"):
			p.at += 3
		case t.kind == name && p.tokens[p.at+1].is("="):
			fail("the argument %s is not supported", t)
		case t.kind == quoted:
			p.at++
			v, err := p.Compute("[" + t.text[1:len(t.text)-1] + "]")
			check(err)
			values = append(values, v)
		default:
			values = append(values, p.sum())
		}
		if !p.accept(",") && !p.peek().is(")") {
			p.expect(")")
		}
	}
	return values
}

// named reads a constant or a call. The scope's own names come first.
func (p *parser) named(full string) Value {
	short, called := full[strings.LastIndex(full, ".")+1:], p.peek().is("(") && (!p.inRow || !p.peek().spaced)
	if f := function(short); f != nil && called {
		var arguments []Value
		p.at++
		p.nested(false, func() { arguments = p.arguments() })
		return p.apply(f, call{p.Scope, short, arguments, short != full})
	}
	v, err := p.Lookup(full)
	switch {
	case err == nil && called:
		fail("%s is not a function; a product needs its *, and indexing is not supported", full)
	case err == nil:
		return v
	case !errors.Is(err, ErrUnknownName):
		check(err)
	case short == "pi" || short == "π":
		return number(math.Pi)
	case called:
		fail("unknown function %s", textfile.Quote(full))
	case function(short) != nil:
		fail("%s needs its arguments, in parentheses with no space before them", full)
	}
	fail("%w %s%s", err, textfile.Quote(full), p.Unknown(full))
	return Value{}
}

// rows reads what stands between brackets. If that is only lists, with no
// semicolon among them, they are the rows, as in NumPy.
func (p *parser) rows() Value {
	var rows [][]Value
	var row []Value
	onlyLists, separated := true, true
	for t := p.peek(); t.kind != end && !t.is("]"); t = p.peek() {
		switch {
		case p.accept(";", "\n"):
			if row != nil && !p.tokens[p.at-2].is(",") || row != nil && t.is(";") {
				rows, row = append(rows, row), nil
			}
			onlyLists, separated = onlyLists && t.is("\n"), true
		case row != nil && !separated && p.accept(","):
			separated = true
		case !separated && !t.spaced && !t.is("["):
			fail("did not expect %s", t)
		default:
			start := p.at
			row, separated = append(row, p.sum()), false
			onlyLists = onlyLists && p.isList(start)
		}
	}
	if row != nil {
		rows = append(rows, row)
	}
	if len(rows) == 0 {
		fail("there are no numbers in it")
	}
	if onlyLists {
		return p.above(slices.Concat(rows...))
	}
	stacked := make([]Value, len(rows))
	for i := range rows {
		stacked[i] = p.beside(rows[i])
	}
	if len(stacked) == 1 {
		return stacked[0]
	}
	return p.above(stacked)
}

// isList reports whether the tokens just read, from the start, are one pair of
// brackets around a single row.
func (p *parser) isList(start int) bool {
	depth := 0
	for i, t := range p.tokens[start:p.at] {
		switch {
		case t.is("["):
			depth++
		case depth == 0 || depth == 1 && t.is(";") || depth == 1 && t.is("]") && start+i+1 < p.at:
			return false
		case t.is("]"):
			depth--
		}
	}
	return true
}
