package formula

import (
	"errors"
	"math"
	"strings"
	"unicode"

	"rpi/internal/read/limit"
	"rpi/internal/read/textfile"
)

// A parser computes a formula as it reads it, by recursive descent through the grammar
//
//	sum      = product {("+" | "-") product}
//	product  = signed {("*" | "/" | "\" | ".*" | "./" | "@") signed}
//	signed   = {"+" | "-"} power
//	power    = primary {"'" | ".'" | ".T" | ("^" | ".^") exponent | "**" signed}
//	exponent = {"+" | "-"} primary
//	primary  = number | name ["(" arguments ")"] | "(" sum ")" | "[" rows "]"
type parser struct {
	*Scope
	tokens []token
	pos    int // the index of the next token
	depth  int // the level of nesting

	// inRow is set directly inside square brackets, where a space may end an entry and a line
	// break ends a row.
	inRow bool
}

// peek returns the next token. Inside parentheses, it first skips any line breaks.
func (p *parser) peek() token {
	inParentheses := !p.inRow && p.depth > 0
	for inParentheses && p.tokens[p.pos].is("\n") {
		p.pos++
	}
	return p.tokens[p.pos]
}

// next consumes the next token, and returns it.
func (p *parser) next() token {
	t := p.peek()
	p.pos++
	return t
}

// tokenAt returns the token at an offset from the next one. Outside the text, that is an
// endToken.
func (p *parser) tokenAt(offset int) token {
	i := p.pos + offset
	if i < 0 || i >= len(p.tokens) {
		return token{kind: endToken}
	}
	return p.tokens[i]
}

func (p *parser) atEnd() bool { return p.peek().kind == endToken }

// accept consumes the next token if it is one of the symbols, and reports whether it was.
func (p *parser) accept(symbols ...string) bool {
	found := p.peek().is(symbols...)
	if found {
		p.pos++
	}
	return found
}

// expect consumes the next token, which must be the symbol.
func (p *parser) expect(symbol string) {
	if !p.accept(symbol) {
		fail("expected %q, but found %s", symbol, p.peek())
	}
}

// nested calls read one level deeper, with p.inRow set as given. Every recursion of the
// grammar passes through it, so that its limit bounds the stack.
func nested[T any](p *parser, inRow bool, read func() T) T {
	if p.depth >= int(limit.SpecDepth) {
		fail("the nesting is past the limit of %d levels", limit.SpecDepth)
	}
	outer := p.inRow
	p.inRow = inRow
	p.depth++

	result := read()

	p.depth--
	p.inRow = outer
	return result
}

// formula reads the whole text as one sum. If more follows that, it starts again and reads
// the text as the rows of a matrix without their brackets.
func (p *parser) formula() Value {
	v := p.sum()
	for p.peek().is(";", "\n") {
		p.next()
	}
	if p.atEnd() {
		return v
	}

	p.pos = 0
	p.inRow = true
	v = p.rows()
	if !p.atEnd() {
		fail("did not expect %s", p.peek())
	}
	return v
}

func (p *parser) sum() Value {
	v := p.product()
	for p.peek().is("+", "-") {
		// [1 -2] has two entries, and [1 - 2] has one.
		startsEntry := p.inRow && p.peek().afterSpace && !p.tokenAt(1).afterSpace
		if startsEntry {
			break
		}
		operator := p.next()
		v = p.operate(operator.text, v, p.product())
	}
	return v
}

