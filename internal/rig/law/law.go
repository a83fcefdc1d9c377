// Package law describes the controller as it runs: law.tmpl has every step, from checking
// the readings to limiting the inputs. Compile keeps the parts that a design uses, and gives
// a Program that a Controller runs and that the code package prints.
package law

import (
	_ "embed"
	"strings"
	"text/template"

	"rpi/internal/write/result"
)

//go:embed law.tmpl
var description string

// The bits of a step's status.
const (
	AtLimit = 1 << iota // an input is at a limit
	Skipped             // a reading was skipped
	Lost                // a sensor is lost
	Outside             // a reading is outside the range of the verdict
)

// A Program is a law as two procedures on variables.
type Program struct {
	Start, Step []Statement
	Variables   []*Variable // those that they use
}

// A Role is where a variable lives.
type Role int

// The roles.
const (
	Constant Role = iota
	State         // it is 0 at first, and kept between steps
	Local
	Argument // y, r, u, given and status
	Number   // a count, written out where it is used
	Bit      // of the status
)

// A Variable is a vector, or a constant matrix.
type Variable struct {
	Name, Note string
	Role       Role
	Whole      bool
	Size       int       // the entries of a vector, or the rows of a matrix
	Columns    int       // 0 for a vector
	Values     []float64 // of a constant, row by row

	Places bool // it holds indices from 0
}

// An Expression has a value for each of Size entries.
type Expression struct {
	// Op is an operator of Go, a function of law.tmpl, or one of name, number, product, gather and
	// negate. Without variables in its Args, name has the Variable and number the Value.
	Op       string
	Args     []*Expression
	Variable *Variable
	Value    float64

	Size  int
	Whole bool
}

// A Statement is a branch if it has a Condition, and else sets its Target.
type Statement struct {
	Comment string

	Target   *Variable
	Value    *Expression
	Declares bool
	Pushes   bool

	Condition  *Expression
	Then, Else []Statement
}

// Compile returns the program of a law whose shapes fit.
func Compile(l *result.Law) *Program {
	if l.Rest == nil { // it was stored in format 1
		l = WithRest(l)
	}
	p := partsOf(l)
	var source strings.Builder
	source.WriteString("package law\n")
	if err := template.Must(template.New("law").Parse(description)).Execute(&source, p); err != nil {
		panic(err) // the description is part of this package
	}
	return parse(source.String(), symbols(p))
}

// A Footprint is what a step takes in single precision, with whole numbers of 16 bits.
type Footprint struct {
	RAM             int `json:"ram"`             // bytes of state, and of a step's own variables
	Flash           int `json:"flash"`           // bytes of constants
	Multiplications int `json:"multiplications"` // at most
}

// Footprint counts that of the program.
func (p *Program) Footprint() (f Footprint) {
	for _, v := range p.Variables {
		bytes := 4 * v.Size * max(1, v.Columns)
		if v.Whole {
			bytes /= 2
		}
		switch v.Role {
		case Constant:
			f.Flash += bytes
		case State, Local:
			f.RAM += bytes
		}
	}
	Walk(p.Step, func(e *Expression) {
		switch e.Op {
		case "product":
			f.Multiplications += e.Size * e.Args[0].Variable.Columns
		case "*", "/":
			f.Multiplications += e.Size
		case "curve":
			f.Multiplications += 2
		}
	})
	return f
}

// Walk visits every expression within some statements, and each target as a name.
func Walk(statements []Statement, visit func(*Expression)) {
	var within func(e *Expression)
	within = func(e *Expression) {
		if e != nil {
			visit(e)
			for _, arg := range e.Args {
				within(arg)
			}
		}
	}
	for _, s := range statements {
		if s.Target != nil {
			visit(name(s.Target))
		}
		within(s.Value)
		within(s.Condition)
		Walk(s.Then, visit)
		Walk(s.Else, visit)
	}
}