func (p *parser) product() Value {
	v := p.signed(p.power)
	for p.peek().is("*", "/", `\`, ".*", "./", "@") {
		operator := p.next()
		v = p.operate(operator.text, v, p.signed(p.power))
	}
	return v
}

// signed reads any number of signs, and then an operand.
func (p *parser) signed(operand func() Value) Value {
	negative := p.signs()
	v := operand()
	if negative {
		return p.operate("-", scalar(0), v)
	}
	return v
}

// signs reads any number of signs, and reports whether they come to a minus.
func (p *parser) signs() (negative bool) {
	for p.peek().is("+", "-") {
		if p.next().is("-") {
			negative = !negative
		}
	}
	return negative
}

// power reads transposes and powers. Each operator associates as in its own language: 2^3^2
// is 64, as in MATLAB, and 2**3**2 is 512, as in Python.
func (p *parser) power() Value {
	v := p.primary()
	for {
		operator := p.peek()
		switch {
		case p.accept("'", ".'", ".T"):
			v = p.transpose(v)
		case p.accept("^", ".^"):
			v = p.operate(operator.text, v, p.signed(p.primary))
		case p.accept("**"):
			exponent := nested(p, p.inRow, func() Value { return p.signed(p.power) })
			v = p.operate(operator.text, v, exponent)
		default:
			return v
		}
	}
}

func (p *parser) primary() Value {
	var v Value
	t := p.peek()
	switch {
	case t.kind == numberToken:
		v = p.number()
	case t.kind == nameToken:
		v = p.nameOrCall()
	case p.accept("("):
		v = nested(p, false, p.parenthesized)
	case p.accept("["):
		v = nested(p, true, p.rows)
		p.expect("]")
	default:
		fail("expected a number, a name or a bracket, but found %s", t)
	}
	return v
}

func (p *parser) number() Value {
	afterComma := p.tokenAt(-1).is(",")
	t := p.next()

	value, err := textfile.Number(t.text)
	if err != nil && strings.ContainsFunc(t.text, isLetterOfName) {
		fail("%v; write * between factors, as in 2*m", err)
	}
	check(err)

	// Nobody writes [0,01] to mean the two entries 0 and 1.
	leadingZero := len(t.text) > 1 && t.text[0] == '0' && unicode.IsDigit(rune(t.text[1]))
	if leadingZero && afterComma && !t.afterSpace {
		fail("%s looks like the tail of a decimal comma; write decimals with a point", t)
	}
	p.charge(1, 1, 0)
	return scalar(value)
}

// isLetterOfName reports whether r is a letter that cannot be the mark of an exponent.
func isLetterOfName(r rune) bool { return unicode.IsLetter(r) && !strings.ContainsRune("eEdD", r) }

// parenthesized reads what follows an opening parenthesis, up to the closing one. That is a
// sum, or else the tuple of sizes in a call such as np.zeros((2, 3)).
func (p *parser) parenthesized() Value {
	callee := p.tokenAt(-3).text
	takesShape := strings.HasSuffix(callee, "zeros") || strings.HasSuffix(callee, "ones")
	isShape := takesShape && p.tokenAt(-2).is("(")

	items := p.arguments()
	switch {
	case len(items) == 0:
		fail("the parentheses are empty")
	case len(items) == 1:
		return items[0]
	case !isShape:
		// Anywhere else, (1,5) is more likely to have a decimal comma than to be a tuple.
		fail("a comma in parentheses has no meaning; write decimals with a point")
	}
	return p.beside(items)
}

// arguments reads a list of values, and the parenthesis that closes it.
func (p *parser) arguments() []Value {
	var values []Value
	for !p.accept(")") {
		t := p.peek()
		switch {
		case t.kind == nameToken && p.tokenAt(1).is("="):
			p.keywordArgument()
		case t.kind == quotedToken:
			values = append(values, p.quotedMatrix())
		default:
			values = append(values, p.sum())
		}
		if !p.accept(",") {
			p.expect(")")
			break
		}
	}
	return values
}

// keywordArgument skips an argument such as dtype=float, which changes nothing. It refuses
// any other.
func (p *parser) keywordArgument() {
	keyword, value := p.tokenAt(0), p.tokenAt(2)
	if keyword.text != "dtype" || !strings.Contains(value.text, "float") {
		fail("the argument %s is not supported", keyword)
	}
	p.pos += 3
}

// quotedMatrix reads rows in quotes, as in np.matrix('0 1; -2 -3').
func (p *parser) quotedMatrix() Value {
	quoted := p.next().text
	v, err := p.Compute("[" + quoted[1:len(quoted)-1] + "]")
	check(err)
	return v
}

// nameOrCall reads a call of a function, a name of the scope, or the constant π. The scope
// may redefine pi, and may use a function's name for a value.
func (p *parser) nameOrCall() Value {
	name := p.next().text
	short := withoutModule(name)
	f := findFunction(short)

	// [f (1)] has two entries, and [f(1)] has one.
	following := p.peek()
	startsEntry := p.inRow && following.afterSpace
	called := following.is("(") && !startsEntry
	if called && f != nil {
		p.next()
		arguments := nested(p, false, p.arguments)
		c := call{Scope: p.Scope, name: short, arguments: arguments, numpy: short != name}
		return c.evaluate(f)
	}

	v, err := p.Lookup(name)
	if !errors.Is(err, ErrUnknownName) {
		check(err)
		if called {
			fail("%s is not a function, and indexing is not supported; for a product, write * after it", name)
		}
		return v
	}

	switch {
	case short == "pi" || short == "π":
		// The constant is returned below.
	case called:
		fail("unknown function %s", textfile.Quote(name))
	case f != nil:
		fail("%s needs its arguments, in parentheses with no space before them", name)
	default:
		fail("%w %s%s", err, textfile.Quote(name), p.Unknown(name))
	}
	return scalar(math.Pi)
}
